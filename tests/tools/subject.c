/* subject.c - a program to record, or to run on a preloaded allocator. The argument is its mode. */
#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/expect.h"

enum { THREADS = 4, ROUNDS = 5000, HELD = 16 };

static void *keep(void *block, size_t alignment, size_t size)
{
    EXPECT(block != NULL && (uintptr_t)block % alignment == 0 && malloc_usable_size(block) >= size);
    return memset(block, 1, size);
}

static void use_every_function(void)
{
    void *aligned = NULL;
    EXPECT(posix_memalign(&aligned, 3, 8) == EINVAL && posix_memalign(&aligned, 256, 1005) == 0);
    free(keep(aligned, 256, 1005));
    char *block = keep(malloc(1001), 16, 1001);
    block = realloc(block, 90002);
    EXPECT(block != NULL && block[1000] == 1);
    free(keep(block, 16, 90002));
    block = calloc(7, 143);
    EXPECT(block != NULL && block[1000] == 0);
    free(block);
    free(keep(aligned_alloc(64, 1024), 64, 1024));
    free(keep(memalign(4096, 1006), 4096, 1006));
    free(keep(valloc(1007), 4096, 1007));
    volatile size_t huge = SIZE_MAX / 2;
    block = calloc(huge, 4);
    EXPECT(block == NULL && errno == ENOMEM);
    free(block);
}

static void *churn(void *fill)
{
    char *held[HELD] = {NULL};
    for (size_t round = 0; round < ROUNDS; round++) {
        char **block = &held[round % HELD];
        size_t size = 8 + round * 37 % 700;
        char *resized = realloc(*block, size);
        EXPECT(resized != NULL && (uintptr_t)resized % 16 == 0);
        EXPECT(round < HELD || memcmp(resized, fill, 8) == 0);
        *block = memcpy(resized, fill, 8);
    }
    for (size_t i = 0; i < HELD; i++) {
        free(held[i]);
    }
    return NULL;
}

static void fork_and_allocate(void)
{
    pid_t child = fork();
    if (child == 0) {
        alarm(20);
        free(keep(malloc(4321), 16, 4321));
        _exit(EXIT_SUCCESS);
    }
    int status = 0;
    EXPECT(waitpid(child, &status, 0) == child && status == 0);
}

static void use_threads(void)
{
    static char fills[THREADS][9] = {"11111111", "22222222", "33333333", "44444444"};
    pthread_t threads[THREADS];
    for (size_t i = 0; i < THREADS; i++) {
        EXPECT(pthread_create(&threads[i], NULL, churn, fills[i]) == 0);
    }
    for (int i = 0; i < 10; i++) {
        fork_and_allocate();
    }
    for (size_t i = 0; i < THREADS; i++) {
        pthread_join(threads[i], NULL);
    }
}

int main(int argc, char **argv)
{
    const char *mode = argc > 1 ? argv[1] : "";
    use_every_function();
    if (strcmp(mode, "threads") == 0) {
        use_threads();
    } else if (strcmp(mode, "killed") == 0) {
        raise(SIGKILL);
    }
    puts("done");
    return strcmp(mode, "fails") == 0 ? 7 : EXIT_SUCCESS;
}
