/* learn.c - the probe, and what it shows of headers, flags and footers. */
#include "diagnose/learn.h"

#include <stdlib.h>

#include "diagnose/audit.h"
#include "diagnose/learn_links.h"

/* How far before a payload a tag may be, and how many bytes its size may leave out. */
enum { FARTHEST_TAG = 48, LARGEST_BIAS = 64, TAG_STEP = 4 };

enum { PROBE_ACCESSES = 1000000 };

/*
 * Every second block will be freed. Four of those have one size, so that they share a list, and
 * three differ, so that a tree branches. The blocks between them are uneven, so that no wrong
 * reading of a link fits by chance. None is small enough for a slab, and all fit in one page.
 */
static const uint16_t probe_sizes[] = {156, 136, 204, 136, 168, 136, 240, 136,
                                       184, 328, 144, 392, 216, 264, 176};
enum { PROBE_BLOCKS = LENGTH(probe_sizes), PROBE_FREES = PROBE_BLOCKS / 2 };

static trace_t probe_trace(void)
{
    static const uint16_t later_sizes[] = {440, 376, 136}; /* these walk the lists */
    trace_builder_t builder = {0};
    for (uint64_t id = 0; id < PROBE_BLOCKS; id++) {
        trace_add(&builder, (request_t){.kind = OP_MALLOC, .id = id, .size = probe_sizes[id]});
    }
    for (uint64_t left = PROBE_FREES; left > 0; left--) {
        trace_add(&builder, (request_t){.kind = OP_FREE, .id = 2 * left - 1});
    }
    for (size_t i = 0; i < LENGTH(later_sizes); i++) {
        trace_add(&builder,
                  (request_t){.kind = OP_MALLOC, .id = PROBE_BLOCKS + i, .size = later_sizes[i]});
    }
    trace_add(&builder,
              (request_t){.kind = OP_FREE, .id = 4}); /* this one unlinks its neighbours */
    return trace_finish(&builder, "probe", LAYOUT_CLASSIC, WEIGHT_NONE);
}

/* The heap after the probe's mallocs, and after its frees; or as far as it got. */
typedef struct {
    snapshot_t full, with_holes;
} probe_t;

/* The next live payload by address; the first, if `block` is NULL. */
static const block_t *live_after(const snapshot_t *snapshot, const block_t *block)
{
    return snapshot_payload_from(snapshot, block == NULL ? 0 : block->offset + BLOCKMAP_GRAIN);
}

/* ---- The header ---- */

/* A size gets 3 votes if it leads exactly to the next payload, and 2 if it only fits the request.
 */
static unsigned votes_for_header(const heap_layout_t *layout, const snapshot_t *snapshot)
{
    unsigned votes = 0;
    for (const block_t *block = live_after(snapshot, NULL), *next; block != NULL; block = next) {
        next = live_after(snapshot, block);
        uint64_t size = size_in_tag(layout, snapshot, header_word(layout, block->offset));
        if (size >= block->size && next != NULL && block->offset + size == next->offset) {
            votes += 3;
        } else if (size - block->size <= LARGEST_BIAS && size % BLOCKMAP_GRAIN == 0) {
            votes += 2;
        }
    }
    return votes;
}

/* Tries each place and each encoding of a size. The textbook's comes first, so it wins a tie. */
static bool learn_header(heap_layout_t *best, const snapshot_t *snapshot)
{
    static const unsigned shifts[] = {3, 4, 2, 1, 0}, units[] = {8, 16, 4, 2, 1};
    unsigned most = 0;
    heap_layout_t layout = {0};
    for (size_t form = 0; form < LENGTH(shifts) * LENGTH(units); form++) {
        layout.shift = shifts[form / LENGTH(units)];
        layout.unit = units[form % LENGTH(units)];
        for (layout.bias = 0; layout.bias <= LARGEST_BIAS; layout.bias += TAG_STEP) {
            for (layout.lead = TAG_STEP; layout.lead <= FARTHEST_TAG; layout.lead += TAG_STEP) {
                layout.header_back = layout.lead;
                unsigned votes = votes_for_header(&layout, snapshot);
                if (votes > most) {
                    most = votes;
                    *best = layout;
                }
            }
        }
    }
    const block_t *first = live_after(snapshot, NULL);
    const logged_t *store =
        first != NULL ? snapshot_writer(snapshot, header_word(best, first->offset)) : NULL;
    best->tag_width = store != NULL && store->length == sizeof(uint64_t) ? 8 : 4;
    return most >= 2 && most >= snapshot->calls;
}

