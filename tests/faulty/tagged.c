/*
 * tagged.c - a correct allocator with boundary tags, from which any one statement can be left out.
 *
 * $OMIT is the line whose DO(...) is skipped. With $HASH set, each call ends by printing its
 * result and a hash of the heap, so a test can tell at which op a mutant first differs.
 *
 *   LAYOUT  tags                               free blocks
 *   1       4 bytes, always a footer           one list of pointers, its head a global
 *   2       8 bytes, a prev-allocated bit      four lists of pointers to headers, prev before next
 *   3       4 bytes, size / 2, a *free* bit    four lists of 4-byte offsets, heads in the heap
 *   4       4 bytes, always a footer           no list; next fit
 */
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "memlib.h"
#include "mm.h"

#ifndef LAYOUT
#define LAYOUT 1
#endif

#define DO(statement)              \
    do {                           \
        if (__LINE__ != skipped) { \
            statement;             \
        }                          \
    } while (0)

#if LAYOUT == 2
typedef uint64_t tag_t;
#else
typedef uint32_t tag_t;
#endif

#if LAYOUT == 3
typedef uint32_t link_t;
#else
typedef uintptr_t link_t;
#endif

enum {
    TAG = sizeof(tag_t),
    HAS_PREV_BIT = LAYOUT == 2,
    HAS_LISTS = LAYOUT != 4,
    LISTS = LAYOUT == 1 ? 1 : 4,
    NEXT = LAYOUT == 2,
    PREV = !NEXT,
    LINK_BIAS = HAS_PREV_BIT * TAG,
    PREV_USED = 2,
    SMALLEST = 32,
    CHUNK = 2048,
};

static long skipped;
static bool hashes;
static char *heap, *first, *rover;
static link_t global_heads[LISTS], *heads;

#define HEADER(block) (((tag_t *)(block))[-1])
#define FOOTER(block) (((tag_t *)((block) + SIZE(HEADER(block))))[-2])
#define SIZE(tag) ((size_t)(LAYOUT == 3 ? ((tag) & ~3U) * 2 : (tag) & ~7U))
#define IS_USED(tag) (((tag)&1) != (LAYOUT == 3))
#define PACK(size, used) ((tag_t)(LAYOUT == 3 ? (size) / 2 + !(used) : (size) + (used)))
#define AFTER(block) ((block) + SIZE(HEADER(block)))
#define LINK(block, which) (((link_t *)(block))[which])

static link_t link_to(char *block)
{
    return (link_t)(LAYOUT == 3 ? (uintptr_t)(block - heap) : (uintptr_t)(block - LINK_BIAS));
}

static char *target_of(link_t link)
{
    return heap + (link - (LAYOUT == 3 ? 0 : (uintptr_t)heap)) + LINK_BIAS;
}

static link_t *list_for(size_t size)
{
    size_t list = 0;
    while (list + 1 < LISTS && size > (size_t)64 << 2 * list) {
        list++;
    }
    return &heads[list];
}

static void push(char *block)
{
    if (HAS_LISTS) {
        link_t *head = list_for(SIZE(HEADER(block)));
        DO(LINK(block, NEXT) = *head);
        DO(LINK(block, PREV) = 0);
        if (*head != 0) {
            DO(LINK(target_of(*head), PREV) = link_to(block));
        }
        DO(*head = link_to(block));
    }
}

static void unlink_block(char *block)
{
    if (HAS_LISTS) {
        link_t next = LINK(block, NEXT), prev = LINK(block, PREV);
        if (prev != 0) {
            DO(LINK(target_of(prev), NEXT) = next);
        } else {
            DO(*list_for(SIZE(HEADER(block))) = next);
        }
        if (next != 0) {
            DO(LINK(target_of(next), PREV) = prev);
        }
    }
}

/* The block before a free one is always in use, once merging is done. */
static void mark_free(char *block, size_t size)
{
    DO(HEADER(block) = PACK(size, 0) | (HAS_PREV_BIT ? PREV_USED : 0));
    DO(FOOTER(block) = PACK(size, 0));
    if (HAS_PREV_BIT) {
        DO(HEADER(block + size) &= ~(tag_t)PREV_USED);
    }
}

