/* audit.c - a heap checker for any allocator whose layout is known. */
#include "diagnose/audit.h"

#include <stdlib.h>

/* No block is smaller than this, so a header with less room after it is the epilogue. */
enum { SMALLEST_BLOCK = 8 };

/* A block is taken to be large enough for a request only if it has this much to spare. */
enum { SPARE_BYTES = 32 };

/* How much of the variables, and of the heap before the first block, is searched for lists. */
enum { MOST_ROOT_BYTES = 1 << 16 };

const char *invariant_name(violation_kind_t kind)
{
    static const char *const names[VIOLATION_KINDS] = {
        [VIOLATION_NO_PROLOGUE] = "prologue",
        [VIOLATION_TOO_SMALL] = "block-size",
        [VIOLATION_MARKED_FREE] = "allocated-bit",
        [VIOLATION_SWALLOWED] = "block-size",
        [VIOLATION_NO_HEADER] = "header",
        [VIOLATION_FREE_FOOTER] = "footer",
        [VIOLATION_USED_FOOTER] = "footer",
        [VIOLATION_PREV_BIT] = "prev-bit",
        [VIOLATION_NO_EPILOGUE] = "epilogue",
        [VIOLATION_LISTED_NOT_FREE] = "free-list",
        [VIOLATION_LISTED_TWICE] = "free-list",
        [VIOLATION_UNSET_LINK] = "free-list",
        [VIOLATION_UNLISTED] = "unlisted",
        [VIOLATION_UNLISTED_MINI] = "unlisted",
        [VIOLATION_BACK_LINK] = "back-link",
        [VIOLATION_FIRST_BACK_LINK] = "back-link",
        [VIOLATION_STALE_POINTER] = "stale-pointer",
        [VIOLATION_UNMERGED] = "unmerged",
        [VIOLATION_LEAK] = "leak",
    };
    assert(kind < VIOLATION_KINDS);
    return names[kind];
}

chunk_t *chunk_containing(const audit_t *audit, uint64_t offset)
{
    size_t low = 0, high = audit->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        chunk_t *chunk = &audit->chunks[middle];
        if (offset < chunk->at) {
            high = middle;
        } else if (offset - chunk->at >= chunk->size) {
            low = middle + 1;
        } else {
            return chunk;
        }
    }
    return NULL;
}

chunk_t *free_chunk_at(const audit_t *audit, uint64_t offset)
{
    chunk_t *chunk = chunk_containing(audit, offset);
    return chunk != NULL && chunk->at == offset && chunk->is_free ? chunk : NULL;
}

static void note_violation(audit_t *audit, violation_t violation, bool is_relied_on)
{
    if ((audit->broken & kind_bit(violation.kind)) == 0) {
        audit->first[violation.kind] = violation;
    }
    audit->broken |= kind_bit(violation.kind);
    audit->relied_on |= is_relied_on ? kind_bit(violation.kind) : 0;
}

static bool will_be_read(const audit_t *audit, word_t word)
{
    return snapshot_next_read(audit->snapshot, word) != NULL;
}

/* For most violations, the allocator relies on the wrong word as soon as it reads it. */
static void note_wrong_word(audit_t *audit, violation_t violation)
{
    note_violation(audit, violation, will_be_read(audit, violation.word));
}

/* Whether the next op grows the heap for a request that so many bytes could have served. */
static bool would_serve(const audit_t *audit, uint64_t size)
{
    uint64_t request = snapshot_next_growth(audit->snapshot);
    return request > 0 && request + SPARE_BYTES <= size;
}

/* ---- The blocks ---- */

static void check_payloads(audit_t *audit, const chunk_t *chunk, const block_t *next_live)
{
    const heap_layout_t *layout = audit->layout;
    word_t header = header_word(layout, chunk->at);
    violation_t violation = {.block = chunk->at, .word = header, .partner = header};
    if (chunk->payload != NULL && chunk->payload->size + layout_overhead(layout) > chunk->size) {
        violation.kind = VIOLATION_TOO_SMALL;
        note_violation(audit, violation, true);
    }
    if (chunk->payload != NULL && chunk->is_free) {
        violation.kind = VIOLATION_MARKED_FREE;
        violation.word = flag_word(layout->allocated, chunk->at);
        note_wrong_word(audit, violation);
    }
    bool is_a_slab = !chunk->is_free && chunk->payload == NULL;
    bool covers_a_payload = next_live != NULL && next_live->offset < chunk->at + chunk->size;
    if (covers_a_payload && !is_a_slab) {
        violation.kind = VIOLATION_SWALLOWED;
        violation.other = next_live->offset;
        violation.partner = header_word(layout, next_live->offset);
        note_wrong_word(audit, violation);
    } else if (is_a_slab && !covers_a_payload) {
        violation.kind = VIOLATION_LEAK;
        note_violation(audit, violation, would_serve(audit, chunk->size));
    }
}