/* ---- The flags ---- */

/*
 * The lowest bit that most of the frees flip, in the word `back` bytes before the freed payload.
 * With `of_next`, the word is before the next block's payload instead.
 */
static flag_bit_t flipped_bit(const heap_layout_t *layout, const probe_t *probe, unsigned back,
                              bool of_next)
{
    unsigned votes[32][2] = {{0}}, frees = 0;
    for (size_t slot = 1; slot < PROBE_BLOCKS; slot += 2) {
        uint64_t block = probe->full.payloads[slot].offset, before = 0, after = 0;
        word_t header = header_word(layout, block);
        uint64_t size = size_in_tag(layout, &probe->full, header);
        if (block == 0 || probe->with_holes.payloads[slot].size > 0 ||
            size != size_in_tag(layout, &probe->with_holes, header)) {
            continue;
        }
        word_t word = heap_word(block + (of_next ? size : 0) - back);
        snapshot_read(&probe->full, word, sizeof(uint32_t), &before);
        snapshot_read(&probe->with_holes, word, sizeof(uint32_t), &after);
        uint64_t flipped = before ^ after;
        bool is_a_flag = back == layout->header_back || (flipped & (flipped - 1)) == 0;
        for (unsigned bit = 0; is_a_flag && bit < LENGTH(votes); bit++) {
            votes[bit][before >> bit & 1] += flipped >> bit & 1;
        }
        frees++;
    }
    for (unsigned bit = 0; bit < LENGTH(votes); bit++) {
        for (uint32_t value = 0; value < 2; value++) {
            if (2 * votes[bit][value] > frees) {
                return (flag_bit_t){back, UINT32_C(1) << bit, value << bit};
            }
        }
    }
    return (flag_bit_t){0};
}

/* Whether the headers of nearly all the live blocks have this bit set. */
static bool is_usually_set(const snapshot_t *snapshot, flag_bit_t flag)
{
    unsigned set = 0, all = 0;
    for (const block_t *block = live_after(snapshot, NULL); block != NULL;
         block = live_after(snapshot, block)) {
        set += says_allocated(snapshot, flag, flag_word(flag, block->offset));
        all++;
    }
    return 4 * set >= 3 * all;
}

/* If no free flips a bit, that may be the very bug, so the textbook's bit is assumed. */
static bool learn_flags(heap_layout_t *layout, const probe_t *probe)
{
    layout->allocated = flipped_bit(layout, probe, layout->header_back, false);
    for (unsigned back = TAG_STEP; layout->allocated.mask == 0 && back <= FARTHEST_TAG;
         back += TAG_STEP) {
        layout->allocated = flipped_bit(layout, probe, back, false);
    }
    layout->saw_a_free = layout->allocated.mask != 0;
    if (!layout->saw_a_free) {
        layout->allocated = (flag_bit_t){layout->header_back, 1, 1};
    }
    layout->prev_allocated = flipped_bit(layout, probe, layout->allocated.back, true);
    layout->lead = (unsigned)max_u64(layout->lead, layout->allocated.back);
    return layout->allocated.mask != layout->prev_allocated.mask &&
           is_usually_set(&probe->full, layout->allocated);
}

/* ---- The first block ---- */

/* Free blocks may lie before the lowest payload. A prologue is allocated or tiny, and is left out.
 */
static uint64_t find_first_block(const heap_layout_t *layout, const snapshot_t *snapshot)
{
    uint64_t first = live_after(snapshot, NULL)->offset;
    for (uint64_t block = first; block > layout->lead;) {
        block -= BLOCKMAP_GRAIN;
        uint64_t size = size_in_tag(layout, snapshot, header_word(layout, block));
        bool is_free =
            !says_allocated(snapshot, layout->allocated, flag_word(layout->allocated, block));
        if (block + size == first && is_free && size > layout->lead + BLOCKMAP_GRAIN) {
            first = block;
        }
    }
    return first;
}

/* ---- The footer ---- */

