/*
 * preload.c - malloc and its family, on top of any lab allocator.
 *
 * Programs expect more than the lab does: 16-byte or larger alignment, a block's
 * usable size, and threads. So each block gets a prefix and room to align in,
 * and one lock guards the allocator.
 *
 *   | padding | prefix_t | the program's bytes |
 *   ^ from the allocator ^ aligned
 *
 * When the allocator cannot be entered, a block is mapped by itself instead.
 */
#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>

#include "allocators/lib/memlib_os.h"
#include "compat/allocator.h"
#include "memlib.h"

void *memalign(size_t alignment, size_t size);
void *pvalloc(size_t size);
size_t malloc_usable_size(void *payload);

enum { BASIC_ALIGNMENT = 16, LAB_ALIGNMENT = 8, NANOSECONDS_TO_WAIT = 2000000 };

/* Lab allocators often count in int. */
#define MAX_SIZE ((size_t)INT32_MAX - 4096)

typedef struct {
    uint32_t size;
    unsigned distance : 31; /* from the start of the block to the program's bytes */
    unsigned is_mapped : 1;
} prefix_t;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

/* The allocator may itself call malloc: by printf, say. */
static _Thread_local __attribute__((tls_model("initial-exec"))) bool is_inside;

static _Thread_local __attribute__((tls_model("initial-exec"))) bool holds_for_fork;
static atomic_bool is_held_for_fork;

/*
 * fork goes on to take other locks, such as stdio's, and a thread that holds one of
 * those may be waiting here. So no thread waits for long on a fork.
 */
static bool take_lock(void)
{
    while (pthread_mutex_trylock(&lock) != 0) {
        struct timespec until;
        clock_gettime(CLOCK_REALTIME, &until);
        until.tv_nsec += NANOSECONDS_TO_WAIT;
        until.tv_sec += until.tv_nsec / 1000000000;
        until.tv_nsec %= 1000000000;
        if (pthread_mutex_timedlock(&lock, &until) == 0) {
            break;
        }
        if (is_held_for_fork) {
            return false;
        }
    }
    return true;
}

/* Returns whether the allocator may be called. If so, call `leave` afterwards. */
static bool enter(void)
{
    if (is_inside || !(holds_for_fork || take_lock())) {
        return false;
    }
    is_inside = true;
    return true;
}

static void leave(void)
{
    is_inside = false;
    if (!holds_for_fork) {
        pthread_mutex_unlock(&lock);
    }
}

/* The child of a fork must not inherit a heap that another thread was halfway through changing. */
static void before_fork(void)
{
    pthread_mutex_lock(&lock);
    is_held_for_fork = holds_for_fork = true;
}

static void after_fork(void)
{
    is_held_for_fork = holds_for_fork = false;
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

static char *payload_in(char *block, size_t alignment)
{
    char *earliest = block + sizeof(prefix_t);
    return earliest + (-(uintptr_t)earliest & (alignment - 1));
}

static void *label(char *block, char *payload, size_t size)
{
    *prefix_of(payload) =
        (prefix_t){(uint32_t)size, (uint32_t)(payload - block) & INT32_MAX, false};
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
    bool is_possible = alignment <= MAX_SIZE && size <= MAX_SIZE - alignment;
    bool is_mapped = is_possible && !enter();
    char *block = NULL;
    if (is_mapped) {
        block = mmap(NULL, room_for(size, alignment), PROT_READ | PROT_WRITE,
                     MAP_PRIVATE | MAP_ANON, -1, 0);
    } else if (is_possible) {
        block = take_block(room_for(size, alignment));
        leave();
    }
    if (failed(block)) {
        errno = ENOMEM;
        return NULL;
    }
    void *payload = label(block, payload_in(block, alignment), size);
    prefix_of(payload)->is_mapped = is_mapped;
    return payload;
}

void *malloc(size_t size)
{
    return allocate(size, BASIC_ALIGNMENT);
}

/* A block that cannot be given back just now is lost, which is better than a deadlock. */
void free(void *payload)
{
    int error = errno;
    if (payload != NULL && prefix_of(payload)->is_mapped) {
        munmap(block_of(payload), (size_t)prefix_of(payload)->distance + prefix_of(payload)->size);
    } else if (payload != NULL && enter()) {
        mm_linked_allocator.release(block_of(payload));
        leave();
    }
    errno = error;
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
static void *resize_and_leave(void *payload, size_t kept, size_t size)
{
    size_t distance = prefix_of(payload)->distance;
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
    bool is_ordinary = old.distance <= BASIC_ALIGNMENT && !old.is_mapped;
    if (size <= MAX_SIZE && is_ordinary && mm_linked_allocator.resize != NULL && enter()) {
        return resize_and_leave(payload, kept, size);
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
