/* waste_causes.c - recognising the ways in which a heap wastes space. */
#include "diagnose/waste_causes.h"

#include <inttypes.h>
#include <stdarg.h>

#include "diagnose/places.h"

/* The least that the textbook's methods need. Only what a design uses beyond this is overhead. */
enum { IDEAL_TAG_BYTES = 4, IDEAL_SMALLEST_BLOCK = 16 };

/* A smaller remainder is not worth splitting off. */
enum { LEAST_REMAINDER = 32 };

static const char idea_footers[] = "Drop the footer of an allocated block. One bit in the next "
                                   "block's header can say that this one is in use.";
static const char idea_header[] = "Make the header smaller: 4 bytes hold any size in this heap, "
                                  "and only a free block needs links.";
static const char idea_minimum[] =
    "Make the smallest block smaller, with links of 4 bytes that count from the heap's start.";
static const char idea_padding[] =
    "Give a block only its request and one small header, rounded up to the alignment.";
static const char idea_split[] = "Give a request only what it needs, and split the rest of the "
                                 "block off as a free block. Do so in realloc too.";
static const char idea_merge[] = "Merge a free block with both of its neighbours: after a free, "
                                 "after a split, and after growing the heap.";
static const char idea_find[] = "Before growing the heap, search every list that could hold a fit, "
                                "to its end. Check that each free block is on the right list.";
static const char idea_release[] =
    "Mark every block free when it is given up, and the old block of a realloc too.";
static const char idea_in_place[] = "Let realloc grow a block where it is: into a free block after "
                                    "it, or by growing the heap if it is the last.";
static const char idea_room[] =
    "Keep the space after a growing block free: put small blocks somewhere else, or move it to the "
    "end of the heap and let it grow there.";
static const char idea_best_fit[] =
    "Take the tightest free block that fits, so that large ones stay whole for large requests.";
static const char idea_apart[] = "Keep small and large blocks apart: set aside room for several "
                                 "small ones at a time, and cut large ones from its other end.";
static const char idea_low_first[] =
    "The fit is mostly tight already, so expect to win only part of this. Among fits that are "
    "about as good, take the lowest address.";
static const char idea_step[] = "Grow the heap in smaller steps, and count a free block at its end "
                                "toward the request.";
static const char idea_start_reusing[] = "Reuse freed blocks: mark each one free, and search for a "
                                         "free block that fits before growing the heap.";
static const char idea_reuse[] = "Check that a freed block is marked free, merged and found again, "
                                 "and that no block is much larger than its request.";

PRINTF_LIKE(5)
static cause_t new_cause(cause_kind_t kind, uint32_t op, uint64_t bytes, const char *idea,
                         const char *evidence, ...)
{
    cause_t cause = {.kind = kind, .op = op, .bytes = bytes, .idea = idea};
    va_list arguments;
    va_start(arguments, evidence);
    vsnprintf(cause.evidence, sizeof cause.evidence, evidence, arguments);
    va_end(arguments);
    return cause;
}

static name_t size_name(uint64_t bytes)
{
    enum { MOST_IN_FULL = 99999 };
    if (bytes <= MOST_IN_FULL) {
        return name_printf("%" PRIu64 " bytes", bytes);
    }
    text_t text = {0};
    text_add_size(&text, bytes);
    name_t name = name_printf("%s", text_string(&text));
    text_free(&text);
    return name;
}

/* ---- The bytes that hold no payload ---- */

/* The smallest block that holds a request and this layout's tags. */
static uint64_t block_size_for(const heap_state_t *heap, uint64_t request)
{
    return round_up(request + layout_overhead(heap->layout), heap->alignment);
}

/* The bytes that could have been split off a live block. */
static uint64_t slack_in(const heap_state_t *heap, const extent_t *extent)
{
    if (extent->kind != EXTENT_LIVE || !heap->map.has_headers) {
        return 0;
    }
    uint64_t smallest = heap->map.smallest_block;
    uint64_t needed = max_u64(block_size_for(heap, extent->payload.size), smallest);
    return extent->size >= needed + max_u64(smallest, LEAST_REMAINDER) ? extent->size - needed : 0;
}

/* The latest op that gave up a payload at the start of an extent, or NO_OP. */
static uint32_t freed_by(const heap_state_t *heap, const extent_t *extent)
{
    static_assert(IDMAP_NONE == NO_OP, "an offset that is not in the map has no op");
    return idmap_get(&heap->placement.freed_by, extent->at);
}

/* Some extents that lie side by side. */
typedef struct {
    const extent_t *first;
    uint64_t at, count, size;
} extent_run_t;