static void check_footer(audit_t *audit, const chunk_t *chunk)
{
    const heap_layout_t *layout = audit->layout;
    bool has_prev_bit = layout->prev_allocated.mask != 0;
    if (!needs_footer(layout, chunk->size, chunk->is_free)) {
        return;
    }
    word_t footer = footer_word(layout, chunk->at, chunk->size);
    bool has_flag = !has_prev_bit && layout->allocated.back == layout->header_back;
    if (size_in_tag(layout, audit->snapshot, footer) != chunk->size ||
        (has_flag &&
         says_allocated(audit->snapshot, layout->allocated, footer) == chunk->is_free)) {
        note_wrong_word(
            audit, (violation_t){chunk->is_free ? VIOLATION_FREE_FOOTER : VIOLATION_USED_FOOTER,
                                 chunk->at, 0, footer, header_word(layout, chunk->at)});
    }
}

/* `block` may be the epilogue. */
static void check_prev_bit(audit_t *audit, const chunk_t *before, uint64_t block)
{
    const heap_layout_t *layout = audit->layout;
    word_t word = flag_word(layout->prev_allocated, block);
    if (layout->prev_allocated.mask != 0 &&
        says_allocated(audit->snapshot, layout->prev_allocated, word) == before->is_free) {
        /*
         * A bit that wrongly says "allocated" only costs a merge. One that wrongly says "free"
         * makes the allocator read the user's data as a footer.
         */
        word_t footer = footer_word(layout, before->at, before->size);
        note_violation(audit,
                       (violation_t){VIOLATION_PREV_BIT, block, before->at, word,
                                     flag_word(layout->allocated, before->at)},
                       !before->is_free && will_be_read(audit, footer));
    }
}

static void check_neighbours(audit_t *audit)
{
    const heap_layout_t *layout = audit->layout;
    uint64_t run = 0, largest = 0; /* of the free blocks in a row that end here */
    for (size_t i = 0; i < audit->count; i++) {
        const chunk_t *chunk = &audit->chunks[i];
        if (i > 0) {
            check_prev_bit(audit, chunk - 1, chunk->at);
        }
        run = chunk->is_free ? run + chunk->size : 0;
        largest = chunk->is_free ? max_u64(largest, chunk->size) : 0;
        /* A buddy allocator leaves free neighbours apart on purpose, and needs no footers. */
        if (run > chunk->size && layout->footer_back > 0) {
            note_violation(audit,
                           (violation_t){VIOLATION_UNMERGED, chunk->at, chunk[-1].at,
                                         header_word(layout, chunk->at),
                                         header_word(layout, chunk[-1].at)},
                           would_serve(audit, run) && !would_serve(audit, largest + SPARE_BYTES));
        }
    }
}

/* A design need not have a prologue. It counts as missing only when a merge tries to read it. */
static void check_prologue(audit_t *audit)
{
    const heap_layout_t *layout = audit->layout;
    const access_t *read = &audit->snapshot->watched->findings->found[FOUND_FRESH_READ].access;
    bool has_happened =
        read->kind == ACCESS_READ && calls_after(read->op) <= audit->snapshot->calls;
    uint64_t back = layout->first - read->offset;
    if (has_happened && layout->prev_allocated.mask == 0 && back > layout->lead &&
        back <= layout->footer_back + layout->tag_width) {
        word_t tag = heap_word(read->offset);
        note_violation(audit, (violation_t){VIOLATION_NO_PROLOGUE, layout->first, 0, tag, tag},
                       true);
    }
}

