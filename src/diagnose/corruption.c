/* corruption.c - the few stores that break one invariant of a heap. */
#include "diagnose/corruption.h"

#include <string.h>

enum {
    TAG_BYTES = 4,       /* of a wider tag, only these hold anything */
    SIZE_STEP = 16,      /* a size that is off by this is still aligned */
    SMALLEST_USED = 32,  /* a smaller block may be a mini block, with rules of its own */
    LARGEST_PAGE = 65536 /* what lies this far past the break reads as zeros, on any machine */
};

/* A change in the making. Its edits are made to the snapshot too, until they are undone. */
typedef struct {
    const heap_layout_t *layout;
    const audit_t *sound;
    snapshot_t *snapshot;
    change_t *change;
    bool was_unknown[MAX_EDITS][2];
    bool has_failed;
} draft_t;

/* ---- Stores ---- */

static uint64_t peek(const draft_t *draft, word_t word, unsigned width)
{
    uint64_t value = 0;
    snapshot_read(draft->snapshot, word, width, &value);
    return value;
}

/* Fills a word that held nothing of the allocator's. */
static void put_new(draft_t *draft, word_t word, unsigned width, uint64_t value)
{
    change_t *change = draft->change;
    uint64_t heap_size = draft->snapshot->heap_size;
    bool is_in_heap = word.offset < heap_size && width <= heap_size - word.offset;
    draft->has_failed |= !is_in_heap || change->count == MAX_EDITS - 1;
    if (draft->has_failed) {
        return;
    }
    size_t index = change->count++;
    change->edits[index] = (edit_t){.offset = word.offset, .value = value, .width = width};
    change->before[index] = peek(draft, word, width);

    snapshot_area_t *heap = &draft->snapshot->areas[REGION_HEAP];
    memcpy(heap->bytes + word.offset, &value, width);
    bool *is_unknown = &heap->is_unknown[word.offset / TAG_BYTES];
    for (size_t half = 0; half * TAG_BYTES < width; half++) {
        draft->was_unknown[index][half] = is_unknown[half];
        is_unknown[half] = false;
    }
}

/* Replaces a word that the allocator wrote. */
static void put_over(draft_t *draft, word_t word, unsigned width, uint64_t value)
{
    uint64_t old = 0;
    draft->has_failed |= !snapshot_read(draft->snapshot, word, width, &old);
    put_new(draft, word, width, value);
    if (!draft->has_failed) {
        draft->change->depends[draft->change->count - 1] = true;
    }
}

static void undo_draft(const draft_t *draft)
{
    snapshot_area_t *heap = &draft->snapshot->areas[REGION_HEAP];
    for (size_t index = draft->change->count; index-- > 0;) {
        edit_t edit = draft->change->edits[index];
        memcpy(heap->bytes + edit.offset, &draft->change->before[index], edit.width);
        for (size_t half = 0; half * TAG_BYTES < edit.width; half++) {
            heap->is_unknown[edit.offset / TAG_BYTES + half] = draft->was_unknown[index][half];
        }
    }
}

/* ---- Tags ---- */

static uint64_t resized_tag(const draft_t *draft, word_t tag, int64_t bytes)
{
    const heap_layout_t *layout = draft->layout;
    return peek(draft, tag, TAG_BYTES) + ((uint64_t)(bytes / layout->unit) << layout->shift);
}

static void resize_tag(draft_t *draft, word_t tag, int64_t bytes)
{
    put_over(draft, tag, TAG_BYTES, resized_tag(draft, tag, bytes));
}

static bool has_own_footer(const draft_t *draft, const chunk_t *chunk)
{
    const heap_layout_t *layout = draft->layout;
    word_t footer = footer_word(layout, chunk->at, chunk->size);
    return layout->footer_back > 0 && size_in_tag(layout, draft->snapshot, footer) == chunk->size;
}

/* A footer may repeat the header's flags, or only some. `ignored` are bits that it may lack. */
static void flip_flag(draft_t *draft, const chunk_t *chunk, flag_bit_t flag, uint32_t ignored)
{
    word_t word = flag_word(flag, chunk->at);
    word_t footer = footer_word(draft->layout, chunk->at, chunk->size);
    uint64_t value = peek(draft, word, TAG_BYTES), in_footer = peek(draft, footer, TAG_BYTES);
    if (has_own_footer(draft, chunk) && ((value ^ in_footer) & ~(uint64_t)ignored) == 0) {
        put_over(draft, footer, TAG_BYTES, in_footer ^ flag.mask);
    }
    put_over(draft, word, TAG_BYTES, value ^ flag.mask);
}