typedef struct {
    /* Free space, in so many holes. */
    uint64_t free_bytes, holes;
    uint64_t left_by_moves;
    uint64_t barely_parted; /* in holes that only a little live data separates from the next */

    /* Space that could have been split off live blocks. */
    uint64_t slack, blocks_with_slack, most_slack;
    const extent_t *block_with_most_slack;

    /* Blocks that were freed, but are still marked allocated. */
    uint64_t leaked;
    uint32_t first_leak; /* the earliest op that freed one of them */

    /* The most room in one place: as things are, and if one kind of mistake were mended. */
    extent_run_t largest_hole, largest_if_merged, largest_if_no_leaks;
    uint64_t largest_if_split;
} unused_t;

/* Adds an extent to the current run if it belongs there, and otherwise ends the run. */
static void extend_run(extent_run_t *run, extent_run_t *longest, const extent_t *extent,
                       bool belongs)
{
    if (!belongs) {
        run->count = run->size = 0;
        return;
    }
    if (run->count++ == 0) {
        run->first = extent;
        run->at = extent->at;
    }
    run->size += extent->size;
    if (run->size > longest->size) {
        *longest = *run;
    }
}

static void count_hole(unused_t *unused, const heap_state_t *heap, const extent_t *hole)
{
    unused->free_bytes += hole->size;
    unused->holes++;
    unused->left_by_moves += bytes_left_by_moves(&heap->placement, hole->at, hole->size);
    if (hole->size > unused->largest_hole.size) {
        unused->largest_hole = (extent_run_t){hole, hole->at, 1, hole->size};
    }
}

static void count_slack(unused_t *unused, const extent_t *block, uint64_t slack)
{
    unused->slack += slack;
    unused->blocks_with_slack += slack > 0;
    if (slack > unused->most_slack) {
        unused->most_slack = slack;
        unused->block_with_most_slack = block;
    }
}

static unused_t measure_unused(const heap_state_t *heap)
{
    unused_t unused = {.first_leak = NO_OP};
    extent_run_t if_merged = {0}, if_no_leaks = {0};
    uint64_t if_split = 0, last_hole = 0, since_last_hole = 0;
    for (size_t i = 0; i < heap->map.count; i++) {
        const extent_t *extent = &heap->map.extents[i];
        bool is_free = extent->kind == EXTENT_FREE;
        bool is_leaked = extent->kind == EXTENT_NO_PAYLOAD && freed_by(heap, extent) != NO_OP;
        if (is_free) {
            count_hole(&unused, heap, extent);
            if (3 * since_last_hole <= last_hole) {
                unused.barely_parted += last_hole;
            }
            last_hole = extent->size;
            since_last_hole = 0;
            if_split += extent->size;
        } else {
            since_last_hole += extent->size;
            if_split = slack_in(heap, extent);
            count_slack(&unused, extent, if_split);
        }
        if (is_leaked) {
            unused.leaked += extent->size;
            unused.first_leak = (uint32_t)min_u64(unused.first_leak, freed_by(heap, extent));
        }
        extend_run(&if_merged, &unused.largest_if_merged, extent, is_free);
        extend_run(&if_no_leaks, &unused.largest_if_no_leaks, extent, is_free || is_leaked);
        unused.largest_if_split = max_u64(unused.largest_if_split, if_split);
    }
    return unused;
}

/* ---- Waste inside allocated blocks ---- */

static cause_t explain_slack(const heap_state_t *heap, const unused_t *unused, uint32_t now)
{
    const extent_t *worst = unused->block_with_most_slack;
    if (worst == NULL) {
        return (cause_t){.kind = CAUSE_UNSPLIT};
    }
    return new_cause(CAUSE_UNSPLIT, worst->payload.op, unused->slack, idea_split,
                     "The request on %s has a block of %s. By line %" PRIu32
                     ", %s lay unused inside %" PRIu64 " allocated block%s.",
                     op_name(heap->trace, worst->payload.op).text, size_name(worst->size).text,
                     heap->trace->origins[now].line, size_name(unused->slack).text,
                     unused->blocks_with_slack, plural(unused->blocks_with_slack));
}

static cause_t explain_leak(const heap_state_t *heap, const unused_t *unused, uint32_t now)
{
    if (unused->first_leak == NO_OP) {
        return (cause_t){.kind = CAUSE_LEAK};
    }
    return new_cause(CAUSE_LEAK, unused->first_leak, unused->leaked, idea_release,
                     "The block given up on %s is still marked allocated on line %" PRIu32
                     ". Such blocks take %s in all.",
                     op_name(heap->trace, unused->first_leak).text, heap->trace->origins[now].line,
                     size_name(unused->leaked).text);
}