/* How many blocks repeat their size where this layout puts the footer. */
static unsigned count_footers(const heap_layout_t *layout, const audit_t *audit)
{
    unsigned count = 0;
    for (size_t i = 0; i < audit->count; i++) {
        const chunk_t *chunk = &audit->chunks[i];
        word_t footer = footer_word(layout, chunk->at, chunk->size);
        count += chunk->size > layout->footer_back + layout->lead &&
                 size_in_tag(layout, audit->snapshot, footer) == chunk->size;
    }
    return count;
}

/* Whether some payload covers the place of its footer, and no footer was written there. */
static bool leaves_no_room_for_footers(const heap_layout_t *layout, const audit_t *audit)
{
    for (size_t i = 0; i < audit->count; i++) {
        const chunk_t *chunk = &audit->chunks[i];
        if (chunk->payload != NULL && chunk->payload->size + layout->footer_back > chunk->size) {
            const logged_t *header =
                               snapshot_writer(audit->snapshot, header_word(layout, chunk->at)),
                           *footer = snapshot_writer(audit->snapshot,
                                                     footer_word(layout, chunk->at, chunk->size));
            return header != NULL && (footer == NULL || footer->value != header->value);
        }
    }
    return false;
}

static void learn_footer(heap_layout_t *layout, const probe_t *probe)
{
    audit_t full = {0}, with_holes = {0};
    audit_heap(&full, layout, &probe->full);
    audit_heap(&with_holes, layout, &probe->with_holes);
    heap_layout_t trial = *layout;
    unsigned most = 0;
    for (trial.footer_back = TAG_STEP; trial.footer_back <= FARTHEST_TAG + 2 * TAG_STEP;
         trial.footer_back += TAG_STEP) {
        unsigned votes = count_footers(&trial, &full) + count_footers(&trial, &with_holes);
        if (trial.footer_back != layout->header_back && votes > most) {
            most = votes;
            layout->footer_back = trial.footer_back;
        }
    }

    /* No free flipped a prev-allocated bit, but there are signs of one. The textbook's is assumed.
     */
    flag_bit_t textbook = {layout->allocated.back, 2, 2};
    bool is_set = is_usually_set(&probe->full, textbook);
    if (layout->prev_allocated.mask == 0 && layout->allocated.mask == 1 &&
        (is_set || leaves_no_room_for_footers(layout, &full))) {
        layout->prev_allocated = (flag_bit_t){textbook.back, 2, is_set ? 2 : 0};
    }
    layout->saw_a_footer = most > 0;

    /* That bit is no use without a footer, so a missing footer is taken to be the bug. */
    if (layout->prev_allocated.mask != 0 && most == 0) {
        layout->footer_back = layout->lead + layout->tag_width;
    }
    audit_free(&full);
    audit_free(&with_holes);
}

static heap_layout_t learn_from(const watched_t *watched)
{
    heap_layout_t layout = {0};
    probe_t probe = {0};
    if (snapshot_open(&probe.full, watched) && snapshot_open(&probe.with_holes, watched)) {
        snapshot_seek(&probe.full, calls_before(PROBE_BLOCKS));
        snapshot_seek(&probe.with_holes, calls_before(PROBE_BLOCKS + PROBE_FREES));
        layout.is_known = learn_header(&layout, &probe.full) && learn_flags(&layout, &probe);
    }
    if (layout.is_known) {
        layout.first = find_first_block(&layout, &probe.full);
        learn_footer(&layout, &probe);
        learn_links(&layout, &probe.with_holes, probe.full.next_start);
    }
    snapshot_close(&probe.full);
    snapshot_close(&probe.with_holes);
    return layout;
}

/* The payloads are left unfilled, so that a block that is too small does not end the probe. */
heap_layout_t probe_layout(const subject_t *subject, const run_params_t *params)
{
    trace_t trace = probe_trace();
    run_params_t plain = *params;
    plain.extra_checks = false;
    watch_plan_t plan = {.watch = WATCH_AND_LOG,
                         .ops = (uint32_t)trace.op_count,
                         .unfilled = true,
                         .may_hang = true,
                         .goes_past_bad_store = true,
                         .access_budget = PROBE_ACCESSES};
    watched_t watched;
    heap_layout_t layout = {0};
    if (watch_trace(&watched, subject, &trace, &plain, plan)) {
        layout = learn_from(&watched);
    }
    layout.host_failed = is_inconclusive(&watched.result.failure);
    watched_free(&watched);
    trace_free(&trace);
    return layout;
}