static unsigned footer_width(const heap_layout_t *layout)
{
    return layout->footer_back >= layout->lead + 2 * TAG_BYTES ? 2 * TAG_BYTES : TAG_BYTES;
}

/* The footer is the header, but for the bits in which a real free block's two tags differ. */
static void add_missing_footer(draft_t *draft, const chunk_t *chunk)
{
    const heap_layout_t *layout = draft->layout;
    if (layout->footer_back == 0 || has_own_footer(draft, chunk)) {
        return;
    }
    for (size_t i = 0; i < draft->sound->count; i++) {
        const chunk_t *model = &draft->sound->chunks[i];
        if (model->is_free && model->size >= SMALLEST_USED && has_own_footer(draft, model)) {
            unsigned width = footer_width(layout);
            uint64_t footer = peek(draft, footer_word(layout, model->at, model->size), width);
            uint64_t differing = footer ^ peek(draft, header_word(layout, model->at), TAG_BYTES);
            uint64_t header = peek(draft, header_word(layout, chunk->at), TAG_BYTES);
            put_new(draft, footer_word(layout, chunk->at, chunk->size), width,
                    (header & ~differing) | (footer & differing));
            return;
        }
    }
    draft->has_failed = true;
}

/* Makes a free block allocated, or the reverse, in every tag that tells. It touches no link. */
static void flip_state(draft_t *draft, const chunk_t *chunk)
{
    const heap_layout_t *layout = draft->layout;
    flip_flag(draft, chunk, layout->allocated, layout->prev_allocated.mask);
    if (!chunk->is_free) {
        add_missing_footer(draft, chunk);
    }
    if (layout->prev_allocated.mask != 0) {
        flip_flag(draft, chunk + 1, layout->prev_allocated, 0);
    }
}

/* ---- Links ---- */

/* The inverse of follow_link. */
static void set_link(draft_t *draft, const chunk_t *from, size_t link, const chunk_t *to)
{
    link_code_t code = draft->layout->link_code;
    const uint64_t origins[] = {[FROM_ZERO] = -draft->snapshot->watched->heap_start,
                                [FROM_HEAP] = 0,
                                [FROM_BLOCK] = from->at};
    int64_t value = (int64_t)(to->at - origins[code.origin] - (uint64_t)code.bias) / code.scale;
    word_t word = link_word(draft->layout, from->at, link);
    (from->is_free ? put_over : put_new)(draft, word, code.width, (uint64_t)value);
    if (!draft->has_failed) {
        draft->change->edits[draft->change->count - 1].is_address = code.origin == FROM_ZERO;
    }
}

static bool has_lists(const heap_layout_t *layout)
{
    return layout->link_count > 0 && !layout->is_tree;
}

static bool has_back_links(const heap_layout_t *layout)
{
    return has_lists(layout) && layout->link_count > LINK_PREV;
}

static void join_blocks(draft_t *draft, const chunk_t *first, const chunk_t *second)
{
    set_link(draft, first, LINK_NEXT, second);
    if (has_back_links(draft->layout)) {
        set_link(draft, second, LINK_PREV, first);
    }
}

/* The next two return NULL at an end of the list, and for a block that is on none. */
static const chunk_t *next_on_list(const draft_t *draft, const chunk_t *chunk)
{
    const heap_layout_t *layout = draft->layout;
    if (!has_lists(layout) || !chunk->is_listed || !has_room_for_links(layout, chunk->size)) {
        return NULL;
    }
    word_t word = link_word(layout, chunk->at, LINK_NEXT);
    const chunk_t *next = free_chunk_at(
        draft->sound, follow_link(layout, draft->snapshot, layout->link_code, word, chunk->at));
    return next != chunk && next != NULL && !next->has_head ? next : NULL;
}

static const chunk_t *previous_on_list(const draft_t *draft, const chunk_t *chunk)
{
    bool has_one = has_lists(draft->layout) && chunk->is_listed && !chunk->has_head;
    return has_one ? free_chunk_at(draft->sound, chunk->listed_after) : NULL;
}

/* Whether a block could go between two others, even on a list that is kept by size or address. */
static bool fits_between(const chunk_t *chunk, const chunk_t *first, const chunk_t *second)
{
    bool size_fits = chunk->size >= min_u64(first->size, second->size) &&
                     chunk->size <= max_u64(first->size, second->size);
    bool address_fits = second->at < first->at || (first->at < chunk->at && chunk->at < second->at);
    return size_fits && address_fits;
}

