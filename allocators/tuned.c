/*
 * tuned.c - the reference allocator: as small and as fast as the lab's rules allow.
 *
 * Blocks are as in mm.c, but with 4-byte headers and 4-byte offsets for links.
 *
 *   | padding | block | block | ... | block | top |
 *
 *   allocated   | header | payload ........................ |
 *   listed      | header | next | prev | (unused) | footer  |
 *
 * Free space is always fully coalesced, and is in one of three places:
 *
 *   The top, at the heap's end. It is used last, so the heap grows only when
 *   nothing else will do, and then by little more than is missing.
 *
 *   The current hole: the one most recently made or cut. It has no tags and is
 *   on no list. Programs allocate and free in runs, and a run only moves its ends.
 *
 *   The bins, four to each power of two. A bitmap finds the next bin that has
 *   any blocks, and a short scan takes the tightest of its first few.
 *
 * On its way there, the block last freed waits for one more call, still marked as
 * allocated. Often that call asks for the same size, and both are spared the work.
 *
 * Once many blocks of one small size are live, that size gets slabs: blocks that
 * are cut into equal slots with no headers. That saves the header, makes both
 * calls a push or a pop, and keeps small blocks from pinning the gaps between
 * large ones. A map with an entry for each page tells mm_free whether an address
 * is in a slab, and where that slab's record is.
 *
 *   slab        | header | slot | slot | ... | slot | slab_t |
 *
 * The tables and the map are themselves blocks, made when they are first worth
 * their size; until then there are only a few blocks, and a single bin. Unlike
 * the program's blocks they can move, and they do so to let two holes join.
 *
 * Costs: no loop's length depends on the number of blocks. Apart from copying or
 * clearing payload, the one long step is moving the map, which is at most 1/200
 * of the heap's size. The heap's limit is 4 GB.
 */
#include "mm.h"

#include <assert.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "config.h"
#include "memlib.h"

/* Left to itself, the compiler merges rare paths into common ones and slows them. */
#define FAST static inline __attribute__((always_inline))
#define APART static __attribute__((noinline))
#define unlikely(condition) __builtin_expect((condition), 0)

/* A place in the heap, in bytes from its start. 0 means none. */
typedef uint32_t offset_t;

enum {
    HEADER = 4,
    ALLOCATED = 1,
    PREV_FREE = 2,
    FLAGS = ALLOCATED | PREV_FREE,
    MIN_BLOCK = 16,
    FIRST_BLOCK = 12,
    MAX_REQUEST = INT32_MAX - 64,
    GROWTH_SHARE = 1024, /* the heap grows by what is missing, and by one part in this many */

    BINS = 64,
    CANDIDATES = 8,    /* the blocks of a bin that a search looks at, */
    CLOSE_ENOUGH = 32, /* unless it finds one with less than one part in this many to spare */

    MAX_SLOT = 128,
    CLASSES = MAX_SLOT / ALIGNMENT,
    POPULAR = 2 * ALIGNMENT - 4, /* the live blocks of one size that earn it a slab */
    PAGE = 1024,                 /* no slab is shorter, so none lies strictly inside a page */
    SLAB_STEP = 64,              /* how much larger a class's slabs get with each one that it has */
    MAX_SLAB = 4096,
    MAX_SLOTS = UINT8_MAX,
    GRAIN = 8, /* the unit of the map's entries */
};

/*
 * The first block of a bin has HEAD_OF(bin) for its prev, which no offset equals.
 * The padding at offset 0 absorbs writes to the neighbours that the last block
 * of a bin and the last slab of a class do not have, which saves a test.
 */
typedef struct {
    uint32_t size; /* the header: no flag is set, since both neighbours are allocated */
    offset_t next, prev;
} listed_t;

#define HEAD_OF(bin) ((bin) << 1 | 1U)

/* A slab is named by the end of its slots, which is where this record is. */
typedef struct {
    offset_t next, prev; /* among its class's open slabs: those with a free slot */
    uint16_t free_slot;  /* as a distance back from here; each holds the next one's; 0 ends */
    uint8_t live;
    uint8_t size_class;
} slab_t;

/*
 * The slabs in one page, in grains from its start. The low one ends within the
 * page, and the high one reaches its end. All zeros means that there are none.
 */
typedef struct {
    uint8_t low_end;
    uint8_t high_length; /* within this page */
    uint16_t high_end;
} page_t;

typedef struct {
    offset_t heads[BINS];
    offset_t open_slabs[CLASSES];
    uint8_t slab_counts[CLASSES];     /* Both counts are only hints, so they may saturate. */
    uint8_t live_blocks[CLASSES + 2]; /* by block size */
} tables_t;

