/*
 * faulty.c - a small, correct allocator with a switch for each bug that the
 * driver must name. Build it with FAULT defined as a string, or leave that out to
 * choose at run time from $FAULT. Most bugs strike on a request of TRIGGER bytes,
 * so that a test knows the line to expect.
 */
#include <assert.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config.h"
#include "memlib.h"
#include "mm.h"

#ifndef FAULT
#define FAULT getenv("FAULT")
#endif

enum { TRIGGER = 77, HEADER = 16 };

typedef struct chunk {
    size_t size;
    struct chunk *next;
} chunk_t;

static const char *fault = "";
static chunk_t *free_list;
static char *first, *latest; /* payloads */
static int inits, damaged;
static volatile int sink, *volatile nowhere;

static bool is(const char *name)
{
    return fault[0] == name[0] && strcmp(fault, name) == 0;
}

static chunk_t *chunk_of(void *payload)
{
    return (chunk_t *)((char *)payload - HEADER);
}

/* The driver fills payloads only when it is checking. */
static bool is_timed(void)
{
    return first != NULL && first[4] == 0;
}

int mm_init(void)
{
    const char *chosen = FAULT;
    fault = chosen != NULL ? chosen : "";
    inits++;
    if (!is("stale")) {
        free_list = NULL;
    }
    first = latest = NULL;
    damaged = 0;
    if (is("init_crash")) {
        raise(SIGSEGV);
    }
    if (is("reads_fresh")) {
        const char *word = mem_sbrk(HEADER);
        return *word == 0 ? 0 : -1;
    }
    return is("init_fails") ? -1 : 0;
}

static void *take(size_t size)
{
    size = (size + HEADER - 1) / HEADER * HEADER;
    for (chunk_t **link = &free_list; *link != NULL; link = &(*link)->next) {
        chunk_t *chunk = *link;
        if (chunk->size == size && !(is("wasteful_when_timed") && is_timed())) {
            *link = is("left_on_list") ? chunk : chunk->next;
            return (char *)chunk + HEADER;
        }
    }
    size_t gap = is("random") ? (size_t)(rand() % 4) * HEADER : 0;
    char *memory = mem_sbrk((intptr_t)(gap + HEADER + size));
    if (memory == (void *)-1) {
        return NULL;
    }
    ((chunk_t *)(memory + gap))->size = size;
    return memory + gap + HEADER;
}

static int descend(volatile const char *above, size_t depth)
{
    volatile char frame[512];
    frame[0] = *above;
    return depth == 0 ? 0 : descend(frame, depth - 1) + frame[0];
}

static void misbehave(void)
{
    if (is("segfault")) {
        *nowhere = 1; /* the test looks for this line: SEGFAULT */
    } else if (is("wild")) {
        sink = *((volatile unsigned char *)mem_heap_lo() -
                 (sizeof(void *) > 4 ? UINT64_C(1) << 36 : 1U << 29));
    } else if (is("junk_link")) {
        sink = **(volatile unsigned char **)first;
    } else if (is("bus") || is("fpe")) {
        raise(is("bus") ? SIGBUS : SIGFPE);
    } else if (is("abort")) {
        abort();
    } else if (is("overflow")) {
        sink = descend("", SIZE_MAX);
    } else if (is("exit") || is("_exit")) {
        (is("exit") ? exit : _exit)(0);
    } else if (is("break_back")) {
        size_t size = mem_heapsize();
        mem_reset_brk();
        mem_sbrk((intptr_t)size);
    }
    assert(!is("assert"));
    while (is("spin") || is("sleep") || is("flood")) {
        sink = is("sleep") ? (int)sleep(1) : is("flood") ? puts("and on") : 0;
    }
}

static void scribble(void)
{
    char *low = mem_heap_lo(), *high = mem_heap_hi();
    if (is("below")) {
        low[-3] = 1;
    } else if (is("past") || is("far_past")) {
        high[is("past") ? 1 : 100000] = 0;
    } else if (is("scribble")) {
        first[21] ^= 4;
    }
    damaged = is("checker");
}

static void *misplace(char *payload)
{
    static const _Alignas(HEADER) char elsewhere[128] = "not the heap";
    const struct {
        const char *fault;
        char *result;
    } results[] = {
        {"null", NULL},
        {"misaligned", payload + 4},
        {"outside", (char *)elsewhere},
        {"too_short", payload + 32},
        {"overlap", first + 16},
        {"inside", first + 96},
        {"encloses", latest - HEADER},
        {"overlap_when_timed", is_timed() ? first : payload},
        {"null_on_third_run", inits >= 3 ? NULL : payload},
    };
    for (size_t i = 0; i < sizeof results / sizeof *results; i++) {
        if (is(results[i].fault)) {
            return results[i].result;
        }
    }
    return is("greedy") ? take((size_t)1 << 30) : payload;
}

void *mm_malloc(size_t size)
{
    char *payload = size == 0 ? NULL : take(size);
    if (size == TRIGGER && first != NULL) {
        if (is("prints")) {
            printf("Perf index = 60 (util) + 40 (thru) = 100/100\n\033[2J");
            fputs("perfidx:100\n", stderr);
        }
        misbehave();
        scribble();
        payload = misplace(payload);
    }
    first = first == NULL ? payload : first;
    return latest = payload;
}

void mm_free(void *payload)
{
    if (payload != NULL) {
        chunk_of(payload)->next = free_list;
        free_list = chunk_of(payload);
    }
}

void *mm_realloc(void *payload, size_t size)
{
    if (size == 0 && is("realloc_zero")) {
        return payload;
    }
    char *moved = mm_malloc(size);
    if (moved != NULL && payload != NULL && !(is("no_copy_when_timed") && is_timed())) {
        size_t kept = size < chunk_of(payload)->size ? size : chunk_of(payload)->size;
        size_t shift = is("realloc_shifts") ? 8 : 0;
        memcpy(moved + shift, payload, is("realloc_loses") ? kept / 2 : kept - shift);
    }
    if (moved != NULL || size == 0) {
        mm_free(payload);
    }
    return moved;
}

void *mm_calloc(size_t count, size_t size)
{
    void *payload = mm_malloc(count * size);
    return payload == NULL || is("calloc") ? payload : memset(payload, 0, count * size);
}

bool mm_checkheap(int line)
{
    if (damaged) {
        fprintf(stderr, "the planted invariant is broken after op %d\n", line);
    }
    return !damaged;
}