/* A tree cannot be added to without knowing its rules, so there the block stays outside. */
static bool add_to_a_list(draft_t *draft, const chunk_t *chunk)
{
    for (size_t i = 0; i < draft->sound->count; i++) {
        const chunk_t *first = &draft->sound->chunks[i], *second = next_on_list(draft, first);
        if (second != NULL && fits_between(chunk, first, second)) {
            join_blocks(draft, first, chunk);
            join_blocks(draft, chunk, second);
            return true;
        }
    }
    return !has_lists(draft->layout);
}

/* ---- The recipes. Each is given a block that has a neighbour on both sides. ---- */

static bool end_the_walk_early(draft_t *draft, const chunk_t *chunk)
{
    const heap_layout_t *layout = draft->layout;
    resize_tag(draft, header_word(layout, chunk->at), (int64_t)layout->bias - (int64_t)chunk->size);
    return chunk->payload != NULL;
}

static bool run_past_the_end(draft_t *draft, const chunk_t *chunk)
{
    uint64_t excess = round_up(draft->snapshot->heap_size - chunk->at, SIZE_STEP) + LARGEST_PAGE;
    resize_tag(draft, header_word(draft->layout, chunk->at), (int64_t)excess);
    return chunk->payload != NULL;
}

static bool spoil_footer(draft_t *draft, const chunk_t *chunk)
{
    bool has_one = has_own_footer(draft, chunk);
    resize_tag(draft, footer_word(draft->layout, chunk->at, chunk->size), SIZE_STEP);
    return has_one;
}

static bool spoil_footer_flag(draft_t *draft, const chunk_t *chunk)
{
    word_t footer = footer_word(draft->layout, chunk->at, chunk->size);
    put_over(draft, footer, TAG_BYTES,
             peek(draft, footer, TAG_BYTES) ^ draft->layout->allocated.mask);
    return has_own_footer(draft, chunk);
}

/* A checker that believes the bit steps back by a footer, which must not be the user's junk. */
static bool deny_allocated_neighbour(draft_t *draft, const chunk_t *chunk)
{
    add_missing_footer(draft, chunk - 1);
    flip_flag(draft, chunk, draft->layout->prev_allocated, 0);
    return chunk[-1].payload != NULL && chunk->payload != NULL;
}

static bool deny_free_neighbour(draft_t *draft, const chunk_t *chunk)
{
    flip_flag(draft, chunk, draft->layout->prev_allocated, 0);
    return chunk[-1].is_free;
}

static bool free_the_epilogue(draft_t *draft, const chunk_t *chunk)
{
    (void)chunk;
    word_t word = flag_word(draft->layout->allocated, draft->sound->end);
    put_over(draft, word, TAG_BYTES, peek(draft, word, TAG_BYTES) ^ draft->layout->allocated.mask);
    return true;
}

static void free_without_listing(draft_t *draft, const chunk_t *chunk)
{
    const heap_layout_t *layout = draft->layout;
    flip_state(draft, chunk);
    for (size_t link = 0; layout->is_tree && link < layout->link_count; link++) {
        put_new(draft, link_word(layout, chunk->at, link), layout->link_code.width, 0);
    }
}

static bool forget_to_merge(draft_t *draft, const chunk_t *chunk)
{
    if (chunk->payload == NULL || chunk[-1].is_free == chunk[1].is_free) {
        return false;
    }
    free_without_listing(draft, chunk);
    return add_to_a_list(draft, chunk);
}

static bool forget_to_list(draft_t *draft, const chunk_t *chunk)
{
    if (draft->layout->is_tree) {
        free_without_listing(draft, chunk);
        return chunk->payload != NULL;
    }
    const chunk_t *previous = previous_on_list(draft, chunk), *next = next_on_list(draft, chunk);
    if (previous == NULL || next == NULL) {
        return false;
    }
    join_blocks(draft, previous, next);
    return true;
}

static bool forget_to_unlink(draft_t *draft, const chunk_t *chunk)
{
    if (!chunk->is_listed) {
        return false;
    }
    flip_state(draft, chunk);
    return true;
}

static bool close_a_circle(draft_t *draft, const chunk_t *chunk)
{
    const chunk_t *previous = previous_on_list(draft, chunk);
    if (previous == NULL || next_on_list(draft, chunk) == NULL) {
        return false;
    }
    set_link(draft, chunk, LINK_NEXT, previous);
    return true;
}

