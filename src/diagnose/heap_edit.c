/* heap_edit.c - changing the tags and links of a heap whose layout is known. */
#include "diagnose/heap_edit.h"

#include <string.h>

/* ---- Stores ---- */

uint64_t read_word(const heap_editor_t *editor, word_t word, unsigned width)
{
    uint64_t value = 0;
    snapshot_read(editor->snapshot, word, width, &value);
    return value;
}

void write_new_word(heap_editor_t *editor, word_t word, unsigned width, uint64_t value)
{
    change_t *change = editor->change;
    uint64_t heap_size = editor->snapshot->heap_size;
    bool is_in_heap = word.offset < heap_size && width <= heap_size - word.offset;
    editor->has_failed |= !is_in_heap || change->count == MAX_EDITS - 1;
    if (editor->has_failed) {
        return;
    }
    size_t index = change->count++;
    change->edits[index] = (edit_t){.offset = word.offset, .value = value, .width = width};
    change->before[index] = read_word(editor, word, width);

    snapshot_area_t *heap = &editor->snapshot->areas[REGION_HEAP];
    memcpy(heap->bytes + word.offset, &value, width);
    bool *is_unknown = &heap->is_unknown[word.offset / TAG_BYTES];
    for (size_t half = 0; half * TAG_BYTES < width; half++) {
        editor->was_unknown[index][half] = is_unknown[half];
        is_unknown[half] = false;
    }
}

void overwrite_word(heap_editor_t *editor, word_t word, unsigned width, uint64_t value)
{
    uint64_t old = 0;
    editor->has_failed |= !snapshot_read(editor->snapshot, word, width, &old);
    write_new_word(editor, word, width, value);
    if (!editor->has_failed) {
        editor->change->replaces_allocators_word[editor->change->count - 1] = true;
    }
}

void undo_edits(const heap_editor_t *editor)
{
    snapshot_area_t *heap = &editor->snapshot->areas[REGION_HEAP];
    for (size_t index = editor->change->count; index-- > 0;) {
        edit_t edit = editor->change->edits[index];
        memcpy(heap->bytes + edit.offset, &editor->change->before[index], edit.width);
        for (size_t half = 0; half * TAG_BYTES < edit.width; half++) {
            heap->is_unknown[edit.offset / TAG_BYTES + half] = editor->was_unknown[index][half];
        }
    }
}

/* ---- Tags ---- */

uint64_t resized_tag(const heap_editor_t *editor, word_t tag, int64_t bytes)
{
    const heap_layout_t *layout = editor->layout;
    return read_word(editor, tag, TAG_BYTES) + ((uint64_t)(bytes / layout->unit) << layout->shift);
}

void resize_tag(heap_editor_t *editor, word_t tag, int64_t bytes)
{
    overwrite_word(editor, tag, TAG_BYTES, resized_tag(editor, tag, bytes));
}

bool has_matching_footer(const heap_editor_t *editor, const chunk_t *chunk)
{
    const heap_layout_t *layout = editor->layout;
    word_t footer = footer_word(layout, chunk->at, chunk->size);
    return layout->footer_back > 0 && size_in_tag(layout, editor->snapshot, footer) == chunk->size;
}

void flip_flag(heap_editor_t *editor, const chunk_t *chunk, flag_bit_t flag, uint32_t ignored)
{
    word_t word = flag_word(flag, chunk->at);
    word_t footer = footer_word(editor->layout, chunk->at, chunk->size);
    uint64_t value = read_word(editor, word, TAG_BYTES),
             in_footer = read_word(editor, footer, TAG_BYTES);
    bool footer_repeats_flags = ((value ^ in_footer) & ~(uint64_t)ignored) == 0;
    if (has_matching_footer(editor, chunk) && footer_repeats_flags) {
        overwrite_word(editor, footer, TAG_BYTES, in_footer ^ flag.mask);
    }
    overwrite_word(editor, word, TAG_BYTES, value ^ flag.mask);
}

unsigned footer_width(const heap_layout_t *layout)
{
    return layout->footer_back >= layout->lead + 2 * TAG_BYTES ? 2 * TAG_BYTES : TAG_BYTES;
}

