/* waste.c - one trace's wasted heap, divided among its causes. */
#include "diagnose/waste.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>

#include "diagnose/heap_map.h"
#include "diagnose/placement.h"
#include "diagnose/places.h"

/* So many growths are looked into, besides the last. One more census is for the peak. */
enum { SAMPLES = MAX_WALKS - 2 };

/* The leanest blocks that the textbook's means can make. Only what is beyond them is overhead. */
enum { LEAN_TAGS = 4, LEAN_SMALLEST = 16 };

/* A design's smallest block is no larger than this; and less than that is not worth splitting. */
enum { LARGEST_MINIMUM = 128, LEAST_REMAINDER = 32 };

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
static const char idea_low_first[] = "The fit is mostly tight already, so expect to win only part "
                                     "of this. Among fits that are about as "
                                     "good, take the lowest address.";
static const char idea_step[] = "Grow the heap in smaller steps, and count a free block at its end "
                                "toward the request.";
static const char idea_reuse[] = "Check that a freed block is marked free, merged and found again, "
                                 "and that no block is much larger than its request.";

/* One growth of the heap, which stands for `samples` equal shares of those above the peak. */
typedef struct {
    uint32_t op;
    uint64_t from, to; /* the heap's size */
    unsigned samples;
    cause_t cause; /* its `bytes` are those that lay idle; 0 if no cause is established */
} growth_t;

typedef struct {
    const trace_t *trace;
    const history_t *history;
    const heap_layout_t *layout;
    const failure_t *failure; /* NULL for a valid trace */
    uint64_t alignment;
    uint32_t op_count; /* up to any failure, and with it */

    usage_t usage;
    census_t census;
    growth_t growths[SAMPLES + 1];
    size_t growth_count;
    uint64_t peak_blocks; /* the bytes of the heap that were not free at the peak */
    losses_t losses;
} ledger_t;

static cause_t new_cause(cause_kind_t kind, uint32_t op, const char *idea, const char *format, ...)
    PRINTF_LIKE(4);

static cause_t new_cause(cause_kind_t kind, uint32_t op, const char *idea, const char *format, ...)
{
    cause_t cause = {.kind = kind, .op = op, .idea = idea};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause.evidence, sizeof cause.evidence, format, arguments);
    va_end(arguments);
    return cause;
}

