/* explain.c - wrong results and damaged bytes. Each message says what, where, and what to try. */
#include "run/explain.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "run/explain_death.h"

/* ---- The judge's faults ---- */

static void add_result(scene_t *scene)
{
    const observation_t *seen = &scene->judge->seen;
    SAY("%s returned ", scene_function(scene));
    add_range(scene, (block_t){seen->address - seen->heap_start, op_of(scene).size, scene->op});
}

static fault_t explain_no_block(scene_t *scene)
{
    const judge_t *judge = scene->judge;
    uint64_t request = op_of(scene).size, live = judge->live_bytes + judge->previous.size;
    uint64_t heap = judge->seen.heap_size, limit = judge->heap_limit;
    const char *returned = judge->seen.address == 0 ? "NULL" : "no usable pointer";
    bool refused = scene->evidence.refused && scene->evidence.refused_increment > 0;
    if (!refused && request <= limit - heap) {
        SAY("%s returned %s for %" PRIu64 " bytes, although the heap is only %" PRIu64
            " of its %" PRIu64 " bytes.\n",
            scene_function(scene), returned, request, heap, limit);
        scene_add_refusal(scene);
        GUESS(scene->evidence.refused
                  ? "That size may come from a damaged header or footer.\n"
                  : "When no free block fits, is the heap grown with mem_sbrk?\n");
        return FAULT_NULL;
    }
    SAY("%s ran out of memory: it returned %s for %" PRIu64 " bytes, with %" PRIu64
        " bytes live in a heap of %" PRIu64 " (the limit is %" PRIu64 ").\n",
        scene_function(scene), returned, request, live, heap, limit);
    scene_add_refusal(scene);
    if (trace_of(scene)->peak_bytes > limit) {
        SAY("The trace's own peak is %" PRIu64 " bytes, so no allocator can pass it. "
            "Raise the limit with --heap-max.\n",
            trace_of(scene)->peak_bytes);
    } else if (refused && (uint64_t)scene->evidence.refused_increment > limit) {
        GUESS("That is far more than the request needs: a size may be miscomputed or damaged.\n");
    } else {
        GUESS("Freed blocks may not be getting reused, split or coalesced.\n");
    }
    return FAULT_OUT_OF_MEMORY;
}

static void explain_outside(scene_t *scene)
{
    const observation_t *seen = &scene->judge->seen;
    uint64_t offset = seen->address - seen->heap_start, limit = scene->judge->heap_limit;
    if (offset <= limit || -offset <= limit) {
        add_result(scene);
        SAY(", but the heap is heap+0x0..0x%" PRIx64 ".\n", seen->heap_size);
        GUESS(offset <= limit ? "mem_sbrk may have been asked for less than the block needs: "
                                "count the header and the padding too.\n"
                              : "A header's size may have been subtracted once too often.\n");
        return;
    }
    SAY("%s returned 0x%" PRIx64 ", which is nowhere near the heap.\n", scene_function(scene),
        seen->address);
    bool cut = (offset & UINT32_MAX) <= limit;
    GUESS(
        cut ? "Its low 32 bits are a heap address's: a pointer may have been kept in a 4-byte "
              "word.\n"
            : "Every block must come from mem_sbrk, not from libc, a global or a damaged link.\n");
}

static void explain_overlap(scene_t *scene)
{
    block_t other = scene->judge->other;
    uint64_t start = scene->judge->seen.address - scene->judge->seen.heap_start;
    bool encloses = start < other.offset && start + op_of(scene).size >= other.offset + other.size;
    add_result(scene);
    SAY(", which %s ", encloses ? "encloses" : "overlaps");
    scene_add_block(scene, other);
    SAY(".\n");
    if (start == other.offset) {
        GUESS("A block that is still in use may have been left on the free list, or not marked.\n");
    } else if (start > other.offset) {
        GUESS("That block may have been given fewer bytes than it asked for: check the rounding "
              "and the split.\n");
    } else if ((op_kind_t)op_of(scene).kind == OP_REALLOC) {
        GUESS("The block may have grown in place without checking that its neighbour is free.\n");
    } else {
        GUESS("A free block's size may be too large, or coalescing swallowed a block in use.\n");
    }
}

static fault_t explain_break(scene_t *scene, uint64_t before)
{
    SAY("%s moved the break back, from heap+0x%" PRIx64 ".\n", scene_function(scene), before);
    SAY("Only mm_init may call mem_reset_brk or mem_init; the heap never shrinks in a trace.\n");
    return FAULT_BREAK_MOVED_BACK;
}

static fault_t explain_verdict(scene_t *scene)
{
    const judge_t *judge = scene->judge;
    switch (judge->fault) {
    case FAULT_NULL:
        return explain_no_block(scene);
    case FAULT_BREAK_MOVED_BACK:
        return explain_break(scene, judge->heap_size);
    case FAULT_OUTSIDE_HEAP:
        explain_outside(scene);
        break;
    case FAULT_OVERLAP:
        explain_overlap(scene);
        break;
    case FAULT_MISALIGNED:
        add_result(scene);
        SAY(", which is not aligned to %" PRIu64 " bytes.\n", judge->alignment);
        SAY("It is the payload, not the header, that must be aligned: that takes the right padding "
            "at the "
            "heap's start, and every block's size rounded up.\n");
        break;
    default:
        SAY("mm_realloc to a size of 0 did not return NULL for ");
        scene_add_block(scene, judge->previous);
        SAY(".\nIt must free the block and return NULL.\n");
    }
    return judge->fault;
}

