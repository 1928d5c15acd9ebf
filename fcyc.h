/*
 * fcyc.h - K-best sampling.
 *
 * Interruptions and cold caches only ever add time, so the smallest sample is
 * the truest. It is trusted once the K smallest agree.
 */
#ifndef FCYC_H
#define FCYC_H

#include <stdbool.h>

#define KBEST_K 3
#define KBEST_TOLERANCE 0.02

/* Starts as {0}. */
typedef struct {
    double smallest[KBEST_K]; /* ascending */
    int samples;
} kbest_t;

void kbest_add(kbest_t *sampler, double sample);

/* Whether there are K samples within KBEST_TOLERANCE of the smallest. */
bool kbest_converged(const kbest_t *sampler);

/* The smallest sample, or 0 if there is none. */
double kbest_value(const kbest_t *sampler);

typedef void (*test_funct)(void *argument);

/* The clock_ticks that one call of `function` takes; at least 1. */
double fcyc_once(test_funct function, void *argument);

/* The K-best of repeated calls. */
double fcyc(test_funct function, void *argument);

#endif
