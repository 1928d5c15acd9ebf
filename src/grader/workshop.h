/* workshop.h - the files that mlab carries, unpacked, and the toolchains that can build with them.
 */
#ifndef GRADER_WORKSHOP_H
#define GRADER_WORKSHOP_H

#include "base/scratch.h"
#include "base/text.h"

/* A way to build and run programs. */
typedef struct {
    char *compiler; /* one or more words; NULL if there is no such toolchain */
    char *emulator; /* a path, or NULL to run natively */
    char *runner;   /* the object to link a submission with */
    char *baseline; /* that object linked alone, or NULL to time mlab's own libc */
    const char *link_flags;
} toolchain_t;

typedef struct {
    scratch_t scratch;
    char *folder;
    bool sandboxed;
    uint64_t hash; /* of everything carried, the course's settings included */
    toolchain_t native, narrow;
    bool looked_for_narrow;
} workshop_t;

bool workshop_open(workshop_t *workshop, bool sandboxed, problem_t *problem);

/* Harmless on a workshop_t of zeros. */
void workshop_close(workshop_t *workshop);

/* The 32-bit toolchain, or NULL. The first call in any of mlab's processes takes a few seconds. */
const toolchain_t *workshop_32_bit(workshop_t *workshop);

#endif