static bool spoil_back_link(draft_t *draft, const chunk_t *chunk)
{
    const chunk_t *next = next_on_list(draft, chunk);
    if (!has_back_links(draft->layout) || previous_on_list(draft, chunk) == NULL || next == NULL) {
        return false;
    }
    set_link(draft, chunk, LINK_PREV, next);
    return true;
}

#define VIOLATION(name) (UINT32_C(1) << VIOLATION_##name)

/* The audit knows which payloads are live. No checker does, so to one these are no violation. */
#define SEEN_BY_DRIVER_ONLY \
    (VIOLATION(TOO_SMALL) | VIOLATION(MARKED_FREE) | VIOLATION(SWALLOWED) | VIOLATION(LEAK))

enum { RECIPES_EACH = 2 };

static const struct {
    violation_kind_t name;
    struct recipe {
        bool (*apply)(draft_t *draft, const chunk_t *chunk);
        uint32_t breaks; /* one of these must follow */
        const char *description;
    } recipes[RECIPES_EACH];
} plantings[INVARIANTS_PLANTED] = {
    {VIOLATION_NO_HEADER,
     {{end_the_walk_early, VIOLATION(NO_HEADER), "a size of 0 in the middle of the heap"},
      {run_past_the_end, VIOLATION(NO_HEADER), "a size that runs past the end of the heap"}}},
    {VIOLATION_FREE_FOOTER,
     {{spoil_footer, VIOLATION(FREE_FOOTER) | VIOLATION(USED_FOOTER),
       "a footer whose size is not its header's"},
      {spoil_footer_flag, VIOLATION(FREE_FOOTER) | VIOLATION(USED_FOOTER),
       "a footer whose allocated bit is not its header's"}}},
    {VIOLATION_PREV_BIT,
     {{deny_allocated_neighbour, VIOLATION(PREV_BIT),
       "a prev bit that calls an allocated block free"},
      {deny_free_neighbour, VIOLATION(PREV_BIT), "a prev bit that calls a free block allocated"}}},
    {VIOLATION_NO_EPILOGUE,
     {{free_the_epilogue, VIOLATION(NO_EPILOGUE), "an epilogue that is marked free"}}},
    {VIOLATION_UNMERGED, {{forget_to_merge, VIOLATION(UNMERGED), "two free blocks side by side"}}},
    {VIOLATION_UNLISTED,
     {{forget_to_list, VIOLATION(UNLISTED), "a free block that is on no list"}}},
    {VIOLATION_LISTED_NOT_FREE,
     {{forget_to_unlink, VIOLATION(LISTED_NOT_FREE), "an allocated block that is still on a list"},
      {close_a_circle, VIOLATION(LISTED_TWICE), "a list that runs into itself"}}},
    {VIOLATION_BACK_LINK,
     {{spoil_back_link, VIOLATION(BACK_LINK), "a prev link that does not lead back"}}},
};

const char *planted_invariant(size_t invariant)
{
    assert(invariant < INVARIANTS_PLANTED);
    return invariant_name(plantings[invariant].name);
}

/* ---- Finding a place ---- */

/* The violations that always come with the one that is wanted. */
static uint32_t implied_by(uint32_t wanted, const heap_layout_t *layout)
{
    uint32_t implied = wanted | SEEN_BY_DRIVER_ONLY | VIOLATION(STALE_POINTER);
    if ((wanted & (VIOLATION(LISTED_NOT_FREE) | VIOLATION(LISTED_TWICE))) != 0) {
        /* The audit stops there, and loses the rest of the list. */
        implied |= VIOLATION(UNLISTED) | VIOLATION(BACK_LINK) | VIOLATION(FIRST_BACK_LINK);
    }
    if (wanted == VIOLATION(UNMERGED) && layout->is_tree) {
        implied |= VIOLATION(UNLISTED);
    }
    return implied;
}

static bool audit_confirms(const draft_t *draft, uint32_t wanted, uint32_t not_kept)
{
    audit_t audit = {0};
    audit_heap(&audit, draft->layout, draft->snapshot);
    uint32_t fresh = audit.broken & ~draft->sound->broken;
    audit_free(&audit);
    bool has_wanted = wanted == 0 || (fresh & wanted & ~not_kept) != 0;
    return has_wanted && (fresh & ~implied_by(wanted, draft->layout)) == 0;
}

