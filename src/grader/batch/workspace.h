/*
 * workspace.h - the files that mlab carries, unpacked, and the toolchains that can build with them.
 *
 * mlab needs no source tree beside it: the recipe, the headers and the runner's objects
 * are compiled into it, and are written to a scratch folder when there is building to do.
 */
#ifndef GRADER_WORKSPACE_H
#define GRADER_WORKSPACE_H

#include "base/scratch.h"
#include "grader/batch/sandbox.h"

/*
 * Another user must be able to read what is put here. The scratch folder itself keeps the rest out.
 */
#define WORKSPACE_UMASK 022

/* A way to build and run programs. */
typedef struct {
    char *compiler;          /* one or more words; NULL if there is no such toolchain */
    char *emulator;          /* a path, or NULL to run natively */
    strings_t child_objects; /* the objects to link a submission with */
    char *baseline;          /* those linked alone, or NULL to time mlab's own libc */
    const char *link_flags;
} toolchain_t;

typedef struct {
    scratch_t scratch;
    char *folder;
    bool sandboxed;
    account_t account;
    toolchain_t native, for_32_bit;
    bool has_looked_for_32_bit;
} workspace_t;

/* `user` is whom to build and run submissions as, or NULL. */
bool workspace_open(workspace_t *workspace, bool sandboxed, const char *user, problem_t *problem);

/* Harmless on a workspace_t of zeros. */
void workspace_close(workspace_t *workspace);

/* Makes a folder in the scratch folder, in which sandboxed tools can write. */
bool workspace_make_folder(const workspace_t *workspace, const char *folder, problem_t *problem);

/* The sandbox for work in such a folder. */
sandbox_t workspace_sandbox(const workspace_t *workspace, const char *folder, filter_t filter,
                            uint64_t memory);

/*
 * Stands for all that decides a verdict besides the terms: this very program, and the compiler's
 * version.
 */
uint64_t workspace_fingerprint(const workspace_t *workspace, const char *argv0);

/* The 32-bit toolchain, or NULL. The first call in any of mlab's processes takes a few seconds. */
const toolchain_t *workspace_32_bit_toolchain(workspace_t *workspace);

#endif
