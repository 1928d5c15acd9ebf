/* scratch.h - a private temporary folder that goes away however mlab ends. */
#ifndef BASE_SCRATCH_H
#define BASE_SCRATCH_H

#include <sys/types.h>

#include "base/base.h"

typedef struct {
    char *path; /* absolute */
    pid_t janitor;
    int lifeline;
} scratch_t;

bool scratch_open(scratch_t *scratch, problem_t *problem);

/* Harmless on a scratch_t of zeros. */
void scratch_close(scratch_t *scratch);

#endif