/* The walk has stopped, which it should do only at the epilogue. */
static void check_end(audit_t *audit)
{
    const heap_layout_t *layout = audit->layout;
    const snapshot_t *snapshot = audit->snapshot;
    const chunk_t *last = audit->count > 0 ? &audit->chunks[audit->count - 1] : NULL;
    word_t header = header_word(layout, audit->end);
    violation_t violation = {VIOLATION_NO_HEADER, audit->end, NO_BLOCK, header, header};
    if (last != NULL) {
        violation.other = last->at;
        violation.partner = header_word(layout, last->at);
    }
    uint64_t value = 0;
    audit->is_whole = audit->end + SMALLEST_BLOCK >= snapshot->heap_size;
    if (!audit->is_whole) {
        note_wrong_word(audit, violation);
    } else if (header.offset >= snapshot->heap_size) {
        return;
    } else if (!snapshot_read(snapshot, header, sizeof(uint32_t), &value) ||
               !says_allocated(snapshot, layout->allocated,
                               flag_word(layout->allocated, audit->end))) {
        violation.kind = VIOLATION_NO_EPILOGUE;
        note_wrong_word(audit, violation);
    } else if (last != NULL) {
        check_prev_bit(audit, last, audit->end);
    }
}

static void walk_blocks(audit_t *audit)
{
    const heap_layout_t *layout = audit->layout;
    const snapshot_t *snapshot = audit->snapshot;
    const block_t *live = snapshot_payload_from(snapshot, layout->first);
    uint64_t at = layout->first;
    while (at < snapshot->heap_size) {
        uint64_t size = size_in_tag(layout, snapshot, header_word(layout, at));
        if (size == 0 || size % BLOCKMAP_GRAIN != 0 ||
            at + size > snapshot->heap_size + layout_overhead(layout) + BLOCKMAP_GRAIN) {
            break;
        }
        audit->chunks =
            grow_array(audit->chunks, &audit->capacity, audit->count + 1, sizeof(chunk_t));
        chunk_t *chunk = &audit->chunks[audit->count++];
        *chunk = (chunk_t){.at = at, .size = size, .listed_after = NO_BLOCK};
        chunk->is_free =
            !says_allocated(snapshot, layout->allocated, flag_word(layout->allocated, at));
        if (live != NULL && live->offset < at) {
            live = snapshot_payload_from(snapshot, at);
        }
        if (live != NULL && live->offset == at) {
            chunk->payload = live;
            live = snapshot_payload_from(snapshot, at + BLOCKMAP_GRAIN);
        }
        check_payloads(audit, chunk, live);
        check_footer(audit, chunk);
        at += size;
    }
    audit->end = at;
    audit->steps += audit->count;
    check_prologue(audit);
    check_end(audit);
    check_neighbours(audit);
}

/* ---- The lists ---- */

static uint64_t link_of(const audit_t *audit, uint64_t block, size_t link)
{
    const heap_layout_t *layout = audit->layout;
    return follow_link(layout, audit->snapshot, layout->link_code, link_word(layout, block, link),
                       block);
}

/* Whether the next call reads a word, and then goes where it leads. */
static bool will_be_followed(const audit_t *audit, word_t word, word_t destination)
{
    const logged_t *read = snapshot_next_read(audit->snapshot, word);
    const logged_t *use = snapshot_next_use(audit->snapshot, destination);
    return read != NULL && ((use != NULL && use > read) || snapshot_next_strays(audit->snapshot));
}

/* Returns the free block that a link or a head leads to. Notes it if that is any other block. */
static chunk_t *check_target(audit_t *audit, word_t word, uint64_t from, uint64_t target)
{
    chunk_t *chunk = free_chunk_at(audit, target);
    const chunk_t *around = chunk == NULL ? chunk_containing(audit, target) : NULL;
    if (around != NULL) {
        note_wrong_word(audit, (violation_t){VIOLATION_LISTED_NOT_FREE, target, from, word,
                                             header_word(audit->layout, around->at)});
    }
    return chunk;
}

static void note_twice(audit_t *audit, const chunk_t *chunk, word_t word)
{
    note_wrong_word(audit, (violation_t){VIOLATION_LISTED_TWICE, chunk->at, 0, word,
                                         link_word(audit->layout, chunk->at, LINK_NEXT)});
}

/*
 * A second word leads to a block that is already on a list. That word may be a tail pointer, so it
 * counts as a violation only if this call has rewritten the block's header, as a merge does.
 */
static void check_second_way(audit_t *audit, const chunk_t *chunk, word_t word)
{
    const heap_layout_t *layout = audit->layout;
    audit->has_tails = true;
    if (!layout->has_tails && !layout->is_tree &&
        snapshot_fresh_writer(audit->snapshot, header_word(layout, chunk->at)) != NULL) {
        note_twice(audit, chunk, word);
    }
}

static bool has_room_for_next(const heap_layout_t *layout, const chunk_t *chunk)
{
    return layout->links[LINK_NEXT] + (int64_t)layout->link_code.width <=
           (int64_t)(chunk->size - layout->lead);
}