/* ---- The child's events ---- */

block_t damaged_block(const judge_t *judge, const evidence_t *evidence)
{
    if (evidence->slot >= judge->trace->slot_count) {
        return (block_t){0};
    }
    return evidence->event == EVENT_NOT_COPIED ? judge->previous : judge->blocks[evidence->slot];
}

static void add_changed_bytes(scene_t *scene)
{
    const evidence_t *evidence = &scene->evidence;
    SAY("byte %" PRIu64 " is 0x%02x instead of 0x%02x", evidence->first_byte,
        (unsigned char)evidence->found, (unsigned char)evidence->expected);
    if (evidence->last_byte > evidence->first_byte) {
        SAY(", and the changes reach to byte %" PRIu64, evidence->last_byte);
    }
    SAY(".\n");
}

static fault_t explain_damage(scene_t *scene, uint32_t damage_op)
{
    enum { NEAR_EDGE = 16 };
    block_t block = damaged_block(scene->judge, &scene->evidence);
    SAY(scene->stage == STAGE_END ? "At the end of the trace, the payload of " : "The payload of ");
    scene_add_block(scene, block);
    SAY(" has changed, at ");
    add_heap_offset(&scene->text, block.offset + scene->evidence.first_byte);
    SAY(": ");
    add_changed_bytes(scene);

    scene->failure.damage_op = damage_op;
    if (damage_op != NO_OP) {
        SAY("%s changed it during ", op_function(trace_of(scene)->ops[damage_op].kind));
        add_op_place(&scene->text, trace_of(scene), damage_op);
        SAY(".\n");
    }
    if (scene->evidence.first_byte + NEAR_EDGE >= block.size && scene->evidence.first_byte > 0) {
        GUESS("That is the payload's end: the block may be too small for its footer or the next "
              "header, or a footer is written into a block in use.\n");
    } else if (scene->evidence.first_byte < NEAR_EDGE) {
        GUESS("That is the payload's start: the block may be treated as free while in use, or the "
              "block before it overrun.\n");
    } else {
        GUESS("A header, footer or link may have been written through a stale pointer or size.\n");
    }
    return FAULT_PAYLOAD;
}

static fault_t explain_not_copied(scene_t *scene)
{
    int64_t shift = scene->evidence.shift;
    add_result(scene);
    SAY(" without the contents of ");
    scene_add_block(scene, scene->judge->previous);
    SAY(": ");
    add_changed_bytes(scene);
    if (shift != 0) {
        SAY("The contents are there, but shifted by %+" PRId64 " bytes: copy from payload to "
            "payload, not from or to a header.\n",
            shift);
    } else if (scene->evidence.first_byte == 0) {
        GUESS(
            "Is the copy made before the old block is freed, and by memmove if the two overlap?\n");
    } else {
        GUESS("The copy may be too short: it needs the smaller of the old and new payload sizes. "
              "Or a tag was written into the payload before the copy.\n");
    }
    return FAULT_REALLOC_DATA;
}

static fault_t explain_checker(scene_t *scene)
{
    SAY("The allocator's own checker rejects the heap after %s.\n",
        scene->op == NO_OP ? "mm_init" : "this op, and accepted it before");
    scene_add_last_words(scene);
    if (scene->op == NO_OP) {
        GUESS(
            "Under -D fresh heap holds junk. Does mm_init write every word that is read later?\n");
    }
    return FAULT_CHECKER;
}

static fault_t explain_stray_access(scene_t *scene)
{
    SAY("%s used address 0x%" PRIx64
        ", which is not in the heap, its own variables or its own stack.\n",
        scene_function(scene), scene->evidence.address);
    SAY("Work done there could not be counted, so the work scale does not allow it.\n");
    return FAULT_STRAY_ACCESS;
}

/* The story has the details. */
static fault_t explain_bad_store(scene_t *scene)
{
    const child_t *child = scene->child;
    if (child->job.watch == WATCH_NOTHING) { /* so there are no findings, and the event is forged */
        return explain_death(scene);
    }
    const finding_t *store =
        &shared_findings(child->shared, child->trace->op_count)->found[FOUND_BAD_STORE];
    SAY("%s wrote where it must not. Without -D, that goes unseen in this trace.\n",
        scene_function(scene));
    if (store->block_size > 0) {
        return FAULT_PAYLOAD;
    }
    if (store->access.region != REGION_HEAP) {
        return FAULT_STRAY_ACCESS;
    }
    return store->access.offset > INT64_MAX ? FAULT_WRITE_BELOW_HEAP : FAULT_WRITE_PAST_BREAK;
}

