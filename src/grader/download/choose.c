/* choose.c - finding the allocator among a student's files. */
#include "grader/download/choose.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "base/files.h"
#include "grader/download/archive.h"

enum { MOST_NAMED = 5, MOST_ARCHIVES = 3 };

bool is_source_name(const char *name)
{
    return has_extension(name, "c") || has_extension(name, "c.txt");
}

mode_t type_of(const char *path)
{
    struct stat status;
    return lstat(path, &status) == 0 ? status.st_mode & S_IFMT : 0;
}

void note_nothing_to_grade(submission_t *submission, char *why)
{
    text_add_indented(&submission->outcome.log, "", why);
    strings_take(&submission->notes, why);
}

/* In both lists, the files nearest to the top come first. */
typedef struct {
    strings_t sources, archives;
} found_files_t;

/*
 * A breadth-first search. A folder that cannot be read may hold the allocator, so it counts as the
 * machine's fault unless an allocator is found elsewhere.
 */
static found_files_t find_files(submission_t *submission)
{
    strings_t folders = {0};
    found_files_t found = {{0}, {0}};
    strings_add(&folders, submission->source.root);
    for (size_t i = 0; i < folders.count; i++) {
        strings_t names = {0};
        problem_t problem;
        if (!list_folder(folders.items[i], &names, &problem)) {
            strings_add(&submission->notes, problem.text);
            submission->outcome.kind = OUTCOME_HOST_FAILED;
        }
        for (size_t n = 0; n < names.count; n++) {
            char *path = join_path(folders.items[i], names.items[n]);
            mode_t type = type_of(path);
            if (type == S_IFDIR && strcmp(names.items[n], "__MACOSX") != 0) {
                strings_add(&folders, path);
            } else if (type == S_IFREG && is_archive(path)) {
                strings_add(&found.archives, path);
            } else if (type == S_IFREG && is_source_name(path)) {
                strings_add(&found.sources, path);
            }
            free(path);
        }
        strings_free(&names);
    }
    strings_free(&folders);
    return found;
}

static bool is_named_mm_c(const char *path)
{
    return strcasecmp(base_name(path), "mm.c") == 0;
}

/*
 * A student may hand in the driver's files too. Those mention mm_init, but do not give it a body.
 */
static bool defines_mm_init(const char *code)
{
    static const char name[] = "mm_init", blanks[] = " \t\r\n";
    for (const char *at = strstr(code, name); at != NULL; at = strstr(at, name)) {
        at += strlen(name);
        at += strspn(at, blanks);
        if (*at == '(') {
            at += strcspn(at, ")");
            if (at[0] == ')' && at[1] != ')') {
                at++;
            }
            at += strspn(at, blanks);
            if (*at == '{' || *at == '/') { /* its body, or a comment before that */
                return true;
            }
        }
    }
    return false;
}

bool looks_like_allocator(const char *path)
{
    text_t text = read_students_file(path);
    bool likely = defines_mm_init(text_string(&text));
    text_free(&text);
    return likely;
}

/*
 * Ranks the copies of mm.c, so that a later copy has a higher number: 1 for "mm.c.txt", and 3 for
 * "mm (2).c" or "mm-2.c". Any other name gets 0.
 */
static uint64_t copy_number(const char *path)
{
    const char *name = base_name(path);
    if (strncasecmp(name, "mm", 2) != 0) {
        return 0;
    }
    const char *digits = name + 2 + strspn(name + 2, " (-"),
               *rest = digits + strspn(digits, "0123456789)");
    bool is_copy = strcasecmp(rest, ".c") == 0 || strcasecmp(rest, ".c.txt") == 0;
    if (!is_copy) {
        return 0;
    }
    return min_u64(strtoull(digits, NULL, 10), UINT32_MAX) + 1;
}

static strings_t find_candidates(const strings_t *sources)
{
    strings_t candidates = {0};
    for (size_t i = 0; i < sources->count; i++) {
        const char *path = sources->items[i];
        if (copy_number(path) > 0 || looks_like_allocator(path)) {
            strings_add(&candidates, path);
        }
    }
    return candidates;
}

/* Returns NULL if there is no reason to prefer one of the candidates. */
static const char *best_of(const strings_t *candidates)
{
    if (candidates->count == 1) {
        return candidates->items[0];
    }
    const char *last_copy = NULL;
    uint64_t highest = 0;
    for (size_t i = 0; i < candidates->count; i++) {
        const char *path = candidates->items[i];
        if (is_named_mm_c(path)) {
            return path;
        }
        if (copy_number(path) > highest) {
            highest = copy_number(path);
            last_copy = path;
        }
    }
    return last_copy;
}

static const char *within_root(const submission_t *submission, const char *path)
{
    path += strlen(submission->source.root);
    return path + strspn(path, "/");
}

