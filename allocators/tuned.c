/*
 * tuned.c - the reference allocator: as small and as fast as the lab's rules allow.
 *
 * Blocks are as in mm.c, but with 4-byte headers and 4-byte offsets for links.
 *
 *   | padding | block | block | ... | block | top |
 *
 *   allocated   | header | payload ........................ |
 *   listed      | header | next | link | (unused) | footer  |
 *   slab        | header | slot | slot | ... | slot | slab_t |
 *
 * A freed block is only pushed on a quick list, still marked as allocated. Each small size
 * has a list, so most calls are one push or one pop. The rest go on the unsorted list,
 * which is merged at the next call that needs space.
 *
 * A small block that is reused for ever would keep the holes beside it apart for ever, and
 * the heap would creep. So a block that follows a hole goes on the unsorted list whatever
 * its size, and the other lists are merged now and then, and before the heap grows.
 *
 * Merged space is fully coalesced, and is in one of three places:
 *
 *   The top, at the heap's end. It is used last, and grows by little more than is missing.
 *
 *   The current hole: the one most recently made or cut. It has no tags and is
 *   on no list. Programs allocate and free in runs, and a run only moves its ends.
 *
 *   The bins, four to each power of two. A bitmap finds the next bin that has
 *   any blocks, and a short scan takes the tightest of its first few.
 *
 * An empty quick list is refilled with a run of blocks, or for a popular size with a slab,
 * whose slots have no headers. A map tells mm_free whether an address is in a slab.
 *
 * The lists' heads and the map are in one block, the tables. Until that is worth its size,
 * the padding holds the heads of one quick list and one bin.
 *
 * Costs: O(1) for each call, amortized over the frees, apart from copying or clearing
 * payload. One call may merge every block on the quick lists. The heap's limit is 4 GB.
 */
#include "mm.h"

#include <assert.h>
#include <stdbool.h>
#include <stddef.h>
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

/* A header's flags. As the top bit, PREV_FREE makes a block look too large for a quick list. */
#define ALLOCATED UINT32_C(1)
#define PREV_FREE (UINT32_C(1) << 31)
#define FLAGS (ALLOCATED | PREV_FREE)

enum {
    HEADER = 4,
    MIN_BLOCK = 16,
    FIRST_BLOCK = 12,
    MAX_REQUEST = INT32_MAX - 64,

    BINS = 64,
    CANDIDATES = 8,    /* the blocks of a bin that a search looks at, */
    CLOSE_ENOUGH = 32, /* unless it finds one with less than one part in this many to spare */

    /* The quick lists: one for each size of slot, then each small size of block, then the rest. */
    MAX_SLOT = 128,
    MAX_QUICK = 32 * ALIGNMENT,
    SLOT_LISTS = MAX_SLOT / ALIGNMENT,
    UNSORTED = SLOT_LISTS + MAX_QUICK / ALIGNMENT,

    /* Each of these is one part in so many of the heap's size. */
    GROWTH_SHARE = 1024, /* what the heap grows by, beyond what is missing */
    LARGE_SHARE = 256,   /* the least request that is large */
    ROUTINE_SHARE = 512, /* the frees after which a large request merges the quick lists */
    URGENT_SHARE = 4096, /* the frees after which any request does so to avoid growth */
    SWEEP_SHARE = 8,     /* the growth that is worth a sweep, paid for or not */
    RUN_SHARE = ALIGNMENT == 8 ? 64 : 512, /* the longest run */

    FEW_FREES = 16,        /* never worth a merge, unless a large request would grow the heap */
    FREES_FOR_SWEEP = 128, /* the frees that pay for a sweep of the slabs, */
    FREES_FOR_SLOT = 3,    /* and for each slot that it looked at in vain */

    MAX_RUN = 2048,
    DEMAND_FOR_RUN = ALIGNMENT / 2, /* a run has one block for so many that were cut lately */

    TINY = ALIGNMENT == 8 ? 48 : 0, /* up to here slots pay, even where they save no header */
    POPULAR = 16,                   /* the blocks that earn the smallest size a slab */
    VOTES = 8,                      /* and the votes */
    PAGE = 1024,                    /* no slab is shorter, so none lies strictly inside a page */
    SLAB_STEP = 16, /* how much larger a size's slabs get with each one that it has */
    MAX_SLOTS = UINT8_MAX,
    GRAIN = 8, /* the unit of the map's entries */
};

