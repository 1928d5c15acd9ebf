/* suite.c - choosing the traces of a run. */
#include "trace/suite.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "base/files.h"
#include "base/os/os.h"
#include "base/random.h"
#include "base/settings.h"

/* Scripts know the classic traces by their row numbers. */
static const char *const classic_order[] = {
    "amptjp",  "cccp",   "cp-decl", "expr",    "coalescing", "random",
    "random2", "binary", "binary2", "realloc", "realloc2",
};

static bool list_classic(const char *folder, strings_t *paths)
{
    for (size_t i = 0; i < LENGTH(classic_order); i++) {
        char *name = new_string("%s-bal.rep", classic_order[i]);
        strings_take(paths, join_path(folder, name));
        free(name);
        if (!is_file(paths->items[i])) {
            strings_free(paths);
            return false;
        }
    }
    return true;
}

static bool list_by_name(const char *folder, strings_t *paths, problem_t *problem)
{
    strings_t names = {0};
    size_t before = paths->count;
    bool ok = list_folder(folder, &names, problem);
    for (size_t i = 0; i < names.count; i++) {
        const char *extension = strrchr(names.items[i], '.');
        char *path = join_path(folder, names.items[i]);
        if (extension != NULL && strcasecmp(extension, ".rep") == 0 && !is_folder(path)) {
            strings_add(paths, path);
        }
        free(path);
    }
    strings_free(&names);
    return ok && (paths->count > before || FAIL(problem, "%s holds no .rep files", folder));
}

static const char *courses_folder(void)
{
    return TRACEDIR[0] != '\0' ? TRACEDIR : "traces";
}

/* Beside the program, where it was built; or where `make install` put it; or else here. */
static char *find_courses_folder(const char *argv0)
{
    static const char *const places[] = {".", "../share/malloclab"};
    const char *name = courses_folder();
    char *program = os_program_path(argv0);
    char *home = folder_of(program != NULL ? program : argv0);
    char *found = NULL;
    for (size_t i = 0; i < LENGTH(places) && found == NULL && name[0] != '/'; i++) {
        char *path = new_string("%s/%s/%s", home, places[i], name);
        found = is_folder(path) ? realpath(path, NULL) : NULL;
        free(path);
    }
    free(home);
    free(program);
    /* The short name reads better in messages, and serves a program that was copied elsewhere. */
    if (found != NULL ? same_file(found, name) : name[0] == '/' || is_folder(name)) {
        free(found);
        found = new_string("%s", name);
    }
    return found;
}

static bool read_all(const strings_t *paths, suite_t *suite, problem_t *problem)
{
    uint64_t hash = 0;
    suite->traces = new_array(paths->count, sizeof(trace_t));
    for (; suite->count < paths->count; suite->count++) {
        trace_t *trace = &suite->traces[suite->count];
        if (!trace_read(paths->items[suite->count], trace, problem)) {
            return false;
        }
        hash = hash_number(hash_number(hash, trace->weight), trace_heap_limit(trace));
        for (const op_t *op = trace->ops; op < trace->ops + trace->op_count; op++) {
            hash = hash_number(hash_number(hash, op->size), (uint64_t)op->slot << 2 | op->kind);
        }
    }
    snprintf(suite->hash, sizeof suite->hash, "%08" PRIx32, (uint32_t)hash);
    return true;
}

/* The traces that config.h names; unless the user chose a folder that has none of them. */
static bool list_courses(const char *folder, bool is_the_courses, strings_t *paths)
{
    static const char *const names[] = {DEFAULT_TRACEFILES};
    bool applies = false;
    for (size_t i = 0; i < LENGTH(names) && names[i][0] != '\0'; i++) {
        strings_take(paths, join_path(folder, names[i]));
        applies |= is_the_courses || is_file(paths->items[i]);
    }
    if (!applies) {
        strings_free(paths);
    }
    return applies;
}

