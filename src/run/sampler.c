/* sampler.c - which timed rounds count, and when there have been enough. */
#include "run/sampler.h"

/* An allocator that maps memory in every round is never warm, so the wait must end. */
enum { MOST_COLD_ROUNDS = 24, MOST_LONG_COLD_ROUNDS = 3 };
#define LONG_COLD_ROUND 0.1 /* seconds */

/* The processor time of a round that its own stopwatch rightly leaves out: two context switches. */
#define HANDOVER_SECONDS 100e-6
#define FASTEST_OP_SECONDS 0.2e-9

bool sampler_add(sampler_t *sampler, double seconds, uint64_t page_faults)
{
    bool is_first = sampler->cold.samples == 0, is_warm = page_faults == 0 && !is_first;
    if (!is_warm && (is_first || seconds < kbest_value(&sampler->cold))) {
        sampler->cold_faults = page_faults;
    }
    kbest_add(is_warm ? &sampler->warm : &sampler->cold, seconds);
    sampler->latest = seconds;
    return is_warm;
}

bool sampler_is_exhausted(const sampler_t *sampler)
{
    int patience =
        kbest_value(&sampler->cold) > LONG_COLD_ROUND ? MOST_LONG_COLD_ROUNDS : MOST_COLD_ROUNDS;
    return sampler->cold.samples >= patience ||
           sampler->warm.samples * kbest_value(&sampler->warm) > sampler->budget;
}

double sampler_seconds(const sampler_t *sampler)
{
    return kbest_value(sampler->warm.samples > 0 ? &sampler->warm : &sampler->cold);
}

uint64_t sampler_page_faults(const sampler_t *sampler)
{
    return sampler->warm.samples > 0 ? 0 : sampler->cold_faults;
}

double believable_seconds(double claimed, double witnessed, uint64_t op_count)
{
    double floor = (double)op_count * FASTEST_OP_SECONDS;
    if ((witnessed - HANDOVER_SECONDS) / 2 > floor) {
        floor = (witnessed - HANDOVER_SECONDS) / 2;
    }
    return claimed > floor ? claimed : floor;
}