/* Tries each block but the first and the last, from a random one on. */
static bool find_a_place(change_t *change, const site_search_t *search, const struct recipe *recipe)
{
    const audit_t *audit = search->audit;
    size_t count = audit->count > 2 && audit->is_whole ? audit->count - 2 : 0;
    size_t start = (size_t)random_below(search->random, count);
    bool is_found = false;
    for (size_t i = 0; i < count && !is_found; i++) {
        const chunk_t *chunk = &audit->chunks[1 + (start + i) % count];
        *change = (change_t){.description = recipe->description};
        draft_t draft = {audit->layout, audit, search->snapshot, change, {{false}}, false};
        is_found = chunk->size >= SMALLEST_USED && has_room_for_links(audit->layout, chunk->size) &&
                   recipe->apply(&draft, chunk) && !draft.has_failed &&
                   audit_confirms(&draft, recipe->breaks, search->not_kept);
        undo_draft(&draft);
    }
    return is_found;
}

bool break_invariant(change_t *change, const site_search_t *search, size_t invariant, size_t turn)
{
    assert(invariant < INVARIANTS_PLANTED);
    for (size_t i = 0; i < RECIPES_EACH; i++) {
        const struct recipe *recipe = &plantings[invariant].recipes[(turn + i) % RECIPES_EACH];
        if ((recipe->breaks & ~search->not_kept) != 0 && find_a_place(change, search, recipe)) {
            return true;
        }
    }
    return false;
}

/* ---- The changes that are not about one invariant ---- */

/* Only where a header is one word: a longer one has fields that we do not understand. */
static bool shift_boundary(draft_t *draft, const chunk_t *chunk)
{
    const heap_layout_t *layout = draft->layout;
    const chunk_t *next = chunk + 1;
    if (chunk->payload == NULL || next->payload == NULL || layout->lead > layout->tag_width ||
        next->size < chunk->size + SIZE_STEP + SIZE_STEP) {
        return false;
    }
    word_t header = header_word(layout, next->at),
           footer = footer_word(layout, chunk->at, chunk->size);
    uint64_t new_header = resized_tag(draft, header, -SIZE_STEP);
    if (has_own_footer(draft, chunk) && has_own_footer(draft, next)) {
        put_new(draft, heap_word(footer.offset + SIZE_STEP), footer_width(layout),
                resized_tag(draft, footer, SIZE_STEP));
        resize_tag(draft, footer_word(layout, next->at, next->size), -SIZE_STEP);
    }
    put_new(draft, heap_word(header.offset + SIZE_STEP), layout->tag_width, new_header);
    resize_tag(draft, header_word(layout, chunk->at), SIZE_STEP);
    return true;
}

bool move_a_boundary(change_t *change, const site_search_t *search)
{
    return find_a_place(change, search, &(struct recipe){shift_boundary, 0, "a moved boundary"});
}

/* A larger number may be the address of a variable, which differs from build to build. */
static bool may_be_flipped(const snapshot_t *snapshot, const logged_t *read)
{
    enum { BELOW_ANY_PROGRAM = 1 << 22 };
    word_t word = heap_word(read->offset);
    const logged_t *store = snapshot_writer(snapshot, word);
    uint64_t value = 0;
    return read->region == REGION_HEAP && snapshot_next_read(snapshot, word) == read &&
           store != NULL && store->kind == ACCESS_WRITE && read->length > 0 &&
           read->length <= sizeof value && snapshot_read(snapshot, word, read->length, &value) &&
           (value < BELOW_ANY_PROGRAM ||
            value - snapshot->watched->heap_start < snapshot->heap_size);
}

/* Bits 4 to 7 count in any size or link, and bit 0 in any tag. The others may be spare. */
bool flip_a_bit(change_t *change, const site_search_t *search)
{
    snapshot_t *snapshot = search->snapshot;
    const logged_t *chosen = NULL;
    uint64_t candidates = 0;
    for (size_t at = snapshot->next_start; at < snapshot->next_end; at++) {
        if (may_be_flipped(snapshot, &snapshot->log[at]) &&
            random_below(search->random, ++candidates) == 0) {
            chosen = &snapshot->log[at];
        }
    }
    if (chosen == NULL) {
        return false;
    }
    uint64_t value = chosen->value;
    bool is_link = value == 0 || value - snapshot->watched->heap_start < snapshot->heap_size;
    uint64_t bit = random_between(search->random, is_link ? 4 : 3, 7);
    uint64_t mask = bit == 3 ? 1 : UINT64_C(1) << bit;

    *change = (change_t){.description = "one wrong bit in a word that the next op reads"};
    draft_t draft = {.snapshot = snapshot, .change = change};
    word_t word = heap_word(chosen->offset);
    put_over(&draft, word, 1, peek(&draft, word, 1) ^ mask);
    undo_draft(&draft);
    return !draft.has_failed;
}