/* The padding at offset 0 absorbs writes to the `link` after a bin's last block. */
typedef struct {
    uint32_t size; /* the header: no flag is set, since both neighbours are allocated */
    offset_t next;
    offset_t link; /* the word that points here: a bin's head, or another block's `next` */
} listed_t;

/* A slab is named by the end of its slots, which is where this record is. */
typedef struct {
    uint8_t slots;
    uint8_t idle;     /* Both are 0, */
    uint8_t is_empty; /* except during a sweep. */
} slab_t;

/*
 * The slabs in one page, in grains. The low one ends within the page, and the
 * high one reaches its end. All zeros means that there are none.
 */
typedef struct {
    uint8_t low_length, high_length; /* within this page */
    uint8_t low_list, high_list;
} page_t;

typedef struct {
    offset_t quick[UNSORTED + 1]; /* each payload starts with the next one's offset */
    offset_t bins[BINS];
    uint8_t list_for[MAX_QUICK / 4]; /* the quick list for each request, in steps of 4 bytes */
    /* These two are only hints, so they may saturate. */
    uint8_t counts[UNSORTED];      /* a list's slabs, or the blocks that were cut for it lately */
    uint8_t votes[SLOT_LISTS + 1]; /* for slots, on each size of block: see deserves_slots */
    page_t map[];
} tables_t;

/* Its address is never taken, so the compiler knows that no store to the heap can change it. */
static struct state {
    char *base;
    tables_t *tables;
    uint64_t occupied;       /* a bit for each bin that has blocks */
    offset_t bins;           /* the first bin's head */
    offset_t top, end;       /* the top is [top, end), and `end` is a header short of the break */
    offset_t hole, hole_end; /* the current hole; both 0 if there is none */
    offset_t mapped;         /* the map covers [0, mapped) */
    uint32_t frees;          /* of small blocks and slots, since the last merge */
    uint64_t unswept_frees;  /* those that were counted before that, since the last sweep */
    uint32_t sweep_price;    /* the frees that pay for that sweep */
    offset_t end_when_swept;
    uint32_t last_bin, unsorted, max_quick_request; /* all 0 until there are tables */
    uint32_t early_blocks;                          /* the blocks, until then */
} heap;

static_assert(sizeof heap <= 128, "the lab allows 128 bytes of globals");
static_assert((FIRST_BLOCK + HEADER) % ALIGNMENT == 0 && FIRST_BLOCK >= sizeof(listed_t),
              "the first payload must be aligned, and offset 0 must have room for links");
static_assert(HEADER + sizeof(slab_t) <= ALIGNMENT, "a slab's record fits in its padding");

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
    return *word_at(block) & ~FLAGS;
}

FAST uint32_t aligned(uint32_t size)
{
    return (size + ALIGNMENT - 1) & ~(uint32_t)(ALIGNMENT - 1);
}

