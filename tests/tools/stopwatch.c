/* stopwatch.c - runs a command quietly, and prints its seconds and its largest process's MB. */
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "tests/expect.h"

int main(int argc, char **argv)
{
    struct timespec start, end;
    struct rusage usage;
    int status = 0;
    EXPECT(argc > 1);
    clock_gettime(CLOCK_MONOTONIC, &start);
    if (fork() == 0) {
        EXPECT(freopen("/dev/null", "w", stdout) != NULL);
        execvp(argv[1], argv + 1);
        _exit(127);
    }
    EXPECT(wait(&status) > 0 && status == 0);
    clock_gettime(CLOCK_MONOTONIC, &end);
    getrusage(RUSAGE_CHILDREN, &usage);
    printf("%6.2f s %5ld MB\n",
           (double)(end.tv_sec - start.tv_sec) + (double)(end.tv_nsec - start.tv_nsec) / 1e9,
           usage.ru_maxrss / 1024);
    return EXIT_SUCCESS;
}
