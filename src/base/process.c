/* process.c - running another program and collecting what it prints. */
#include "base/process.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/os/os.h"
#include "clock.h"

enum { MAX_OUTPUT = 64 << 10, MAX_DESCRIPTORS = 8 };

void arrange_descriptors(const int *descriptors, int count)
{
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

static _Noreturn void become(char *const argv[], confinement_t confinement, int output)
{
    setpgid(0, 0);
    os_die_with_parent();
    arrange_descriptors((const int[]){-1, output, output}, 3);
    if (confinement.apply != NULL) {
        confinement.apply(confinement.context);
    }
    execvp(argv[0], argv);
    dprintf(STDERR_FILENO, "cannot run %s: %s\n", argv[0], strerror(errno));
    _exit(127);
}

/* Returns whether the pipe ended before the deadline. */
static bool collect(int pipe, double deadline, text_t *output)
{
    for (size_t kept = 0; clock_now() < deadline;) {
        struct pollfd waiting = {.fd = pipe, .events = POLLIN};
        if (poll(&waiting, 1, 100) <= 0) {
            continue;
        }
        char buffer[4096];
        ssize_t got = read(pipe, buffer, sizeof buffer);
        if (got <= 0) {
            return true;
        }
        if (kept < MAX_OUTPUT) {
            text_add_bytes(output, buffer, (size_t)got);
            kept += (size_t)got;
        }
    }
    return false;
}

command_end_t run_command(char *const argv[], confinement_t confinement, double time_limit,
                          text_t *output)
{
    int ends[2] = {-1, -1};
    pid_t child = pipe(ends) == 0 ? fork() : -1;
    if (child == 0) {
        become(argv, confinement, ends[1]);
    }
    if (child < 0) {
        text_printf(output, "cannot start %s: %s\n", argv[0], strerror(errno));
    }
    close(ends[1]);
    bool finished = child > 0 && collect(ends[0], clock_now() + time_limit, output);
    close(ends[0]);
    if (child < 0) {
        return COMMAND_FAILED;
    }

    siginfo_t ended;
    if (finished) { /* it stays a zombie for now, so its group's number cannot be reused */
        waitid(P_PID, (id_t)child, &ended, WEXITED | WNOWAIT);
    }
    kill(-child, SIGKILL);
    int status = wait_for(child);
    return !finished ? COMMAND_TIMED_OUT : status == 0 ? COMMAND_SUCCEEDED : COMMAND_FAILED;
}

const char *native_compiler(void)
{
    const char *compiler = getenv("CC");
    return compiler != NULL && compiler[strspn(compiler, " ")] != '\0' ? compiler : "cc";
}