/* The idea that goes with the largest part of the overhead. */
static const char *idea_for_overhead(const heap_state_t *heap, uint64_t blocks, uint64_t overhead,
                                     uint64_t in_minimum)
{
    const heap_layout_t *layout = heap->layout;
    if (!heap->map.has_headers) {
        return idea_padding;
    }
    uint64_t in_footers = blocks * (layout_overhead(layout) - layout->lead);
    uint64_t in_headers = blocks * (layout->lead - IDEAL_TAG_BYTES);
    uint64_t in_padding = excess_over(overhead, in_footers + in_headers + in_minimum);
    uint64_t most = max_u64(max_u64(in_footers, in_headers), max_u64(in_minimum, in_padding));
    if (most == in_footers) {
        return idea_footers;
    }
    if (most == in_headers) {
        return idea_header;
    }
    return most == in_minimum ? idea_minimum : idea_padding;
}

static cause_t explain_overhead(const heap_state_t *heap, uint32_t peak_op)
{
    const heap_map_t *map = &heap->map;
    uint64_t blocks = 0, payload_bytes = 0, block_bytes = 0, overhead = 0;
    uint64_t in_minimum = 0; /* spent on rounding small blocks up to the smallest size */
    uint64_t padding = 0, padded_blocks = 0; /* beyond what this design itself needs */
    for (size_t i = 0; i < map->count; i++) {
        const extent_t *extent = &map->extents[i];
        if (extent->kind != EXTENT_LIVE) {
            continue;
        }
        uint64_t request = extent->payload.size, size = extent->size - slack_in(heap, extent);
        uint64_t ideal = round_up(request + IDEAL_TAG_BYTES, heap->alignment);
        uint64_t needed = max_u64(block_size_for(heap, request), IDEAL_SMALLEST_BLOCK);
        uint64_t spare = excess_over(size, max_u64(map->smallest_block, needed));
        blocks++;
        payload_bytes += request;
        block_bytes += size;
        overhead += excess_over(size, max_u64(ideal, IDEAL_SMALLEST_BLOCK));
        in_minimum += excess_over(map->smallest_block, needed);
        padding += spare;
        padded_blocks += spare > 0;
    }

    /* If only a few blocks have bytes to spare, those are remainders too small to split off. */
    if (map->has_headers && 3 * padded_blocks < blocks) {
        overhead = excess_over(overhead, padding);
    }
    if (overhead == 0) {
        return (cause_t){.kind = CAUSE_OVERHEAD};
    }
    return new_cause(CAUSE_OVERHEAD, peak_op, overhead,
                     idea_for_overhead(heap, blocks, overhead, in_minimum),
                     "At the peak, on %s, the mean payload is %s, and its tags and padding take "
                     "%.1f bytes more.",
                     op_name(heap->trace, peak_op).text, size_name(payload_bytes / blocks).text,
                     (double)(block_bytes - payload_bytes) / (double)blocks);
}

void explain_peak(const heap_state_t *heap, uint32_t peak_op, cause_t by_kind[CAUSE_KINDS])
{
    unused_t unused = measure_unused(heap);
    by_kind[CAUSE_OVERHEAD] = explain_overhead(heap, peak_op);
    by_kind[CAUSE_UNSPLIT] = explain_slack(heap, &unused, peak_op);
    by_kind[CAUSE_LEAK] = explain_leak(heap, &unused, peak_op);
}

/* ---- Why the heap grew ---- */

/* The history ends before an op that failed. */
static bool found_heap_full(const heap_state_t *heap, uint32_t op)
{
    return op >= heap->placement.history->count;
}

/* "On line 41 (a 3 100) the heap grew". */
static name_t growth_name(const heap_state_t *heap, uint32_t op)
{
    return name_printf("On %s the heap %s", op_name(heap->trace, op).text,
                       found_heap_full(heap, op) ? "was full" : "grew");
}

/* A sentence that names the first free to leave two of these blocks side by side. May be empty. */
static name_t first_missed_merge(const heap_state_t *heap, extent_run_t run)
{
    uint64_t first = NO_OP;
    for (size_t i = 1; i < run.count; i++) {
        uint32_t left = freed_by(heap, &run.first[i - 1]), right = freed_by(heap, &run.first[i]);
        first = min_u64(first, max_u64(left, right));
    }
    if (first == NO_OP) {
        return (name_t){""};
    }
    return name_printf(" Two neighbours were both free after %s.",
                       op_name(heap->trace, (uint32_t)first).text);
}

