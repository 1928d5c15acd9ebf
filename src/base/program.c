/* program.c - the first and last thing that each main does. */
#include "base/program.h"

#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

#include "base/text.h"

void program_start(void)
{
    /* With SIGCHLD ignored, children vanish without a status, and every one looks like a hang. */
    signal(SIGCHLD, SIG_DFL);
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);

    /*
     * If stdout were left closed, the next file to be opened would take its number, and get the
     * report. So /dev/null takes it, read-only, and writes to it still fail.
     */
    for (int descriptor = STDIN_FILENO; descriptor <= STDERR_FILENO; descriptor++) {
        if (fcntl(descriptor, F_GETFD) < 0) {
            (void)!open("/dev/null", O_RDONLY);
        }
    }
}

int program_finish(const char *name, int status)
{
    if (fflush(stdout) != 0 || ferror(stdout)) {
        complain(name, "cannot write to standard output");
        return STATUS_USAGE;
    }
    return status;
}
