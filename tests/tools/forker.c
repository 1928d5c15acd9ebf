/*
 * forker.c - forks again and again while one thread allocates inside stdio and another waits on
 * stdio's locks.
 */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

enum { FORKS = 100, SECONDS_BEFORE_GIVING_UP = 60 };

static void *flush_every_stream(void *unused)
{
    while (fflush(NULL) == 0) {
    }
    return unused;
}

static void *read_into_new_buffers(void *stream)
{
    for (;;) {
        char *line = NULL;
        size_t size = 0;
        rewind(stream);
        ssize_t length = getline(&line, &size, stream);
        free(line);
        if (length < 0) {
            abort();
        }
    }
}

int main(void)
{
    alarm(SECONDS_BEFORE_GIVING_UP);
    FILE *stream = tmpfile();
    pthread_t thread;
    fputs("a line\n", stream);
    pthread_create(&thread, NULL, flush_every_stream, NULL);
    pthread_create(&thread, NULL, read_into_new_buffers, stream);
    for (int i = 0; i < FORKS; i++) {
        int status = -1;
        if (fork() == 0) {
            void *volatile block = malloc(100);
            _exit(block == NULL);
        }
        if (wait(&status) < 0 || status != 0) {
            _exit(EXIT_FAILURE);
        }
    }
    _exit(write(STDOUT_FILENO, "done\n", 5) != 5);
}