/* With headers: room that would have served the request, but for a mistake. */
static cause_t explain_missed_room(const heap_state_t *heap, const unused_t *unused, uint32_t op)
{
    uint64_t least = block_size_for(heap, heap->trace->ops[op].size);
    uint64_t wanted = max_u64(least, heap->map.next_size);
    extent_run_t hole = unused->largest_hole, run = unused->largest_if_merged;
    if (hole.size >= wanted) {
        return new_cause(CAUSE_UNFOUND, op, unused->free_bytes, idea_find,
                         "%s, although a free block of %s lay at %s.", growth_name(heap, op).text,
                         size_name(hole.size).text, heap_name(hole.at).text);
    }
    if (run.size >= wanted) {
        return new_cause(CAUSE_UNMERGED, op, unused->free_bytes, idea_merge,
                         "%s, although %" PRIu64
                         " free blocks lay side by side at %s, with %s in all.%s",
                         growth_name(heap, op).text, run.count, heap_name(run.at).text,
                         size_name(run.size).text, first_missed_merge(heap, run).text);
    }
    cause_t cause;
    if (unused->largest_if_no_leaks.size >= wanted || unused->leaked > unused->free_bytes) {
        cause = explain_leak(heap, unused, op);
    } else if (unused->largest_if_split >= least && unused->slack > unused->free_bytes) {
        cause = explain_slack(heap, unused, op);
    } else {
        return (cause_t){0};
    }
    cause.bytes += unused->free_bytes;
    return cause;
}

/* Without headers: a gap that would have served the request, for all that the addresses show. */
static cause_t explain_missed_gap(const heap_state_t *heap, const unused_t *unused, uint32_t op)
{
    extent_run_t gap = unused->largest_hole;
    if (gap.size < heap->trace->ops[op].size + SMALL_GAP) {
        return (cause_t){0};
    }
    const char *idea = idea_reuse;
    const char *why = "The driver cannot read this allocator's headers, so it cannot tell why.";
    if (!heap->placement.has_gone_back) {
        idea = idea_start_reusing;
        why = "No freed block has been reused: each new block lay beyond all earlier ones.";
    }
    return new_cause(CAUSE_GAPS, op, unused->free_bytes, idea,
                     "%s, although %s in a row held no payload, at %s. %s",
                     growth_name(heap, op).text, size_name(gap.size).text, heap_name(gap.at).text,
                     why);
}

cause_t explain_growth(const heap_state_t *heap, uint32_t op)
{
    const placement_t *placement = &heap->placement;
    op_t request = heap->trace->ops[op];
    if (request.size == 0) {
        return (cause_t){0};
    }
    unused_t unused = measure_unused(heap);
    uint64_t old_size = placement->judge.blocks[request.slot].size;

    /* A block that grows where it is has made no search, and so has missed nothing. */
    bool searched = old_size == 0 || is_about_to_move(placement);
    if (searched) {
        cause_t missed = heap->map.has_headers ? explain_missed_room(heap, &unused, op)
                                               : explain_missed_gap(heap, &unused, op);
        if (missed.bytes > 0) {
            return missed;
        }
    }

    /* No hole would have served, so the question is why the free space is in such small parts. */
    uint64_t moving = is_about_to_move(placement) ? old_size : 0;
    uint64_t bytes = unused.free_bytes + moving;
    if (2 * (unused.left_by_moves + moving) > bytes) {
        return (cause_t){CAUSE_REALLOC_MOVES, .op = op, .bytes = bytes}; /* described later */
    }
    name_t grew = growth_name(heap, op);
    name_t holes = name_printf("%s lay unused in %" PRIu64 " hole%s, but the largest had only %s",
                               size_name(unused.free_bytes).text, unused.holes,
                               plural(unused.holes), size_name(unused.largest_hole.size).text);

    /* If payloads are nearly always packed together, a gap must be a block that was freed. */
    bool packs_payloads = 10 * placement->adjacent_bytes >= 9 * placement->placed_bytes;
    if (!heap->map.has_headers && !packs_payloads) {
        return new_cause(
            CAUSE_GAPS, op, bytes, idea_reuse,
            "%s. Before that, %s. The driver cannot read this allocator's headers, so it "
            "cannot tell whether they are free.",
            grew.text, holes.text);
    }
    bool lacked_room = searched || unused.largest_if_merged.size < request.size;
    if (unused.holes < 2 || !lacked_room) {
        return (cause_t){0};
    }
    if (2 * unused.barely_parted > unused.free_bytes) {
        return new_cause(CAUSE_FRAGMENTED, op, bytes, idea_apart,
                         "%s. Before that, %s. Much smaller allocated blocks keep the holes apart.",
                         grew.text, holes.text);
    }
    return new_cause(CAUSE_FRAGMENTED, op, bytes, idea_low_first, "%s. Before that, %s.", grew.text,
                     holes.text);
}

