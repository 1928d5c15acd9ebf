/* damage_message.c - the first damage, in the textbook's words. */
#include "diagnose/damage_message.h"

#include <inttypes.h>

#include "diagnose/blame.h"
#include "diagnose/drawing.h"

/* "block 5", "the free block at heap+0xc8". */
static name_t chunk_name(const damaged_heap_t *heap, uint64_t block)
{
    const chunk_t *chunk = chunk_containing(&heap->after, block);
    if (chunk == NULL) {
        return name_printf("the epilogue");
    }
    if (chunk->payload != NULL) {
        return block_name(heap->watched->trace, chunk->payload->op);
    }
    return name_printf("the %s block at %s", chunk->is_free ? "free" : "allocated",
                       at_name(heap, chunk->at).text);
}

/* ---- What is wrong. Each of these follows "After this op, ". ---- */

static void add_wrong_footer(text_t *text, const damaged_heap_t *heap, const chunk_t *chunk)
{
    uint64_t size = size_in_tag(heap->layout, &heap->snapshot, heap->violation.word);
    text_printf(text, "%s has a header ", chunk_name(heap, chunk->at).text);
    if (size == chunk->size) {
        text_printf(text, "that says %s and a footer that says %s.",
                    chunk->is_free ? "free" : "allocated", chunk->is_free ? "allocated" : "free");
    } else if (is_possible_size(&heap->snapshot, size)) {
        text_printf(text, "that says %" PRIu64 " bytes and a footer that says %" PRIu64 ".",
                    chunk->size, size);
    } else {
        text_printf(text, "that says %" PRIu64 " bytes, and no footer to match.", chunk->size);
    }
}

static void add_no_header(text_t *text, const damaged_heap_t *heap)
{
    violation_t violation = heap->violation;
    uint64_t size = size_in_tag(heap->layout, &heap->snapshot, violation.word);
    if (size > 0 && snapshot_fresh_writer(&heap->snapshot, violation.word) != NULL) {
        text_printf(text, "the header at %s has a size of %" PRIu64 ", which %s.",
                    at_name(heap, violation.block).text, size,
                    size % BLOCKMAP_GRAIN != 0 ? "is not aligned"
                                               : "runs past the end of the heap");
    } else if (violation.other != NO_BLOCK) {
        text_printf(text, "the size of %s leads to %s, where no block has a header.",
                    chunk_name(heap, violation.other).text, at_name(heap, violation.block).text);
    } else {
        text_printf(text, "the first block, at %s, has no header.",
                    at_name(heap, violation.block).text);
    }
}

static void add_wrong_block_tags(text_t *text, const damaged_heap_t *heap, const chunk_t *chunk)
{
    violation_t violation = heap->violation;
    name_t block = chunk_name(heap, violation.block);
    switch (violation.kind) {
    case VIOLATION_TOO_SMALL:
        text_printf(text,
                    "%s's header says %" PRIu64 " bytes, too few for a payload of %" PRIu64
                    " and %u bytes of tags.",
                    block.text, chunk->size, chunk->payload->size, layout_overhead(heap->layout));
        break;
    case VIOLATION_MARKED_FREE:
        text_printf(text, "%s is in use, but its header says that it is free.", block.text);
        break;
    case VIOLATION_SWALLOWED:
        text_printf(text,
                    "%s has a size of %" PRIu64 ", which takes in %s, although that is in use.",
                    block.text, chunk->size,
                    block_name(heap->watched->trace,
                               snapshot_payload_from(&heap->snapshot, violation.other)->op)
                        .text);
        break;
    case VIOLATION_UNMERGED:
        text_printf(text, "the free blocks at %s and %s are neighbours, but are left unmerged.",
                    at_name(heap, violation.other).text, at_name(heap, violation.block).text);
        break;
    case VIOLATION_LEAK:
        text_printf(text, "the block at %s is marked allocated, but it is not in use.",
                    at_name(heap, violation.block).text);
        break;
    default:
        add_wrong_footer(text, heap, chunk);
    }
}

