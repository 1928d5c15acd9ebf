/* layout.c - what the words of one allocator's heap mean. */
#include "diagnose/layout.h"

uint64_t size_in_tag(const heap_layout_t *layout, const snapshot_t *snapshot, word_t tag)
{
    uint64_t value = 0;
    if (!snapshot_read(snapshot, tag, sizeof(uint32_t), &value)) {
        return 0;
    }
    uint64_t size = ((value & SIZE_BITS) >> layout->shift) * layout->unit;
    bool was_never_written = size == 0 && snapshot_writer(snapshot, tag) == NULL;
    return was_never_written ? 0 : size + layout->bias;
}

bool says_allocated(const snapshot_t *snapshot, flag_bit_t flag, word_t word)
{
    uint64_t value = 0;
    snapshot_read(snapshot, word, sizeof(uint32_t), &value);
    return (value & flag.mask) == flag.if_allocated;
}

unsigned layout_overhead(const heap_layout_t *layout)
{
    bool always_has_footer = layout->footer_back > 0 && layout->prev_allocated.mask == 0;
    return always_has_footer ? layout->footer_back : layout->lead;
}

/* Only a prev-allocated bit lets a design do without the footer of a small free block. */
bool has_room_for_links(const heap_layout_t *layout, uint64_t size)
{
    bool may_drop_footer = layout->footer_back > 0 && layout->prev_allocated.mask != 0;
    int64_t room = (int64_t)size - (may_drop_footer ? layout->footer_back : layout->lead);
    for (size_t link = 0; link < layout->link_count; link++) {
        if (layout->links[link] + (int64_t)layout->link_code.width > room) {
            return false;
        }
    }
    return true;
}

bool needs_footer(const heap_layout_t *layout, uint64_t size, bool is_free)
{
    if (layout->footer_back == 0) {
        return false;
    }
    bool is_mini = size <= layout->footer_back || !has_room_for_links(layout, size);
    return layout->prev_allocated.mask == 0 || (is_free && !is_mini);
}

uint64_t follow_link(const heap_layout_t *layout, const snapshot_t *snapshot, link_code_t code,
                     word_t word, uint64_t block)
{
    uint64_t value = 0;
    if (!snapshot_read(snapshot, word, code.width, &value)) {
        return JUNK_LINK;
    }
    uint64_t target =
        link_origin(snapshot, code, block) + value * (uint64_t)code.scale + (uint64_t)code.bias;
    if (code.width < sizeof(uint64_t)) {
        target = (uint32_t)target;
    }
    bool is_null = value == 0 && (code.origin != FROM_HEAP || target != layout->first);
    bool is_outside = target < layout->first || target >= snapshot->heap_size;
    bool is_misaligned = target % 4 != 0; /* some allocators end a list with 1 or -1 */
    return is_null || is_outside || is_misaligned ? NO_BLOCK : target;
}

bool is_head(const heap_layout_t *layout, word_t word)
{
    for (const heads_t *heads = layout->heads; heads < layout->heads + layout->head_count;
         heads++) {
        if (word.region == heads->start.region && word.offset - heads->start.offset < heads->size) {
            return true;
        }
    }
    return false;
}
