/*
 * careless.c - a small, correct allocator with a switch for each slip that ordinary traces
 * do not show: those against the contract, and those that only random traces find.
 *
 * The slip is chosen as in faulty.c, by FAULT or $FAULT. The file is written for this kit's
 * lab, unless FOR_CLASSIC or FOR_2016 is defined.
 */
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "memlib.h"
#include "mm.h"

#ifndef FAULT
#define FAULT getenv("FAULT")
#endif

enum { HEADER = 16, HUGE_REQUEST = 100000000 };

typedef struct chunk {
    size_t size;
    struct chunk *next;
} chunk_t;

static const char *slips = "";
static chunk_t *free_list;
static volatile int spins;

/* Several slips may be chosen at once. */
static bool slips_on(const char *name)
{
    return strstr(slips, name) != NULL;
}

static chunk_t *chunk_of(void *payload)
{
    return (chunk_t *)((char *)payload - HEADER);
}

static void start(void)
{
    const char *chosen = FAULT;
    slips = chosen != NULL ? chosen : "";
    free_list = NULL;
}

#ifdef FOR_2016
bool mm_init(void)
{
    start();
    return true;
}
#else
int mm_init(void)
{
    start();
    return 0;
}
#endif

static void *handle_no_room(void)
{
    while (slips_on("retries_for_ever")) {
        spins++;
    }
    if (slips_on("resets_the_break")) {
        size_t size = mem_heapsize();
        mem_reset_brk();
        mem_sbrk((intptr_t)size);
    }
    if (slips_on("exits_when_full")) {
        exit(EXIT_FAILURE);
    }
    return slips_on("returns_minus_one") ? (void *)-1 : NULL;
}

static void *take(size_t size)
{
    size = (size + HEADER - 1) / HEADER * HEADER;
    for (chunk_t **link = &free_list; *link != NULL; link = &(*link)->next) {
        chunk_t *chunk = *link;
        if (chunk->size == size) {
            *link = chunk->next;
            return (char *)chunk + HEADER;
        }
    }
    size_t waste = slips_on("wasteful") && size < HUGE_REQUEST ? 100 * size : 0;
    char *memory = mem_sbrk((intptr_t)(HEADER + size + waste));
    if (memory == (void *)-1) {
        return handle_no_room();
    }
    ((chunk_t *)memory)->size = size;
    return memory + HEADER;
}

void *mm_malloc(size_t size)
{
    if (size == 1 && slips_on("one_byte_is_killed")) {
        raise(SIGKILL);
    }
    if (size == 0 || (size == 1 && slips_on("one_byte_fails")) ||
        (size > 500000 && size < HUGE_REQUEST && slips_on("half_a_megabyte_fails"))) {
        return NULL;
    }
    void *payload = take(size);
    if (size < HEADER && slips_on("cuts_tiny_pointers")) {
        return (void *)(uintptr_t)(uint32_t)(uintptr_t)payload;
    }
    return payload;
}

static void release(void *payload)
{
    if (payload != NULL && !slips_on("never_reuses")) {
        chunk_of(payload)->next = free_list;
        free_list = chunk_of(payload);
    }
}

void mm_free(void *payload)
{
    if (payload == NULL && slips_on("free_null_crashes")) {
        raise(SIGSEGV);
    }
    if (payload == NULL && slips_on("free_null_is_killed")) {
        raise(SIGKILL); /* as a machine that is short of memory would */
    }
    release(payload);
}

static void *resize_to_zero(void *payload)
{
    if (!slips_on("zero_keeps")) {
        release(payload);
    }
    return slips_on("zero_returns_it") ? payload : NULL;
}

static size_t bytes_to_copy(size_t had, size_t size)
{
    if (size < had) {
        return size < had / 4 && slips_on("shrink_copies_all") ? had : size;
    }
    return size > 4 * had && slips_on("growth_copies_half") ? had / 2 : had;
}

void *mm_realloc(void *payload, size_t size)
{
    if (slips_on("realloc_is_a_stub") || (size == 77 && slips_on("realloc_to_77_fails")) ||
        (payload == NULL && slips_on("realloc_null_fails"))) {
        return NULL;
    }
    if (size == 0) {
        return resize_to_zero(payload);
    }
    size_t had = payload != NULL ? chunk_of(payload)->size : 0;
    char *moved = mm_malloc(size);
    if (moved == (void *)-1) {
        moved = NULL;
    }
    if (moved != NULL && payload != NULL) {
        memcpy(moved, payload, bytes_to_copy(had, size));
    }
    if (moved == NULL && payload != NULL && slips_on("failed_realloc_clears")) {
        memset(payload, 0, had);
    }
    if (moved != NULL) {
        release(payload);
    }
    return moved;
}

#ifndef WITHOUT_CALLOC
void *mm_calloc(size_t count, size_t size)
{
    void *payload = mm_malloc(count * size);
    if (payload == NULL && slips_on("calloc_never_checks")) {
        raise(SIGSEGV);
    }
    if (payload == NULL || payload == (void *)-1) {
        return NULL;
    }
    return slips_on("calloc_is_dirty") ? payload : memset(payload, 0, count * size);
}
#endif

#ifndef FOR_CLASSIC
bool mm_checkheap(int line)
{
    (void)line;
    return true;
}
#endif
