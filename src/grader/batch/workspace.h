/*
 * workspace.h - the temporary folder in which mlab builds, and the compilers that it builds with.
 *
 * An installed mlab has no source tree beside it. So all that it needs to build a submission is
 * compiled into it: the scripts in src/compat, the headers, and the objects of the child program
 * (src/child), which a submission is linked with. Opening the workspace writes those files out.
 * Each submission then gets a folder of its own beside them.
 */
#ifndef GRADER_WORKSPACE_H
#define GRADER_WORKSPACE_H

#include "base/scratch.h"
#include "grader/batch/sandbox.h"

/*
 * With --user, that user must be able to read the files that we write. Other users cannot find
 * them, since the folder at the top cannot be listed.
 */
#define WORKSPACE_UMASK 022

/* A way to build and run programs. */
typedef struct {
    char *compiler;          /* one or more words; NULL if there is no such toolchain */
    char *emulator;          /* a path, or NULL to run natively */
    strings_t child_objects; /* the objects to link a submission with */
    char *baseline; /* a program that times this toolchain's libc; NULL if that is mlab's own */
    const char *link_flags;
} toolchain_t;

typedef struct {
    scratch_t scratch;
    char *folder; /* inside the scratch folder; it holds mlab's own files */
    bool sandboxed;
    account_t account;
    toolchain_t native, for_32_bit;
    bool has_looked_for_32_bit;
} workspace_t;

/* `user` is the user who builds and runs the submissions, or NULL for our own. */
bool workspace_open(workspace_t *workspace, bool sandboxed, const char *user, problem_t *problem);

/* It is harmless on a workspace that is all zeros. */
void workspace_close(workspace_t *workspace);

/* Makes a folder in the scratch folder, in which sandboxed tools can write. */
bool workspace_make_folder(const workspace_t *workspace, const char *folder, problem_t *problem);

/* The sandbox for work in such a folder. */
sandbox_t workspace_sandbox(const workspace_t *workspace, const char *folder, filter_t filter,
                            uint64_t memory);

/* A hash of mlab itself and of the compiler's version. If either changes, so may any outcome. */
uint64_t workspace_fingerprint(const workspace_t *workspace, const char *argv0);

/* Returns NULL if there is none. The first call takes a few seconds, in one process only. */
const toolchain_t *workspace_32_bit_toolchain(workspace_t *workspace);

#endif