FAST uint32_t smaller(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

/* `?:` with no branch to mispredict. */
FAST uint32_t either(bool condition, uint32_t if_so, uint32_t if_not)
{
    return if_not ^ ((if_so ^ if_not) & -(uint32_t)condition);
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

/* The size's logarithm chooses a group of four bins, and its next two bits choose among them. */
FAST uint32_t bin_of(uint32_t size)
{
    enum { LOG_OF_MIN_BLOCK = 4 };
    uint32_t log = 31U ^ (uint32_t)__builtin_clz(size);
    return smaller(4 * (log - LOG_OF_MIN_BLOCK) + (size >> (log - 2)) - 4, heap.last_bin);
}

FAST offset_t head_of(uint32_t bin)
{
    return heap.bins + bin * (uint32_t)sizeof(offset_t);
}

/* Writes a free block's tags and lists it. The next block's PREV_FREE is the caller's job. */
FAST void list_block(offset_t block, uint32_t size)
{
    uint32_t bin = bin_of(size);
    offset_t head = head_of(bin), first = *word_at(head);
    *word_at(block + size - HEADER) = size;
    *listed(block) = (listed_t){size, first, head};
    listed(first)->link = block + offsetof(listed_t, next);
    *word_at(head) = block;
    heap.occupied |= UINT64_C(1) << bin;
}

FAST void unlist_block(offset_t block)
{
    offset_t next = listed(block)->next, link = listed(block)->link;
    listed(next)->link = link;
    *word_at(link) = next;
    uint32_t bin = (link - heap.bins) / sizeof(offset_t);
    /* It was alone if nothing follows it and `link` is a bin's head. `|` saves a branch. */
    bool was_alone = (next | (bin > heap.last_bin)) == 0;
    heap.occupied ^= (uint64_t)was_alone << bin % BINS;
}

/* The tightest of the first few blocks in the first of `bins` that has one with room, or 0. */
FAST offset_t search_bins(uint64_t bins, uint32_t size, uint32_t spare_to_beat)
{
    offset_t best = 0;
    for (; bins != 0 && best == 0; bins &= bins - 1) { /* at most twice */
        offset_t block = *word_at(head_of((uint32_t)__builtin_ctzll(bins)));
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
        *word_at(heap.hole_end) &= ~PREV_FREE;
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

APART void release_block(offset_t block)
{
    uint32_t header = *word_at(block);
    offset_t end = block + (header & ~FLAGS);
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
    if (end > UINT32_MAX - UINT32_MAX / GROWTH_SHARE - PAGE * 8) {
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

FAST offset_t cut_room(bool is_in_hole, uint32_t size)
{
    return is_in_hole ? cut_hole(size, ALLOCATED) : cut_top(heap.top, size, ALLOCATED);
}

/* ---- Tables ---- */

FAST bool has_tables(void)
{
    return heap.unsorted != 0;
}

FAST uint32_t list_for_block(uint32_t header)
{
    return smaller(SLOT_LISTS - 1 + header / ALIGNMENT, heap.unsorted);
}

FAST uint32_t slot_size(uint32_t list)
{
    return (list + 1) * ALIGNMENT;
}

FAST uint32_t tables_size(offset_t mapped)
{
    return (uint32_t)(sizeof(tables_t) + mapped / PAGE * sizeof(page_t));
}

/* Fills in new tables, and sorts the blocks of the one bin that there was into theirs. */
static void start_tables(offset_t block)
{
    heap.occupied = 0;
    heap.last_bin = BINS - 1;
    heap.unsorted = UNSORTED;
    heap.max_quick_request = MAX_QUICK - HEADER;
    for (uint32_t request = 4; request < MAX_QUICK; request += 4) {
        heap.tables->list_for[request / 4 - 1] = (uint8_t)list_for_block(block_size_for(request));
    }
    for (offset_t next = 0; block != 0; block = next) {
        next = listed(block)->next;
        list_block(block, listed(block)->size);
    }
}

/* Makes the tables, or moves them, in the hole that fits best. The map is to cover [0, mapped). */
APART bool place_tables(offset_t mapped)
{
    uint32_t size = block_size_for(tables_size(mapped));
    offset_t block = cut_room(choose_hole(size), size), early_bin = *word_at(heap.bins);
    if (block == 0) {
        return false;
    }
    const tables_t *old = heap.tables;
    heap.tables = memset(at(block + HEADER), 0, tables_size(mapped));
    heap.bins = offset_of(heap.tables->bins);
    if (!has_tables()) {
        start_tables(early_bin);
        return true;
    }
    memcpy(heap.tables, old, tables_size(heap.mapped));
    heap.mapped = mapped;
    for (uint32_t bin = 0; bin < BINS; bin++) {
        listed(heap.tables->bins[bin])->link = head_of(bin);
    }
    release_block(offset_of(old) - HEADER);
    return true;
}

/* ---- Quick lists ---- */

FAST void *pop(offset_t *head)
{
    offset_t *payload = word_at(*head);
    *head = *payload;
    return payload;
}

/* Adds to a count, which stays between 0 and 255. */
FAST void adjust(uint8_t *hint, int by)
{
    int sum = *hint + by;
    *hint = (uint8_t)(sum < 0 ? 0 : smaller((uint32_t)sum, UINT8_MAX));
}

/* Frees a list's blocks for good. Returns how many there were. */
FAST uint32_t merge_list(uint32_t list)
{
    uint32_t count = 0;
    offset_t payload = heap.tables->quick[list];
    heap.tables->quick[list] = 0;
    for (; payload != 0; count++) {
        offset_t block = payload - HEADER;
        payload = *word_at(payload);
        release_block(block);
    }
    return count;
}

FAST void merge_unsorted(void)
{
    if (heap.tables->quick[heap.unsorted] != 0) {
        uint32_t count = merge_list(heap.unsorted);
        heap.early_blocks -= count;
        heap.frees -= count;
    }
}

/* ---- Slabs ---- */

/* Enters the slots [start, slab) in the map, or takes them out. */
static void map_slab(offset_t start, offset_t slab, uint32_t list, bool is_present)
{
    offset_t page = start / PAGE * PAGE;
    for (; page + PAGE <= slab; page += PAGE) {
        page_t *entry = &heap.tables->map[page / PAGE];
        entry->high_length = (uint8_t)(is_present ? smaller(page + PAGE - start, PAGE) / GRAIN : 0);
        entry->high_list = (uint8_t)list;
    }
    heap.tables->map[page / PAGE].low_length = (uint8_t)(is_present ? (slab - page) / GRAIN : 0);
    heap.tables->map[page / PAGE].low_list = (uint8_t)list;
}

/* The list of the slot at an address; or `otherwise`, if it is in no slab. */
FAST uint32_t list_at(offset_t address, uint32_t otherwise)
{
    if (address >= heap.mapped) {
        return otherwise;
    }
    const page_t *entry = &heap.tables->map[address / PAGE];
    /* The page's grains below the address, and above it. */
    uint32_t below = address % PAGE / GRAIN, above = ~address % PAGE / GRAIN;
    uint32_t list = either(below < entry->low_length, entry->low_list, otherwise);
    return either(above < entry->high_length, entry->high_list, list);
}

FAST bool is_slot(offset_t address)
{
    return list_at(address, UNSORTED) != UNSORTED;
}

FAST offset_t slab_of(offset_t slot)
{
    uint32_t page = slot / PAGE;
    if (slot % PAGE / GRAIN >= heap.tables->map[page].low_length) {
        do {
            page++;
        } while (heap.tables->map[page].high_length == PAGE / GRAIN);
    }
    return page * PAGE + heap.tables->map[page].low_length * GRAIN;
}

/* Frees each slab whose slots are all on the list. Returns how many slots stay there. */
static uint32_t sweep(uint32_t list)
{
    for (offset_t slot = heap.tables->quick[list]; slot != 0; slot = *word_at(slot)) {
        slab_t *record = slab_at(slab_of(slot));
        record->is_empty = ++record->idle == record->slots;
    }
    uint32_t staying = 0;
    for (offset_t *link = &heap.tables->quick[list]; *link != 0;) {
        offset_t slab = slab_of(*link);
        slab_t *record = slab_at(slab);
        record->idle--;
        if (!record->is_empty) {
            link = word_at(*link);
            staying++;
            continue;
        }
        pop(link);
        if (record->idle == 0) {
            offset_t start = slab - record->slots * slot_size(list);
            map_slab(start, slab, list, false);
            release_block(start - HEADER);
            adjust(&heap.tables->counts[list], -1);
        }
    }
    return staying;
}

/* ---- Making room ---- */

/*
 * Merges the quick lists, and frees the empty slabs. A sweep may look at many slots
 * and free nothing, so the next waits until frees have paid for it, or the heap has grown.
 * `growth` is what it may be about to grow by.
 */
APART void tidy(uint32_t growth)
{
    if (heap.frees != 0 && has_tables()) {
        tables_t *tables = heap.tables;
        for (uint32_t list = SLOT_LISTS; list < UNSORTED; list++) {
            if (tables->quick[list] != 0) {
                adjust(&tables->counts[list], -(int)merge_list(list));
            }
        }
        if (heap.frees > FEW_FREES) { /* so that the counts follow recent demand */
            for (uint32_t list = SLOT_LISTS; list < UNSORTED; list++) {
                tables->counts[list] -= tables->counts[list] / 4;
            }
        }
    }
    heap.unswept_frees += heap.frees;
    heap.frees = 0;
    bool has_grown = (uint64_t)growth + (heap.end - heap.end_when_swept) > heap.end / SWEEP_SHARE;
    if (heap.mapped != 0 &&
        heap.unswept_frees > either(has_grown, FREES_FOR_SWEEP, heap.sweep_price)) {
        heap.unswept_frees = 0;
        heap.end_when_swept = heap.end;
        heap.sweep_price = FREES_FOR_SWEEP;
        for (uint32_t list = 0; list < SLOT_LISTS; list++) {
            heap.sweep_price += FREES_FOR_SLOT * sweep(list);
        }
    }
}

FAST bool is_large(uint32_t size)
{
    return size > heap.end / LARGE_SHARE && size > MAX_QUICK;
}

/* What the allocator holds back must not be why the heap grows. Returns whether a hole now fits. */
APART bool step_aside(uint32_t size)
{
    tidy(size);
    bool may_move = has_tables() && is_large(size);
    if (may_move &&
        free_before(offset_of(heap.tables) - HEADER) > tables_size(heap.mapped) + ALIGNMENT) {
        place_tables(heap.mapped); /* out of the way, so that the holes beside them join */
    }
    return choose_hole(size);
}

/* Returns whether the current hole now fits `size`. If not, `wanted` is to be cut from the top. */
FAST bool find_room(uint32_t size, uint32_t wanted)
{
    if (choose_hole(size)) {
        return true;
    }
    bool would_grow = wanted > heap.end - heap.top;
    bool is_worth_merging = is_large(size) || heap.frees > FEW_FREES + heap.end / URGENT_SHARE;
    return unlikely(would_grow && is_worth_merging) && step_aside(size);
}

/* ---- Allocating and freeing ---- */

int mm_init(void)
{
    char *base = mem_sbrk(FIRST_BLOCK + HEADER);
    if (base == (void *)-1) {
        return -1;
    }
    heap = (struct state){.base = base,
                          .tables = memset(base, 0, FIRST_BLOCK),
                          .bins = sizeof(offset_t),
                          .top = FIRST_BLOCK,
                          .end = FIRST_BLOCK};
    return 0;
}

/* The heap cannot grow, so no merge is too dear. */
APART void *malloc_at_limit(uint32_t size)
{
    heap.frees = UINT32_MAX; /* which pays any price */
    offset_t block = cut_room(step_aside(size), size);
    return block == 0 ? NULL : at(block + HEADER);
}

APART void *malloc_block(uint32_t size)
{
    offset_t *unsorted = &heap.tables->quick[heap.unsorted];
    if (*unsorted != 0 && block_size(*unsorted - HEADER) == size) {
        heap.frees--;
        return pop(unsorted);
    }
    merge_unsorted();
    /* There are never more holes than blocks, so until now one search could see them all. */
    if (!has_tables() && unlikely(++heap.early_blocks > CANDIDATES)) {
        place_tables(0);
    }
    if (unlikely(heap.frees > FEW_FREES + heap.end / ROUTINE_SHARE && is_large(size))) {
        tidy(0);
    }
    offset_t block = cut_room(find_room(size, size), size);
    return unlikely(block == 0) ? malloc_at_limit(size) : at(block + HEADER);
}

/* Threads `count` payloads from `first` onto an empty list. */
FAST void thread_onto(uint32_t list, offset_t first, uint32_t count, uint32_t size)
{
    offset_t *link = &heap.tables->quick[list];
    for (offset_t payload = first; count > 0; count--, payload += size) {
        *link = payload;
        link = word_at(payload);
    }
    *link = 0;
}

/* Cuts a run of blocks for an empty list, and takes the last, which may have bytes to spare. */
FAST void *malloc_run(uint32_t list)
{
    uint32_t size = (list - SLOT_LISTS + 1) * ALIGNMENT;
    uint32_t length = size + smaller(heap.tables->counts[list] / DEMAND_FOR_RUN * size,
                                     smaller(MAX_RUN, heap.end / RUN_SHARE));
    bool is_in_hole = find_room(size, length);
    length = is_in_hole ? smaller(length, hole_size()) : length;
    uint32_t more = length < 2 * size ? 0 : length / size - 1;
    offset_t block = cut_room(is_in_hole, size + more * size);
    if (block == 0) {
        return malloc_block(size);
    }
    adjust(&heap.tables->counts[list], (int)more + 1);
    offset_t last = block + more * size;
    if (more > 0) {
        *word_at(last) = *word_at(block) - more * size;
        for (offset_t other = block; other < last; other += size) {
            *word_at(other) = size | ALLOCATED;
        }
        thread_onto(list, block + HEADER, more, size);
    }
    return at(last + HEADER);
}

/*
 * A larger slab has less overhead but leaves more unused while it fills, so a
 * size's slabs grow with their number. A hole that can hold a slab at all is
 * used up whole, if what would be left could not hold another.
 */
APART void *malloc_slab(uint32_t list)
{
    uint32_t slot = slot_size(list), least = (PAGE + slot - 1) / slot;
    uint32_t slots = least + heap.tables->counts[list] * SLAB_STEP / slot;
    bool is_in_hole = find_room(least * slot + ALIGNMENT, slots * slot + ALIGNMENT);
    if (is_in_hole && (hole_size() - ALIGNMENT) / slot <= slots + least) {
        slots = (hole_size() - ALIGNMENT) / slot;
    }
    slots = smaller(slots, MAX_SLOTS);
    offset_t block = cut_room(is_in_hole, slots * slot + ALIGNMENT);
    if (block == 0) {
        return NULL;
    }
    offset_t start = block + HEADER, slab = start + slots * slot;
    uint32_t pages = smaller(slab / PAGE + slab / PAGE / 8 + 8, UINT32_MAX / PAGE); /* and spare */
    if (slab >= heap.mapped && !place_tables(pages * PAGE)) {
        release_block(block);
        return NULL;
    }
    *slab_at(slab) = (slab_t){.slots = (uint8_t)slots};
    map_slab(start, slab, list, true);
    thread_onto(list, start + slot, slots - 1, slot);
    adjust(&heap.tables->counts[list], 1);
    return at(start);
}

/*
 * Two kinds of request share a list of blocks. For one kind the header costs a whole unit of
 * alignment, which a slot would save. So each refill is a vote, for slots or against them.
 * A size must be common too, and the more so the larger it is, since slabs are seldom full.
 */
FAST bool deserves_slots(uint32_t request, uint32_t blocks)
{
    uint32_t slot = aligned(request), units = slot / ALIGNMENT;
    if (slot > MAX_SLOT) {
        return false;
    }
    bool would_gain = slot <= TINY || slot < block_size_for(request);
    uint8_t *votes = &heap.tables->votes[blocks - SLOT_LISTS];
    adjust(votes, would_gain ? 2 : -1);
    return would_gain && *votes >= VOTES &&
           heap.tables->counts[blocks] >= smaller(POPULAR + 2 * units * units, UINT8_MAX);
}

/* Serves a small request whose list is empty. An idle block is used before a slab is made. */
APART void *refill(uint32_t request, uint32_t list)
{
    uint32_t blocks = list_for_block(block_size_for(request));
    if (heap.tables->quick[blocks] != 0) {
        return pop(&heap.tables->quick[blocks]);
    }
    merge_unsorted();
    if (list == blocks) {
        if (deserves_slots(request, blocks)) {
            heap.tables->list_for[(request - 1) / 4] = (uint8_t)((request - 1) / ALIGNMENT);
        }
        return malloc_run(blocks);
    }
    void *slot = malloc_slab(list);
    return slot != NULL ? slot : malloc_block(block_size_for(request));
}

void *mm_malloc(size_t size)
{
    if (size - 1 >= heap.max_quick_request) {
        return size - 1 < MAX_REQUEST ? malloc_block(block_size_for(size)) : NULL;
    }
    uint32_t list = heap.tables->list_for[(size - 1) / 4];
    if (unlikely(heap.tables->quick[list] == 0)) {
        return refill((uint32_t)size, list);
    }
    return pop(&heap.tables->quick[list]);
}

/* The word before a slot is no header, but reading it anyway costs less than a test. */
void mm_free(void *payload)
{
    if (unlikely(payload == NULL)) {
        return;
    }
    offset_t *link = payload, address = offset_of(payload);
    offset_t *head = &heap.tables->quick[list_at(address, list_for_block(link[-1]))];
    heap.frees++;
    *link = *head;
    *head = address;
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

/* The size of the free space at `offset`, which is not the top. */
FAST uint32_t free_at(offset_t offset)
{
    if (offset == heap.hole) {
        return hole_size();
    }
    return (*word_at(offset) & ALLOCATED) != 0 ? 0 : listed(offset)->size;
}

/*
 * Resizes the last block, which first slides down into the hole before it if that is
 * worth the copy. Some of the hole stays, twice what lies below it if possible, so that
 * the next small blocks land there, and not in the way of further growth.
 */
FAST offset_t resize_last(offset_t block, uint32_t size)
{
    uint32_t hole = size > heap.end - block ? free_before(block) : 0, old_size = block_size(block);
    if (hole < PAGE || hole < old_size / 4) {
        return cut_top(block, size, *word_at(block) & FLAGS);
    }
    offset_t start = block - hole;
    offset_t lower = start + aligned(smaller(start + 2 * MIN_BLOCK, hole / 4) * 2);
    if (!heap_reaches((uint64_t)lower + size)) {
        return 0;
    }
    if (block != heap.hole_end) {
        unlist_block(start);
        change_hole(start, block);
    }
    heap.hole_end = lower;
    memmove(at(lower + HEADER), at(block + HEADER), old_size - HEADER);
    return cut_top(lower, size, ALLOCATED | PREV_FREE);
}

/* Returns the block, which may have slid down; or 0 if it must move. */
FAST offset_t resize_block(offset_t block, uint32_t size)
{
    offset_t end = block + block_size(block);
    if (end == heap.top) {
        return resize_last(block, size);
    }
    /* A short copy costs less than a block that grows into a hole too good for it. */
    bool should_move = size > end - block && size < PAGE && has_tables();
    if (should_move || end - block + free_at(end) < size) {
        return 0;
    }
    /* For a moment the block and the space after it are the current hole, to be cut afresh. */
    uint32_t flags = *word_at(block) & FLAGS;
    release_range(block, end);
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
    offset_t block = offset_of(payload) - HEADER;
    uint32_t list = list_at(block + HEADER, UNSORTED);
    uint32_t capacity = list != UNSORTED ? slot_size(list) : block_size(block) - HEADER;
    if (size <= capacity && capacity - size < ALIGNMENT) {
        return payload;
    }
    if (list == UNSORTED) {
        merge_unsorted();
        block = resize_block(block, block_size_for(size));
        if (block != 0) {
            return at(block + HEADER);
        }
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
    if (payload != NULL && size - 1 < MAX_REQUEST && !is_slot(offset_of(payload))) {
        offset_t block = offset_of(payload) - HEADER;
        uint32_t needed = block_size_for(size);
        if (block + block_size(block) == heap.top && needed <= heap.end - block) {
            cut_top(block, needed, *word_at(block) & FLAGS);
            return payload;
        }
    }
    return realloc_slowly(payload, size);
}

/* ---- The checker ---- */

/* Free blocks, counted once in the heap and once on their lists. */
typedef struct {
    uint32_t count;
    uint64_t sum;
} census_t;

typedef struct {
    int line;
    census_t listed;
    uint64_t mapped_grains; /* that lie in slabs */
    size_t capacity_in_use;
    bool met_hole;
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

static bool check_slab(audit_t *audit, offset_t block, uint32_t list)
{
    offset_t start = block + HEADER, slab = start;
    while (slab < block + block_size(block) && list_at(slab, UNSORTED) == list) {
        slab += GRAIN;
    }
    if (list >= SLOT_LISTS || slab >= heap.mapped ||
        block + block_size(block) - slab > MIN_BLOCK + HEADER || slab_of(start) != slab) {
        return broken(audit, block, "the map puts a slab's record away from its block's end");
    }
    const slab_t *record = slab_at(slab);
    audit->mapped_grains += (slab - start) / GRAIN;
    audit->capacity_in_use += slab - start;
    return (record->slots * slot_size(list) == slab - start && record->idle == 0 &&
            !record->is_empty) ||
           broken(audit, slab, "a slab's record does not suit its length");
}

static bool check_allocated(audit_t *audit, offset_t block)
{
    if (is_slot(block + HEADER)) {
        return check_slab(audit, block, list_at(block + HEADER, UNSORTED));
    }
    if (at(block + HEADER) != heap.tables) {
        audit->capacity_in_use += block_size(block) - HEADER;
    }
    return true;
}

static bool check_blocks(audit_t *audit)
{
    bool prev_free = false;
    for (offset_t block = FIRST_BLOCK, size = 0; block != heap.top; block += size) {
        bool is_hole = block == heap.hole;
        bool is_free = free_at(block) != 0;
        size = is_free ? free_at(block) : block_size(block);
        if (size < MIN_BLOCK || size % ALIGNMENT != 0 || size > heap.top - block) {
            return broken(audit, block, "a block's size is impossible");
        }
        if (is_free && (prev_free || block + size == heap.top)) {
            return broken(audit, block, "two free spaces are neighbours: not coalesced");
        }
        if (!is_free && ((*word_at(block) & PREV_FREE) != 0) != prev_free) {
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
    return audit->met_hole || (heap.hole == 0 && heap.hole_end == 0) ||
           broken(audit, heap.hole, "the current hole does not start where a block ends");
}

static bool can_follow(offset_t link, uint32_t misalignment)
{
    return link < heap.top && heap.top - link >= GRAIN && link % ALIGNMENT == misalignment;
}

static bool check_bins(const audit_t *audit)
{
    census_t found = {0};
    for (uint32_t bin = 0; bin < BINS; bin++) {
        offset_t link = head_of(bin), block = bin <= heap.last_bin ? *word_at(link) : 0;
        if ((block != 0) != ((heap.occupied >> bin) & 1)) {
            return broken(audit, block, "the bitmap disagrees with a bin");
        }
        for (; block != 0; link = block + offsetof(listed_t, next), block = listed(block)->next) {
            if (!can_follow(block, ALIGNMENT - HEADER) || listed(block)->link != link ||
                bin_of(listed(block)->size) != bin) {
                return broken(audit, block, "a bin has a bad link, or a block of another bin");
            }
            count_in(&found, block);
        }
    }
    return (found.count == audit->listed.count && found.sum == audit->listed.sum) ||
           broken(audit, 0, "the bins do not hold exactly the heap's free blocks");
}

/* The capacity of a slot or a block that belongs on this list; or 0 if there is none there. */
static uint32_t capacity_on(uint32_t list, offset_t payload)
{
    if (!can_follow(payload, 0)) {
        return 0;
    }
    if (is_slot(payload)) {
        return list_at(payload, UNSORTED) == list &&
                       (slab_of(payload) - payload) % slot_size(list) == 0
                   ? slot_size(list)
                   : 0;
    }
    offset_t block = payload - HEADER;
    bool is_block = (*word_at(block) & ALLOCATED) != 0 && block_size(block) >= MIN_BLOCK &&
                    block_size(block) <= heap.top - block;
    bool belongs = is_block && (list == heap.unsorted || list_for_block(block_size(block)) == list);
    return belongs ? block_size(block) - HEADER : 0;
}

/* A cycle ends by counting more idle bytes than there are. */
static bool check_quick_lists(audit_t *audit)
{
    for (uint32_t list = 0; list <= heap.unsorted; list++) {
        for (offset_t payload = heap.tables->quick[list]; payload != 0;
             payload = *word_at(payload)) {
            uint32_t capacity = capacity_on(list, payload);
            if (capacity == 0 || capacity > audit->capacity_in_use) {
                return broken(audit, payload,
                              "a quick list has a cycle, or what is not a block of its size");
            }
            audit->capacity_in_use -= capacity;
        }
    }
    return true;
}

static bool check_map(const audit_t *audit)
{
    uint64_t grains = 0;
    for (uint32_t page = 0; page < heap.mapped / PAGE; page++) {
        grains += (uint64_t)heap.tables->map[page].low_length + heap.tables->map[page].high_length;
    }
    return grains == audit->mapped_grains || broken(audit, 0, "the map has a slab that is gone");
}

bool mm_checkheap(int line)
{
    audit_t audit = {.line = line};
    if (heap.top > heap.end || (size_t)heap.end + HEADER != mem_heapsize()) {
        return broken(&audit, heap.end, "the top does not end at the break");
    }
    return check_blocks(&audit) && check_bins(&audit) && check_map(&audit) &&
           check_quick_lists(&audit);
}

/* Walks the heap, so it costs O(blocks). */
double get_utilization(void)
{
    audit_t audit = {0};
    bool is_sound = check_blocks(&audit) && check_quick_lists(&audit);
    return !is_sound || audit.capacity_in_use == 0
               ? 0
               : (double)audit.capacity_in_use / (double)mem_heapsize();
}
