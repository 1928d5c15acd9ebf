/*
 * preload.c - malloc and its family, on top of any lab allocator.
 *
 * Programs expect more than the lab does: 16-byte or larger alignment, a block's
 * usable size, and threads. So each block gets a prefix and room to align in,
 * and one lock guards the allocator.
 *
 *   | padding | prefix_t | the program's bytes |
 *   ^ from the allocator ^ aligned
 */
#include <errno.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "allocators/lib/memlib_os.h"
#include "compat/allocator.h"
#include "memlib.h"

void *memalign(size_t alignment, size_t size);
void *pvalloc(size_t size);
size_t malloc_usable_size(void *payload);

enum { BASIC_ALIGNMENT = 16, LAB_ALIGNMENT = 8, RESERVE_SIZE = 1 << 20 };

/* Lab allocators often count in int. */
#define MAX_SIZE ((size_t)INT32_MAX - 4096)

typedef struct {
    uint32_t size;
    uint32_t distance; /* from the allocator's block to the program's bytes */
} prefix_t;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

/* Above 1, this thread is calling malloc from inside the allocator: by printf, say. */
static _Thread_local __attribute__((tls_model("initial-exec"))) int depth;

/* Such calls are served from here, and never freed. */
static _Alignas(BASIC_ALIGNMENT) char reserve[RESERVE_SIZE];
static size_t reserve_used;

static _Thread_local __attribute__((tls_model("initial-exec"))) bool holds_for_fork;

static void enter(void)
{
    if (depth++ == 0 && !holds_for_fork) {
        pthread_mutex_lock(&lock);
    }
}

static void leave(void)
{
    if (--depth == 0 && !holds_for_fork) {
        pthread_mutex_unlock(&lock);
    }
}

/* The child of a fork must not inherit a heap that another thread was halfway through changing. */
static void before_fork(void)
{
    pthread_mutex_lock(&lock);
    holds_for_fork = true;
}

static void after_fork(void)
{
    holds_for_fork = false;
    pthread_mutex_unlock(&lock);
}

__attribute__((constructor)) static void prepare_for_fork(void)
{
    pthread_atfork(before_fork, after_fork, after_fork);
}

static prefix_t *prefix_of(void *payload)
{
    return (prefix_t *)payload - 1;
}

static char *block_of(void *payload)
{
    return (char *)payload - prefix_of(payload)->distance;
}

static bool is_reserved(const void *payload)
{
    return (uintptr_t)payload - (uintptr_t)reserve < RESERVE_SIZE;
}

static char *payload_in(char *block, size_t alignment)
{
    char *earliest = block + sizeof(prefix_t);
    return earliest + (-(uintptr_t)earliest & (alignment - 1));
}

static void *label(char *block, char *payload, size_t size)
{
    *prefix_of(payload) = (prefix_t){(uint32_t)size, (uint32_t)(payload - block)};
    return payload;
}

static size_t room_for(size_t size, size_t alignment)
{
    return sizeof(prefix_t) + alignment - LAB_ALIGNMENT + size;
}

static bool failed(const void *block)
{
    return block == NULL || block == (void *)-1;
}

static char *take_block(size_t room)
{
    static bool ready;
    if (depth > 1) {
        room = (room + BASIC_ALIGNMENT - 1) / BASIC_ALIGNMENT * BASIC_ALIGNMENT;
        if (room > RESERVE_SIZE - reserve_used) {
            return NULL;
        }
        reserve_used += room;
        return reserve + reserve_used - room;
    }
    if (!ready) {
        mem_suit_dialect(mm_linked_allocator.dialect);
        mem_init();
        ready = mm_linked_allocator.init() >= 0;
    }
    return ready ? mm_linked_allocator.allocate(room) : NULL;
}

static void *allocate(size_t size, size_t alignment)
{
    alignment = alignment < BASIC_ALIGNMENT ? BASIC_ALIGNMENT : alignment;
    char *block = NULL;
    if (alignment <= MAX_SIZE && size <= MAX_SIZE - alignment) {
        enter();
        block = take_block(room_for(size, alignment));
        leave();
    }
    if (failed(block)) {
        errno = ENOMEM;
        return NULL;
    }
    return label(block, payload_in(block, alignment), size);
}

void *malloc(size_t size)
{
    return allocate(size, BASIC_ALIGNMENT);
}

void free(void *payload)
{
    if (payload != NULL && !is_reserved(payload) && depth == 0) {
        int error = errno;
        enter();
        mm_linked_allocator.release(block_of(payload));
        leave();
        errno = error;
    }
}

static size_t product(size_t count, size_t size)
{
    return size != 0 && count > SIZE_MAX / size ? SIZE_MAX : count * size;
}

void *calloc(size_t count, size_t size)
{
    void *payload = allocate(product(count, size), BASIC_ALIGNMENT);
    return payload == NULL ? NULL : memset(payload, 0, count * size);
}

/* The allocator's own realloc keeps the bytes, but may land them on the other 8 of 16. */
static void *resize(void *payload, size_t kept, size_t size)
{
    size_t distance = prefix_of(payload)->distance;
    enter();
    char *block = mm_linked_allocator.resize(block_of(payload), room_for(size, BASIC_ALIGNMENT));
    leave();
    if (failed(block)) {
        errno = ENOMEM;
        return NULL;
    }
    char *moved = payload_in(block, BASIC_ALIGNMENT);
    if (moved != block + distance) {
        memmove(moved, block + distance, kept);
    }
    return label(block, moved, size);
}

void *realloc(void *payload, size_t size)
{
    if (payload == NULL) {
        return malloc(size);
    }
    if (size == 0) {
        free(payload);
        return NULL;
    }
    prefix_t old = *prefix_of(payload);
    size_t kept = size < old.size ? size : old.size;
    bool is_ordinary = old.distance <= BASIC_ALIGNMENT && !is_reserved(payload) && depth == 0;
    if (size <= MAX_SIZE && is_ordinary && mm_linked_allocator.resize != NULL) {
        return resize(payload, kept, size);
    }
    void *moved = malloc(size);
    if (moved != NULL) {
        memcpy(moved, payload, kept);
        free(payload);
    }
    return moved;
}

void *reallocarray(void *payload, size_t count, size_t size)
{
    return realloc(payload, product(count, size));
}

size_t malloc_usable_size(void *payload)
{
    return payload == NULL ? 0 : prefix_of(payload)->size;
}

static bool is_power_of_two(size_t number)
{
    return number != 0 && (number & (number - 1)) == 0;
}

void *aligned_alloc(size_t alignment, size_t size)
{
    if (!is_power_of_two(alignment)) {
        errno = EINVAL;
        return NULL;
    }
    return allocate(size, alignment);
}

int posix_memalign(void **result, size_t alignment, size_t size)
{
    if (!is_power_of_two(alignment) || alignment < sizeof(void *)) {
        return EINVAL;
    }
    void *payload = allocate(size, alignment);
    if (payload == NULL) {
        return ENOMEM;
    }
    *result = payload;
    return 0;
}

/* glibc's rounds an odd alignment up, and old programs rely on that. */
void *memalign(size_t alignment, size_t size)
{
    size_t power = BASIC_ALIGNMENT;
    while (power < alignment && power <= MAX_SIZE) {
        power *= 2;
    }
    return allocate(size, power);
}

void *valloc(size_t size)
{
    return allocate(size, mem_pagesize());
}

void *pvalloc(size_t size)
{
    size_t page = mem_pagesize();
    return allocate(size > MAX_SIZE ? size : (size + page - 1) / page * page, page);
}
