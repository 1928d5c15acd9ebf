/* blame.c - choosing the line of C to quote for a violation. */
#include "diagnose/blame.h"

#include <inttypes.h>

#include "diagnose/bad_access.h"

/* "the head free_list", "the next link of the block at heap+0x88". */
static name_t link_name(const damaged_heap_t *heap, word_t word)
{
    const heap_layout_t *layout = heap->layout;
    if (word.region != REGION_HEAP || word.offset < layout->first - layout->lead) {
        return name_printf("the head %s%s", word.region == REGION_HEAP ? "at " : "",
                           word_name(heap, word).text);
    }
    if (layout->is_tree) {
        return name_printf("the link at %s", word_name(heap, word).text);
    }
    return name_printf("the next link of the block at %s",
                       at_name(heap, word.offset - (uint64_t)layout->links[LINK_NEXT]).text);
}

/* The op's last store to a word, or NULL. */
static const logged_t *store_to(const damaged_heap_t *heap, word_t word)
{
    return snapshot_fresh_writer(&heap->snapshot, word);
}

/*
 * Quotes the access's line, and adds the sentence "This DEED REST". Returns false, and adds
 * nothing, if `access` is NULL. So a chain of these quotes the first access that exists.
 */
static bool blame(const damaged_heap_t *heap, const logged_t *access, const char *deed, name_t rest)
{
    if (access != NULL) {
        heap->diagnosis->blamed = (uint32_t)(access - heap->snapshot.call_start) + 1;
        name_t subject = quote_site(heap->diagnosis, heap->watched, access->site);
        message_printf(&heap->diagnosis->message, PART_SENTENCE, "%s %s%s", subject.text, deed,
                       rest.text);
    }
    return access != NULL;
}

static bool is_about_a_footer(const damaged_heap_t *heap)
{
    return heap->violation.kind == VIOLATION_FREE_FOOTER ||
           heap->violation.kind == VIOLATION_USED_FOOTER;
}

/* "stored a size of 48 in", "stored heap+0x10 in". */
static name_t deed_of(const damaged_heap_t *heap, const logged_t *store)
{
    if (store->kind != ACCESS_WRITE) {
        return name_printf("copied or set %" PRIu32 " bytes, over", store->length);
    }
    uint64_t size = size_in_tag(heap->layout, &heap->snapshot, heap->violation.word);
    bool is_a_tag = heap->violation.kind < VIOLATION_LISTED_NOT_FREE;
    if (is_a_tag && is_possible_size(&heap->snapshot, size)) {
        return name_printf("stored a size of %" PRIu64 " in", size);
    }
    return name_printf("stored %s in", value_name(heap->watched, store->value).text);
}

/* A footer that seems to be missing may have been written to the wrong place. */
static bool blame_misplaced_footer(const damaged_heap_t *heap, const logged_t *header)
{
    const snapshot_t *snapshot = &heap->snapshot;
    uint64_t size = size_in_tag(heap->layout, snapshot, heap->violation.partner);
    for (const logged_t *store = header + 1; store < snapshot->next_start; store++) {
        word_t word = word_of(store);
        const chunk_t *owner =
            chunk_containing(&heap->after, word.offset + heap->layout->header_back);
        bool is_a_header = owner != NULL && owner->at == word.offset + heap->layout->header_back;
        if (word.region == REGION_HEAP && store == store_to(heap, word) && !is_a_header &&
            size_in_tag(heap->layout, snapshot, word) == size) {
            return blame(
                heap, store, "wrote a footer",
                name_printf(
                    " at %s, but by the header's size it belongs at %s. Which of the two is wrong?",
                    word_name(heap, word).text, word_name(heap, heap->violation.word).text));
        }
    }
    return false;
}

/* The general case, as blame.h describes it. `noun` names the wrong word. */
static void blame_word(const damaged_heap_t *heap, name_t noun, const char *partners_deed)
{
    const logged_t *store = store_to(heap, heap->violation.word),
                   *partner = store_to(heap, heap->violation.partner);
    if (is_about_a_footer(heap) && partner != NULL && (store == NULL || store < partner) &&
        blame_misplaced_footer(heap, partner)) {
        return;
    }
    if (store != NULL && (partner == NULL || store >= partner)) {
        uint64_t size = size_in_tag(heap->layout, &heap->snapshot, heap->violation.word);
        bool is_a_lone_footer = is_about_a_footer(heap) && is_possible_size(&heap->snapshot, size);
        blame(heap, store, deed_of(heap, store).text,
              name_printf(" %s.%s", noun.text, is_a_lone_footer ? " No header matches it." : ""));
        return;
    }
    name_t missing = name_printf(". Nothing wrote %s %s.", noun.text,
                                 store != NULL ? "after that" : "in this op");
    if (!blame(heap, partner, partners_deed, missing) &&
        !blame(heap, snapshot_last_access(&heap->snapshot, ACCESS_WRITE, ANY_OFFSET),
               "made the op's last store", missing)) {
        message_printf(&heap->diagnosis->message, PART_SENTENCE,
                       "This op wrote nothing in the heap.");
    }
}