/* Returns "a.c, b.c" for the paths other than `chosen`; or NULL, if there are none. */
static char *list_others(const submission_t *submission, const strings_t *paths, const char *chosen)
{
    text_t list = {0};
    size_t count = 0;
    for (size_t i = 0; i < paths->count; i++) {
        if (paths->items[i] != chosen && count++ < MOST_NAMED) {
            text_printf(&list, "%s%.200s", count > 1 ? ", " : "",
                        within_root(submission, paths->items[i]));
        }
    }
    if (count > MOST_NAMED) {
        text_printf(&list, " and %zu more", count - MOST_NAMED);
    }
    return list.data;
}

static void take_source(submission_t *submission, const char *path)
{
    submission->source.path = new_string("%s", path);
    if (submission->outcome.kind ==
        OUTCOME_HOST_FAILED) { /* a folder or an archive could not be read */
        submission->has_skipped_code = true;
        submission->outcome.kind = OUTCOME_PENDING;
    }
    if (!is_named_mm_c(path)) {
        strings_add(&submission->flags, "renamed");
    }
}

/* Returns false if no file at all looks like an allocator. */
static bool choose_among(submission_t *submission, const found_files_t *found)
{
    strings_t candidates = find_candidates(&found->sources);
    if (candidates.count == 0) {
        return false;
    }
    const char *chosen = best_of(&candidates);
    char *others = list_others(submission, &candidates, chosen);
    char *archives = list_others(submission, &found->archives, NULL);
    if (chosen == NULL) {
        note_nothing_to_grade(
            submission, new_string("There is no mm.c, and any of these may be meant: %s.", others));
    } else {
        take_source(submission, chosen);
        if (others != NULL) {
            strings_take(&submission->notes, new_string("graded %.200s, and passed over %s",
                                                        within_root(submission, chosen), others));
        }
    }
    if (archives != NULL) {
        strings_take(&submission->notes, new_string("did not open %s", archives));
    }
    submission->has_skipped_code |= others != NULL || archives != NULL;
    if (submission->has_skipped_code) {
        strings_add(&submission->flags, "several-sources");
    }
    free(archives);
    free(others);
    strings_free(&candidates);
    return true;
}

static void found_files_free(found_files_t *found)
{
    strings_free(&found->sources);
    strings_free(&found->archives);
}

static bool unpack(submission_t *submission, const workspace_t *workspace, const char *archive,
                   const char *destination)
{
    problem_t problem;
    archive_end_t end = archive_unpack(workspace, archive, destination, STUDENTS_LIMITS,
                                       &submission->notes, &problem);
    if (end != ARCHIVE_OPENED) {
        remove_tree(destination);
        submission->has_skipped_code = true;
        note_nothing_to_grade(submission, new_string("The archive %s was not opened: %s.",
                                                     base_name(archive), problem.text));
    }
    if (end == ARCHIVE_HOST_FAILED) {
        submission->outcome.kind = OUTCOME_HOST_FAILED;
    }
    return end == ARCHIVE_OPENED;
}

/* Archives inside these are not opened. */
static void choose_in_archives(submission_t *submission, const workspace_t *workspace,
                               const strings_t *archives, const char *unpack_to)
{
    bool has_opened = false;
    for (size_t i = 0; i < archives->count; i++) {
        if (i == MOST_ARCHIVES) {
            strings_take(&submission->notes, new_string("opened only the first %d of %zu archives",
                                                        MOST_ARCHIVES, archives->count));
            submission->has_skipped_code = true;
            break;
        }
        char *destination =
            new_string("%s/%zu-%.100s", unpack_to, i + 1, base_name(archives->items[i]));
        has_opened |= unpack(submission, workspace, archives->items[i], destination);
        free(destination);
    }
    if (!has_opened) {
        return;
    }
    free(submission->source.root);
    submission->source.root = new_string("%s", unpack_to);
    found_files_t found = find_files(submission);
    if (!choose_among(submission, &found)) {
        const char *remark = found.archives.count > 0 ? " An archive inside it is not opened." : "";
        note_nothing_to_grade(submission, new_string("There is no mm.c in the archive.%s", remark));
    }
    found_files_free(&found);
}

void choose_in_archive(submission_t *submission, const workspace_t *workspace, const char *archive,
                       const char *unpack_to)
{
    strings_t archives = {0};
    strings_add(&archives, archive);
    choose_in_archives(submission, workspace, &archives, unpack_to);
    strings_free(&archives);
}

void choose_source(submission_t *submission, const workspace_t *workspace, const char *unpack_to)
{
    found_files_t found = find_files(submission);
    bool has_any = choose_among(submission, &found);
    if (!has_any && found.archives.count > 0) {
        choose_in_archives(submission, workspace, &found.archives, unpack_to);
    } else if (!has_any) {
        note_nothing_to_grade(submission,
                              new_string("There is no mm.c, and no other .c file defines "
                                         "mm_init. (Links are not followed.)"));
    }
    found_files_free(&found);
}