/* The new footer copies the header, except in bits where a real free block's two tags differ. */
void add_missing_footer(heap_editor_t *editor, const chunk_t *chunk)
{
    const heap_layout_t *layout = editor->layout;
    if (layout->footer_back == 0 || has_matching_footer(editor, chunk)) {
        return;
    }
    for (size_t i = 0; i < editor->audit->count; i++) {
        const chunk_t *model = &editor->audit->chunks[i];
        bool is_ordinary_free_block = model->is_free && model->size >= SMALLEST_EDITED;
        if (is_ordinary_free_block && has_matching_footer(editor, model)) {
            unsigned width = footer_width(layout);
            uint64_t footer = read_word(editor, footer_word(layout, model->at, model->size), width);
            uint64_t differing =
                footer ^ read_word(editor, header_word(layout, model->at), TAG_BYTES);
            uint64_t header = read_word(editor, header_word(layout, chunk->at), TAG_BYTES);
            write_new_word(editor, footer_word(layout, chunk->at, chunk->size), width,
                           (header & ~differing) | (footer & differing));
            return;
        }
    }
    editor->has_failed = true;
}

void flip_allocated(heap_editor_t *editor, const chunk_t *chunk)
{
    const heap_layout_t *layout = editor->layout;
    flip_flag(editor, chunk, layout->allocated, layout->prev_allocated.mask);
    if (!chunk->is_free) {
        add_missing_footer(editor, chunk);
    }
    if (layout->prev_allocated.mask != 0) {
        flip_flag(editor, chunk + 1, layout->prev_allocated, 0);
    }
}

/* ---- Links ---- */

void set_link(heap_editor_t *editor, const chunk_t *from, size_t link, const chunk_t *to)
{
    link_code_t code = editor->layout->link_code;
    uint64_t origin = link_origin(editor->snapshot, code, from->at);
    int64_t value = (int64_t)(to->at - origin - (uint64_t)code.bias) / code.scale;
    word_t word = link_word(editor->layout, from->at, link);
    if (from->is_free) {
        overwrite_word(editor, word, code.width, (uint64_t)value);
    } else {
        write_new_word(editor, word, code.width, (uint64_t)value);
    }
    if (!editor->has_failed) {
        editor->change->edits[editor->change->count - 1].is_address = code.origin == FROM_ZERO;
    }
}

void link_blocks(heap_editor_t *editor, const chunk_t *first, const chunk_t *second)
{
    set_link(editor, first, LINK_NEXT, second);
    if (has_back_links(editor->layout)) {
        set_link(editor, second, LINK_PREV, first);
    }
}

const chunk_t *next_on_list(const heap_editor_t *editor, const chunk_t *chunk)
{
    const heap_layout_t *layout = editor->layout;
    bool is_on_a_list = has_lists(layout) && chunk->is_listed;
    if (!is_on_a_list || !has_room_for_links(layout, chunk->size)) {
        return NULL;
    }
    word_t word = link_word(layout, chunk->at, LINK_NEXT);
    const chunk_t *next = free_chunk_at(
        editor->audit, follow_link(layout, editor->snapshot, layout->link_code, word, chunk->at));
    bool ends_the_list = next == NULL || next == chunk || next->has_head; /* it may be circular */
    return ends_the_list ? NULL : next;
}

const chunk_t *previous_on_list(const heap_editor_t *editor, const chunk_t *chunk)
{
    bool has_one = has_lists(editor->layout) && chunk->is_listed && !chunk->has_head;
    return has_one ? free_chunk_at(editor->audit, chunk->listed_after) : NULL;
}

/* Whether a block could go between two others, even on a list that is kept by size or address. */
static bool fits_between(const chunk_t *chunk, const chunk_t *first, const chunk_t *second)
{
    bool size_fits = chunk->size >= min_u64(first->size, second->size) &&
                     chunk->size <= max_u64(first->size, second->size);
    bool address_fits = second->at < first->at || (first->at < chunk->at && chunk->at < second->at);
    return size_fits && address_fits;
}

bool add_to_a_list(heap_editor_t *editor, const chunk_t *chunk)
{
    for (size_t i = 0; i < editor->audit->count; i++) {
        const chunk_t *first = &editor->audit->chunks[i], *second = next_on_list(editor, first);
        if (second != NULL && fits_between(chunk, first, second)) {
            link_blocks(editor, first, chunk);
            link_blocks(editor, chunk, second);
            return true;
        }
    }
    return !has_lists(editor->layout);
}
