/* view_blocks.c - the blocks that the audit finds after each call, for the page of --view. */
#include "report/view_blocks.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/json.h"

/* ---- One block ---- */

static const char *link_role(const heap_layout_t *layout, size_t link)
{
    if (layout->is_tree) {
        return "link";
    }
    return link == LINK_NEXT ? "next" : "prev";
}

static void add_role(text_t *text, const char *role, word_t word, unsigned width)
{
    text_printf(text, ",[\"%s\",%" PRId64 ",%u]", role, (int64_t)word.offset, width);
}

/* A mini block keeps its one link wherever it fits, so no word of it is given a name. */
static void add_link_roles(text_t *text, const heap_layout_t *layout, drawn_block_t block)
{
    for (size_t link = 0; link < layout->link_count; link++) {
        if (block.kind == DRAWN_FREE && has_room_for_links(layout, block.size)) {
            add_role(text, link_role(layout, link), link_word(layout, block.at, link),
                     layout->link_code.width);
        }
    }
}

/* [kind, first call, gone at, start, size, payload], then [role, offset, width] for each word. */
static void add_drawn_block(text_t *text, const heap_layout_t *layout, drawn_block_t block,
                            uint32_t gone_at)
{
    static const char *const kinds[] = {[DRAWN_ALLOCATED] = "allocated",
                                        [DRAWN_FREE] = "free",
                                        [DRAWN_EPILOGUE] = "epilogue",
                                        [DRAWN_UNKNOWN] = "lost"};
    text_printf(text, "%s[\"%s\",%" PRIu32 ",%" PRIu32 ",%" PRId64 ",%" PRIu64 ",%" PRIu64,
                text->length > 0 ? "," : "", kinds[block.kind], block.first_call, gone_at,
                (int64_t)(block.at - layout->lead), block.size, block.at);
    add_role(text, block.kind == DRAWN_UNKNOWN ? "header?" : "header",
             header_word(layout, block.at), layout->tag_width);
    add_link_roles(text, layout, block);
    if (block.has_footer) {
        add_role(text, "footer", footer_word(layout, block.at, block.size), layout->tag_width);
    }
    text_add(text, "]");
}

/* Some designs give an allocated block a footer that they do not need. */
static bool shows_footer(const audit_t *audit, const chunk_t *chunk)
{
    const heap_layout_t *layout = audit->layout;
    if (needs_footer(layout, chunk->size, chunk->is_free)) {
        return true;
    }
    word_t footer = footer_word(layout, chunk->at, chunk->size);
    bool may_have_spare = layout->footer_back > 0 && !chunk->is_free;
    return may_have_spare && size_in_tag(layout, audit->snapshot, footer) == chunk->size &&
           says_allocated(audit->snapshot, layout->allocated, footer);
}

/* ---- All of them, call by call ---- */

/* `blocks` has room for each chunk, and one more for the end of the heap. Returns how many. */
static size_t list_drawn_blocks(const audit_t *audit, drawn_block_t *blocks)
{
    const snapshot_t *snapshot = audit->snapshot;
    size_t count = 0;
    for (const chunk_t *chunk = audit->chunks; count < audit->count; chunk++) {
        blocks[count++] =
            (drawn_block_t){chunk->at, chunk->size, chunk->is_free ? DRAWN_FREE : DRAWN_ALLOCATED,
                            shows_footer(audit, chunk), snapshot->calls};
    }
    uint64_t start = audit->end - audit->layout->lead;
    bool is_written = snapshot_writer(snapshot, header_word(audit->layout, audit->end)) != NULL;
    if (start < snapshot->heap_size && (is_written || !audit->is_whole)) {
        blocks[count++] = (drawn_block_t){audit->end, snapshot->heap_size - start,
                                          audit->is_whole ? DRAWN_EPILOGUE : DRAWN_UNKNOWN, false,
                                          snapshot->calls};
    }
    return count;
}