static bool load_folder(const char *folder, bool is_the_courses, suite_t *suite, problem_t *problem)
{
    strings_t paths = {0};
    bool ok = true;
    if (list_courses(folder, is_the_courses, &paths)) {
        suite->description =
            new_string("the %zu traces that config.h names, in %s", paths.count, folder);
    } else if (list_classic(folder, &paths)) {
        suite->description = new_string("the 11 classic traces of the CS:APP lab, in %s", folder);
    } else {
        ok = list_by_name(folder, &paths, problem);
        suite->description =
            new_string("the %zu .rep file%s in %s", paths.count, plural(paths.count), folder);
    }
    ok = ok && read_all(&paths, suite, problem);
    strings_free(&paths);
    return ok;
}

/* A name that is not here may be in the folder of traces, as the old drivers had it. */
static bool find_file(const char *name, const char *folder, strings_t *paths, problem_t *problem)
{
    bool is_here = access(name, F_OK) == 0 || name[0] == '/' || folder == NULL;
    char *in_folder = is_here ? NULL : join_path(folder, name);
    bool is_there = in_folder != NULL && is_file(in_folder);
    strings_add(paths, is_there ? in_folder : name);
    free(in_folder);
    bool is_old_short = starts_with(base_name(name), "short") && ends_with(name, "-bal.rep");
    return is_there || !is_old_short || access(name, F_OK) == 0 ||
           FAIL(problem,
                "there is no %s; this lab's short traces are in traces/short, so try -f "
                "traces/short/mixed.rep",
                name);
}

static bool load_files(const strings_t *names, const char *folder, suite_t *suite,
                       problem_t *problem)
{
    strings_t paths = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < names->count; i++) {
        ok = find_file(names->items[i], folder, &paths, problem);
    }
    suite->description = paths.count == 1 ? new_string("%s", paths.items[0])
                                          : new_string("the %zu files named", paths.count);
    ok = ok && read_all(&paths, suite, problem);
    strings_free(&paths);
    return ok;
}

static bool are_all_short(const suite_t *suite)
{
    bool all_short = true;
    for (size_t i = 0; all_short && i < suite->count; i++) {
        char *folder = folder_of(suite->traces[i].path), *full_path = realpath(folder, NULL);
        all_short = full_path != NULL && ends_with(full_path, "/traces/short");
        free(full_path);
        free(folder);
    }
    return all_short;
}

bool suite_load(const strings_t *files, const char *folder, const char *argv0, suite_t *suite,
                problem_t *problem)
{
    *suite = (suite_t){0};
    char *courses = find_courses_folder(argv0);
    const char *chosen = folder != NULL ? folder : courses;
    bool ok = false;
    if (files->count > 0) {
        ok = load_files(files, chosen, suite, problem);
    } else if (chosen != NULL) {
        ok = load_folder(chosen, folder == NULL, suite, problem);
        suite->is_the_courses = courses != NULL && same_file(chosen, courses);
    } else {
        describe_problem(problem, "there is no %s folder beside the program; name one with -t DIR",
                         courses_folder());
    }
    suite->is_for_debugging = ok && !suite->is_the_courses && are_all_short(suite);
    free(courses);
    return ok;
}

bool suite_load_paths(const strings_t *paths, suite_t *suite, problem_t *problem)
{
    *suite = (suite_t){0};
    strings_t files = {0};
    bool ok = paths->count > 0 || FAIL(problem, "name at least one trace or folder of traces");
    for (size_t i = 0; ok && i < paths->count; i++) {
        if (is_folder(paths->items[i])) {
            ok = list_by_name(paths->items[i], &files, problem);
        } else {
            strings_add(&files, paths->items[i]);
        }
    }
    ok = ok && suite_load(&files, NULL, "", suite, problem);
    strings_free(&files);
    return ok;
}

void suite_free(suite_t *suite)
{
    for (size_t i = 0; i < suite->count; i++) {
        trace_free(&suite->traces[i]);
    }
    free(suite->traces);
    free(suite->description);
    *suite = (suite_t){0};
}
