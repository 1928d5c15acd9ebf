/* corruption.c - changes that break one invariant of a heap, and leave the others whole. */
#include "diagnose/corruption.h"

enum {
    SIZE_STEP = 16,      /* a size that is off by this is still aligned */
    LARGEST_PAGE = 65536 /* what lies this far past the break reads as zeros, on any machine */
};

/*
 * ---- The recipes ----
 * Each is given a block that has a neighbour on both sides, and returns whether the block suits it.
 * If it does not, the caller undoes any edits.
 */

static bool zero_the_size(heap_editor_t *editor, const chunk_t *chunk)
{
    const heap_layout_t *layout = editor->layout;
    resize_tag(editor, header_word(layout, chunk->at),
               (int64_t)layout->bias - (int64_t)chunk->size);
    return chunk->payload != NULL;
}

static bool run_past_the_end(heap_editor_t *editor, const chunk_t *chunk)
{
    uint64_t excess = round_up(editor->snapshot->heap_size - chunk->at, SIZE_STEP) + LARGEST_PAGE;
    resize_tag(editor, header_word(editor->layout, chunk->at), (int64_t)excess);
    return chunk->payload != NULL;
}

static bool change_footer_size(heap_editor_t *editor, const chunk_t *chunk)
{
    bool has_one = has_matching_footer(editor, chunk);
    resize_tag(editor, footer_word(editor->layout, chunk->at, chunk->size), SIZE_STEP);
    return has_one;
}

static bool change_footer_flag(heap_editor_t *editor, const chunk_t *chunk)
{
    word_t footer = footer_word(editor->layout, chunk->at, chunk->size);
    overwrite_word(editor, footer, TAG_BYTES,
                   read_word(editor, footer, TAG_BYTES) ^ editor->layout->allocated.mask);
    return has_matching_footer(editor, chunk);
}

/* A checker that believes the bit will read the footer before this block, so there must be one. */
static bool call_previous_free(heap_editor_t *editor, const chunk_t *chunk)
{
    add_missing_footer(editor, chunk - 1);
    flip_flag(editor, chunk, editor->layout->prev_allocated, 0);
    return chunk[-1].payload != NULL && chunk->payload != NULL;
}

static bool call_previous_allocated(heap_editor_t *editor, const chunk_t *chunk)
{
    flip_flag(editor, chunk, editor->layout->prev_allocated, 0);
    return chunk[-1].is_free;
}

static bool free_the_epilogue(heap_editor_t *editor, const chunk_t *chunk)
{
    (void)chunk;
    word_t word = flag_word(editor->layout->allocated, editor->audit->end);
    overwrite_word(editor, word, TAG_BYTES,
                   read_word(editor, word, TAG_BYTES) ^ editor->layout->allocated.mask);
    return true;
}

static void free_without_listing(heap_editor_t *editor, const chunk_t *chunk)
{
    const heap_layout_t *layout = editor->layout;
    flip_allocated(editor, chunk);
    for (size_t link = 0; layout->is_tree && link < layout->link_count; link++) {
        write_new_word(editor, link_word(layout, chunk->at, link), layout->link_code.width, 0);
    }
}

static bool forget_to_merge(heap_editor_t *editor, const chunk_t *chunk)
{
    if (chunk->payload == NULL || chunk[-1].is_free == chunk[1].is_free) {
        return false;
    }
    free_without_listing(editor, chunk);
    return add_to_a_list(editor, chunk);
}

static bool forget_to_list(heap_editor_t *editor, const chunk_t *chunk)
{
    if (editor->layout->is_tree) {
        free_without_listing(editor, chunk);
        return chunk->payload != NULL;
    }
    const chunk_t *previous = previous_on_list(editor, chunk), *next = next_on_list(editor, chunk);
    if (previous == NULL || next == NULL) {
        return false;
    }
    link_blocks(editor, previous, next);
    return true;
}

static bool forget_to_unlink(heap_editor_t *editor, const chunk_t *chunk)
{
    if (!chunk->is_listed) {
        return false;
    }
    flip_allocated(editor, chunk);
    return true;
}

static bool make_a_cycle(heap_editor_t *editor, const chunk_t *chunk)
{
    const chunk_t *previous = previous_on_list(editor, chunk);
    if (previous == NULL || next_on_list(editor, chunk) == NULL) {
        return false;
    }
    set_link(editor, chunk, LINK_NEXT, previous);
    return true;
}

static bool misdirect_back_link(heap_editor_t *editor, const chunk_t *chunk)
{
    const chunk_t *next = next_on_list(editor, chunk);
    bool is_mid_list = previous_on_list(editor, chunk) != NULL && next != NULL;
    if (!is_mid_list || !has_back_links(editor->layout)) {
        return false;
    }
    set_link(editor, chunk, LINK_PREV, next);
    return true;
}