/* Its address is never taken, so the compiler knows that no store to the heap can change it. */
static struct state {
    char *base;
    offset_t *heads; /* &only_head, or those in the tables */
    tables_t *tables;
    page_t *map;
    uint64_t occupied;       /* a bit for each bin that has blocks */
    offset_t top, end;       /* the top is [top, end), and `end` is a header short of the break */
    offset_t hole, hole_end; /* the current hole; both 0 if there is none */
    offset_t mapped;         /* the map covers [0, mapped) */
    offset_t waiting;        /* the block last freed, */
    uint32_t waiting_size;   /* or a size of 0 if it has gone on */
    uint32_t last_bin, max_slot; /* both 0 until there are tables */
    uint32_t kept_slabs;         /* a bit for each class that may have an empty slab */
    uint32_t early_blocks;       /* the live blocks, counted until there are tables */
} heap;

static offset_t only_head;

static_assert(sizeof heap + sizeof only_head <= 128, "the lab allows 128 bytes of globals");
static_assert((FIRST_BLOCK + HEADER) % ALIGNMENT == 0 && FIRST_BLOCK >= sizeof(listed_t),
              "the first payload must be aligned, and offset 0 must have room for links");
static_assert((HEADER + sizeof(slab_t)) % ALIGNMENT == 0, "a slab's record fills its padding");

/* ---- Vocabulary ---- */

FAST void *at(offset_t offset)
{
    return heap.base + offset;
}

FAST offset_t offset_of(const void *address)
{
    return (offset_t)((const char *)address - heap.base);
}

FAST uint32_t *word_at(offset_t offset)
{
    return at(offset);
}

FAST listed_t *listed(offset_t block)
{
    return at(block);
}

FAST slab_t *slab_at(offset_t slab)
{
    return at(slab);
}

FAST uint32_t block_size(offset_t block)
{
    return *word_at(block) & ~(uint32_t)FLAGS;
}

FAST uint32_t aligned(uint32_t size)
{
    return (size + ALIGNMENT - 1) & ~(uint32_t)(ALIGNMENT - 1);
}

