/* fsecs.c - the seconds that a function takes. */
#include "fsecs.h"

#include <sys/resource.h>

#include "clock.h"

static long times_waited(void)
{
    struct rusage usage = {0};
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_nvcsw;
}

void init_fsecs(void)
{
    (void)clock_ticks_per_second();
}

sample_t fsecs_sample(test_funct function, void *argument)
{
    long waits = times_waited(), faults = clock_page_faults();
    double cpu_start = clock_cpu_time();
    double ticks = fcyc_once(function, argument);
    double cpu = clock_cpu_time() - cpu_start;
    faults = clock_page_faults() - faults;
    double elapsed = ticks / clock_ticks_per_second();

    /* The processor clock is the coarser one, so it is smaller only after a preemption. */
    bool preempted = cpu > 0 && cpu < elapsed && times_waited() == waits;
    return (sample_t){preempted ? cpu : elapsed, faults};
}

double fsecs_once(test_funct function, void *argument)
{
    return fsecs_sample(function, argument).seconds;
}

double fsecs(test_funct function, void *argument)
{
    return fcyc(function, argument) / clock_ticks_per_second();
}
