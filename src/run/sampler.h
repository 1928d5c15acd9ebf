/*
 * sampler.h - which timed rounds count, and when there have been enough.
 *
 * A round that waited for a fresh page timed the kernel, which on some machines
 * takes ten times as long as the allocator. Such a round is cold, and counts only if
 * no round is ever warm. This is arithmetic alone: the caller brings the clock.
 */
#ifndef RUN_SAMPLER_H
#define RUN_SAMPLER_H

#include <stdint.h>

#include "fcyc.h"

/* Starts as {.budget = seconds}. */
typedef struct {
    double budget;
    kbest_t warm, cold;
    uint64_t cold_faults; /* of the fastest cold round */
    double latest;
} sampler_t;

/* Returns whether the round was warm. The first never is: it fills the caches too. */
bool sampler_add(sampler_t *sampler, double seconds, uint64_t page_faults);

/* Whether the budget is spent, or there is no more hope of a warm round. */
bool sampler_is_exhausted(const sampler_t *sampler);

/* The fastest round that counts, and its page faults. */
double sampler_seconds(const sampler_t *sampler);
uint64_t sampler_page_faults(const sampler_t *sampler);

/*
 * The child holds the stopwatch, but the kernel's account of its processor time
 * sets a floor. `witnessed` is negative if there is no such account.
 */
double believable_seconds(double claimed, double witnessed, uint64_t op_count);

#endif
