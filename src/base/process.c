/* process.c - running another program and collecting what it prints. */
#include "base/process.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "base/os/os.h"
#include "clock.h"

enum { MAX_OUTPUT = 64 << 10, MAX_DESCRIPTORS = 8, POLL_MILLISECONDS = 50 };

#define LONGEST_COUNTED_GAP 0.25

void arrange_descriptors(const int *descriptors, int count)
{
    assert(count <= MAX_DESCRIPTORS);
    /* First out of the way, so that none is overwritten before its turn. */
    int copies[MAX_DESCRIPTORS];
    for (int i = 0; i < count; i++) {
        int original = descriptors[i] >= 0 ? descriptors[i] : open("/dev/null", O_RDWR);
        copies[i] = fcntl(original, F_DUPFD, MAX_DESCRIPTORS);
    }
    for (int i = 0; i < count; i++) {
        dup2(copies[i], i);
    }
    os_close_from(count);
}

int wait_for(pid_t child)
{
    int status = 0;
    while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
    }
    return status;
}

static _Noreturn void become(char *const argv[], confinement_t confinement, int output, int errors)
{
    setpgid(0, 0);
    os_die_with_parent();
    arrange_descriptors((const int[]){-1, output, errors}, 3);
    if (confinement.apply != NULL) {
        confinement.apply(confinement.context);
    }
    execvp(argv[0], argv);
    dprintf(STDERR_FILENO, "cannot run %s: %s\n", argv[0], strerror(errno));
    _exit(EXIT_NOT_FOUND);
}

double seconds_since(double *then)
{
    double now = clock_now(), gap = now - *then;
    *then = now;
    return gap < LONGEST_COUNTED_GAP ? gap : 0;
}

/* How a command's output is collected. */
typedef struct {
    double seconds;
    size_t bytes;
    bool is_data; /* stderr is dropped, and passing `bytes` ends the command */
} allowance_t;

bool is_machine_overloaded(void)
{
    const double seconds = 0.3, start = clock_now();
    clock_t used_before = clock();
    while (clock_now() - start < seconds) {
    }
    return 3 * (double)(clock() - used_before) / CLOCKS_PER_SEC < clock_now() - start;
}

static command_end_t collect(int pipe, allowance_t allowance, text_t *output)
{
    size_t kept = 0;
    double spent = 0, then = clock_now();
    while ((spent += seconds_since(&then)) < allowance.seconds) {
        struct pollfd waiting = {.fd = pipe, .events = POLLIN};
        if (poll(&waiting, 1, POLL_MILLISECONDS) <= 0) {
            continue;
        }
        char buffer[1 << 16];
        ssize_t got = read(pipe, buffer, sizeof buffer);
        if (got <= 0) {
            return COMMAND_SUCCEEDED;
        }
        size_t length = (size_t)min_u64((size_t)got, allowance.bytes - kept);
        if (allowance.is_data && length < (size_t)got) {
            return COMMAND_SAID_TOO_MUCH;
        }
        text_add_bytes(output, buffer, length);
        kept += length;
    }
    return COMMAND_TIMED_OUT;
}

static command_end_t end_of(int wait_status)
{
    if (WIFSIGNALED(wait_status)) {
        return COMMAND_KILLED;
    }
    switch (WEXITSTATUS(wait_status)) {
    case EXIT_SUCCESS:
        return COMMAND_SUCCEEDED;
    case EXIT_NOT_STARTED:
    case EXIT_NOT_FOUND:
        return COMMAND_NOT_STARTED;
    default:
        return COMMAND_FAILED;
    }
}

static command_end_t run(char *const argv[], confinement_t confinement, allowance_t allowance,
                         text_t *output)
{
    int ends[2] = {-1, -1};
    pid_t child = pipe(ends) == 0 ? fork() : -1;
    if (child == 0) {
        become(argv, confinement, ends[1], allowance.is_data ? -1 : ends[1]);
    }
    if (child < 0) {
        text_printf(output, "cannot start %s: %s\n", argv[0], strerror(errno));
        close(ends[0]);
        close(ends[1]);
        return COMMAND_NOT_STARTED;
    }
    close(ends[1]);
    command_end_t end = collect(ends[0], allowance, output);
    close(ends[0]);

    siginfo_t ended;
    if (end == COMMAND_SUCCEEDED) {
        /* It stays a zombie for now, so that its group's number cannot be reused. */
        waitid(P_PID, (id_t)child, &ended, WEXITED | WNOWAIT);
    }
    kill(-child, SIGKILL);
    kill(child, SIGKILL); /* in case it has no group of its own yet */
    int status = wait_for(child);
    return end == COMMAND_SUCCEEDED ? end_of(status) : end;
}

command_end_t run_command(char *const argv[], confinement_t confinement, double time_limit,
                          text_t *output)
{
    return run(argv, confinement, (allowance_t){time_limit, MAX_OUTPUT, false}, output);
}

command_end_t run_for_data(char *const argv[], confinement_t confinement, double time_limit,
                           size_t limit, text_t *data)
{
    return run(argv, confinement, (allowance_t){time_limit, limit, true}, data);
}

#ifndef DEFAULT_COMPILER
#define DEFAULT_COMPILER "cc"
#endif

const char *native_compiler(void)
{
    const char *compiler = getenv("CC");
    return compiler != NULL && compiler[strspn(compiler, " ")] != '\0' ? compiler
                                                                       : DEFAULT_COMPILER;
}
