/* clock.c - counters and clocks. */
#include "clock.h"

#include <stdbool.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "config.h"

#if USE_CYCLE_COUNTER && defined(__x86_64__)
#include <cpuid.h>

/* Older counters follow the core's changing frequency, so they measure no fixed unit. */
static bool has_sound_cycle_counter(void)
{
    enum { POWER_LEAF = 7, INVARIANT_TSC = 1 << 8 };
    unsigned a = 0, b = 0, c = 0, d = 0;
    return __get_cpuid(0x80000000U + POWER_LEAF, &a, &b, &c, &d) && (d & INVARIANT_TSC) != 0;
}

/* The fences keep the timed work from drifting across the reading. */
static uint64_t read_cycle_counter(void)
{
    uint32_t low = 0, high = 0;
    __asm__ volatile("lfence; rdtsc; lfence" : "=a"(low), "=d"(high) : : "memory");
    return (uint64_t)high << 32 | low;
}
#else
static bool has_sound_cycle_counter(void)
{
    return false;
}

static uint64_t read_cycle_counter(void)
{
    return 0;
}
#endif

#define NANOSECONDS 1000000000U

static uint64_t read_nanoseconds(clockid_t clock)
{
    struct timespec now = {0};
    clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * NANOSECONDS + (uint64_t)now.tv_nsec;
}

double clock_now(void)
{
    return (double)read_nanoseconds(CLOCK_MONOTONIC) / NANOSECONDS;
}

double clock_cpu_time(void)
{
    return (double)read_nanoseconds(CLOCK_THREAD_CPUTIME_ID) / NANOSECONDS;
}

double clock_cpu_time_of(pid_t process)
{
#if defined(_POSIX_CPUTIME) && _POSIX_CPUTIME >= 0
    clockid_t clock = 0;
    struct timespec time;
    if (clock_getcpuclockid(process, &clock) == 0 && clock_gettime(clock, &time) == 0) {
        return (double)time.tv_sec + (double)time.tv_nsec / NANOSECONDS;
    }
#endif
    (void)process;
    return -1;
}

long clock_page_faults(void)
{
    struct rusage usage = {0};
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_minflt + usage.ru_majflt;
}

static bool counts_cycles(void)
{
    static int sound = -1;
    if (sound < 0) {
        sound = has_sound_cycle_counter();
    }
    return sound != 0;
}

uint64_t clock_ticks(void)
{
    return counts_cycles() ? read_cycle_counter() : read_nanoseconds(CLOCK_MONOTONIC);
}

typedef struct {
    uint64_t cycles, nanoseconds;
} instant_t;

/* Reads both clocks at once, keeping the try that was least interrupted. */
static instant_t read_both(void)
{
    instant_t best = {0};
    uint64_t best_spread = UINT64_MAX;
    for (int attempt = 0; attempt < 5; attempt++) {
        uint64_t before = read_cycle_counter();
        uint64_t nanoseconds = read_nanoseconds(CLOCK_MONOTONIC);
        uint64_t spread = read_cycle_counter() - before;
        if (spread < best_spread) {
            best_spread = spread;
            best = (instant_t){before + spread / 2, nanoseconds};
        }
    }
    return best;
}

double clock_ticks_per_second(void)
{
    enum { CALIBRATION_NANOSECONDS = 200000 };
    static double rate;
    if (!counts_cycles()) {
        return NANOSECONDS;
    }
    if (rate == 0) {
        instant_t start = read_both(), end = start;
        while (end.nanoseconds - start.nanoseconds < CALIBRATION_NANOSECONDS) {
            end = read_both();
        }
        rate = (double)(end.cycles - start.cycles) * NANOSECONDS /
               (double)(end.nanoseconds - start.nanoseconds);
    }
    return rate;
}
