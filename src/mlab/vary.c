/* vary.c - mlab vary: siblings of traces. */
#include <stdlib.h>
#include <string.h>

#include "base/files.h"
#include "mlab/commands.h"
#include "trace/sibling.h"

/* No sibling may replace an original, or another sibling. */
static bool check_names(const suite_t *suite, const char *folder, problem_t *problem)
{
    strings_t paths = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < suite->count; i++) {
        strings_take(&paths, join_path(folder, base_name(suite->traces[i].path)));
        ok = !same_file(paths.items[i], suite->traces[i].path) ||
             FAIL(problem, "that would overwrite %s; choose another folder", paths.items[i]);
    }
    strings_sort(&paths);
    for (size_t i = 1; ok && i < paths.count; i++) {
        ok = strcmp(paths.items[i - 1], paths.items[i]) != 0 ||
             FAIL(problem, "two traces are named %s", base_name(paths.items[i]));
    }
    strings_free(&paths);
    return ok;
}

static bool write_siblings(const suite_t *suite, uint64_t seed, const char *folder,
                           problem_t *problem)
{
    bool ok = check_names(suite, folder, problem) && make_folder(folder, problem);
    for (size_t i = 0; ok && i < suite->count; i++) {
        trace_t sibling = sibling_of(&suite->traces[i], seed);
        char *path = join_path(folder, base_name(sibling.path));
        ok = trace_write(&sibling, path, problem);
        if (ok) {
            text_t line = {0};
            text_add_visible(&line, path);
            text_add(&line, ": the most that is live at once is ");
            text_add_size(&line, sibling.peak_bytes);
            text_add(&line, "; it was ");
            text_add_size(&line, suite->traces[i].peak_bytes);
            text_add(&line, "\n");
            text_flush(&line, stdout);
        }
        free(path);
        trace_free(&sibling);
    }
    return ok;
}

int command_vary(invocation_t *invocation)
{
    uint64_t seed = 1;
    const char *folder = NULL;
    const flag_t flags[] = {
        {"-o", "DIR", FLAG_STRING, &folder,
         "the folder for the new traces, which keep their names"},
        {"--seed", "N", FLAG_NUMBER, &seed, "another seed gives other sizes (default 1)"},
    };
    command_line_t line = {
        .usage = "mlab vary -o DIR [--seed N] TRACE-OR-FOLDER...",
        .about =
            "Copies each trace, with the same ops but other sizes. A general allocator scores\n"
            "about the same on the copy. One that special-cases the trace's sizes does worse.",
    };
    flags_add(&line, flags, LENGTH(flags));

    int status = STATUS_USAGE;
    suite_t suite = {0};
    if (read_command_line(invocation, &line, &status) &&
        (folder != NULL ||
         FAIL(&invocation->problem, "name a folder for the new traces with -o DIR")) &&
        suite_load_paths(&line.operands, &suite, &invocation->problem) &&
        write_siblings(&suite, seed, folder, &invocation->problem)) {
        status = STATUS_OK;
    }
    suite_free(&suite);
    flags_free(&line);
    return status;
}
