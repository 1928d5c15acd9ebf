/*
 * workshop.h - the files that mlab carries, unpacked, and the toolchains that can build with them.
 *
 * mlab needs no source tree beside it: the recipe, the headers and the runner's objects
 * are compiled into it, and are written to a scratch folder when there is building to do.
 */
#ifndef GRADER_WORKSHOP_H
#define GRADER_WORKSHOP_H

#include "base/scratch.h"
#include "grader/batch/sandbox.h"

/*
 * Another user must be able to read what is put here. The scratch folder itself keeps the rest out.
 */
#define WORKSHOP_UMASK 022

/* A way to build and run programs. */
typedef struct {
    char *compiler;   /* one or more words; NULL if there is no such toolchain */
    char *emulator;   /* a path, or NULL to run natively */
    strings_t runner; /* the objects to link a submission with */
    char *baseline;   /* those linked alone, or NULL to time mlab's own libc */
    const char *link_flags;
} toolchain_t;

typedef struct {
    scratch_t scratch;
    char *folder;
    bool sandboxed;
    account_t account;
    toolchain_t native, narrow;
    bool looked_for_narrow;
} workshop_t;

/* `user` is whom to build and run submissions as, or NULL. */
bool workshop_open(workshop_t *workshop, bool sandboxed, const char *user, problem_t *problem);

/* Harmless on a workshop_t of zeros. */
void workshop_close(workshop_t *workshop);

/* Makes a folder in the scratch folder, in which sandboxed tools can write. */
bool workshop_make_folder(const workshop_t *workshop, const char *folder, problem_t *problem);

/* The sandbox for work in such a folder. */
sandbox_t workshop_sandbox(const workshop_t *workshop, const char *folder, filter_t filter,
                           uint64_t memory);

/*
 * Stands for all that decides a verdict besides the terms: this very program, and the compiler's
 * version.
 */
uint64_t workshop_fingerprint(const workshop_t *workshop, const char *argv0);

/* The 32-bit toolchain, or NULL. The first call in any of mlab's processes takes a few seconds. */
const toolchain_t *workshop_32_bit(workshop_t *workshop);

#endif
