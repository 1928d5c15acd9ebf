/*
 * failing_host.c - for LD_PRELOAD: a machine that fails at a chosen call of fork, counted from 1.
 *
 * The calls from $FIRST_FAILURE to $LAST_FAILURE fail. At call $LATE_FROM, the clocks jump a day.
 */
#include <dlfcn.h>
#include <errno.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

enum { SECONDS_IN_A_DAY = 86400 };

static long forks;

static long setting(const char *name)
{
    const char *value = getenv(name);
    return value != NULL ? strtol(value, NULL, 10) : 0;
}

pid_t fork(void)
{
    forks++;
    if (forks >= setting("FIRST_FAILURE") && forks <= setting("LAST_FAILURE")) {
        errno = EAGAIN;
        return -1;
    }
    pid_t (*real)(void) = (pid_t(*)(void))dlsym(RTLD_NEXT, "fork");
    return real();
}

int clock_gettime(clockid_t clock, struct timespec *now)
{
    typedef int clock_function_t(clockid_t, struct timespec *);
    clock_function_t *real = (clock_function_t *)dlsym(RTLD_NEXT, "clock_gettime");
    int status = real(clock, now);
    if (setting("LATE_FROM") > 0 && forks >= setting("LATE_FROM")) {
        now->tv_sec += SECONDS_IN_A_DAY;
    }
    return status;
}