static fault_t explain_event(scene_t *scene, uint32_t damage_op)
{
    const evidence_t *evidence = &scene->evidence;
    switch (evidence->event) {
    case EVENT_NO_ARENA:
        SAY("There is no memory for an arena of %" PRIu64 " bytes.\n", scene->judge->heap_limit);
        return FAULT_DRIVER;
    case EVENT_INIT_FAILED:
        SAY("mm_init reported failure.\n");
        scene_add_refusal(scene);
        SAY("On success it must return 0, or true if it returns bool.\n");
        return FAULT_INIT;
    case EVENT_DAMAGE:
        return explain_damage(scene, damage_op);
    case EVENT_NOT_COPIED:
        return damage_op != NO_OP ? explain_damage(scene, damage_op) : explain_not_copied(scene);
    case EVENT_NOT_ZERO:
        add_result(scene);
        SAY(", whose byte %" PRIu64 " is 0x%02x and not zero.\n", evidence->first_byte,
            (unsigned char)evidence->found);
        GUESS("A reused block keeps its old contents: clear all count * size bytes.\n");
        return FAULT_CALLOC;
    case EVENT_STRAY_WRITE:
        return explain_stray_write(scene, evidence->break_then);
    case EVENT_STRAY_ACCESS:
        return explain_stray_access(scene);
    case EVENT_BAD_STORE:
        return explain_bad_store(scene);
    case EVENT_ENDLESS:
        SAY("%s does not return.\n", scene_function(scene));
        return FAULT_HANG;
    case EVENT_NO_REALLOC:
        SAY("The allocator has no mm_realloc, and this trace needs one.\n");
        return FAULT_NO_REALLOC;
    case EVENT_BREAK_BACK:
        return explain_break(scene, evidence->address - scene->heap_start);
    case EVENT_CHECKER:
        return explain_checker(scene);
    default:
        return explain_death(scene);
    }
}

static scene_t scene_of(const child_t *child, const judge_t *judge)
{
    const shared_t *shared = child->shared;
    uint32_t op = shared->op;
    return (scene_t){
        .child = child,
        .judge = judge,
        .evidence = shared->evidence,
        .op = op < child->trace->op_count ? op : NO_OP,
        .stage = (stage_t)shared->stage,
        .heap_start = shared->heap_start,
        .heap_size = shared->heap_size,
        .failure = {.damage_op = NO_OP},
    };
}

static phase_t phase_of(const child_t *child)
{
    if (child->job.watch != WATCH_NOTHING) {
        return child->job.watch == WATCH_WORK ? PHASE_COUNTED : PHASE_WATCHED;
    }
    return is_checking(child->command) ? PHASE_CHECKED : PHASE_TIMED;
}

failure_t explain(const child_t *child, const judge_t *judge, uint32_t damage_op)
{
    scene_t scene = scene_of(child, judge);

    /* The child may have run on past a wrong address. What it met there is a consequence. */
    bool same_op = scene.op == judge->next_op;
    if (judge->fault == FAULT_NONE || (same_op && scene.evidence.event == EVENT_BREAK_BACK)) {
        scene.failure.fault = explain_event(&scene, damage_op);
    } else {
        scene.evidence.refused = same_op && scene.evidence.refused;
        scene.evidence.refusals = same_op ? scene.evidence.refusals : 0;
        scene.op = judge->next_op;
        scene.stage = STAGE_OP;
        scene.failure.fault = explain_verdict(&scene);
    }
    scene_add_refusal(&scene);

    failure_t failure = scene.failure;
    failure.phase = phase_of(child);
    failure.round = (uint32_t)max_u64(child->replays, 1);
    failure.symptom = failure.fault;
    failure.op = scene.op;
    failure.line = scene.op == NO_OP ? 0 : child->trace->origins[scene.op].line;
    failure.in_checker = scene.stage == STAGE_CHECKER;
    explain_more(&failure, text_string(&scene.text), text_string(&scene.guess));
    text_free(&scene.text);
    text_free(&scene.guess);
    return failure;
}

void explain_more(failure_t *failure, const char *seen, const char *guess)
{
    char *rest = failure->message + failure->guess_at;
    char *kept = new_string("%s", guess != NULL ? guess : rest);
    copy_string(rest, sizeof failure->message - failure->guess_at, seen);
    failure->guess_at = (uint32_t)strlen(failure->message);
    copy_string(failure->message + failure->guess_at, sizeof failure->message - failure->guess_at,
                kept);
    free(kept);
}

void explain_as(failure_t *failure, fault_t fault, const char *why)
{
    bool is_about_the_allocator =
        failure->fault != FAULT_DRIVER && failure->fault != FAULT_DEADLINE;
    if (!is_about_the_allocator || failure->has_progress) {
        return;
    }
    char *seen = new_string("%s\n%.*s", why, (int)failure->guess_at, failure->message);
    char *guess = new_string("%s", failure->message + failure->guess_at);
    failure->guess_at = 0;
    failure->fault = fault;
    explain_more(failure, seen, guess);
    free(guess);
    free(seen);
}

failure_t explain_problem(fault_t fault, const char *problem)
{
    failure_t failure = {
        .round = 1, .fault = fault, .symptom = fault, .op = NO_OP, .damage_op = NO_OP};
    explain_more(&failure, problem, "");
    return failure;
}
