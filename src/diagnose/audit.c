/* audit.c - a heap checker for any allocator whose layout is known. */
#include "diagnose/audit.h"

#include <stdlib.h>

/* No block is smaller than this, so less room after a header means that the heap ends there. */
enum { SMALLEST_BLOCK = 8 };

/* A design may have more than its tags in a block. Space is called wasted only beyond this. */
enum { SPARE_BYTES = 32 };

/* How much of the variables, and of the heap before the first block, is searched for lists. */
enum { MOST_ROOT_BYTES = 1 << 16 };

const char *invariant_name(breach_kind_t kind)
{
    static const char *const names[BREACH_KINDS] = {
        [BREACH_NO_PROLOGUE] = "prologue",
        [BREACH_TOO_SMALL] = "block-size",
        [BREACH_MARKED_FREE] = "allocated-bit",
        [BREACH_SWALLOWED] = "block-size",
        [BREACH_NO_HEADER] = "header",
        [BREACH_FREE_FOOTER] = "footer",
        [BREACH_USED_FOOTER] = "footer",
        [BREACH_PREV_BIT] = "prev-bit",
        [BREACH_NO_EPILOGUE] = "epilogue",
        [BREACH_LISTED_NOT_FREE] = "free-list",
        [BREACH_LISTED_TWICE] = "free-list",
        [BREACH_UNSET_LINK] = "free-list",
        [BREACH_UNLISTED] = "unlisted",
        [BREACH_UNLISTED_MINI] = "unlisted",
        [BREACH_BACK_LINK] = "back-link",
        [BREACH_FIRST_BACK_LINK] = "back-link",
        [BREACH_STALE_POINTER] = "stale-pointer",
        [BREACH_UNMERGED] = "unmerged",
        [BREACH_LEAK] = "leak",
    };
    assert(kind < BREACH_KINDS);
    return names[kind];
}

tile_t *tile_around(const audit_t *audit, uint64_t offset)
{
    size_t low = 0, high = audit->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        tile_t *tile = &audit->tiles[middle];
        if (offset < tile->at) {
            high = middle;
        } else if (offset - tile->at >= tile->size) {
            low = middle + 1;
        } else {
            return tile;
        }
    }
    return NULL;
}

tile_t *free_tile_at(const audit_t *audit, uint64_t offset)
{
    tile_t *tile = tile_around(audit, offset);
    return tile != NULL && tile->at == offset && tile->is_free ? tile : NULL;
}

static void note_breach(audit_t *audit, breach_t breach, bool is_relied_on)
{
    if ((audit->broken & kind_bit(breach.kind)) == 0) {
        audit->first[breach.kind] = breach;
    }
    audit->broken |= kind_bit(breach.kind);
    audit->relied_on |= is_relied_on ? kind_bit(breach.kind) : 0;
}

static bool will_be_read(const audit_t *audit, word_t word)
{
    return replica_next_read(audit->replica, word) != NULL;
}

/* Most breaches matter as soon as the wrong word is read. */
static void note_wrong_word(audit_t *audit, breach_t breach)
{
    note_breach(audit, breach, will_be_read(audit, breach.word));
}

/* Whether the next op grows the heap for a request that so many bytes could have served. */
static bool would_serve(const audit_t *audit, uint64_t size)
{
    uint64_t request = replica_next_growth(audit->replica);
    return request > 0 && request + SPARE_BYTES <= size;
}

/* ---- The blocks ---- */

static void check_payloads(audit_t *audit, const tile_t *tile, const block_t *next_live)
{
    const heap_layout_t *layout = audit->layout;
    word_t header = header_word(layout, tile->at);
    breach_t breach = {.block = tile->at, .word = header, .partner = header};
    if (tile->payload != NULL && tile->payload->size + layout_overhead(layout) > tile->size) {
        breach.kind = BREACH_TOO_SMALL;
        note_breach(audit, breach, true);
    }
    if (tile->payload != NULL && tile->is_free) {
        breach.kind = BREACH_MARKED_FREE;
        breach.word = flag_word(layout->allocated, tile->at);
        note_wrong_word(audit, breach);
    }
    bool is_a_slab = !tile->is_free && tile->payload == NULL;
    bool covers_a_payload = next_live != NULL && next_live->offset < tile->at + tile->size;
    if (covers_a_payload && !is_a_slab) {
        breach.kind = BREACH_SWALLOWED;
        breach.other = next_live->offset;
        breach.partner = header_word(layout, next_live->offset);
        note_wrong_word(audit, breach);
    } else if (is_a_slab && !covers_a_payload) {
        breach.kind = BREACH_LEAK;
        note_breach(audit, breach, would_serve(audit, tile->size));
    }
}