static char *merge(char *block, size_t size)
{
    char *next = block + size;
    tag_t before = HAS_PREV_BIT && (HEADER(block) & PREV_USED) ? PACK(0, 1) : ((tag_t *)block)[-2];
    if (!IS_USED(HEADER(next))) {
        DO(unlink_block(next));
        DO(size += SIZE(HEADER(next)));
    }
    if (!IS_USED(before)) {
        DO(unlink_block(block - SIZE(before)));
        DO(block -= SIZE(before));
        DO(size += SIZE(before));
    }
    DO(mark_free(block, size));
    DO(push(block));
    if (rover > block && rover < block + size) {
        DO(rover = block);
    }
    return block;
}

static char *grow(size_t size)
{
    char *block = mem_sbrk((intptr_t)size);
    if (block == (void *)-1) {
        return NULL;
    }
    DO(HEADER(block + size) = PACK(0, 1));
    return merge(block, size);
}

static char *find(size_t size)
{
    for (link_t *head = list_for(size); HAS_LISTS && head < heads + LISTS; head++) {
        for (link_t link = *head; link != 0; link = LINK(target_of(link), NEXT)) {
            if (SIZE(HEADER(target_of(link))) >= size) {
                return target_of(link);
            }
        }
    }
    for (int pass = 0; !HAS_LISTS && pass < 2; pass++) {
        for (char *block = pass == 0 ? rover : first; SIZE(HEADER(block)) > 0;
             block = AFTER(block)) {
            if (!IS_USED(HEADER(block)) && SIZE(HEADER(block)) >= size) {
                return rover = block;
            }
        }
    }
    return NULL;
}

static void take(char *block, size_t size)
{
    size_t rest = SIZE(HEADER(block)) - size;
    DO(unlink_block(block));
    if (rest < SMALLEST) {
        DO(size += rest);
    }
    DO(HEADER(block) = PACK(size, 1) | (HAS_PREV_BIT ? PREV_USED : 0));
    if (HAS_PREV_BIT) {
        DO(HEADER(block + size) |= PREV_USED);
    } else {
        DO(FOOTER(block) = PACK(size, 1));
    }
    if (rest >= SMALLEST) {
        DO(mark_free(block + size, rest));
        DO(push(block + size));
    }
}

/* The heap holds pointers, so hashes compare only in the low arena, which is always in one place.
 */
static void *done(void *result)
{
    uint32_t hash = 0;
    for (size_t at = 0; hashes && at < mem_heapsize(); at += sizeof hash) {
        uint32_t word = 0;
        memcpy(&word, heap + at, sizeof word);
        hash = hash * 31 + word;
    }
    if (hashes) {
        printf("%x %jx\n", (unsigned)hash, (uintmax_t)(uintptr_t)result);
    }
    return result;
}

int mm_init(void)
{
    enum { START = 64 };
    const char *line = getenv("OMIT");
    skipped = line != NULL ? strtol(line, NULL, 10) : 0;
    hashes = getenv("HASH") != NULL;
    heap = mem_sbrk(START);
    first = heap + START;
    rover = HAS_LISTS ? NULL : first;
    heads = LAYOUT == 3 ? (link_t *)heap : global_heads;
    memset(heads, 0, sizeof global_heads);
    ((tag_t *)first)[-2] = PACK(0, 1);
    HEADER(first) = PACK(0, 1) | (HAS_PREV_BIT ? PREV_USED : 0);
    return done(grow(CHUNK)) != NULL ? 0 : -1;
}

static void *allocate(size_t request)
{
    size_t size = (request + (HAS_PREV_BIT ? TAG : 2 * TAG) + 7) / 8 * 8;
    DO(size = size < SMALLEST ? SMALLEST : size);
    char *block = find(size);
    if (block == NULL) {
        block = grow(size > CHUNK ? size : CHUNK);
    }
    if (block != NULL) {
        take(block, size);
    }
    return block;
}

static void release(char *block)
{
    if (block != NULL) {
        DO(merge(block, SIZE(HEADER(block))));
    }
}

void *mm_malloc(size_t size)
{
    return done(size > 0 && size < INT32_MAX / 2 ? allocate(size) : NULL);
}

void mm_free(void *payload)
{
    release(payload);
    done(NULL);
}

void *mm_realloc(void *payload, size_t size)
{
    void *moved = size > 0 && size < INT32_MAX / 2 ? allocate(size) : NULL;
    if (moved != NULL && payload != NULL) {
        size_t kept = SIZE(HEADER(payload)) - (HAS_PREV_BIT ? TAG : 2 * TAG);
        memcpy(moved, payload, kept < size ? kept : size);
    }
    if (moved != NULL || size == 0) {
        release(payload);
    }
    return done(moved);
}
