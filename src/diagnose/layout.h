/*
 * layout.h - what the words of one allocator's heap mean.
 *
 * The driver sees only payloads, so a block is known here by the offset of its payload. The next
 * block is at that offset plus the size. Each tag lies a fixed distance back from one of the two:
 *
 *   |<--- lead --->|                                      |<--- lead --->|
 *   | ... | header | link | link | ............. | footer | ... | header |
 *                  ^ block                       |<---- footer_back ---->^ block + size
 *
 * learn.h works a layout out. This module only decodes words by it.
 */
#ifndef DIAGNOSE_LAYOUT_H
#define DIAGNOSE_LAYOUT_H

#include "diagnose/snapshot.h"

/* No size needs the top three bits of 32, and some allocators keep flags there. */
#define SIZE_BITS UINT32_C(0x1fffffff)

/*
 * A flag is one bit of the 4 bytes that start `back` bytes before a payload. It says "allocated"
 * when (word & mask) == if_allocated. A mask of 0 means that the allocator has no such flag.
 */
typedef struct {
    unsigned back;
    uint32_t mask, if_allocated;
} flag_bit_t;

typedef enum { FROM_ZERO, FROM_HEAP, FROM_BLOCK } link_origin_t;

/*
 * How a link is encoded: it leads to the block at origin + value * scale + bias. The origin is
 * address 0 for a plain pointer. For an offset it is the heap's start, or the block with the link.
 */
typedef struct {
    link_origin_t origin;
    int32_t scale;
    int64_t bias;
    unsigned width;
} link_code_t;

/* Where the heads of lists are kept: in one variable, or in the heap before the first block. */
typedef struct {
    word_t start;
    uint64_t size;
} heads_t;

enum { MAX_LINKS = 6, MAX_HEADS = 4 };

/* Indexes into a layout's `links`, if its free blocks form lists and not a tree. */
enum { LINK_NEXT, LINK_PREV };

typedef struct {
    bool is_known;
    bool host_failed; /* the machine or the deadline stopped the learning */
    uint64_t first;   /* the first block, after any prologue and tables */
    unsigned lead;    /* the bytes of a block that come before its payload */

    /* A tag holds a size of (tag >> shift) * unit + bias. */
    unsigned header_back, tag_width;
    unsigned shift, unit, bias;
    unsigned footer_back; /* 0: there are no footers */
    bool saw_a_footer;    /* if not, `footer_back` is 0 or a guess: the textbook's */
    flag_bit_t allocated, prev_allocated;
    bool saw_a_free; /* if not, `allocated` is a guess: the textbook's */

    int links[MAX_LINKS]; /* offsets from the payload; an implicit list has none */
    size_t link_count;
    link_code_t link_code, head_code;
    heads_t heads[MAX_HEADS];
    size_t head_count;
    word_t start_pointer; /* a variable that leads to the first block even while that is in use */
    bool is_tree, is_circular;
    bool has_tails; /* one of `heads` may lead to a block that is not the first of its list */
} heap_layout_t;

static inline word_t header_word(const heap_layout_t *layout, uint64_t block)
{
    return heap_word(block - layout->header_back);
}

static inline word_t footer_word(const heap_layout_t *layout, uint64_t block, uint64_t size)
{
    return heap_word(block + size - layout->footer_back);
}

static inline word_t flag_word(flag_bit_t flag, uint64_t block)
{
    return heap_word(block - flag.back);
}

static inline word_t link_word(const heap_layout_t *layout, uint64_t block, size_t link)
{
    return heap_word(block + (uint64_t)layout->links[link]);
}

static inline bool has_lists(const heap_layout_t *layout)
{
    return layout->link_count > 0 && !layout->is_tree;
}

static inline bool has_back_links(const heap_layout_t *layout)
{
    return has_lists(layout) && layout->link_count > LINK_PREV;
}

/* The offset in the heap from which a link in `block` counts. */
static inline uint64_t link_origin(const snapshot_t *snapshot, link_code_t code, uint64_t block)
{
    const uint64_t origins[] = {
        [FROM_ZERO] = -snapshot->watched->heap_start, [FROM_HEAP] = 0, [FROM_BLOCK] = block};
    return origins[code.origin];
}

/* The size in a header or footer; 0 if it holds none, or holds the user's data. */
uint64_t size_in_tag(const heap_layout_t *layout, const snapshot_t *snapshot, word_t tag);

static inline bool is_possible_size(const snapshot_t *snapshot, uint64_t size)
{
    return size > 0 && size <= snapshot->heap_size;
}

/* Whether this flag of a word says "allocated". */
bool says_allocated(const snapshot_t *snapshot, flag_bit_t flag, word_t word);

/* The bytes of an allocated block that go to its tags. */
unsigned layout_overhead(const heap_layout_t *layout);

/* Whether a free block of this size has room for all its links. A mini block has not. */
bool has_room_for_links(const heap_layout_t *layout, uint64_t size);

/* With a prev-allocated bit, allocated blocks and mini blocks need no footer. */
bool needs_footer(const heap_layout_t *layout, uint64_t size, bool is_free);

#define NO_BLOCK UINT64_MAX        /* a link that ends its list */
#define JUNK_LINK (UINT64_MAX - 1) /* a word that holds the user's data, or junk */

/* Reads a word of `block` as a link. Returns the offset that it leads to, NO_BLOCK or JUNK_LINK. */
uint64_t follow_link(const heap_layout_t *layout, const snapshot_t *snapshot, link_code_t code,
                     word_t word, uint64_t block);

bool is_head(const heap_layout_t *layout, word_t word);

#endif