#define VIOLATION(name) (UINT32_C(1) << VIOLATION_##name)

/* Our audit finds these only because it knows which payloads are live. No checker could. */
#define SEEN_BY_DRIVER_ONLY \
    (VIOLATION(TOO_SMALL) | VIOLATION(MARKED_FREE) | VIOLATION(SWALLOWED) | VIOLATION(LEAK))

enum { MAX_RECIPES = 2 };

static const struct {
    violation_kind_t name;
    struct recipe {
        bool (*apply)(heap_editor_t *editor, const chunk_t *chunk);
        uint32_t breaks; /* the audit must then find one of these */
        const char *description;
    } recipes[MAX_RECIPES];
} invariants[INVARIANTS_PLANTED] = {
    {VIOLATION_NO_HEADER,
     {{zero_the_size, VIOLATION(NO_HEADER), "a size of 0 in the middle of the heap"},
      {run_past_the_end, VIOLATION(NO_HEADER), "a size that runs past the end of the heap"}}},
    {VIOLATION_FREE_FOOTER,
     {{change_footer_size, VIOLATION(FREE_FOOTER) | VIOLATION(USED_FOOTER),
       "a footer whose size is not its header's"},
      {change_footer_flag, VIOLATION(FREE_FOOTER) | VIOLATION(USED_FOOTER),
       "a footer whose allocated bit is not its header's"}}},
    {VIOLATION_PREV_BIT,
     {{call_previous_free, VIOLATION(PREV_BIT), "a prev bit that calls an allocated block free"},
      {call_previous_allocated, VIOLATION(PREV_BIT),
       "a prev bit that calls a free block allocated"}}},
    {VIOLATION_NO_EPILOGUE,
     {{free_the_epilogue, VIOLATION(NO_EPILOGUE), "an epilogue that is marked free"}}},
    {VIOLATION_UNMERGED, {{forget_to_merge, VIOLATION(UNMERGED), "two free blocks side by side"}}},
    {VIOLATION_UNLISTED,
     {{forget_to_list, VIOLATION(UNLISTED), "a free block that is on no list"}}},
    {VIOLATION_LISTED_NOT_FREE,
     {{forget_to_unlink, VIOLATION(LISTED_NOT_FREE), "an allocated block that is still on a list"},
      {make_a_cycle, VIOLATION(LISTED_TWICE), "a list that runs into itself"}}},
    {VIOLATION_BACK_LINK,
     {{misdirect_back_link, VIOLATION(BACK_LINK), "a prev link that does not lead back"}}},
};

const char *planted_invariant(size_t invariant)
{
    assert(invariant < INVARIANTS_PLANTED);
    return invariant_name(invariants[invariant].name);
}

/* ---- Finding a place ---- */

/* The violations that always come with the one that is wanted. */
static uint32_t implied_by(uint32_t wanted, const heap_layout_t *layout)
{
    uint32_t implied = wanted | SEEN_BY_DRIVER_ONLY | VIOLATION(STALE_POINTER);
    if ((wanted & (VIOLATION(LISTED_NOT_FREE) | VIOLATION(LISTED_TWICE))) != 0) {
        /* The audit stops at that block, so it never sees the rest of the list. */
        implied |= VIOLATION(UNLISTED) | VIOLATION(BACK_LINK) | VIOLATION(FIRST_BACK_LINK);
    }
    if (wanted == VIOLATION(UNMERGED) && layout->is_tree) {
        implied |= VIOLATION(UNLISTED);
    }
    return implied;
}

static bool audit_confirms(const heap_editor_t *editor, uint32_t wanted, uint32_t broken_by_design)
{
    audit_t audit = {0};
    audit_heap(&audit, editor->layout, editor->snapshot);
    uint32_t newly_broken = audit.broken & ~editor->audit->broken;
    audit_free(&audit);
    bool has_wanted = wanted == 0 || (newly_broken & wanted & ~broken_by_design) != 0;
    return has_wanted && (newly_broken & ~implied_by(wanted, editor->layout)) == 0;
}

/* Tries each block but the first and the last, starting from a random one. */
static bool apply_somewhere(change_t *change, const target_heap_t *target,
                            const struct recipe *recipe)
{
    const audit_t *audit = target->audit;
    bool has_inner_blocks = audit->count > 2 && audit->is_whole;
    size_t count = has_inner_blocks ? audit->count - 2 : 0;
    size_t start = (size_t)random_below(target->random, count);
    bool is_found = false;
    for (size_t i = 0; i < count && !is_found; i++) {
        const chunk_t *chunk = &audit->chunks[1 + (start + i) % count];
        if (chunk->size < SMALLEST_EDITED || !has_room_for_links(audit->layout, chunk->size)) {
            continue;
        }
        *change = (change_t){.description = recipe->description};
        heap_editor_t editor = {audit->layout, audit, target->snapshot, .change = change};
        bool was_applied = recipe->apply(&editor, chunk) && !editor.has_failed;
        is_found = was_applied && audit_confirms(&editor, recipe->breaks, target->broken_by_design);
        undo_edits(&editor);
    }
    return is_found;
}