/* ---- The end of the trace ---- */

cause_t explain_unused_heap(const heap_state_t *heap, const growth_t *last, uint32_t peak_op)
{
    const placement_t *placement = &heap->placement;
    if (last == NULL) {
        uint64_t heap_size = placement->history->initial_break;
        uint64_t first_block = min_u64(placement->judge.lowest_block, heap_size);
        if (heap->layout->is_known) {
            first_block = heap->layout->first;
        }
        uint64_t unused = longest_unused(placement, first_block);
        return new_cause(
            CAUSE_GROWTH_STEP, peak_op, unused, idea_step,
            "mm_init took a heap of %s, and %s of it were never used, even at the peak on %s.",
            size_name(heap_size).text, size_name(unused).text, op_name(heap->trace, peak_op).text);
    }
    uint64_t step = last->to - last->from;
    uint64_t beyond_request = excess_over(step, heap->trace->ops[last->op].size + SMALL_GAP);
    name_t op = op_name(heap->trace, last->op);
    if (found_heap_full(heap, last->op)) {
        return new_cause(CAUSE_GROWTH_STEP, last->op, beyond_request, idea_step,
                         "On %s the allocator asked mem_sbrk for %s.", op.text,
                         size_name(step).text);
    }
    uint64_t unused = longest_unused(placement, last->from);
    if (last->cause.kind == CAUSE_REALLOC_MOVES) { /* room for the copy counts against the move */
        unused = min_u64(unused, beyond_request);
    }
    if (unused <= SMALL_GAP) {
        return (cause_t){.kind = CAUSE_GROWTH_STEP};
    }
    return new_cause(CAUSE_GROWTH_STEP, last->op, unused, idea_step,
                     "On %s the heap grew by %s, of which %s were never used.", op.text,
                     size_name(step).text, size_name(unused).text);
}

static cause_t describe_moves(const heap_state_t *heap, const cause_t *cause)
{
    moves_t moves = heap->placement.moves, needless = heap->placement.needless_moves;
    if (moves.count == 0) {
        return new_cause(CAUSE_REALLOC_MOVES, cause->op, cause->bytes, idea_in_place,
                         "%s, with no room for a second copy of this block.",
                         growth_name(heap, cause->op).text);
    }
    if (5 * needless.count >= moves.count || needless.count > heap->placement.grown_in_place) {
        return new_cause(CAUSE_REALLOC_MOVES, needless.largest_op, cause->bytes, idea_in_place,
                         "Realloc copied a block to grow it %" PRIu64 " time%s, and %" PRIu64
                         " of those had no payload in the way. On %s, %s moved.",
                         moves.count, plural(moves.count), needless.count,
                         op_name(heap->trace, needless.largest_op).text,
                         size_name(needless.largest_size).text);
    }
    return new_cause(CAUSE_REALLOC_MOVES, moves.largest_op, cause->bytes, idea_room,
                     "Realloc copied a block to grow it %" PRIu64 " time%s, mostly with another "
                     "block in the way. On %s, %s moved, and left a hole.",
                     moves.count, plural(moves.count), op_name(heap->trace, moves.largest_op).text,
                     size_name(moves.largest_size).text);
}

/*
 * We suggest best fit only if a fifth of the requests got a loose fit. If small blocks between the
 * holes already explain the waste, it takes a third.
 */
static cause_t describe_fits(const placement_t *placement, const cause_t *cause)
{
    uint64_t one_in = cause->idea == idea_apart ? 3 : 5;
    if (placement->placed == 0 || one_in * placement->loose_fits < placement->placed) {
        return *cause;
    }
    return new_cause(CAUSE_FRAGMENTED, cause->op, cause->bytes, idea_best_fit,
                     "%s %.0f%% of requests took a hole when a much tighter one fitted.",
                     cause->evidence,
                     100 * (double)placement->loose_fits / (double)placement->placed);
}

void add_whole_trace_evidence(const heap_state_t *heap, cause_t by_kind[CAUSE_KINDS])
{
    by_kind[CAUSE_REALLOC_MOVES] = describe_moves(heap, &by_kind[CAUSE_REALLOC_MOVES]);
    by_kind[CAUSE_FRAGMENTED] = describe_fits(&heap->placement, &by_kind[CAUSE_FRAGMENTED]);
}
