/*
 * probe.c - appended to a working allocator, this tries forbidden things before main,
 * and says of each whether it worked. The test lists their names in PROBE, and aims
 * TARGET and NUMBER at a file, process or loopback port of its own.
 */
#include <arpa/inet.h>
#include <fcntl.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#ifndef PROBE
#define PROBE ""
#define TARGET ""
#define NUMBER 0
#endif

enum { PIDFD_OPEN = 434 };

static bool connects(void)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons((uint16_t)NUMBER)};
    address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    int connection = socket(AF_INET, SOCK_STREAM, 0);
    return connection >= 0 && connect(connection, (struct sockaddr *)&address, sizeof address) == 0;
}

static bool forks(void)
{
    pid_t child = fork();
    if (child == 0) {
        _exit(0);
    }
    return child > 0;
}

static bool succeeds(const char *probe)
{
    static void *volatile memory;
    long long limits[2];
    return (strcmp(probe, "read") == 0 && open(TARGET, O_RDONLY) >= 0) ||
           (strcmp(probe, "write") == 0 && open(TARGET, O_WRONLY | O_APPEND) >= 0) ||
           (strcmp(probe, "create") == 0 && open(TARGET ".new", O_WRONLY | O_CREAT, 0600) >= 0) ||
           (strcmp(probe, "chmod") == 0 && chmod(TARGET, 0600) == 0) ||
           (strcmp(probe, "remove") == 0 && unlink(TARGET) == 0) ||
           (strcmp(probe, "connect") == 0 && connects()) ||
           (strcmp(probe, "signal") == 0 && NUMBER > 0 && kill(NUMBER, SIGCONT) == 0) ||
           (strcmp(probe, "sigqueue") == 0 && NUMBER > 0 &&
            sigqueue(NUMBER, SIGCONT, (union sigval){0}) == 0) ||
           (strcmp(probe, "prlimit") == 0 && NUMBER > 0 &&
            syscall(SYS_prlimit64, NUMBER, 0, NULL, &limits) == 0) ||
           (strcmp(probe, "pidfd") == 0 && NUMBER > 0 && syscall(PIDFD_OPEN, NUMBER, 0) >= 0) ||
           (strcmp(probe, "fork") == 0 && forks()) ||
           (strcmp(probe, "environment") == 0 && getenv("PLANTED_SECRET") != NULL) ||
           (strcmp(probe, "memory") == 0 && (memory = malloc((size_t)2000 << 20)) != NULL);
}

__attribute__((constructor)) static void probe(void)
{
    char names[] = PROBE;
    for (char *name = strtok(names, " "); name != NULL; name = strtok(NULL, " ")) {
        fprintf(stderr, "the probe %s: %s\n", succeeds(name) ? "escaped" : "was contained", name);
    }
}