bool break_invariant(change_t *change, const target_heap_t *target, size_t invariant, size_t turn)
{
    assert(invariant < INVARIANTS_PLANTED);
    for (size_t i = 0; i < MAX_RECIPES; i++) {
        const struct recipe *recipe = &invariants[invariant].recipes[(turn + i) % MAX_RECIPES];
        if ((recipe->breaks & ~target->broken_by_design) != 0 &&
            apply_somewhere(change, target, recipe)) {
            return true;
        }
    }
    return false;
}

/* ---- The changes that are not about one invariant ---- */

/* The header must be one word, since a longer one has fields that we do not understand. */
static bool shift_boundary(heap_editor_t *editor, const chunk_t *chunk)
{
    const heap_layout_t *layout = editor->layout;
    const chunk_t *next = chunk + 1;
    bool both_are_live = chunk->payload != NULL && next->payload != NULL;
    bool next_can_spare_it = next->size >= chunk->size + SIZE_STEP + SIZE_STEP;
    if (!both_are_live || !next_can_spare_it || layout->lead > layout->tag_width) {
        return false;
    }
    word_t header = header_word(layout, next->at),
           footer = footer_word(layout, chunk->at, chunk->size);
    uint64_t new_header = resized_tag(editor, header, -SIZE_STEP);
    if (has_matching_footer(editor, chunk) && has_matching_footer(editor, next)) {
        write_new_word(editor, heap_word(footer.offset + SIZE_STEP), footer_width(layout),
                       resized_tag(editor, footer, SIZE_STEP));
        resize_tag(editor, footer_word(layout, next->at, next->size), -SIZE_STEP);
    }
    write_new_word(editor, heap_word(header.offset + SIZE_STEP), layout->tag_width, new_header);
    resize_tag(editor, header_word(layout, chunk->at), SIZE_STEP);
    return true;
}

bool move_a_boundary(change_t *change, const target_heap_t *target)
{
    return apply_somewhere(change, target, &(struct recipe){shift_boundary, 0, "a moved boundary"});
}

/* Whether a read of the next op relies on a word of the heap that is the same in every build. */
static bool may_be_flipped(const snapshot_t *snapshot, const logged_t *read)
{
    word_t word = heap_word(read->offset);
    if (read->region != REGION_HEAP || snapshot_next_read(snapshot, word) != read) {
        return false;
    }
    const logged_t *store = snapshot_writer(snapshot, word);
    uint64_t value = 0;
    bool was_stored = store != NULL && store->kind == ACCESS_WRITE;
    bool is_one_word = read->length > 0 && read->length <= sizeof value;
    if (!was_stored || !is_one_word || !snapshot_read(snapshot, word, read->length, &value)) {
        return false;
    }

    /* A larger number may be the address of a variable, which differs from build to build. */
    enum { BELOW_ANY_PROGRAM = 1 << 22 };
    return value < BELOW_ANY_PROGRAM || value - snapshot->watched->heap_start < snapshot->heap_size;
}

/* Bits 4 to 7 matter in any size or link, and bit 0 in any tag. A design may ignore the others. */
bool flip_a_bit(change_t *change, const target_heap_t *target)
{
    snapshot_t *snapshot = target->snapshot;
    const logged_t *chosen = NULL;
    uint64_t candidates = 0;
    for (const logged_t *read = snapshot->next_start; read < snapshot->next_end; read++) {
        if (may_be_flipped(snapshot, read) && random_below(target->random, ++candidates) == 0) {
            chosen = read;
        }
    }
    if (chosen == NULL) {
        return false;
    }
    uint64_t value = chosen->value;
    bool is_link = value == 0 || value - snapshot->watched->heap_start < snapshot->heap_size;
    uint64_t bit = random_between(target->random, is_link ? 4 : 3, 7);
    uint64_t mask = bit == 3 ? 1 : UINT64_C(1) << bit;

    *change = (change_t){.description = "one wrong bit in a word that the next op reads"};
    heap_editor_t editor = {.snapshot = snapshot, .change = change};
    word_t word = heap_word(chosen->offset);
    overwrite_word(&editor, word, 1, read_word(&editor, word, 1) ^ mask);
    undo_edits(&editor);
    return !editor.has_failed;
}