/* A search reads only the next links, so a read of the prev link is an attempt to unlink. */
static bool blame_unlinking(const damaged_heap_t *heap, name_t rest)
{
    const heap_layout_t *layout = heap->layout;
    word_t prev = link_word(layout, heap->violation.block, LINK_PREV);
    return has_back_links(layout) &&
           blame(heap, snapshot_last_access(&heap->snapshot, ACCESS_READ, prev.offset),
                 "read the block's links, as if to unlink it", rest);
}

/* A block was allocated or merged, and a list still leads to it. */
static bool blame_stale_member(const damaged_heap_t *heap)
{
    const heap_layout_t *layout = heap->layout;
    violation_t violation = heap->violation;
    const chunk_t *chunk = chunk_containing(&heap->after, violation.block);
    bool is_merged = chunk->at != violation.block;
    bool was_a_block =
        snapshot_writer(&heap->snapshot, header_word(layout, violation.block)) != NULL;
    bool was_free = free_chunk_at(&heap->before, violation.block) != NULL;
    const logged_t *header = store_to(heap, violation.partner);
    bool was_just_taken = was_a_block && header != NULL && (is_merged || chunk->payload != NULL);
    if (!was_free && !was_just_taken) {
        return false;
    }
    const logged_t *push = store_to(heap, link_word(layout, violation.block, LINK_NEXT));
    bool was_pushed_late = header != NULL && push != NULL && push > header;
    if (was_pushed_late && !is_merged && store_to(heap, violation.word) != NULL) {
        return blame(heap, push, "put it on the list",
                     name_printf(", after it was marked allocated."));
    }
    name_t link = link_name(heap, violation.word);
    if (blame_unlinking(heap, name_printf(", but %s still leads to it.", link.text))) {
        return true;
    }
    return blame(heap, header, is_merged ? "made it part of another block" : "marked it allocated",
                 name_printf(", but nothing took it off the list: %s leads to it.", link.text));
}

/* Either a link that led to the block has been changed, or it was never put on a list. */
static bool blame_unlisted(const damaged_heap_t *heap)
{
    const chunk_t *chunk =
        heap->layout->is_tree ? NULL : free_chunk_at(&heap->before, heap->violation.block);
    if (chunk != NULL && chunk->is_listed &&
        blame_unlinking(heap,
                        name_printf(", but the op did not merge it, use it or put it back."))) {
        return true;
    }
    for (size_t steps = 0; chunk != NULL && chunk->is_listed && steps < heap->before.count;
         steps++) {
        word_t way = word_leading_to(heap->layout, chunk);
        if (blame(heap, store_to(heap, way), "changed",
                  name_printf(" %s, which was the way to it.", link_name(heap, way).text))) {
            return true;
        }
        chunk = chunk->has_head ? NULL : free_chunk_at(&heap->before, chunk->listed_after);
    }
    name_t rest = name_printf(". When the op ends, no list leads to the block.");
    return blame(heap, store_to(heap, heap->violation.word), "wrote its header", rest) ||
           blame(heap, snapshot_last_access(&heap->snapshot, ACCESS_WRITE, ANY_OFFSET),
                 "made the op's last store", rest);
}

static bool blame_list(const damaged_heap_t *heap)
{
    violation_t violation = heap->violation;
    switch (violation.kind) {
    case VIOLATION_LISTED_NOT_FREE:
        return blame_stale_member(heap);
    case VIOLATION_UNLISTED:
    case VIOLATION_UNLISTED_MINI:
        return blame_unlisted(heap);
    case VIOLATION_LISTED_TWICE:
        return free_chunk_at(&heap->before, violation.block) != NULL &&
               (blame_unlinking(heap, name_printf(", but it stayed on the list.")) ||
                blame(heap, store_to(heap, violation.partner), "put it on a list",
                      name_printf(", but it was still on one. Nothing had taken it off.")));
    case VIOLATION_UNMERGED: {
        const logged_t *own = store_to(heap, violation.word),
                       *other = store_to(heap, violation.partner);
        return blame(heap, own != NULL && (other == NULL || own > other) ? own : other,
                     "marked one of them free",
                     name_printf(". Nothing merged the two in this op."));
    }
    default:
        return false;
    }
}