/* A kind that is found twice keeps the evidence for its larger part. */
static void add_loss(ledger_t *ledger, cause_t cause, uint64_t bytes)
{
    cause_t *known = &ledger->losses.by_kind[cause.kind];
    cause.bytes = known->bytes + bytes;
    if (bytes > known->bytes) {
        *known = cause;
    }
    known->bytes = cause.bytes;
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

/* The least block that a request needs, by the layout's tags. */
static uint64_t block_for(const ledger_t *ledger, uint64_t request)
{
    return round_up(request + layout_overhead(ledger->layout), ledger->alignment);
}

/* The op that freed a block which is still marked allocated; otherwise NO_OP. */
static uint32_t leaked_by(const ledger_t *ledger, const piece_t *piece)
{
    uint32_t op = IDMAP_NONE;
    if (piece->kind == PIECE_KEPT) {
        op = idmap_get(&ledger->usage.freed_by, piece->at);
    }
    return op != IDMAP_NONE ? op : NO_OP;
}

/* ---- The peak ---- */

static uint64_t smallest_block(const census_t *census)
{
    uint64_t smallest = LARGEST_MINIMUM;
    for (size_t i = 0; i < census->count; i++) {
        if (census->pieces[i].kind == PIECE_LIVE) {
            smallest = min_u64(smallest, census->pieces[i].size);
        }
    }
    return smallest;
}

/* What could have been split off a live block. `smallest` is the least block in the heap. */
static uint64_t slack_in(const ledger_t *ledger, const piece_t *piece, uint64_t smallest)
{
    if (piece->kind != PIECE_LIVE || !ledger->census.has_headers) {
        return 0;
    }
    uint64_t needed = max_u64(block_for(ledger, piece->payload.size), smallest);
    return piece->size >= needed + max_u64(smallest, LEAST_REMAINDER) ? piece->size - needed : 0;
}

/* Its `bytes` are all the slack. */
static cause_t find_slack(const ledger_t *ledger, uint32_t now)
{
    const census_t *census = &ledger->census;
    uint64_t smallest = smallest_block(census), bytes = 0, count = 0, most = 0;
    const piece_t *worst = NULL;
    for (size_t i = 0; i < census->count; i++) {
        uint64_t slack = slack_in(ledger, &census->pieces[i], smallest);
        bytes += slack;
        count += slack > 0;
        if (slack > most) {
            most = slack;
            worst = &census->pieces[i];
        }
    }
    if (worst == NULL) {
        return (cause_t){.kind = CAUSE_UNSPLIT};
    }
    cause_t cause = new_cause(CAUSE_UNSPLIT, worst->payload.op, idea_split,
                              "The request on %s has a block of %s. By line %" PRIu32
                              ", %s lay unused inside %" PRIu64 " allocated block%s.",
                              op_name(ledger->trace, worst->payload.op).text,
                              size_name(worst->size).text, ledger->trace->origins[now].line,
                              size_name(bytes).text, count, count == 1 ? "" : "s");
    cause.bytes = bytes;
    return cause;
}

/* The idea that goes with the largest part of the overhead. */
static const char *idea_for_overhead(const ledger_t *ledger, uint64_t blocks, uint64_t bytes,
                                     uint64_t in_smallest)
{
    const heap_layout_t *layout = ledger->layout;
    if (!ledger->census.has_headers) {
        return idea_padding;
    }
    uint64_t in_footers = blocks * (layout_overhead(layout) - layout->lead);
    uint64_t in_headers = blocks * (layout->lead - LEAN_TAGS);
    uint64_t in_padding = bytes - min_u64(bytes, in_footers + in_headers + in_smallest);
    uint64_t most = max_u64(max_u64(in_footers, in_headers), max_u64(in_smallest, in_padding));
    if (most == in_footers) {
        return idea_footers;
    }
    if (most == in_headers) {
        return idea_header;
    }
    return most == in_smallest ? idea_minimum : idea_padding;
}

static void count_overhead(ledger_t *ledger, uint32_t peak_op)
{
    const census_t *census = &ledger->census;
    uint64_t smallest = smallest_block(census);
    uint64_t blocks = 0, payloads = 0, sizes = 0, bytes = 0, in_smallest = 0, padded = 0,
             padding = 0;
    for (size_t i = 0; i < census->count; i++) {
        const piece_t *piece = &census->pieces[i];
        if (piece->kind != PIECE_LIVE) {
            continue;
        }
        uint64_t size = piece->size - slack_in(ledger, piece, smallest);
        uint64_t lean = round_up(piece->payload.size + LEAN_TAGS, ledger->alignment);
        uint64_t needed = max_u64(block_for(ledger, piece->payload.size), LEAN_SMALLEST);
        blocks++;
        payloads += piece->payload.size;
        sizes += size;
        bytes += size - min_u64(size, max_u64(lean, LEAN_SMALLEST));
        in_smallest += smallest - min_u64(smallest, needed);
        padded += size > max_u64(smallest, needed);
        padding += size - min_u64(size, max_u64(smallest, needed));
    }

    /* Where only a few blocks have bytes to spare, those are remainders too small to split off. */
    if (census->has_headers && 3 * padded < blocks) {
        bytes -= min_u64(bytes, padding);
    }
    if (bytes > 0) {
        add_loss(ledger,
                 new_cause(CAUSE_OVERHEAD, peak_op,
                           idea_for_overhead(ledger, blocks, bytes, in_smallest),
                           "At the peak, on %s, the mean payload is %s, and takes %.1f more in "
                           "tags and padding.",
                           op_name(ledger->trace, peak_op).text, size_name(payloads / blocks).text,
                           (double)(sizes - payloads) / (double)blocks),
                 bytes);
    }
}

/* Its `bytes` are all that has leaked. */
static cause_t find_leak(const ledger_t *ledger, uint32_t now)
{
    const census_t *census = &ledger->census;
    uint64_t bytes = 0;
    uint32_t first = NO_OP;
    for (size_t i = 0; i < census->count; i++) {
        uint32_t op = leaked_by(ledger, &census->pieces[i]);
        if (op != NO_OP) {
            bytes += census->pieces[i].size;
            first = op < first ? op : first;
        }
    }
    if (first == NO_OP) {
        return (cause_t){.kind = CAUSE_LEAK};
    }
    cause_t cause = new_cause(CAUSE_LEAK, first, idea_release,
                              "The block given up on %s is still marked allocated on line %" PRIu32
                              ". So are %s in all.",
                              op_name(ledger->trace, first).text, ledger->trace->origins[now].line,
                              size_name(bytes).text);
    cause.bytes = bytes;
    return cause;
}

static void look_at_peak(ledger_t *ledger, uint32_t peak_op)
{
    count_overhead(ledger, peak_op);
    cause_t slack = find_slack(ledger, peak_op), leak = find_leak(ledger, peak_op);
    add_loss(ledger, slack, slack.bytes);
    add_loss(ledger, leak, leak.bytes);
    ledger->peak_blocks = ledger->census.pieces[0].at;
    for (size_t i = 0; i < ledger->census.count; i++) {
        const piece_t *piece = &ledger->census.pieces[i];
        if (piece->kind == PIECE_LIVE || piece->kind == PIECE_KEPT) {
            ledger->peak_blocks += piece->size;
        }
    }
}

/* ---- Why the heap grew ---- */

/* Some pieces in a row. */
typedef struct {
    const piece_t *first;
    uint64_t at, count, size;
} stretch_t;

/* What lay idle before a growth. */
typedef struct {
    uint64_t free_bytes, holes, outgrown, slack, leaked;
    stretch_t largest, largest_run, largest_with_leaks;
    uint64_t largest_with_slack;
    uint64_t pinned; /* in holes that only a little live data parts from the next hole */
} idle_t;

static void extend_stretch(stretch_t *stretch, stretch_t *longest, const piece_t *piece,
                           bool belongs)
{
    if (!belongs) {
        stretch->count = stretch->size = 0;
        return;
    }
    if (stretch->count++ == 0) {
        stretch->first = piece;
        stretch->at = piece->at;
    }
    stretch->size += piece->size;
    if (stretch->size > longest->size) {
        *longest = *stretch;
    }
}

static idle_t find_idle(const ledger_t *ledger)
{
    const census_t *census = &ledger->census;
    idle_t idle = {0};
    stretch_t run = {0}, with_leaks = {0};
    uint64_t smallest = smallest_block(census), with_slack = 0, last_hole = 0, since_hole = 0;
    for (size_t i = 0; i < census->count; i++) {
        const piece_t *piece = &census->pieces[i];
        bool is_free = piece->kind == PIECE_FREE || piece->kind == PIECE_GAP;
        bool is_leaked = leaked_by(ledger, piece) != NO_OP;
        extend_stretch(&run, &idle.largest_run, piece, is_free);
        extend_stretch(&with_leaks, &idle.largest_with_leaks, piece, is_free || is_leaked);
        if (is_free) {
            idle.free_bytes += piece->size;
            idle.holes++;
            idle.outgrown += outgrown_bytes(&ledger->usage, piece->at, piece->size);
            idle.pinned += 3 * since_hole <= last_hole ? last_hole : 0;
            last_hole = piece->size;
            since_hole = 0;
            with_slack += piece->size;
        } else {
            since_hole += piece->size;
            with_slack = slack_in(ledger, piece, smallest);
            idle.slack += with_slack;
            idle.leaked += is_leaked ? piece->size : 0;
        }
        if (is_free && piece->size > idle.largest.size) {
            idle.largest = (stretch_t){piece, piece->at, 1, piece->size};
        }
        idle.largest_with_slack = max_u64(idle.largest_with_slack, with_slack);
    }
    return idle;
}

/* "On line 41 (a 3 100) the heap grew". */
static name_t growth_name(const ledger_t *ledger, uint32_t op)
{
    return name_printf("On %s the heap %s", op_name(ledger->trace, op).text,
                       op < ledger->history->count ? "grew" : "was full");
}

/* The first free that put two of these blocks side by side, for all that the addresses show. */
static name_t first_missed_merge(const ledger_t *ledger, stretch_t run)
{
    uint32_t first = IDMAP_NONE;
    for (size_t i = 1; i < run.count; i++) {
        uint32_t left = idmap_get(&ledger->usage.freed_by, run.first[i - 1].at);
        uint32_t right = idmap_get(&ledger->usage.freed_by, run.first[i].at);
        first = (uint32_t)min_u64(first, max_u64(left, right));
    }
    if (first == IDMAP_NONE) {
        return name_printf("%s", "");
    }
    return name_printf(" Two of them had been freed by %s.", op_name(ledger->trace, first).text);
}

/* What only the headers can show: bytes that would have served, but for a fault. */
static cause_t find_missed_room(const ledger_t *ledger, const idle_t *idle, uint32_t op)
{
    uint64_t least = block_for(ledger, ledger->trace->ops[op].size);
    uint64_t wanted = max_u64(least, ledger->census.next_size);
    name_t grew = growth_name(ledger, op);
    cause_t cause = {0};
    if (idle->largest.size >= wanted) {
        cause = new_cause(CAUSE_UNFOUND, op, idea_find,
                          "%s, although a free block of %s lay at %s.", grew.text,
                          size_name(idle->largest.size).text, heap_name(idle->largest.at).text);
        cause.bytes = idle->free_bytes;
    } else if (idle->largest_run.size >= wanted) {
        stretch_t run = idle->largest_run;
        cause = new_cause(CAUSE_UNMERGED, op, idea_merge,
                          "%s, although %" PRIu64 " free blocks lay side by side at %s, with %s "
                          "in all.%s",
                          grew.text, run.count, heap_name(run.at).text, size_name(run.size).text,
                          first_missed_merge(ledger, run).text);
        cause.bytes = idle->free_bytes;
    } else if (idle->largest_with_leaks.size >= wanted || idle->leaked > idle->free_bytes) {
        cause = find_leak(ledger, op);
        cause.bytes += idle->free_bytes;
    } else if (idle->largest_with_slack >= least && idle->slack > idle->free_bytes) {
        cause = find_slack(ledger, op);
        cause.bytes += idle->free_bytes;
    }
    return cause;
}

/* Its `bytes` are those that lay idle. Evidence that rests on the whole trace is added later. */
static cause_t explain_growth(const ledger_t *ledger, uint32_t op)
{
    const usage_t *usage = &ledger->usage;
    op_t request = ledger->trace->ops[op];
    idle_t idle = find_idle(ledger);
    cause_t cause = {0};
    if (request.size == 0) {
        return cause;
    }

    /* A block that grows where it is has made no search, and so has missed nothing. */
    bool has_payload = usage->judge.blocks[request.slot].size > 0;
    bool searched = !has_payload || is_about_to_move(usage);
    if (searched && ledger->census.has_headers) {
        cause = find_missed_room(ledger, &idle, op);
    } else if (searched && idle.largest.size >= request.size + SMALL_GAP) {
        cause = new_cause(
            CAUSE_GAPS, op, idea_reuse,
            "%s, although %s in a row held no payload, at %s. %sThe driver cannot read this "
            "allocator's headers, so it cannot tell why.",
            growth_name(ledger, op).text, size_name(idle.largest.size).text,
            heap_name(idle.largest.at).text,
            usage->has_turned_back ? "" : "Every block so far lay beyond all earlier ones. ");
        cause.bytes = idle.free_bytes;
    }
    if (cause.bytes > 0) {
        return cause;
    }

    uint64_t left_behind = is_about_to_move(usage) ? usage->judge.blocks[request.slot].size : 0;
    bool packs_snugly = 10 * usage->snug_bytes >= 9 * usage->placed_bytes;
    name_t holes =
        name_printf("%s in %" PRIu64 " hole%s, the largest of %s", size_name(idle.free_bytes).text,
                    idle.holes, idle.holes == 1 ? "" : "s", size_name(idle.largest.size).text);
    if (2 * (idle.outgrown + left_behind) > idle.free_bytes + left_behind) {
        cause = (cause_t){CAUSE_REALLOC_MOVES, .op = op};
    } else if (!ledger->census.has_headers && !packs_snugly) {
        cause = new_cause(CAUSE_GAPS, op, idea_reuse,
                          "%s with %s. The driver cannot read this allocator's headers, so it "
                          "cannot tell whether they are free.",
                          growth_name(ledger, op).text, holes.text);
    } else if (idle.holes > 1 && (searched || idle.largest_run.size < request.size)) {
        bool is_pinned = 2 * idle.pinned > idle.free_bytes;
        cause = new_cause(CAUSE_FRAGMENTED, op, is_pinned ? idea_apart : idea_low_first,
                          "%s with %s.%s", growth_name(ledger, op).text, holes.text,
                          is_pinned ? " Much smaller blocks part them." : "");
    } else {
        return (cause_t){0};
    }
    cause.bytes = idle.free_bytes + left_behind;
    return cause;
}

/* ---- Evidence from the whole trace ---- */

static void describe_moves(ledger_t *ledger)
{
    cause_t *cause = &ledger->losses.by_kind[CAUSE_REALLOC_MOVES];
    tally_t moves = ledger->usage.moves, needless = ledger->usage.needless_moves;
    uint64_t bytes = cause->bytes;
    if (moves.count == 0) {
        *cause = new_cause(CAUSE_REALLOC_MOVES, cause->op, idea_in_place,
                           "%s, with no room for a second copy of this block.",
                           growth_name(ledger, cause->op).text);
    } else if (5 * needless.count >= moves.count || needless.count > ledger->usage.stays) {
        *cause = new_cause(CAUSE_REALLOC_MOVES, needless.op, idea_in_place,
                           "A growing block was copied %" PRIu64 " time%s, and %" PRIu64
                           " of those had no payload in the way. On %s, %s moved.",
                           moves.count, moves.count == 1 ? "" : "s", needless.count,
                           op_name(ledger->trace, needless.op).text, size_name(needless.size).text);
    } else {
        *cause = new_cause(CAUSE_REALLOC_MOVES, moves.op, idea_room,
                           "A growing block was copied %" PRIu64 " time%s, mostly with another "
                           "block in its way. On %s, %s moved, and left a hole.",
                           moves.count, moves.count == 1 ? "" : "s",
                           op_name(ledger->trace, moves.op).text, size_name(moves.size).text);
    }
    cause->bytes = bytes;
}

/* Best fit is suggested only to an allocator that was often seen to do worse; and more often still,
 * if small blocks explain the holes as well. */
static void add_loose_fits(ledger_t *ledger)
{
    cause_t *cause = &ledger->losses.by_kind[CAUSE_FRAGMENTED];
    tally_t loose = ledger->usage.loose_fits;
    uint64_t one_in = cause->idea == idea_apart ? 3 : 5;
    if (one_in * loose.count < ledger->usage.placed) {
        return;
    }
    cause_t fuller =
        new_cause(CAUSE_FRAGMENTED, cause->op, idea_best_fit,
                  "%s %.0f%% of requests took a hole when a much tighter one fitted.",
                  cause->evidence, 100 * (double)loose.count / (double)ledger->usage.placed);
    fuller.bytes = cause->bytes;
    *cause = fuller;
}

/* ---- The growths ---- */

/* An op that found the heap full is taken to have got what it asked mem_sbrk for. */
static growth_t growth_at(const ledger_t *ledger, uint32_t op)
{
    const history_t *history = ledger->history;
    growth_t growth = {op, op > 0 ? history->breaks[op - 1] : history->initial_break, 0, 0, {0}};
    if (op < history->count) {
        growth.to = history->breaks[op];
    } else {
        int64_t increment = ledger->failure->seen.evidence.refused_increment;
        growth.to = growth.from + (increment > 0 ? min_u64((uint64_t)increment, UINT32_MAX) : 1);
    }
    return growth;
}

static uint64_t break_after(const ledger_t *ledger, uint32_t op)
{
    return op < ledger->history->count ? ledger->history->breaks[op] : growth_at(ledger, op).to;
}

/* The growths that took the heap past evenly spaced sizes above `floor`, and the last of all. */
static void choose_growths(ledger_t *ledger, uint64_t floor)
{
    uint64_t top = break_after(ledger, ledger->op_count - 1);
    uint64_t span = top - min_u64(floor, top), size = ledger->history->initial_break;
    uint64_t sample = 0;
    for (uint32_t op = 0; op < ledger->op_count && size < top; op++) {
        uint64_t before = size;
        size = break_after(ledger, op);
        unsigned samples = 0;
        for (; sample < SAMPLES && top - span + span * (2 * sample + 1) / 2 / SAMPLES < size;
             sample++) {
            samples++;
        }
        if (size > before && (samples > 0 || size == top)) {
            ledger->growths[ledger->growth_count] = growth_at(ledger, op);
            ledger->growths[ledger->growth_count++].samples = samples;
        }
    }
}

/* What the last growth added and nothing used. Room for a copy is the copy's doing. */
static uint64_t count_unused(ledger_t *ledger, uint32_t peak_op)
{
    if (ledger->growth_count == 0) {
        uint64_t first = min_u64(ledger->usage.judge.lowest_block, ledger->history->initial_break);
        uint64_t unused = untouched_bytes(&ledger->usage,
                                          ledger->layout->is_known ? ledger->layout->first : first);
        add_loss(ledger,
                 new_cause(CAUSE_GROWTH_STEP, peak_op, idea_step,
                           "mm_init took a heap of %s, and %s of it were never used, even at the "
                           "peak on %s.",
                           size_name(ledger->history->initial_break).text, size_name(unused).text,
                           op_name(ledger->trace, peak_op).text),
                 unused);
        return unused;
    }
    const growth_t *last = &ledger->growths[ledger->growth_count - 1];
    uint64_t grew = last->to - last->from, request = ledger->trace->ops[last->op].size;
    uint64_t surplus = grew - min_u64(grew, request + SMALL_GAP);
    name_t op = op_name(ledger->trace, last->op);
    if (ledger->failure != NULL) {
        add_loss(ledger,
                 new_cause(CAUSE_GROWTH_STEP, last->op, idea_step,
                           "On %s the allocator asked mem_sbrk for %s.", op.text,
                           size_name(grew).text),
                 surplus);
        return surplus;
    }
    uint64_t unused = untouched_bytes(&ledger->usage, last->from);
    if (last->cause.bytes > 0 && last->cause.kind == CAUSE_REALLOC_MOVES) {
        unused = min_u64(unused, surplus);
    }
    unused = unused > SMALL_GAP ? unused : 0;
    add_loss(ledger,
             new_cause(CAUSE_GROWTH_STEP, last->op, idea_step,
                       "On %s the heap grew by %s, of which %s were never used.", op.text,
                       size_name(grew).text, size_name(unused).text),
             unused);
    return unused;
}

/* Shares out the heap between the peak's blocks and `top`. No cause gets more than lay idle. */
static void share_out_growths(ledger_t *ledger, uint64_t top)
{
    uint64_t samples[CAUSE_KINDS] = {0}, idle[CAUSE_KINDS] = {0}, all_samples = 0;
    const cause_t *evidence[CAUSE_KINDS] = {0};
    for (size_t i = 0; i < ledger->growth_count; i++) {
        const growth_t *growth = &ledger->growths[i];
        cause_kind_t kind = growth->cause.kind;
        bool is_only_one = all_samples == 0 && i + 1 == ledger->growth_count;
        uint64_t weight = is_only_one ? 1 : growth->samples;
        if (growth->to > ledger->peak_blocks) {
            all_samples += weight;
        }
        if (growth->to > ledger->peak_blocks && growth->cause.bytes > 0) {
            samples[kind] += weight;
            evidence[kind] = growth->cause.bytes > idle[kind] ? &growth->cause : evidence[kind];
            idle[kind] = max_u64(idle[kind], growth->cause.bytes);
        }
    }
    uint64_t bytes = top - min_u64(top, ledger->peak_blocks);
    for (size_t kind = 0; kind < CAUSE_KINDS; kind++) {
        if (samples[kind] > 0) {
            add_loss(ledger, *evidence[kind],
                     min_u64(bytes * samples[kind] / all_samples, idle[kind]));
        }
    }
}

/* ---- The trace ---- */

/* The first op after which the most payload is live, of those that went well. */
static uint32_t find_peak(const trace_t *trace, size_t op_count, uint64_t *most)
{
    uint64_t *sizes = new_array(trace->slot_count, sizeof *sizes), live = 0;
    uint32_t peak = 0;
    *most = 0;
    for (uint32_t i = 0; i < op_count; i++) {
        const op_t *op = &trace->ops[i];
        live += op->size - sizes[op->slot];
        sizes[op->slot] = op->size;
        if (live > *most) {
            *most = live;
            peak = i;
        }
    }
    free(sizes);
    return peak;
}

/* Before each chosen growth, and after the peak, in order and each once. */
static size_t list_moments(const ledger_t *ledger, uint32_t after_peak, uint32_t *moments)
{
    size_t count = 0, next = 0;
    for (; next < ledger->growth_count && ledger->growths[next].op < after_peak; next++) {
        moments[count++] = ledger->growths[next].op;
    }
    moments[count++] = after_peak;
    for (; next < ledger->growth_count; next++) {
        if (ledger->growths[next].op != after_peak) {
            moments[count++] = ledger->growths[next].op;
        }
    }
    return count;
}

static bool take_censuses(ledger_t *ledger, const subject_t *subject, const run_params_t *params,
                          uint32_t peak_op)
{
    uint32_t moments[MAX_WALKS],
        after_peak = (uint32_t)min_u64(peak_op + 1, ledger->history->count);
    size_t count = list_moments(ledger, after_peak, moments), next = 0;
    child_t child;
    read_headers(&child, subject, ledger->trace, params, ledger->layout, moments, count);
    for (size_t i = 0; i < count && usage_seek(&ledger->usage, moments[i]); i++) {
        take_census(&ledger->census, &child, i, &ledger->usage.judge);
        if (moments[i] == after_peak && ledger->census.count > 0) {
            look_at_peak(ledger, peak_op);
        }
        if (next < ledger->growth_count && ledger->growths[next].op == moments[i]) {
            ledger->growths[next++].cause = explain_growth(ledger, moments[i]);
        }
    }
    child_stop(&child);
    return usage_seek(&ledger->usage, (uint32_t)ledger->history->count);
}

losses_t find_losses(const subject_t *subject, const trace_t *trace, const run_params_t *params,
                     const heap_layout_t *layout, const result_t *result, const history_t *history)
{
    ledger_t ledger = {trace, history, layout, .alignment = params->alignment};
    ledger.op_count = (uint32_t)trace->op_count;
    if (result->status == TRACE_FAILED) {
        ledger.failure = &result->failure;
        ledger.op_count = result->failure.op + 1;
    }
    if (ledger.op_count == 0 || history->count + (ledger.failure != NULL) != ledger.op_count) {
        return ledger.losses; /* it was not replayed in the way that keeps a history */
    }
    uint64_t peak_bytes = 0;
    uint32_t peak_op = find_peak(trace, history->count, &peak_bytes);
    choose_growths(&ledger, peak_bytes + result->waste.gaps);
    if (usage_open(&ledger.usage, trace, history) &&
        take_censuses(&ledger, subject, params, peak_op)) {
        uint64_t unused = count_unused(&ledger, peak_op);
        uint64_t top = break_after(&ledger, ledger.op_count - 1);
        ledger.losses.wasted = top - min_u64(top, peak_bytes);
        share_out_growths(&ledger, top - unused);
        describe_moves(&ledger);
        add_loose_fits(&ledger);
    }
    usage_close(&ledger.usage);
    census_free(&ledger.census);
    return ledger.losses;
}
