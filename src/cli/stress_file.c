/* stress_file.c - saving the trace that --stress found. */
#include "cli/stress_file.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/files.h"

static bool can_hold(const char *path, const text_t *ops)
{
    struct stat status;
    if (lstat(path, &status) != 0) {
        return true;
    }
    text_t old = {0};
    problem_t ignored;
    bool is_same = S_ISREG(status.st_mode) && read_file(path, ops->length, &old, &ignored) &&
                   strcmp(text_string(&old), text_string(ops)) == 0;
    text_free(&old);
    return is_same;
}

char *stress_file_save(const stress_t *stress, const char *wanted, problem_t *problem)
{
    /* With no header, the file's lines are those that the message names. */
    trace_t trace = trace_of_requests(stress->ops, stress->op_count, STRESS_FILE);
    text_t ops = {0};
    for (size_t op = 0; op < trace.op_count; op++) {
        trace_add_op_text(&ops, &trace, op);
        text_add(&ops, "\n");
    }
    trace_free(&trace);

    char *path = new_string("%s", wanted != NULL ? wanted : STRESS_FILE);
    for (unsigned number = 2; wanted == NULL && !can_hold(path, &ops); number++) {
        free(path);
        path = new_string("stress-%u.rep", number);
    }
    if (!save_text(path, &ops, problem)) {
        free(path);
        return NULL;
    }
    return path;
}
