/*
 * scratch.c - a private temporary folder.
 *
 * A janitor process waits on a pipe that only mlab holds open. When the pipe
 * ends, by a normal exit, Ctrl-C or SIGKILL alike, it removes the folder.
 */
#include "base/scratch.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/files.h"
#include "base/process.h"

static _Noreturn void be_janitor(const char *path, int lifeline)
{
    setsid();
    arrange_descriptors((const int[]){lifeline, -1, -1}, 3);
    char byte = 0;
    while (read(STDIN_FILENO, &byte, 1) < 0 && errno == EINTR) {
    }
    /* After a kill, a compiler may go on writing for a moment. */
    for (int attempt = 0; attempt < 3 && is_folder(path); attempt++) {
        sleep((unsigned)attempt);
        remove_tree(path);
    }
    _exit(EXIT_SUCCESS);
}

bool scratch_open(scratch_t *scratch, problem_t *problem)
{
    const char *parent = getenv("TMPDIR");
    parent = parent != NULL && *parent != '\0' ? parent : "/tmp";
    char *pattern = join_path(parent, "mlab-XXXXXX");
    *scratch = (scratch_t){.path = mkdtemp(pattern) != NULL ? realpath(pattern, NULL) : NULL};
    bool made = scratch->path != NULL || FAIL(problem, "cannot make a folder in %s: %s; set TMPDIR",
                                              parent, strerror(errno));
    free(pattern);

    int ends[2];
    if (made && pipe(ends) == 0) {
        scratch->janitor = fork();
        if (scratch->janitor == 0) {
            be_janitor(scratch->path, ends[0]);
        }
        close(ends[0]);
        scratch->lifeline = ends[1];
        fcntl(scratch->lifeline, F_SETFD, FD_CLOEXEC);
    }
    return made;
}

void scratch_close(scratch_t *scratch)
{
    if (scratch->path != NULL) {
        remove_tree(scratch->path);
    }
    if (scratch->janitor > 0) {
        (void)!write(scratch->lifeline, "", 1); /* a program that mlab ran may hold the pipe open */
        close(scratch->lifeline);
        wait_for(scratch->janitor);
    }
    free(scratch->path);
    *scratch = (scratch_t){0};
}
