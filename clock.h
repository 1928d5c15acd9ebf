/* clock.h - counters and clocks. */
#ifndef CLOCK_H
#define CLOCK_H

#include <stdint.h>
#include <sys/types.h>

/* Seconds on a clock that never steps back, from an arbitrary start. */
double clock_now(void);

/* The seconds of processor time that this thread has used. */
double clock_cpu_time(void);

/* The same for another process; negative where the system will not say. */
double clock_cpu_time_of(pid_t process);

/* The pages that this process has had to wait for, most of them at their first touch. */
long clock_page_faults(void);

/*
 * The finest sound counter: the processor's cycle counter if it ticks at a
 * constant rate, and otherwise the POSIX clock's nanoseconds.
 */
uint64_t clock_ticks(void);

/* How fast clock_ticks counts. The first call takes a fraction of a millisecond. */
double clock_ticks_per_second(void);

#endif