static void add_wrong_list(text_t *text, const damaged_heap_t *heap, const chunk_t *chunk)
{
    violation_t violation = heap->violation;
    name_t block = chunk_name(heap, violation.block), at = at_name(heap, violation.block);
    const char *still = free_chunk_at(&heap->before, violation.block) != NULL ? "still " : "";
    switch (violation.kind) {
    case VIOLATION_LISTED_NOT_FREE:
        if (chunk->at != violation.block) {
            text_printf(text, "%s is %son the free list, but it is not a block: it lies inside %s.",
                        at.text, still, block.text);
        } else {
            text_printf(text, "%s is %son the free list, although it is marked allocated.",
                        chunk->payload != NULL ? block.text
                                               : name_printf("the block at %s", at.text).text,
                        still);
        }
        break;
    case VIOLATION_LISTED_TWICE:
        text_printf(text, "%s is on the free list twice.", block.text);
        break;
    case VIOLATION_UNSET_LINK:
        text_printf(text, "%s is on the free list, but its next link holds leftover data.",
                    block.text);
        break;
    case VIOLATION_UNLISTED:
    case VIOLATION_UNLISTED_MINI:
        text_printf(text, "%s is on no free list, so no search can find it.", block.text);
        break;
    case VIOLATION_BACK_LINK:
        text_printf(text, "%s follows %s on the free list, but its prev link does not lead back.",
                    block.text, at_name(heap, violation.other).text);
        break;
    case VIOLATION_FIRST_BACK_LINK:
        text_printf(text, "%s is first on its free list, but its prev link %s.", block.text,
                    violation.other == JUNK_LINK
                        ? "holds leftover data"
                        : name_printf("leads to %s", at_name(heap, violation.other).text).text);
        break;
    default:
        text_printf(text, "%s leads to %s, which is not a block: it lies inside %s.",
                    word_name(heap, violation.word).text, at.text, block.text);
    }
}

static void add_invariant(text_t *text, const damaged_heap_t *heap)
{
    violation_t violation = heap->violation;
    const chunk_t *chunk = chunk_containing(&heap->after, violation.block);
    if (violation.kind == VIOLATION_NO_HEADER) {
        add_no_header(text, heap);
    } else if (violation.kind == VIOLATION_NO_PROLOGUE) {
        text_printf(text,
                    "the prologue lacks a tag: %s, just before the first block, was read but had "
                    "never been written.",
                    word_name(heap, violation.word).text);
    } else if (violation.kind == VIOLATION_NO_EPILOGUE) {
        text_printf(text,
                    "the heap has no epilogue: the header at its end, %s, is not marked allocated.",
                    at_name(heap, violation.block).text);
    } else if (violation.kind == VIOLATION_PREV_BIT) {
        bool is_free = chunk_containing(&heap->after, violation.other)->is_free;
        text_printf(text, "the prev-allocated bit of %s says %s, but the block before it is %s.",
                    chunk_name(heap, violation.block).text, is_free ? "allocated" : "free",
                    is_free ? "free" : "allocated");
    } else if (violation.kind >= VIOLATION_LISTED_NOT_FREE &&
               violation.kind <= VIOLATION_STALE_POINTER) {
        add_wrong_list(text, heap, chunk);
    } else {
        add_wrong_block_tags(text, heap, chunk);
    }
}

static void describe_violation(damaged_heap_t *heap, violation_kind_t kind, const char *consequence)
{
    diagnosis_t *diagnosis = heap->diagnosis;
    heap->violation = heap->after.first[kind];
    diagnosis->op = snapshot_op(&heap->snapshot);
    copy_string(diagnosis->invariant, sizeof diagnosis->invariant, invariant_name(kind));
    diagnosis->region = heap->violation.word.region;
    diagnosis->word = heap->violation.word.offset;
    text_t headline = {0};
    text_printf(&headline, "After %s, ", diagnosis->op == NO_OP ? "mm_init" : "this op");
    add_invariant(&headline, heap);
    message_take(&diagnosis->message, PART_HEADLINE, &headline);
    message_printf(&diagnosis->message, PART_SENTENCE, "%s", consequence);
    draw_violation(&diagnosis->message, &heap->before, &heap->after, heap->violation);
    blame_violation(heap);
}

void describe_damage(diagnosis_t *diagnosis, const heap_layout_t *layout, const watched_t *watched,
                     damage_t damage, const char *consequence)
{
    assert(damage.calls > 0);
    damaged_heap_t heap = {.layout = layout, .watched = watched, .diagnosis = diagnosis};
    if (snapshot_open(&heap.earlier, watched) && snapshot_open(&heap.snapshot, watched) &&
        snapshot_seek(&heap.earlier, damage.calls - 1) &&
        snapshot_seek(&heap.snapshot, damage.calls)) {
        audit_heap(&heap.before, layout, &heap.earlier);
        audit_heap(&heap.after, layout, &heap.snapshot);
    }
    if ((heap.after.broken & kind_bit(damage.kind)) != 0) {
        describe_violation(&heap, damage.kind, consequence);
    }
    audit_free(&heap.before);
    audit_free(&heap.after);
    snapshot_close(&heap.earlier);
    snapshot_close(&heap.snapshot);
}
