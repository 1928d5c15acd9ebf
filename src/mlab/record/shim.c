/*
 * shim.c - the library that `mlab record` preloads. It passes each call on to the real allocator,
 * and logs it. One lock is held for both steps, so the log has the calls in the order that the heap
 * saw.
 */
#include "mlab/record/shim.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

void *memalign(size_t alignment, size_t size);
void *pvalloc(size_t size);

static struct {
    void *(*malloc)(size_t);
    void (*free)(void *);
    void *(*calloc)(size_t, size_t);
    void *(*realloc)(void *, size_t);
    void *(*memalign)(size_t, size_t);
    void *(*aligned_alloc)(size_t, size_t);
    int (*posix_memalign)(void **, size_t, size_t);
    void *(*valloc)(size_t);
    void *(*pvalloc)(size_t);
} real;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static _Thread_local __attribute__((tls_model("initial-exec"))) int depth;
static _Thread_local __attribute__((tls_model("initial-exec")))
pid_t forked_from; /* during a fork */

static char folder[PATH_MAX];
static shim_log_t *log_file;
static size_t capacity;
static bool tried_to_open;

/* dlsym may itself allocate, before there is anything to pass the call on to. */
static _Alignas(16) char early_memory[16384];

static void *allocate_early(size_t size)
{
    static size_t used;
    size = (size + 15) / 16 * 16;
    if (size > sizeof early_memory - used) {
        return NULL;
    }
    used += size;
    return early_memory + used - size;
}

static bool is_early(const void *block)
{
    return (uintptr_t)block - (uintptr_t)early_memory < sizeof early_memory;
}

static void find(void *pointer, const char *name)
{
    void *function = dlsym(RTLD_NEXT, name);
    memcpy(pointer, &function, sizeof function);
}

#define FIND(name) find(&real.name, #name)

static void find_real_functions(void)
{
    FIND(free);
    FIND(calloc);
    FIND(realloc);
    FIND(memalign);
    FIND(aligned_alloc);
    FIND(posix_memalign);
    FIND(valloc);
    FIND(pvalloc);
    FIND(malloc);
}

static size_t log_size(void)
{
    return sizeof(shim_log_t) + capacity * sizeof(shim_event_t);
}

/* The settings are kept, because a program may clear its environment and then fork. */
static bool read_settings(void)
{
    const char *path = getenv(SHIM_FOLDER_VARIABLE), *events = getenv(SHIM_CAPACITY_VARIABLE);
    if (capacity == 0 && path != NULL && events != NULL) {
        snprintf(folder, sizeof folder, "%s", path);
        capacity = strtoul(events, NULL, 10);
    }
    return capacity > 0;
}

/*
 * The file is sparse, so it takes little disk. It is closed at once, so the program has no extra
 * file open.
 */