static void blame_store(const damaged_heap_t *heap)
{
    static const struct {
        const char *noun, *partners_deed;
    } words[VIOLATION_KINDS] = {
        [VIOLATION_SWALLOWED] = {"its header", "wrote a header inside that block"},
        [VIOLATION_NO_HEADER] = {"the header", "wrote that size"},
        [VIOLATION_FREE_FOOTER] = {"the footer", "wrote the header"},
        [VIOLATION_USED_FOOTER] = {"the footer", "wrote the header"},
        [VIOLATION_PREV_BIT] = {"that bit's header", "wrote the header of the block before"},
        [VIOLATION_NO_EPILOGUE] = {"the epilogue", "wrote the header of the last block"},
        [VIOLATION_LISTED_NOT_FREE] = {NULL, "wrote the header"},
        [VIOLATION_LISTED_TWICE] = {NULL, "wrote its next link"},
        [VIOLATION_UNSET_LINK] = {"its next link", "put it on the list"},
        [VIOLATION_BACK_LINK] = {"its prev link", "wrote the next link that leads to it"},
        [VIOLATION_FIRST_BACK_LINK] = {"its prev link", "made it the first"},
        [VIOLATION_STALE_POINTER] = {NULL, "made it part of another block"},
    };
    violation_t violation = heap->violation;
    if (violation.kind == VIOLATION_NO_PROLOGUE) {
        blame(heap, snapshot_last_access(&heap->snapshot, ACCESS_READ, violation.word.offset),
              "read it", name_printf(", as the tag of the block before."));
        return;
    }
    if (blame_list(heap)) {
        return;
    }
    name_t noun = word_name(heap, violation.word);
    if (violation.kind == VIOLATION_LISTED_NOT_FREE || violation.kind == VIOLATION_LISTED_TWICE) {
        noun = link_name(heap, violation.word);
    } else if (violation.kind != VIOLATION_STALE_POINTER) {
        const char *name = words[violation.kind].noun;
        noun = name_printf("%s (%s)", name != NULL ? name : "its header", noun.text);
    }
    blame_word(heap, noun, words[violation.kind].partners_deed);
}

/* A next fit's stale rover does no harm until some later op starts from it. */
static void mention_stale_pointer(const damaged_heap_t *heap)
{
    violation_t stale = heap->before.first[VIOLATION_STALE_POINTER];
    if (heap->violation.kind == VIOLATION_SWALLOWED && stale.block == heap->violation.other &&
        (heap->before.relied_on & kind_bit(VIOLATION_STALE_POINTER)) != 0) {
        message_printf(&heap->diagnosis->message, PART_SENTENCE,
                       "The op started from %s, which was stale: it still led to %s after that had "
                       "been merged into a larger block.",
                       word_name(heap, stale.word).text, at_name(heap, stale.block).text);
    }
}

/* A wrong size is often stored by one function, and then read back and stored again by another. */
static void mention_earlier_size(const damaged_heap_t *heap)
{
    const snapshot_t *snapshot = &heap->snapshot;
    violation_t violation = heap->violation;
    const logged_t *last =
        store_to(heap, violation.kind == VIOLATION_NO_HEADER ? violation.partner : violation.word);
    if (last == NULL ||
        (violation.kind != VIOLATION_NO_HEADER && violation.kind != VIOLATION_SWALLOWED)) {
        return;
    }
    place_t quoted = place_of(heap->watched, site_to_quote(heap->watched, last->site));
    for (const logged_t *store = snapshot->call_start; store < last; store++) {
        if (store->kind != ACCESS_WRITE || store->region != REGION_HEAP ||
            store->offset != last->offset || store->value != last->value) {
            continue;
        }
        place_t place = place_of(heap->watched, site_to_quote(heap->watched, store->site));
        if (place.function != quoted.function) {
            message_printf(&heap->diagnosis->message, PART_SENTENCE,
                           "That size was first stored by %s.", place_name(place).text);
            return;
        }
    }
}

/* Links that do not fit in a small block land on its footer, or on the next header. */
static void mention_lack_of_room(const damaged_heap_t *heap)
{
    const heap_layout_t *layout = heap->layout;
    violation_t violation = heap->violation;
    bool is_a_tag =
        violation.kind == VIOLATION_FREE_FOOTER || violation.kind == VIOLATION_NO_HEADER;
    const chunk_t *chunk = free_chunk_at(
        &heap->after, violation.kind == VIOLATION_NO_HEADER ? violation.other : violation.block);
    int needed = 0;
    for (size_t link = 0; link < layout->link_count; link++) {
        int end = layout->links[link] +
                  (int)(layout->link_code.width + max_u64(layout->footer_back, layout->lead));
        needed = end > needed ? end : needed;
    }
    if (is_a_tag && chunk != NULL && chunk->size < (uint64_t)needed) {
        message_printf(&heap->diagnosis->message, PART_SENTENCE,
                       "The block has %" PRIu64
                       " bytes, but with its links where they are, a free block needs %d.",
                       chunk->size, needed);
    }
}

void blame_violation(const damaged_heap_t *heap)
{
    blame_store(heap);
    mention_earlier_size(heap);
    mention_lack_of_room(heap);
    mention_stale_pointer(heap);
    if (heap->violation.kind != VIOLATION_NO_PROLOGUE) {
        mention_junk_read(&heap->diagnosis->message, heap->watched, heap->diagnosis->op);
    }
}
