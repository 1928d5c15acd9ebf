/*
 * wasteful.c - a frugal allocator with a switch for each way of losing points, chosen by $WEAKNESS.
 *
 *   allocated | header | payload ...               |
 *   free      | header | next | prev | ... | footer |     each of 4 bytes
 *
 * With no weakness it takes the best fit from one list, merges, splits, grows blocks where they
 * are, and cuts small and large blocks from opposite ends. A block is its payload's offset.
 */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "config.h"
#include "memlib.h"
#include "mm.h"

enum { TAG = 4, SMALLEST = 16, SMALL = 128, ROOM_FOR_SMALL = 2048, HUGE_STEP = 1 << 20 };
enum { USED = 1, PREV_USED = 2, FLAGS = 7 };

static const char *weakness = "";
static char *heap;
static uint32_t free_list, end_of_heap, disguise;

static bool has(const char *name)
{
    return weakness[0] == name[0] && strcmp(weakness, name) == 0;
}

static uint32_t *word(uint32_t offset)
{
    return (uint32_t *)(void *)(heap + offset);
}

static uint32_t header(uint32_t block)
{
    return *word(block - TAG) ^ disguise * block;
}

static void set_header(uint32_t block, uint32_t value)
{
    *word(block - TAG) = value ^ disguise * block;
}

static uint32_t size_of(uint32_t block)
{
    return header(block) & ~(uint32_t)FLAGS;
}

static bool is_free(uint32_t block)
{
    return (header(block) & USED) == 0;
}

static void mark_used(uint32_t block, uint32_t size)
{
    set_header(block, size | (header(block) & PREV_USED) | USED);
    set_header(block + size, header(block + size) | PREV_USED);
}

static void add_free(uint32_t block, uint32_t size)
{
    set_header(block, size | (header(block) & PREV_USED));
    set_header(block + size, header(block + size) & ~(uint32_t)PREV_USED);
    *word(block + size - 2 * TAG) = size;
    *word(block) = free_list;
    *word(block + TAG) = 0;
    if (free_list != 0) {
        *word(free_list + TAG) = block;
    }
    free_list = block;
}

static void unlink_free(uint32_t block)
{
    uint32_t next = *word(block), prev = *word(block + TAG);
    *(prev != 0 ? word(prev) : &free_list) = next;
    if (next != 0) {
        *word(next + TAG) = prev;
    }
}

/* The size of the free block before this one; 0 if there is none. */
static uint32_t free_before(uint32_t block)
{
    return (header(block) & PREV_USED) != 0 ? 0 : *word(block - 2 * TAG);
}

static void release(uint32_t block, uint32_t size)
{
    if (!has("never_merges") && is_free(block + size)) {
        unlink_free(block + size);
        size += size_of(block + size);
    }
    uint32_t before = has("never_merges") ? 0 : free_before(block);
    if (before > 0) {
        unlink_free(block - before);
    }
    add_free(block - before, size + before);
}