static void check_footer(audit_t *audit, const tile_t *tile)
{
    const heap_layout_t *layout = audit->layout;
    bool has_prev_bit = layout->prev_allocated.mask != 0;
    if (!needs_footer(layout, tile->size, tile->is_free)) {
        return;
    }
    word_t footer = footer_word(layout, tile->at, tile->size);
    bool has_flag = !has_prev_bit && layout->allocated.back == layout->header_back;
    if (size_in_tag(layout, audit->replica, footer) != tile->size ||
        (has_flag && says_allocated(audit->replica, layout->allocated, footer) == tile->is_free)) {
        note_wrong_word(audit, (breach_t){tile->is_free ? BREACH_FREE_FOOTER : BREACH_USED_FOOTER,
                                          tile->at, 0, footer, header_word(layout, tile->at)});
    }
}

/* `block` may be the epilogue. */
static void check_prev_bit(audit_t *audit, const tile_t *before, uint64_t block)
{
    const heap_layout_t *layout = audit->layout;
    word_t word = flag_word(layout->prev_allocated, block);
    if (layout->prev_allocated.mask != 0 &&
        says_allocated(audit->replica, layout->prev_allocated, word) == before->is_free) {
        /* "Allocated" only costs a merge. "Free" sends the allocator to a footer that is none. */
        word_t footer = footer_word(layout, before->at, before->size);
        note_breach(audit,
                    (breach_t){BREACH_PREV_BIT, block, before->at, word,
                               flag_word(layout->allocated, before->at)},
                    !before->is_free && will_be_read(audit, footer));
    }
}

static void check_neighbours(audit_t *audit)
{
    const heap_layout_t *layout = audit->layout;
    uint64_t run = 0, largest = 0; /* of the free blocks in a row that end here */
    for (size_t i = 0; i < audit->count; i++) {
        const tile_t *tile = &audit->tiles[i];
        if (i > 0) {
            check_prev_bit(audit, tile - 1, tile->at);
        }
        run = tile->is_free ? run + tile->size : 0;
        largest = tile->is_free ? max_u64(largest, tile->size) : 0;
        if (run > tile->size && layout->footer_back > 0) { /* buddies have their own rule */
            note_breach(audit,
                        (breach_t){BREACH_UNMERGED, tile->at, tile[-1].at,
                                   header_word(layout, tile->at), header_word(layout, tile[-1].at)},
                        would_serve(audit, run) && !would_serve(audit, largest + SPARE_BYTES));
        }
    }
}

/* A design may have no prologue, so the only sure sign is a merge that reads one and finds none. */
static void check_prologue(audit_t *audit)
{
    const heap_layout_t *layout = audit->layout;
    const access_t *read = &audit->replica->watched->findings->found[FOUND_FRESH_READ].access;
    bool has_happened = read->kind == ACCESS_READ && read->op + 2 <= audit->replica->calls;
    uint64_t back = layout->first - read->offset;
    if (has_happened && layout->prev_allocated.mask == 0 && back > layout->lead &&
        back <= layout->footer_back + layout->tag_width) {
        word_t tag = heap_word(read->offset);
        note_breach(audit, (breach_t){BREACH_NO_PROLOGUE, layout->first, 0, tag, tag}, true);
    }
}