static void walk_list(audit_t *audit, chunk_t *first)
{
    const heap_layout_t *layout = audit->layout;
    for (chunk_t *chunk = first, *next = NULL; chunk != NULL && !chunk->is_listed; chunk = next) {
        chunk->is_listed = true;
        if (!has_room_for_next(layout, chunk)) {
            return;
        }
        word_t word = link_word(layout, chunk->at, LINK_NEXT);
        uint64_t target = link_of(audit, chunk->at, LINK_NEXT);
        if (target == JUNK_LINK) {
            note_wrong_word(audit, (violation_t){VIOLATION_UNSET_LINK, chunk->at, 0, word,
                                                 word_leading_to(layout, chunk)});
        }
        next = check_target(audit, word, chunk->at, target);
        if (next == NULL) {
            return;
        }
        if (next->listed_after != NO_BLOCK || (next == first && !layout->is_circular)) {
            note_twice(audit, next, word);
            return;
        }
        next->listed_after = chunk->at;
    }
}

/* The blocks that are still to be visited form a stack, through `listed_after`. */
static void walk_tree(audit_t *audit, chunk_t *root)
{
    const heap_layout_t *layout = audit->layout;
    chunk_t *top = root->is_listed ? NULL : root;
    for (root->is_listed = true; top != NULL;) {
        const chunk_t *chunk = top;
        top = free_chunk_at(audit, chunk->listed_after);
        for (size_t link = 0; link < layout->link_count; link++) {
            word_t word = link_word(layout, chunk->at, link);
            uint64_t target = link_of(audit, chunk->at, link);
            chunk_t *child = has_room_for_links(layout, chunk->size)
                                 ? check_target(audit, word, chunk->at, target)
                                 : NULL;
            if (child != NULL && !child->is_listed) {
                child->is_listed = true;
                child->listed_after = top != NULL ? top->at : NO_BLOCK;
                top = child;
            }
        }
    }
}

/*
 * A variable that is not known as a head may be one that the probe missed, or a next fit's rover.
 * Returns the free block that it leads to, if any. One that leads inside a free block is stale.
 */
static chunk_t *check_pointer(audit_t *audit, word_t word, unsigned width)
{
    const heap_layout_t *layout = audit->layout;
    const link_code_t offset = {FROM_HEAP, 1, layout->lead, width};
    const link_code_t codes[] = {{FROM_ZERO, 1, 0, width},
                                 {FROM_ZERO, 1, layout->lead, width},
                                 layout->link_count > 0 ? layout->link_code : offset};
    const chunk_t *around = NULL;
    uint64_t block = NO_BLOCK;
    for (const link_code_t *code = codes; code < codes + LENGTH(codes); code++) {
        uint64_t target =
            code->width == width ? follow_link(layout, audit->snapshot, *code, word, 0) : NO_BLOCK;
        chunk_t *chunk = chunk_containing(audit, target);
        if (chunk != NULL && chunk->at == target) {
            return chunk->is_free ? chunk : NULL;
        }
        if (around == NULL && target % BLOCKMAP_GRAIN == 0) {
            around = chunk;
            block = target;
        }
    }
    if (around != NULL && around->is_free) {
        note_violation(audit,
                       (violation_t){VIOLATION_STALE_POINTER, block, around->at, word,
                                     header_word(layout, around->at)},
                       will_be_followed(audit, word, header_word(layout, block)));
    }
    return NULL;
}

static chunk_t *check_head(audit_t *audit, word_t head, uint64_t target)
{
    chunk_t *chunk = check_target(audit, head, NO_BLOCK, target);
    if (chunk != NULL) {
        if (chunk->has_head) {
            check_second_way(audit, chunk, head);
        }
        chunk->has_head = true;
        chunk->head = head;
    }
    return chunk;
}

static void check_root(audit_t *audit, word_t word, unsigned width)
{
    const heap_layout_t *layout = audit->layout;
    uint64_t target = NO_BLOCK;
    if (is_head(layout, word) && width == layout->head_code.width) {
        target = follow_link(layout, audit->snapshot, layout->head_code, word, 0);
    }
    bool is_a_head_in_use = target % BLOCKMAP_GRAIN == 0; /* neither NO_BLOCK nor JUNK_LINK is */
    bool is_start_pointer =
        word.region == layout->start_pointer.region && word.offset == layout->start_pointer.offset;

    chunk_t *chunk = NULL;
    if (is_a_head_in_use) {
        chunk = check_head(audit, word, target);
    } else if (!is_start_pointer) {
        chunk = check_pointer(audit, word, width);
    }
    if (chunk != NULL && layout->is_tree) {
        walk_tree(audit, chunk);
    } else if (chunk != NULL && layout->link_count > 0) {
        walk_list(audit, chunk);
    }
}

