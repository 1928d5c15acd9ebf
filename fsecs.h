/* fsecs.h - the seconds that a function takes. Every result is positive and finite. */
#ifndef FSECS_H
#define FSECS_H

#include "fcyc.h"

/* Calibrates the clock now, rather than during the first measurement. */
void init_fsecs(void);

typedef struct {
    double seconds;
    long page_faults; /* if there were any, the time is mostly the kernel's and says little */
} sample_t;

/*
 * Times one call. Time lost to other processes is left out; time that the
 * function chose to spend waiting is not.
 */
sample_t fsecs_sample(test_funct function, void *argument);

/* The seconds of one such sample. */
double fsecs_once(test_funct function, void *argument);

/* The K-best of repeated calls. */
double fsecs(test_funct function, void *argument);

#endif