/* The walk has come to something that is not a block. */
static void check_end(audit_t *audit)
{
    const heap_layout_t *layout = audit->layout;
    const replica_t *replica = audit->replica;
    const tile_t *last = audit->count > 0 ? &audit->tiles[audit->count - 1] : NULL;
    word_t header = header_word(layout, audit->end);
    breach_t breach = {BREACH_NO_HEADER, audit->end, NO_BLOCK, header, header};
    if (last != NULL) {
        breach.other = last->at;
        breach.partner = header_word(layout, last->at);
    }
    uint64_t value = 0;
    audit->is_whole = audit->end + SMALLEST_BLOCK >= replica->heap_size;
    if (!audit->is_whole) {
        note_wrong_word(audit, breach);
    } else if (header.offset >= replica->heap_size) {
        return;
    } else if (!replica_read(replica, header, sizeof(uint32_t), &value) ||
               !says_allocated(replica, layout->allocated,
                               flag_word(layout->allocated, audit->end))) {
        breach.kind = BREACH_NO_EPILOGUE;
        note_wrong_word(audit, breach);
    } else if (last != NULL) {
        check_prev_bit(audit, last, audit->end);
    }
}

static void walk_blocks(audit_t *audit)
{
    const heap_layout_t *layout = audit->layout;
    const replica_t *replica = audit->replica;
    const block_t *live = replica_payload_from(replica, layout->first);
    uint64_t at = layout->first;
    while (at < replica->heap_size) {
        uint64_t size = size_in_tag(layout, replica, header_word(layout, at));
        if (size == 0 || size % BLOCKMAP_GRAIN != 0 ||
            at + size > replica->heap_size + layout_overhead(layout) + BLOCKMAP_GRAIN) {
            break;
        }
        audit->tiles = grow_array(audit->tiles, &audit->capacity, audit->count + 1, sizeof(tile_t));
        tile_t *tile = &audit->tiles[audit->count++];
        *tile = (tile_t){.at = at, .size = size, .listed_after = NO_BLOCK};
        tile->is_free =
            !says_allocated(replica, layout->allocated, flag_word(layout->allocated, at));
        if (live != NULL && live->offset < at) {
            live = replica_payload_from(replica, at);
        }
        if (live != NULL && live->offset == at) {
            tile->payload = live;
            live = replica_payload_from(replica, at + BLOCKMAP_GRAIN);
        }
        check_payloads(audit, tile, live);
        check_footer(audit, tile);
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
    return follow_link(layout, audit->replica, layout->link_code, link_word(layout, block, link),
                       block);
}

/* Whether the next call reads a word, and then goes where it leads. */
static bool will_be_followed(const audit_t *audit, word_t word, word_t destination)
{
    const logged_t *read = replica_next_read(audit->replica, word);
    const logged_t *use = replica_next_use(audit->replica, destination);
    return read != NULL && ((use != NULL && use > read) || replica_next_strays(audit->replica));
}

/* The free block that a link of `from`, or a head, leads to. Anything else is a breach, or the end.
 */
static tile_t *check_target(audit_t *audit, word_t word, uint64_t from, uint64_t target)
{
    tile_t *tile = free_tile_at(audit, target);
    const tile_t *around = tile_around(audit, target);
    if (tile == NULL && around != NULL) {
        note_wrong_word(audit, (breach_t){BREACH_LISTED_NOT_FREE, target, from, word,
                                          header_word(audit->layout, around->at)});
    }
    return tile;
}

static void note_twice(audit_t *audit, const tile_t *tile, word_t word)
{
    note_wrong_word(audit, (breach_t){BREACH_LISTED_TWICE, tile->at, 0, word,
                                      link_word(audit->layout, tile->at, LINK_NEXT)});
}

/* A list's tail may lead to a listed block too, but then that block has not just been merged. */
static void check_second_way(audit_t *audit, const tile_t *tile, word_t word)
{
    const heap_layout_t *layout = audit->layout;
    audit->has_tails = true;
    if (!layout->has_tails && !layout->is_tree &&
        replica_fresh_writer(audit->replica, header_word(layout, tile->at)) != NULL) {
        note_twice(audit, tile, word);
    }
}

static bool has_room_for_next(const heap_layout_t *layout, const tile_t *tile)
{
    return layout->links[LINK_NEXT] + (int64_t)layout->link_code.width <=
           (int64_t)(tile->size - layout->lead);
}

static void walk_list(audit_t *audit, tile_t *first)
{
    const heap_layout_t *layout = audit->layout;
    for (tile_t *tile = first, *next = NULL; tile != NULL && !tile->is_listed; tile = next) {
        tile->is_listed = true;
        if (!has_room_for_next(layout, tile)) {
            return;
        }
        word_t word = link_word(layout, tile->at, LINK_NEXT);
        uint64_t target = link_of(audit, tile->at, LINK_NEXT);
        if (target == JUNK_LINK) {
            note_wrong_word(audit, (breach_t){BREACH_UNSET_LINK, tile->at, 0, word,
                                              tile->has_head ? tile->head
                                                             : link_word(layout, tile->listed_after,
                                                                         LINK_NEXT)});
        }
        next = check_target(audit, word, tile->at, target);
        if (next == NULL) {
            return;
        }
        if (next->listed_after != NO_BLOCK || (next == first && !layout->is_circular)) {
            note_twice(audit, next, word);
            return;
        }
        next->listed_after = tile->at;
    }
}

/* The blocks that are still to be visited form a stack, through `listed_after`. */
static void walk_tree(audit_t *audit, tile_t *root)
{
    const heap_layout_t *layout = audit->layout;
    tile_t *top = root->is_listed ? NULL : root;
    for (root->is_listed = true; top != NULL;) {
        const tile_t *tile = top;
        top = free_tile_at(audit, tile->listed_after);
        for (size_t link = 0; link < layout->link_count; link++) {
            word_t word = link_word(layout, tile->at, link);
            uint64_t target = link_of(audit, tile->at, link);
            tile_t *child = has_room_for_links(layout, tile->size)
                                ? check_target(audit, word, tile->at, target)
                                : NULL;
            if (child != NULL && !child->is_listed) {
                child->is_listed = true;
                child->listed_after = top != NULL ? top->at : NO_BLOCK;
                top = child;
            }
        }
    }
}

/* A variable that is not a head may still lead to free blocks, or be a next fit's rover. */
static tile_t *check_pointer(audit_t *audit, word_t word, unsigned width)
{
    const heap_layout_t *layout = audit->layout;
    const link_code_t offset = {FROM_HEAP, 1, layout->lead, width};
    const link_code_t codes[] = {{FROM_ZERO, 1, 0, width},
                                 {FROM_ZERO, 1, layout->lead, width},
                                 layout->link_count > 0 ? layout->link_code : offset};
    const tile_t *around = NULL;
    uint64_t block = NO_BLOCK;
    for (const link_code_t *code = codes; code < codes + LENGTH(codes); code++) {
        uint64_t target =
            code->width == width ? follow_link(layout, audit->replica, *code, word, 0) : NO_BLOCK;
        tile_t *tile = tile_around(audit, target);
        if (tile != NULL && tile->at == target) {
            return tile->is_free ? tile : NULL;
        }
        if (around == NULL && target % BLOCKMAP_GRAIN == 0) {
            around = tile;
            block = target;
        }
    }
    if (around != NULL && around->is_free) {
        note_breach(audit,
                    (breach_t){BREACH_STALE_POINTER, block, around->at, word,
                               header_word(layout, around->at)},
                    will_be_followed(audit, word, header_word(layout, block)));
    }
    return NULL;
}

static void check_root(audit_t *audit, word_t word, unsigned width)
{
    const heap_layout_t *layout = audit->layout;
    tile_t *tile = NULL;
    uint64_t target = NO_BLOCK;
    if (is_head(layout, word) && width == layout->head_code.width) {
        target = follow_link(layout, audit->replica, layout->head_code, word, 0);
    }
    if (target % BLOCKMAP_GRAIN != 0) {
        bool is_start = word.region == layout->start_pointer.region &&
                        word.offset == layout->start_pointer.offset;
        tile = is_start ? NULL : check_pointer(audit, word, width);
    } else if ((tile = check_target(audit, word, NO_BLOCK, target)) != NULL) {
        if (tile->has_head) {
            check_second_way(audit, tile, word);
        }
        tile->has_head = true;
        tile->head = word;
    }
    if (tile != NULL && layout->link_count > 0) {
        (layout->is_tree ? walk_tree : walk_list)(audit, tile);
    }
}

/* A list can start at any word that the allocator has written outside the blocks. */
static void check_roots(audit_t *audit)
{
    const replica_t *replica = audit->replica;
    for (int region = 0; region <= REGION_HEAP; region++) {
        uint64_t end = min_u64(replica->areas[region].size, MOST_ROOT_BYTES);
        if (region == REGION_HEAP) {
            end = min_u64(end, audit->layout->first - audit->layout->lead);
        }
        for (word_t word = {(region_t)region, 0}; word.offset < end; word.offset += 4) {
            const logged_t *store = replica_writer(replica, word);
            if (store != NULL && store->kind == ACCESS_WRITE && store->offset == word.offset &&
                (store->length == 4 || store->length == 8)) {
                check_root(audit, word, store->length);
            }
        }
        audit->steps += (size_t)(end / 64);
    }
}

static void check_back_link(audit_t *audit, const tile_t *tile)
{
    const heap_layout_t *layout = audit->layout;
    word_t word = link_word(layout, tile->at, LINK_PREV);
    uint64_t back = link_of(audit, tile->at, LINK_PREV);
    if (tile->listed_after != NO_BLOCK && back != tile->listed_after) {
        note_wrong_word(audit, (breach_t){BREACH_BACK_LINK, tile->at, tile->listed_after, word,
                                          link_word(layout, tile->listed_after, LINK_NEXT)});
    } else if (tile->listed_after == NO_BLOCK && tile->has_head && back != NO_BLOCK) {
        /* Some designs know the first block by the head, and read this link without using it. */
        note_breach(audit, (breach_t){BREACH_FIRST_BACK_LINK, tile->at, back, word, tile->head},
                    will_be_followed(audit, word, link_word(layout, back, LINK_NEXT)));
    }
}

static void check_membership(audit_t *audit, const tile_t *tile)
{
    const heap_layout_t *layout = audit->layout;
    if (!tile->is_listed && audit->is_whole) {
        bool is_used = would_serve(audit, tile->size);
        for (size_t link = 0; link < layout->link_count; link++) {
            is_used = is_used || will_be_read(audit, link_word(layout, tile->at, link));
        }
        word_t header = header_word(layout, tile->at);
        note_breach(audit, (breach_t){BREACH_UNLISTED, tile->at, 0, header, header}, is_used);
    }
    if (!tile->is_listed || layout->is_tree) {
        return;
    }
    if (tile->has_head && tile->listed_after != NO_BLOCK) {
        check_second_way(audit, tile, link_word(layout, tile->listed_after, LINK_NEXT));
    }
    if (layout->link_count > LINK_PREV) {
        check_back_link(audit, tile);
    }
}

static void check_mini_membership(audit_t *audit, const tile_t *tile)
{
    const heap_layout_t *layout = audit->layout;
    if (!tile->is_listed && audit->is_whole && !layout->is_tree &&
        has_room_for_next(layout, tile)) {
        word_t header = header_word(layout, tile->at);
        note_breach(audit, (breach_t){BREACH_UNLISTED_MINI, tile->at, 0, header, header},
                    will_be_read(audit, link_word(layout, tile->at, LINK_NEXT)));
    }
}

void audit_heap(audit_t *audit, const heap_layout_t *layout, const replica_t *replica)
{
    *audit = (audit_t){
        .layout = layout, .replica = replica, .tiles = audit->tiles, .capacity = audit->capacity};
    walk_blocks(audit);
    check_roots(audit);
    for (size_t i = 0; layout->link_count > 0 && i < audit->count; i++) {
        const tile_t *tile = &audit->tiles[i];
        if (tile->is_free && has_room_for_links(layout, tile->size)) {
            check_membership(audit, tile);
        } else if (tile->is_free) {
            check_mini_membership(audit, tile);
        }
    }
}

void audit_free(audit_t *audit)
{
    free(audit->tiles);
    *audit = (audit_t){0};
}