FAST uint32_t smaller(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

FAST uint32_t block_size_for(size_t request)
{
    uint32_t size = aligned((uint32_t)request + HEADER);
    return size < MIN_BLOCK ? MIN_BLOCK : size;
}

FAST uint32_t free_before(offset_t block)
{
    if ((*word_at(block) & PREV_FREE) == 0) {
        return 0;
    }
    return block == heap.hole_end ? block - heap.hole : *word_at(block - HEADER);
}

/* ---- Bins ---- */

/* A float's leading bits are just what is wanted: the logarithm, then two bits of fraction. */
FAST uint32_t bin_of(uint32_t size)
{
    enum { FRACTION_BITS = 23, BIN_OF_MIN_BLOCK = (127 + 4) << 2 };
    union {
        float number;
        uint32_t bits;
    } as = {(float)size};
    return smaller((as.bits >> (FRACTION_BITS - 2)) - BIN_OF_MIN_BLOCK, heap.last_bin);
}

/* Writes a free block's tags and lists it. The next block's PREV_FREE is the caller's job. */
FAST void list_block(offset_t block, uint32_t size)
{
    uint32_t bin = bin_of(size);
    offset_t first = heap.heads[bin];
    *word_at(block + size - HEADER) = size;
    listed(block)->size = size;
    listed(first)->prev = block;
    listed(block)->next = first;
    listed(block)->prev = HEAD_OF(bin);
    heap.heads[bin] = block;
    heap.occupied |= UINT64_C(1) << bin;
}

FAST void unlist_block(offset_t block)
{
    offset_t next = listed(block)->next, prev = listed(block)->prev;
    listed(next)->prev = prev;
    if ((prev & 1) != 0) {
        heap.heads[prev >> 1] = next;
        heap.occupied ^= (uint64_t)(next == 0) << (prev >> 1);
    } else {
        listed(prev)->next = next;
    }
}

/* The tightest of the first few blocks in the first of `bins` that has one with room, or 0. */
FAST offset_t search_bins(uint64_t bins, uint32_t size, uint32_t spare_to_beat)
{
    offset_t best = 0;
    for (; bins != 0 && best == 0; bins &= bins - 1) { /* at most twice */
        offset_t block = heap.heads[__builtin_ctzll(bins)];
        int left = CANDIDATES;
        do {
            uint32_t spare = listed(block)->size - size; /* huge if the block is too small */
            best = spare < spare_to_beat ? block : best;
            spare_to_beat = smaller(spare, spare_to_beat);
            block = listed(block)->next;
        } while (block != 0 && spare_to_beat > size / CLOSE_ENOUGH && --left > 0);
    }
    return best;
}

/* ---- Holes ---- */

FAST uint32_t hole_size(void)
{
    return heap.hole_end - heap.hole;
}

/* Lists the current hole, if there is one, and makes [start, end) the current one. */
FAST void change_hole(offset_t start, offset_t end)
{
    if (heap.hole != 0) {
        list_block(heap.hole, hole_size());
    }
    heap.hole = start;
    heap.hole_end = end;
}

/* Makes the current hole the tightest fit for `size`. Returns false if nothing fits. */
FAST bool choose_hole(uint32_t size)
{
    uint32_t room = hole_size();
    if (room == size || heap.occupied == 0) {
        return room >= size;
    }
    uint64_t bins = heap.occupied & (UINT64_MAX << bin_of(size));
    uint32_t spare_to_beat = INT32_MAX;
    if (room > size) {
        bins &= ~(~UINT64_C(1) << bin_of(room));
        spare_to_beat = smaller(room - size, INT32_MAX);
    }
    offset_t block = search_bins(bins, size, spare_to_beat);
    if (block == 0) {
        return room > size;
    }
    unlist_block(block);
    change_hole(block, block + listed(block)->size);
    return true;
}

/* Allocates from the start of the current hole, with any rest that is too small to list. */
FAST offset_t cut_hole(uint32_t size, uint32_t flags)
{
    offset_t block = heap.hole;
    if (hole_size() - size >= MIN_BLOCK) {
        heap.hole += size;
    } else {
        size = hole_size();
        *word_at(heap.hole_end) &= ~(uint32_t)PREV_FREE;
        heap.hole = heap.hole_end = 0;
    }
    *word_at(block) = size | flags;
    return block;
}

/* Frees [start, end), and merges it with what follows. What precedes it is allocated. */
FAST void release_range(offset_t start, offset_t end)
{
    if (end == heap.top) {
        heap.top = start;
    } else if (end == heap.hole) {
        heap.hole = start;
    } else {
        uint32_t next_header = *word_at(end);
        if ((next_header & ALLOCATED) != 0) {
            *word_at(end) = next_header | PREV_FREE;
        } else {
            unlist_block(end);
            end += next_header;
        }
        change_hole(start, end);
    }
}

FAST void release_block(offset_t block)
{
    uint32_t header = *word_at(block);
    offset_t end = block + (header & ~(uint32_t)FLAGS);
    if (block == heap.hole_end) {
        block = heap.hole;
        heap.hole = heap.hole_end = 0;
    } else if ((header & PREV_FREE) != 0) {
        block -= *word_at(block - HEADER);
        unlist_block(block);
    }
    release_range(block, end);
}

/* ---- The top ---- */

APART bool grow_heap(uint64_t end)
{
    if (end > UINT32_MAX - UINT32_MAX / GROWTH_SHARE - 2 * MAX_SLAB) {
        return false;
    }
    uint32_t missing = (uint32_t)end - heap.end;
    uint32_t step = missing + heap.end / GROWTH_SHARE / ALIGNMENT * ALIGNMENT;
    if (mem_sbrk((intptr_t)step) == (void *)-1) {
        step = missing;
        if (mem_sbrk((intptr_t)step) == (void *)-1) {
            return false;
        }
    }
    heap.end += step;
    return true;
}

FAST bool heap_reaches(uint64_t end)
{
    return end <= heap.end || grow_heap(end);
}

/* Makes `block`, which is the top or the last before it, an allocated block of `size` bytes. */
FAST offset_t cut_top(offset_t block, uint32_t size, uint32_t flags)
{
    if (!heap_reaches((uint64_t)block + size)) {
        return 0;
    }
    heap.top = block + size;
    *word_at(block) = size | flags;
    return block;
}

FAST offset_t allocate_block(uint32_t size)
{
    return choose_hole(size) ? cut_hole(size, ALLOCATED) : cut_top(heap.top, size, ALLOCATED);
}

/* ---- Tables, made on demand ---- */

APART void *allocate_table(size_t bytes)
{
    offset_t block = allocate_block(block_size_for(bytes));
    return block == 0 ? NULL : memset(at(block + HEADER), 0, bytes);
}

APART void release_table(const void *table)
{
    release_block(offset_of(table) - HEADER);
}

APART void make_tables(void)
{
    heap.tables = allocate_table(sizeof(tables_t));
    if (heap.tables == NULL) {
        return;
    }
    heap.heads = heap.tables->heads;
    heap.occupied = 0;
    heap.last_bin = BINS - 1;
    heap.max_slot = MAX_SLOT;
    for (offset_t block = only_head, next = 0; block != 0; block = next) {
        next = listed(block)->next;
        list_block(block, listed(block)->size);
    }
}

/* Makes the map cover `offset`, with a quarter to spare. */
static bool map_reaches(offset_t offset)
{
    if (offset < heap.mapped) {
        return true;
    }
    uint32_t pages = smaller(offset / PAGE + offset / PAGE / 4 + 8, UINT32_MAX / PAGE);
    page_t *map = allocate_table(pages * sizeof(page_t));
    if (map == NULL) {
        return false;
    }
    if (heap.map != NULL) {
        memcpy(map, heap.map, heap.mapped / PAGE * sizeof(page_t));
        release_table(heap.map);
    }
    heap.map = map;
    heap.mapped = pages * PAGE;
    return true;
}

/* Enters the slots [start, slab) in the map, or takes them out. */
static void map_slab(offset_t start, offset_t slab, bool present)
{
    offset_t page = start / PAGE * PAGE;
    for (; page + PAGE <= slab; page += PAGE) {
        page_t *entry = &heap.map[page / PAGE];
        entry->high_length = (uint8_t)(present ? smaller(page + PAGE - start, PAGE) / GRAIN : 0);
        entry->high_end = (uint16_t)(present ? (slab - page) / GRAIN : 0);
    }
    heap.map[page / PAGE].low_end = (uint8_t)(present ? (slab - page) / GRAIN : 0);
}

/* The slab that holds an address, or 0. */
FAST offset_t slab_of(offset_t address)
{
    if (address >= heap.mapped) {
        return 0;
    }
    page_t entry = heap.map[address / PAGE];
    uint32_t grain = address % PAGE / GRAIN;
    uint32_t end = grain + entry.high_length >= PAGE / GRAIN ? entry.high_end : entry.low_end;
    return grain < end ? address / PAGE * PAGE + end * GRAIN : 0;
}

/* A slab's first slot, found by walking back through the map. */
static offset_t slab_start(offset_t slab)
{
    uint32_t page = slab / PAGE;
    while (page > 0 && (page - 1) * PAGE + heap.map[page - 1].high_end * GRAIN == slab) {
        page--;
    }
    return (page + 1) * PAGE - heap.map[page].high_length * GRAIN;
}

/* ---- Slabs ---- */

/*
 * A slot is worth having where a header would cost a whole unit of alignment. At
 * alignment 8 that is half of all sizes, and taking the other half too costs
 * less than it gains; at 16 it is a quarter, and the rest pack better as blocks.
 */
FAST bool suits_slab(size_t request)
{
    return request - 1 < heap.max_slot &&
           (ALIGNMENT == 8 || (request - 1) % ALIGNMENT >= ALIGNMENT - HEADER);
}

FAST uint32_t class_of(size_t request)
{
    return (uint32_t)(request - 1) / ALIGNMENT;
}

FAST uint32_t slot_size(uint32_t size_class)
{
    return (size_class + 1) * ALIGNMENT;
}

FAST uint16_t *slot_link(offset_t slot)
{
    return at(slot);
}

FAST void open_slab(offset_t slab)
{
    offset_t *head = &heap.tables->open_slabs[slab_at(slab)->size_class];
    slab_at(slab)->next = *head;
    slab_at(slab)->prev = 0;
    slab_at(*head)->prev = slab;
    *head = slab;
}

FAST void close_slab(offset_t slab)
{
    slab_t record = *slab_at(slab);
    slab_at(record.next)->prev = record.prev;
    if (record.prev != 0) {
        slab_at(record.prev)->next = record.next;
    } else {
        heap.tables->open_slabs[record.size_class] = record.next;
    }
}

/*
 * A larger slab has less overhead but leaves more unused while it fills, so a
 * class's slabs grow with their number. A hole that can hold a slab at all is
 * used up whole, if what would be left could not hold another.
 */
static offset_t allocate_slab_block(uint32_t size_class, uint32_t *slots)
{
    const uint32_t slot = slot_size(size_class), overhead = HEADER + sizeof(slab_t);
    uint32_t least = (PAGE + slot - 1) / slot;
    uint32_t extra = smaller(heap.tables->slab_counts[size_class] * SLAB_STEP, MAX_SLAB - PAGE);
    uint32_t wanted = least + extra / slot;
    if (!choose_hole(least * slot + overhead)) {
        *slots = smaller(wanted, MAX_SLOTS);
        return cut_top(heap.top, *slots * slot + overhead, ALLOCATED);
    }
    uint32_t most = (hole_size() - overhead) / slot;
    *slots = smaller(most <= wanted + least ? most : wanted, MAX_SLOTS);
    return cut_hole(*slots * slot + overhead, ALLOCATED);
}

static offset_t make_slab(uint32_t size_class)
{
    uint32_t slots = 0, slot = slot_size(size_class);
    offset_t block = allocate_slab_block(size_class, &slots);
    if (block == 0) {
        return 0;
    }
    offset_t start = block + HEADER, slab = start + slots * slot;
    if (!map_reaches(slab)) {
        release_table(at(start));
        return 0;
    }
    map_slab(start, slab, true);
    for (uint32_t distance = slots * slot; distance > 0; distance -= slot) {
        *slot_link(slab - distance) = (uint16_t)(distance - slot);
    }
    *slab_at(slab) = (slab_t){0, 0, (uint16_t)(slots * slot), 0, (uint8_t)size_class};
    open_slab(slab);
    uint8_t *count = &heap.tables->slab_counts[size_class];
    *count = (uint8_t)(*count + (*count < UINT8_MAX));
    return slab;
}

static void release_slab(offset_t slab)
{
    close_slab(slab);
    uint8_t *count = &heap.tables->slab_counts[slab_at(slab)->size_class];
    *count = (uint8_t)(*count - (*count > 0));
    offset_t start = slab_start(slab);
    map_slab(start, slab, false);
    release_table(at(start));
}

/* A class keeps its only open slab, or a block that came and went would cost a slab each time. */
APART void retire_slab(offset_t slab)
{
    if (slab_at(slab)->next == 0 && slab_at(slab)->prev == 0) {
        heap.kept_slabs |= 1U << slab_at(slab)->size_class;
    } else {
        release_slab(slab);
    }
}

FAST void *take_slot(offset_t slab)
{
    slab_t *record = slab_at(slab);
    uint16_t *slot = slot_link(slab - record->free_slot);
    uint16_t next_free = *slot;
    record->free_slot = next_free;
    record->live++;
    if (unlikely(next_free == 0)) {
        close_slab(slab);
    }
    return slot;
}

FAST void release_slot(offset_t slab, offset_t slot)
{
    slab_t *record = slab_at(slab);
    uint16_t next_free = record->free_slot;
    *slot_link(slot) = next_free;
    record->free_slot = (uint16_t)(slab - slot);
    if (unlikely(--record->live == 0)) {
        retire_slab(slab);
    } else if (unlikely(next_free == 0)) {
        open_slab(slab);
    }
}

/* ---- Keeping out of the way ---- */

/* Slides a table to the start of the hole before it, so that the hole joins what follows. */
static void *sink_table(void *table)
{
    offset_t block = offset_of(table) - HEADER;
    uint32_t size = block_size(block), distance = free_before(block);
    if (distance < size) {
        return table;
    }
    if (block == heap.hole_end) {
        heap.hole = heap.hole_end = 0;
    } else {
        unlist_block(block - distance);
    }
    *word_at(block - distance) = size | ALLOCATED;
    void *moved = memcpy(at(block - distance + HEADER), table, size - HEADER);
    if (table == heap.tables) {
        heap.tables = moved;
        heap.heads = heap.tables->heads;
    }
    release_range(block - distance + size, block + size);
    return moved;
}

FAST bool follows_hole(const void *table)
{
    return table != NULL && (*word_at(offset_of(table) - HEADER) & PREV_FREE) != 0;
}

/*
 * The allocator's own blocks must not be the reason that the heap grows. Frees
 * the empty slabs and sinks the tables; returns whether that may have helped.
 */
APART bool step_aside(void)
{
    if (heap.tables == NULL ||
        (heap.kept_slabs == 0 && !follows_hole(heap.tables) && !follows_hole(heap.map))) {
        return false;
    }
    for (; heap.kept_slabs != 0; heap.kept_slabs &= heap.kept_slabs - 1) {
        offset_t slab = heap.tables->open_slabs[__builtin_ctz(heap.kept_slabs)];
        if (slab != 0 && slab_at(slab)->live == 0) {
            release_slab(slab);
        }
    }
    sink_table(heap.tables);
    heap.map = heap.map != NULL ? sink_table(heap.map) : NULL;
    return true;
}

APART bool choose_hole_apart(uint32_t size)
{
    return choose_hole(size);
}

/* ---- Allocating and freeing ---- */

int mm_init(void)
{
    char *base = mem_sbrk(FIRST_BLOCK + HEADER);
    only_head = 0;
    heap =
        (struct state){.base = base, .heads = &only_head, .top = FIRST_BLOCK, .end = FIRST_BLOCK};
    return base == (void *)-1 ? -1 : 0;
}

APART void free_block(offset_t block)
{
    if (heap.tables == NULL) {
        heap.early_blocks--;
    } else if (block_size(block) <= MAX_SLOT + ALIGNMENT) {
        uint8_t *live = &heap.tables->live_blocks[block_size(block) / ALIGNMENT];
        *live = (uint8_t)(*live - (*live > 0));
    }
    release_block(block);
}

FAST void free_waiting(void)
{
    if (heap.waiting_size != 0) {
        heap.waiting_size = 0;
        free_block(heap.waiting);
    }
}

APART void *malloc_block(uint32_t size)
{
    free_waiting();
    /* There are never more holes than blocks, so until now one search could see them all. */
    if (heap.tables == NULL && unlikely(++heap.early_blocks > CANDIDATES)) {
        make_tables();
    }
    /* At alignment 16 most small sizes have no slab, but a bin to themselves. */
    offset_t exact = ALIGNMENT > 8 && size <= MAX_SLOT ? heap.heads[bin_of(size)] : 0;
    if (exact != 0 && listed(exact)->size == size) {
        unlist_block(exact);
        *word_at(exact) = size | ALLOCATED;
        *word_at(exact + size) &= ~(uint32_t)PREV_FREE;
        return at(exact + HEADER);
    }
    bool found = choose_hole(size);
    if (unlikely(!found && size > heap.end - heap.top && size > MAX_SLOT) && step_aside()) {
        found = choose_hole_apart(size);
    }
    offset_t block = found ? cut_hole(size, ALLOCATED) : cut_top(heap.top, size, ALLOCATED);
    return block == 0 ? NULL : at(block + HEADER);
}

FAST void *take_waiting(void)
{
    heap.waiting_size = 0;
    return at(heap.waiting + HEADER);
}

APART void *malloc_without_open_slab(size_t size)
{
    free_waiting();
    uint8_t *live = &heap.tables->live_blocks[block_size_for(size) / ALIGNMENT];
    if (*live < POPULAR && heap.tables->slab_counts[class_of(size)] == 0) {
        ++*live;
        return malloc_block(block_size_for(size));
    }
    offset_t slab = make_slab(class_of(size));
    return slab != 0 ? take_slot(slab) : malloc_block(block_size_for(size));
}

void *mm_malloc(size_t size)
{
    if (suits_slab(size)) {
        offset_t slab = heap.tables->open_slabs[class_of(size)];
        return slab != 0 ? take_slot(slab) : malloc_without_open_slab(size);
    }
    if (unlikely(size - 1 >= MAX_REQUEST)) {
        return NULL;
    }
    uint32_t needed = block_size_for(size);
    return needed == heap.waiting_size ? take_waiting() : malloc_block(needed);
}

void mm_free(void *payload)
{
    if (unlikely(payload == NULL)) {
        return;
    }
    offset_t address = offset_of(payload), slab = slab_of(address);
    if (slab != 0) {
        release_slot(slab, address);
        return;
    }
    offset_t earlier = heap.waiting;
    bool was_waiting = heap.waiting_size != 0;
    heap.waiting = address - HEADER;
    heap.waiting_size = block_size(heap.waiting);
    if (was_waiting) {
        free_block(earlier);
    }
}

void *mm_calloc(size_t count, size_t size)
{
    if (size != 0 && count > SIZE_MAX / size) {
        return NULL;
    }
    void *payload = mm_malloc(count * size);
    return payload == NULL ? NULL : memset(payload, 0, count * size);
}

/* ---- Resizing ---- */

FAST bool is_waiting_before(offset_t block)
{
    return heap.waiting + heap.waiting_size == block;
}

/* The size of the free space at the end of an allocated block, unless that is the top. */
static uint32_t free_after(offset_t block)
{
    offset_t next = block + block_size(block);
    if (next == heap.hole) {
        return hole_size();
    }
    return next == heap.top || (*word_at(next) & ALLOCATED) != 0 ? 0 : listed(next)->size;
}

/*
 * What a block would gain by sliding down into the hole before it; 0 unless that
 * is worth the copy. A little of the hole stays, so that the next small block
 * lands there, and not in the way of further growth.
 */
FAST uint32_t slide_distance(offset_t block)
{
    uint32_t hole = free_before(block);
    bool worth_it = hole >= PAGE / 2 && hole >= block_size(block) / 4;
    return worth_it ? hole - aligned(hole / 16) - 4 * MIN_BLOCK : 0;
}

static offset_t slide_down(offset_t block, uint32_t distance)
{
    uint32_t hole = free_before(block), size = block_size(block);
    if (block != heap.hole_end) {
        unlist_block(block - hole);
        change_hole(block - hole, block);
    }
    heap.hole_end -= distance;
    memmove(at(block - distance + HEADER), at(block + HEADER), size - HEADER);
    *word_at(block - distance) = (size + distance) | ALLOCATED | PREV_FREE;
    return block - distance;
}

/* Returns the block, which may have slid down; or 0, with nothing changed. */
static offset_t resize_block(offset_t block, uint32_t size)
{
    bool is_last = block + block_size(block) == heap.top;
    uint32_t room = is_last ? heap.end - block : block_size(block) + free_after(block);
    if (room < size) {
        uint32_t distance = slide_distance(block);
        if (is_last ? !heap_reaches((uint64_t)block - distance + size) : room + distance < size) {
            return 0;
        }
        block = distance > 0 ? slide_down(block, distance) : block;
    }
    uint32_t flags = *word_at(block) & FLAGS;
    if (is_last) {
        return cut_top(block, size, flags);
    }
    /* For a moment the block and the space after it are the current hole, to be cut afresh. */
    release_range(block, block + block_size(block));
    return cut_hole(size, flags);
}

APART void *realloc_slowly(void *payload, size_t size)
{
    if (payload == NULL) {
        return mm_malloc(size);
    }
    if (size - 1 >= MAX_REQUEST) {
        mm_free(size == 0 ? payload : NULL);
        return NULL;
    }
    offset_t slab = slab_of(offset_of(payload)), block = offset_of(payload) - HEADER;
    uint32_t capacity =
        slab != 0 ? slot_size(slab_at(slab)->size_class) : block_size(block) - HEADER;
    if (slab != 0 && class_of(size) == slab_at(slab)->size_class) {
        return payload;
    }
    /* Only a neighbour is in the way of a block at the heap's end. */
    if (slab == 0 && (block + block_size(block) != heap.top || is_waiting_before(block))) {
        free_waiting();
    }
    if (slab == 0 && (block = resize_block(block, block_size_for(size))) != 0) {
        return at(block + HEADER);
    }
    void *moved = mm_malloc(size);
    if (moved == NULL) {
        return size <= capacity ? payload : NULL;
    }
    memcpy(moved, payload, smaller((uint32_t)size, capacity));
    mm_free(payload);
    return moved;
}

/* The fast path is a buffer that grows at the heap's end. */
void *mm_realloc(void *payload, size_t size)
{
    if (payload != NULL && size - 1 < MAX_REQUEST && slab_of(offset_of(payload)) == 0) {
        offset_t block = offset_of(payload) - HEADER;
        uint32_t needed = block_size_for(size);
        if (block + block_size(block) == heap.top && needed <= heap.end - block &&
            !is_waiting_before(block)) {
            cut_top(block, needed, *word_at(block) & FLAGS);
            return payload;
        }
    }
    return realloc_slowly(payload, size);
}

/* ---- The checker ---- */

/* Blocks or slabs, counted once in the heap and once on their lists. */
typedef struct {
    uint32_t count;
    uint64_t sum;
} census_t;

typedef struct {
    int line;
    census_t listed, open_slabs;
    uint64_t mapped_grains; /* that lie in slabs */
    size_t capacity_in_use;
    bool met_hole, met_waiting;
} audit_t;

static bool broken(const audit_t *audit, offset_t where, const char *invariant)
{
    fprintf(stderr, "mm_checkheap(%d): at heap+0x%x, %s\n", audit->line, (unsigned)where,
            invariant);
    return false;
}

static void count_in(census_t *census, offset_t offset)
{
    census->count++;
    census->sum += (uint64_t)offset * offset;
}

static bool check_slab(audit_t *audit, offset_t block, offset_t slab)
{
    offset_t start = block + HEADER;
    uint64_t end = (uint64_t)slab + sizeof(slab_t), block_end = block + block_size(block);
    if (end > block_end || block_end - end >= MIN_BLOCK || slab >= heap.mapped) {
        return broken(audit, block, "the map puts a slab's record away from its block's end");
    }
    const slab_t *record = slab_at(slab);
    uint32_t slot = slot_size(record->size_class), length = slab - start, free_slots = 0;
    if (record->size_class >= CLASSES || length < PAGE || length % slot != 0) {
        return broken(audit, slab, "a slab's class does not suit its length");
    }
    for (offset_t address = start; address < slab; address += slot) {
        if (slab_of(address) != slab || slab_start(slab) != start) {
            return broken(audit, address, "the map does not lead from a slot to its slab");
        }
    }
    for (uint32_t link = record->free_slot; link != 0; link = *slot_link(slab - link)) {
        if (link > length || link % slot != 0 || ++free_slots > length / slot) {
            return broken(audit, slab, "a slab's free slots leave the slab, or form a cycle");
        }
    }
    if (free_slots > 0) {
        count_in(&audit->open_slabs, slab);
    }
    audit->mapped_grains += length / GRAIN;
    audit->capacity_in_use += (size_t)record->live * slot;
    return free_slots + record->live == length / slot ||
           broken(audit, slab, "a slab's free and live slots do not add up");
}

static bool check_allocated(audit_t *audit, offset_t block)
{
    offset_t slab = slab_of(block + HEADER);
    bool is_waiting = block == heap.waiting && block_size(block) == heap.waiting_size;
    audit->met_waiting |= is_waiting;
    if (slab == 0 && !is_waiting && at(block + HEADER) != heap.tables &&
        at(block + HEADER) != heap.map) {
        audit->capacity_in_use += block_size(block) - HEADER;
    }
    return slab == 0 || check_slab(audit, block, slab);
}

static bool check_blocks(audit_t *audit)
{
    bool prev_free = false;
    for (offset_t block = FIRST_BLOCK, size = 0; block != heap.top; block += size) {
        bool is_hole = block == heap.hole;
        bool is_free = is_hole || (*word_at(block) & ALLOCATED) == 0;
        size = is_hole ? hole_size() : block_size(block);
        if (size < MIN_BLOCK || size % ALIGNMENT != 0 || size > heap.top - block) {
            return broken(audit, block, "a block's size is impossible");
        }
        if (is_free && (prev_free || block + size == heap.top)) {
            return broken(audit, block, "two free spaces are neighbours: not coalesced");
        }
        if (!is_hole && ((*word_at(block) & PREV_FREE) != 0) != prev_free) {
            return broken(audit, block, "the prev-free bit disagrees with the block before");
        }
        if (is_free && !is_hole) {
            if (*word_at(block + size - HEADER) != size) {
                return broken(audit, block, "a free block's footer differs from its header");
            }
            count_in(&audit->listed, block);
        }
        if (!is_free && !check_allocated(audit, block)) {
            return false;
        }
        audit->met_hole |= is_hole;
        prev_free = is_free;
    }
    if (heap.waiting_size != 0 && !audit->met_waiting) {
        return broken(audit, heap.waiting, "the waiting block is not a block of that size");
    }
    return audit->met_hole || (heap.hole == 0 && heap.hole_end == 0) ||
           broken(audit, heap.hole, "the current hole does not start where a block ends");
}

static bool can_follow(offset_t link, uint32_t misalignment)
{
    return link < heap.top && heap.top - link >= sizeof(slab_t) && link % ALIGNMENT == misalignment;
}

static bool check_bins(const audit_t *audit)
{
    census_t found = {0};
    for (uint32_t bin = 0; bin < BINS; bin++) {
        offset_t prev = HEAD_OF(bin), block = bin <= heap.last_bin ? heap.heads[bin] : 0;
        if ((block != 0) != ((heap.occupied >> bin) & 1)) {
            return broken(audit, block, "the bitmap disagrees with a bin");
        }
        for (; block != 0; prev = block, block = listed(block)->next) {
            if (!can_follow(block, ALIGNMENT - HEADER) || listed(block)->prev != prev ||
                bin_of(listed(block)->size) != bin) {
                return broken(audit, block, "a bin has a bad link, or a block of another bin");
            }
            count_in(&found, block);
        }
    }
    return (found.count == audit->listed.count && found.sum == audit->listed.sum) ||
           broken(audit, 0, "the bins do not hold exactly the heap's free blocks");
}

static bool check_slab_lists(const audit_t *audit)
{
    census_t found = {0};
    for (uint32_t size_class = 0; heap.tables != NULL && size_class < CLASSES; size_class++) {
        for (offset_t prev = 0, slab = heap.tables->open_slabs[size_class]; slab != 0;
             prev = slab, slab = slab_at(slab)->next) {
            if (!can_follow(slab, 0) || slab_at(slab)->prev != prev ||
                slab_at(slab)->size_class != size_class) {
                return broken(audit, slab, "a class has a bad link, or a slab of another class");
            }
            count_in(&found, slab);
        }
    }
    return (found.count == audit->open_slabs.count && found.sum == audit->open_slabs.sum) ||
           broken(audit, 0, "the classes do not list exactly the slabs that have a free slot");
}

static bool check_map(const audit_t *audit)
{
    uint64_t grains = 0;
    for (uint32_t page = 0; page < heap.mapped / PAGE; page++) {
        grains += (uint64_t)heap.map[page].low_end + heap.map[page].high_length;
    }
    return grains == audit->mapped_grains || broken(audit, 0, "the map has a slab that is gone");
}

bool mm_checkheap(int line)
{
    audit_t audit = {.line = line};
    if (heap.top > heap.end || (size_t)heap.end + HEADER != mem_heapsize()) {
        return broken(&audit, heap.end, "the top does not end at the break");
    }
    return check_blocks(&audit) && check_bins(&audit) && check_slab_lists(&audit) &&
           check_map(&audit);
}

/* Walks the heap, so it costs O(blocks). */
double get_utilization(void)
{
    audit_t audit = {0};
    check_blocks(&audit);
    return audit.capacity_in_use == 0 ? 0 : (double)audit.capacity_in_use / (double)mem_heapsize();
}