static bool is_drawn_alike(drawn_block_t a, drawn_block_t b)
{
    return a.at == b.at && a.size == b.size && a.kind == b.kind && a.has_footer == b.has_footer;
}

void block_history_add(block_history_t *history, const audit_t *audit)
{
    drawn_block_t *blocks = new_array(audit->count + 1, sizeof *blocks);
    size_t count = list_drawn_blocks(audit, blocks), same = 0;
    for (size_t i = 0; i < history->count; i++) {
        drawn_block_t old = history->blocks[i];
        while (same < count && blocks[same].at < old.at) {
            same++;
        }
        if (same < count && is_drawn_alike(blocks[same], old)) {
            blocks[same].first_call = old.first_call;
        } else {
            add_drawn_block(&history->ended, audit->layout, old, audit->snapshot->calls);
        }
    }
    free(history->blocks);
    history->blocks = blocks;
    history->count = count;
}

/* ---- The layout, in a sentence ---- */

static void add_flag_meaning(text_t *text, flag_bit_t flag, const char *block)
{
    text_printf(text, "bit 0x%" PRIx32 " is set if %s is %s", flag.mask, block,
                flag.if_allocated != 0 ? "allocated" : "free");
}

static void describe_layout(text_t *text, const heap_layout_t *layout)
{
    text_printf(text, "The driver took this to be the layout: a header of %u bytes, where ",
                layout->tag_width);
    add_flag_meaning(text, layout->allocated, "the block");
    if (layout->prev_allocated.mask != 0) {
        text_add(text, " and ");
        add_flag_meaning(text, layout->prev_allocated, "the one before it");
    }
    if (layout->link_count == 0) {
        text_add(text, ". It found no links.");
    } else {
        text_printf(text, "; links of %u bytes.", layout->link_code.width);
    }
}

void block_history_finish(block_history_t *history, const heap_layout_t *layout, text_t *page)
{
    text_t sentence = {0};
    if (layout->is_known) {
        describe_layout(&sentence, layout);
    } else {
        text_add(&sentence, "The driver could not learn this allocator's block layout, so it draws "
                            "plain words, with no blocks.");
    }
    json_add_string(page, "layout", text_string(&sentence));
    for (size_t i = 0; i < history->count; i++) {
        add_drawn_block(&history->ended, layout, history->blocks[i], UINT32_MAX);
    }
    text_printf(page, ", \"blocks\": [%s]", text_string(&history->ended));
    text_free(&sentence);
    text_free(&history->ended);
    free(history->blocks);
    *history = (block_history_t){0};
}

/* ---- Links ---- */

uint64_t link_target(const audit_t *audit, const logged_t *store)
{
    const heap_layout_t *layout = audit->layout;
    word_t word = word_of(store);
    if (store->kind != ACCESS_WRITE || snapshot_writer(audit->snapshot, word) != store) {
        return NO_BLOCK;
    }
    uint64_t target = NO_BLOCK;
    bool is_a_head = is_head(layout, word), is_a_variable = word.region != REGION_HEAP;
    if ((is_a_head || is_a_variable) && store->length == layout->head_code.width) {
        target = follow_link(layout, audit->snapshot, layout->head_code, word, 0);
    }
    if (!is_a_head && free_chunk_at(audit, target) == NULL) {
        target = NO_BLOCK; /* a variable that we did not learn is a head only if it leads to a free
                              block */
    }
    for (size_t link = 0; word.region == REGION_HEAP && link < layout->link_count; link++) {
        uint64_t block = word.offset - (uint64_t)layout->links[link];
        if (free_chunk_at(audit, block) != NULL) {
            target = follow_link(layout, audit->snapshot, layout->link_code, word, block);
        }
    }
    bool is_a_place = target < JUNK_LINK && target % BLOCKMAP_GRAIN == 0;
    return is_a_place ? target - layout->lead : NO_BLOCK;
}