static uint32_t block_size_for(size_t request)
{
    size_t size = request + TAG + (has("pads") ? 16 : 0);
    size = (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    return size < SMALLEST ? SMALLEST : (uint32_t)size;
}

static bool extend_heap(uint32_t bytes)
{
    if ((intptr_t)mem_sbrk((intptr_t)bytes) == -1) {
        if (getenv("ABORTS_WHEN_FULL") != NULL) {
            abort();
        }
        return false;
    }
    end_of_heap += bytes;
    set_header(end_of_heap, USED);
    return true;
}

static uint32_t next_candidate(uint32_t block)
{
    if (!has("visits_every_block")) {
        return block == 0 ? free_list : *word(block);
    }
    do {
        block = block == 0 ? SMALLEST : block + size_of(block);
    } while (block < end_of_heap && !is_free(block));
    return block < end_of_heap ? block : 0;
}

static uint32_t find_fit(uint32_t size)
{
    uint32_t best = 0;
    for (uint32_t block = next_candidate(0); block != 0; block = next_candidate(block)) {
        bool is_better = best == 0 || (size_of(block) < size_of(best)) != has("worst_fit");
        if (size_of(block) >= size && is_better) {
            best = block;
        }
        if (has("gives_up")) {
            break;
        }
    }
    return best;
}

/* Returns a free block at the end of the heap, or 0. */
static uint32_t grow(uint32_t size)
{
    if (has("huge_steps") && size < HUGE_STEP) {
        size = HUGE_STEP;
    } else if (size <= SMALL && !has("mixes_sizes")) {
        size = ROOM_FOR_SMALL;
    }
    uint32_t top = free_before(end_of_heap), block = end_of_heap - top;
    if (top >= size) {
        return block;
    }
    if (!extend_heap(size - top)) {
        return 0;
    }
    if (top > 0) {
        unlink_free(block);
    }
    add_free(block, size);
    return block;
}

/* Makes a used block of `size` from the front of `room` bytes that are on no list. */
static void take_front(uint32_t block, uint32_t room, uint32_t size)
{
    if (room - size < SMALLEST || has("never_splits")) {
        mark_used(block, room);
        return;
    }
    set_header(block, size | (header(block) & PREV_USED) | USED);
    set_header(block + size, PREV_USED);
    release(block + size, room - size);
}

int mm_init(void)
{
    const char *chosen = getenv("WEAKNESS");
    weakness = chosen != NULL ? chosen : "";
    disguise = has("hides_and_leaks") ? 0x9e3779b1 : 0;
    heap = mem_sbrk(SMALLEST);
    free_list = 0;
    end_of_heap = SMALLEST;
    set_header(end_of_heap, USED | PREV_USED);
    return 0;
}

void *mm_malloc(size_t size)
{
    if (size == 0 || size > INT32_MAX / 2) {
        return NULL;
    }
    uint32_t needed = block_size_for(size), block = find_fit(needed);
    if (block == 0 && (block = grow(needed)) == 0) {
        return NULL;
    }
    uint32_t room = size_of(block);
    unlink_free(block);
    bool keeps_apart = !has("mixes_sizes") && !has("never_splits");
    if (keeps_apart && needed > SMALL && room - needed >= SMALLEST) {
        set_header(block + room - needed, 0);
        add_free(block, room - needed);
        block += room - needed;
        room = needed;
    }
    take_front(block, room, needed);
    return heap + block;
}

void mm_free(void *payload)
{
    if (payload == NULL) {
        return;
    }
    uint32_t block = (uint32_t)((char *)payload - heap);
    bool forgets = (has("leaks") || has("hides_and_leaks")) && size_of(block) > 1000;
    if (!forgets) {
        release(block, size_of(block));
    }
}

static bool resize_in_place(uint32_t block, uint32_t size)
{
    uint32_t next = block + size_of(block), after = is_free(next) ? size_of(next) : 0;
    uint32_t room = size_of(block) + after;
    if (room < size) {
        if (block + room != end_of_heap || !extend_heap(size - room)) {
            return false;
        }
        room = size;
    }
    if (after > 0) {
        unlink_free(next);
    }
    take_front(block, room, size);
    return true;
}

void *mm_realloc(void *payload, size_t size)
{
    if (payload == NULL) {
        return mm_malloc(size);
    }
    if (size == 0) {
        mm_free(payload);
        return NULL;
    }
    uint32_t block = (uint32_t)((char *)payload - heap);
    if (size <= INT32_MAX / 2 && !has("always_copies") &&
        resize_in_place(block, block_size_for(size))) {
        return payload;
    }
    void *moved = mm_malloc(size);
    if (moved != NULL) {
        size_t held = size_of(block) - TAG;
        memcpy(moved, payload, held < size ? held : size);
        mm_free(payload);
    }
    return moved;
}