/* A root is any word that the allocator has written outside the blocks. A list may start there. */
static void check_roots(audit_t *audit)
{
    const snapshot_t *snapshot = audit->snapshot;
    for (int region = 0; region <= REGION_HEAP; region++) {
        uint64_t end = min_u64(snapshot->areas[region].size, MOST_ROOT_BYTES);
        if (region == REGION_HEAP) {
            end = min_u64(end, audit->layout->first - audit->layout->lead);
        }
        for (word_t word = {(region_t)region, 0}; word.offset < end; word.offset += 4) {
            const logged_t *store = snapshot_writer(snapshot, word);
            if (store != NULL && store->kind == ACCESS_WRITE && store->offset == word.offset &&
                (store->length == 4 || store->length == 8)) {
                check_root(audit, word, store->length);
            }
        }
        audit->steps += (size_t)(end / 64);
    }
}

static void check_back_link(audit_t *audit, const chunk_t *chunk)
{
    const heap_layout_t *layout = audit->layout;
    word_t word = link_word(layout, chunk->at, LINK_PREV);
    uint64_t back = link_of(audit, chunk->at, LINK_PREV);
    if (chunk->listed_after != NO_BLOCK && back != chunk->listed_after) {
        note_wrong_word(audit,
                        (violation_t){VIOLATION_BACK_LINK, chunk->at, chunk->listed_after, word,
                                      link_word(layout, chunk->listed_after, LINK_NEXT)});
    } else if (chunk->listed_after == NO_BLOCK && chunk->has_head && back != NO_BLOCK) {
        /* Some designs never reset this link, and do not follow it either. */
        note_violation(audit,
                       (violation_t){VIOLATION_FIRST_BACK_LINK, chunk->at, back, word, chunk->head},
                       will_be_followed(audit, word, link_word(layout, back, LINK_NEXT)));
    }
}

static void check_membership(audit_t *audit, const chunk_t *chunk)
{
    const heap_layout_t *layout = audit->layout;
    if (!chunk->is_listed && audit->is_whole) {
        bool is_used = would_serve(audit, chunk->size);
        for (size_t link = 0; link < layout->link_count; link++) {
            is_used = is_used || will_be_read(audit, link_word(layout, chunk->at, link));
        }
        word_t header = header_word(layout, chunk->at);
        note_violation(audit, (violation_t){VIOLATION_UNLISTED, chunk->at, 0, header, header},
                       is_used);
    }
    if (!chunk->is_listed || layout->is_tree) {
        return;
    }
    if (chunk->has_head && chunk->listed_after != NO_BLOCK) {
        check_second_way(audit, chunk, link_word(layout, chunk->listed_after, LINK_NEXT));
    }
    if (layout->link_count > LINK_PREV) {
        check_back_link(audit, chunk);
    }
}

static void check_mini_membership(audit_t *audit, const chunk_t *chunk)
{
    const heap_layout_t *layout = audit->layout;
    if (!chunk->is_listed && audit->is_whole && !layout->is_tree &&
        has_room_for_next(layout, chunk)) {
        word_t header = header_word(layout, chunk->at);
        note_violation(audit, (violation_t){VIOLATION_UNLISTED_MINI, chunk->at, 0, header, header},
                       will_be_read(audit, link_word(layout, chunk->at, LINK_NEXT)));
    }
}

void audit_heap(audit_t *audit, const heap_layout_t *layout, const snapshot_t *snapshot)
{
    *audit = (audit_t){.layout = layout,
                       .snapshot = snapshot,
                       .chunks = audit->chunks,
                       .capacity = audit->capacity};
    walk_blocks(audit);
    check_roots(audit);
    for (size_t i = 0; layout->link_count > 0 && i < audit->count; i++) {
        const chunk_t *chunk = &audit->chunks[i];
        if (chunk->is_free && has_room_for_links(layout, chunk->size)) {
            check_membership(audit, chunk);
        } else if (chunk->is_free) {
            check_mini_membership(audit, chunk);
        }
    }
}

void audit_free(audit_t *audit)
{
    free(audit->chunks);
    *audit = (audit_t){0};
}