static void open_log(void)
{
    char path[PATH_MAX + 16];
    snprintf(path, sizeof path, "%s/log-XXXXXX", folder);
    tried_to_open = true;
    int file = mkostemp(path, O_CLOEXEC);
    if (file < 0) {
        return;
    }
    void *memory = MAP_FAILED;
    if (ftruncate(file, (off_t)log_size()) == 0) {
        memory = mmap(NULL, log_size(), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    }
    close(file);
    if (memory != MAP_FAILED) {
        struct timespec now = {0};
        clock_gettime(CLOCK_MONOTONIC, &now);
        log_file = memory;
        log_file->pid = (uint64_t)getpid();
        log_file->started = (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
#ifdef __linux__
        snprintf(log_file->name, sizeof log_file->name, "%s", program_invocation_short_name);
#endif
    }
}

/*
 * In a new child, this resets the lock and drops the parent's log. The usual way, holding the lock
 * across the fork, would deadlock with a thread that allocates inside stdio.
 */
static void notice_fork(void)
{
    if (forked_from != 0 && forked_from != getpid()) {
        lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
        if (log_file != NULL) {
            munmap(log_file, log_size());
        }
        log_file = NULL;
        tried_to_open = false;
        forked_from = 0;
    }
}

static void enter(void)
{
    if (depth++ > 0) {
        return;
    }
    int error = errno;
    notice_fork(); /* another library's fork handler may run before ours, and allocate */
    pthread_mutex_lock(&lock);
    if (real.malloc == NULL) {
        find_real_functions();
    }
    if (!tried_to_open && read_settings()) {
        open_log();
    }
    errno = error;
}

static void leave(void)
{
    if (--depth == 0) {
        pthread_mutex_unlock(&lock);
    }
}

/* Only the outermost call is logged: one allocator function may call another. */
static void *log_and_leave(uintptr_t old_address, void *block, size_t size, size_t count)
{
    bool changed_the_heap = old_address != 0 || block != NULL;
    if (changed_the_heap && depth == 1 && log_file != NULL) {
        uint32_t used = log_file->count;
        if (used < capacity) {
            log_file->events[used] = (shim_event_t){old_address, (uintptr_t)block, size, count};
            atomic_store_explicit(&log_file->count, used + 1, memory_order_release);
        } else {
            log_file->overflowed = true;
        }
    }
    leave();
    return block;
}

static void before_fork(void)
{
    forked_from = getpid();
}

static void after_fork(void)
{
    notice_fork();
    forked_from = 0;
}

/* `enter` opens the log, so that even a program that never allocates leaves one. */
__attribute__((constructor)) static void start(void)
{
    enter();
    pthread_atfork(before_fork, after_fork, after_fork);
    leave();
}

void *malloc(size_t size)
{
    enter();
    return log_and_leave(0, real.malloc != NULL ? real.malloc(size) : allocate_early(size), size,
                         0);
}

void *calloc(size_t count, size_t size)
{
    enter();
    void *block = real.malloc != NULL ? real.calloc(count, size) : allocate_early(count * size);
    return log_and_leave(0, block, count > 0 ? size : 0, count);
}

void free(void *block)
{
    if (block != NULL && !is_early(block)) {
        uintptr_t address = (uintptr_t)block;
        enter();
        real.free(block);
        log_and_leave(address, NULL, 0, 0);
    }
}

void *realloc(void *old_block, size_t size)
{
    uintptr_t address = (uintptr_t)old_block;
    if (is_early(old_block)) {
        size_t available = (size_t)(early_memory + sizeof early_memory - (char *)old_block);
        void *block = malloc(size);
        if (block != NULL) {
            memmove(block, old_block, size < available ? size : available);
        }
        return block;
    }
    enter();
    void *block = real.realloc(old_block, size);
    bool failed = block == NULL && size > 0;
    return log_and_leave(failed ? 0 : address, block, size, 0);
}

void *reallocarray(void *old_block, size_t count, size_t size)
{
    if (size != 0 && count > SIZE_MAX / size) {
        errno = ENOMEM;
        return NULL;
    }
    return realloc(old_block, count * size);
}

/* A trace cannot ask for an alignment, so these are logged as plain allocations. */

void *memalign(size_t alignment, size_t size)
{
    enter();
    return log_and_leave(0, real.memalign(alignment, size), size, 0);
}

void *aligned_alloc(size_t alignment, size_t size)
{
    enter();
    return log_and_leave(0, real.aligned_alloc(alignment, size), size, 0);
}

int posix_memalign(void **result, size_t alignment, size_t size)
{
    enter();
    int error = real.posix_memalign(result, alignment, size);
    log_and_leave(0, error == 0 ? *result : NULL, size, 0);
    return error;
}

void *valloc(size_t size)
{
    enter();
    return log_and_leave(0, real.valloc(size), size, 0);
}

void *pvalloc(size_t size)
{
    enter();
    return log_and_leave(0, real.pvalloc(size), size, 0);
}
