/* fcyc.c - K-best sampling. */
#include "fcyc.h"

#include "clock.h"

enum { MOST_TRIES = 20 };

void kbest_add(kbest_t *sampler, double sample)
{
    int at = sampler->samples < KBEST_K ? sampler->samples : KBEST_K;
    for (; at > 0 && sample < sampler->smallest[at - 1]; at--) {
        if (at < KBEST_K) {
            sampler->smallest[at] = sampler->smallest[at - 1];
        }
    }
    if (at < KBEST_K) {
        sampler->smallest[at] = sample;
    }
    sampler->samples++;
}

bool kbest_converged(const kbest_t *sampler)
{
    return sampler->samples >= KBEST_K &&
           sampler->smallest[KBEST_K - 1] <= sampler->smallest[0] * (1 + KBEST_TOLERANCE);
}

double kbest_value(const kbest_t *sampler)
{
    return sampler->smallest[0];
}

double fcyc_once(test_funct function, void *argument)
{
    uint64_t start = clock_ticks();
    function(argument);
    uint64_t end = clock_ticks();
    return end > start ? (double)(end - start) : 1.0;
}

double fcyc(test_funct function, void *argument)
{
    kbest_t sampler = {0};
    while (sampler.samples < MOST_TRIES && !kbest_converged(&sampler)) {
        kbest_add(&sampler, fcyc_once(function, argument));
    }
    return kbest_value(&sampler);
}
