/* learn_links.c - what the probe shows of the free lists. */
#include "diagnose/learn_links.h"

#include "diagnose/audit.h"

/* The words that may be links, as offsets from the payload. */
enum { LOWEST_FIELD = -32, FIELD_STEP = 4, FIELD_COUNT = 20 };

/* What was seen of one such word, over all the free blocks. */
typedef struct {
    int offset;
    bool is_used;
    unsigned early_users; /* a bit for each block that used it before the frees */
    unsigned reads, width;
    unsigned hits, misses; /* how often it leads to a free block, and to some other place */
} field_t;

typedef struct {
    heap_layout_t *layout;
    const snapshot_t *snapshot;
    const logged_t *first_free;
    audit_t audit;
    uint64_t free_blocks[16];
    size_t free_count;
    field_t fields[FIELD_COUNT];
} link_study_t;

/*
 * Counts an access to a word of a free block. Before the frees, the word may have been a tag of
 * some other block, so uses from that time count only if several blocks agree.
 */
static void count_uses(link_study_t *study, const logged_t *access)
{
    bool is_before_frees = access < study->first_free;
    bool is_word = access->kind <= ACCESS_WRITE && (access->length == 4 || access->length == 8);
    for (size_t i = 0; is_word && access->region == REGION_HEAP && i < study->free_count; i++) {
        uint64_t index =
            (access->offset - study->free_blocks[i] - (uint64_t)LOWEST_FIELD) / FIELD_STEP;
        if (index < FIELD_COUNT) {
            field_t *field = &study->fields[index];
            field->offset = LOWEST_FIELD + (int)index * FIELD_STEP;
            field->width = access->length;
            field->early_users |= is_before_frees ? 1U << i : 0;
            field->is_used |= !is_before_frees || __builtin_popcount(field->early_users) > 3;
            field->reads += !is_before_frees && access->kind == ACCESS_READ;
        }
    }
}

static bool may_be_link(const link_study_t *study, const field_t *field, unsigned width)
{
    const heap_layout_t *layout = study->layout;
    unsigned back = (unsigned)-field->offset;
    return field->is_used && field->width == width && back != layout->header_back &&
           back != layout->allocated.back && (back != layout->footer_back || back == 0);
}

static uint64_t field_target(const link_study_t *study, link_code_t code, uint64_t block,
                             int offset)
{
    return follow_link(study->layout, study->snapshot, code, heap_word(block + (uint64_t)offset),
                       block);
}

/* An old tag can pass for an offset by chance, so an offset counts only if a free wrote it. */
static bool is_real_link(const link_study_t *study, link_code_t code, word_t word)
{
    const logged_t *store = snapshot_writer(study->snapshot, word);
    return code.origin == FROM_ZERO || (store != NULL && store >= study->first_free);
}

/* Reads every field with one encoding, and counts its hits and misses. Returns all the hits. */
static unsigned count_hits(link_study_t *study, link_code_t code)
{
    unsigned all = 0;
    for (field_t *field = study->fields; field < study->fields + FIELD_COUNT; field++) {
        field->hits = field->misses = 0;
        for (size_t i = 0; may_be_link(study, field, code.width) && i < study->free_count; i++) {
            uint64_t block = study->free_blocks[i];
            uint64_t target = field_target(study, code, block, field->offset);
            if (free_chunk_at(&study->audit, target) == NULL) {
                field->misses += target < JUNK_LINK;
            } else if (target != block) {
                field->hits +=
                    is_real_link(study, code, heap_word(block + (uint64_t)field->offset));
            }
        }
        all += field->hits;
    }
    return all;
}

/* Tries each bias that would make some word lead to some free block. */
static void try_biases(link_study_t *study, link_code_t code, const field_t *field, unsigned *most)
{
    for (size_t pair = 0; pair < study->free_count * study->free_count; pair++) {
        uint64_t from = study->free_blocks[pair / study->free_count],
                 to = study->free_blocks[pair % study->free_count], value = 0;
        snapshot_read(study->snapshot, heap_word(from + (uint64_t)field->offset), code.width,
                      &value);
        uint64_t origin = link_origin(study->snapshot, code, from);
        code.bias = (int32_t)(to - origin - value * (uint64_t)code.scale);

        /* A link leads to somewhere near a payload. An offset may also count from a prologue. */
        int64_t highest =
            -LOWEST_FIELD + (code.origin == FROM_HEAP ? (int64_t)study->layout->first : 0);
        bool is_likely = code.bias >= LOWEST_FIELD && code.bias <= highest && code.bias % 4 == 0;
        unsigned hits = value != 0 && is_likely ? count_hits(study, code) : 0;
        if (hits > *most) {
            *most = hits;
            study->layout->link_code = code;
        }
    }
}

/*
 * Chooses the encoding with the most hits. A plain pointer needs only one, and the others three. If
 * none has any, the bug may be that no link is ever set, so a plain pointer is assumed.
 */
static void learn_link_code(link_study_t *study)
{
    static const link_code_t forms[] = {
        {FROM_ZERO, 1, 0, 0},   {FROM_HEAP, 1, 0, 0},  {FROM_HEAP, 4, 0, 0},
        {FROM_HEAP, 8, 0, 0},   {FROM_HEAP, 16, 0, 0}, {FROM_BLOCK, 1, 0, 0},
        {FROM_BLOCK, -1, 0, 0}, {FROM_BLOCK, 4, 0, 0}, {FROM_BLOCK, 8, 0, 0},
    };
    const field_t *at_payload = &study->fields[-LOWEST_FIELD / FIELD_STEP];
    study->layout->link_code = (link_code_t){FROM_ZERO, 1, 0, at_payload->width};
    unsigned most = 0;
    for (size_t form = 0; form < LENGTH(forms); form++) {
        for (const field_t *field = study->fields; field < study->fields + FIELD_COUNT; field++) {
            link_code_t code = forms[form];
            code.width = field->width;
            if (may_be_link(study, field, field->width)) {
                try_biases(study, code, field, &most);
            }
        }
        most = (unsigned)max_u64(most, 2);
    }
}

/* ---- The heads ---- */

static void add_heads(link_study_t *study, word_t word)
{
    heap_layout_t *layout = study->layout;
    if (is_head(layout, word) || layout->head_count == MAX_HEADS) {
        return;
    }
    if (word.region == REGION_HEAP) {
        layout->heads[layout->head_count++] = (heads_t){heap_word(0), layout->first - layout->lead};
        return;
    }
    const span_t *variable =
        span_at(&study->snapshot->watched->map.variables[word.region], word.offset);
    if (variable != NULL) {
        layout->heads[layout->head_count++] =
            (heads_t){{word.region, variable->start}, variable->end - variable->start};
    }
}

/* A head is a word outside the blocks, in which a free stored a link to a free block. */
static void learn_head(link_study_t *study, const logged_t *store)
{
    heap_layout_t *layout = study->layout;
    word_t word = word_of(store);
    bool is_outside = word.region < REGION_HEAP ||
                      (word.region == REGION_HEAP && word.offset + layout->lead < layout->first);
    if (store->kind != ACCESS_WRITE || !is_outside || store->length < 4 || store->length > 8) {
        return;
    }
    link_code_t codes[] = {
        layout->link_code, {FROM_ZERO, 1, 0, 0}, {FROM_ZERO, 1, layout->lead, 0}};
    for (link_code_t *code = codes; code < codes + LENGTH(codes); code++) {
        code->width = store->length;
        if (free_chunk_at(&study->audit, follow_link(layout, study->snapshot, *code, word, 0))) {
            layout->head_code = *code;
            add_heads(study, word);
            return;
        }
    }
}

/* A variable that leads to the first block while that is in use cannot be a list's head. */
static void learn_start_pointer(link_study_t *study, const logged_t *store)
{
    heap_layout_t *layout = study->layout;
    word_t word = word_of(store);
    uint64_t offset = store->value - study->snapshot->watched->heap_start;
    if (store->kind == ACCESS_WRITE && word.region < REGION_HEAP &&
        (offset == layout->first || offset + layout->lead == layout->first) &&
        snapshot_writer(study->snapshot, word) == store &&
        free_chunk_at(&study->audit, layout->first) == NULL) {
        layout->start_pointer = word;
    }
}

/* ---- The shape ---- */

static uint64_t link_target(const link_study_t *study, uint64_t block, int offset)
{
    return field_target(study, study->layout->link_code, block, offset);
}

/* Tells a tree's left and right from a list's next and prev: in a tree no block is reached twice.
 */
static bool are_left_and_right(const link_study_t *study, const field_t *one, const field_t *other)
{
    for (size_t pair = 0; pair < study->free_count * study->free_count; pair++) {
        uint64_t a = study->free_blocks[pair / study->free_count],
                 b = study->free_blocks[pair % study->free_count];
        uint64_t from_a = link_target(study, a, one->offset),
                 from_b = link_target(study, b, other->offset);
        if (from_a < JUNK_LINK && (from_a == from_b || (from_a == b && from_b == a))) {
            return false;
        }
    }
    return one->hits > 0 && other->hits > 0;
}

/* Tells next from prev: next leads away from the first block of a list, and searches read it more.
 */
static int votes_for_next(const link_study_t *study, const field_t *field)
{
    enum { WEIGHT = 8 };
    int votes = (int)field->reads;
    for (size_t i = 0; i < study->free_count; i++) {
        const chunk_t *from = free_chunk_at(&study->audit, study->free_blocks[i]);
        const chunk_t *to =
            free_chunk_at(&study->audit, link_target(study, from->at, field->offset));
        if (to != NULL) {
            votes += WEIGHT * (from->has_head - to->has_head);
        }
    }
    return votes;
}

/* First takes the words that led to free blocks, and then those that were only ever NULL. */
static void choose_links(link_study_t *study)
{
    heap_layout_t *layout = study->layout;
    const field_t *chosen[MAX_LINKS];
    size_t count = 0, with_hits = 0;
    for (int pass = 0; pass < 2; pass++) {
        for (const field_t *field = study->fields; field < study->fields + FIELD_COUNT; field++) {
            bool is_link = field->hits > field->misses;
            if (pass == 1) {
                is_link = field->hits + field->misses == 0 && field->offset >= 0;
            }
            if (is_link && count < MAX_LINKS &&
                may_be_link(study, field, layout->link_code.width)) {
                chosen[count++] = field;
                with_hits += field->hits > 0;
            }
        }
    }
    layout->is_tree =
        with_hits > 2 || (count >= 2 && are_left_and_right(study, chosen[0], chosen[1]));
    layout->link_count = layout->is_tree ? count : (size_t)min_u64(count, 2);
    bool is_swapped = layout->link_count == 2 &&
                      votes_for_next(study, chosen[1]) > votes_for_next(study, chosen[0]);
    for (size_t link = 0; link < layout->link_count; link++) {
        layout->links[link] = chosen[is_swapped ? 1 - link : link]->offset;
        if (-layout->links[link] > (int)layout->lead) {
            layout->lead = (unsigned)-layout->links[link];
        }
    }
}

/*
 * In a circular list, or one with a tail pointer, two words lead to the same block. Elsewhere that
 * is a bug. If even the probe's simple frees cause it, it is taken to be the design.
 */
static void learn_list_ends(link_study_t *study)
{
    heap_layout_t *layout = study->layout;
    audit_t *audit = &study->audit;
    layout->has_tails = true;
    audit_heap(audit, layout, study->snapshot);
    layout->is_circular = (audit->broken & kind_bit(VIOLATION_LISTED_TWICE)) != 0;
    layout->has_tails = audit->has_tails || layout->is_circular;
}

void learn_links(heap_layout_t *layout, const snapshot_t *snapshot, const logged_t *first_free)
{
    link_study_t study = {.layout = layout, .snapshot = snapshot, .first_free = first_free};
    audit_heap(&study.audit, layout, snapshot);
    for (size_t i = 0; i < study.audit.count && study.free_count < LENGTH(study.free_blocks); i++) {
        if (study.audit.chunks[i].is_free &&
            study.audit.chunks[i].size > (uint64_t)FIELD_COUNT * FIELD_STEP) {
            study.free_blocks[study.free_count++] = study.audit.chunks[i].at;
        }
    }
    const watched_t *watched = snapshot->watched;
    for (const logged_t *entry = watched->log; entry < watched->log_end; entry++) {
        count_uses(&study, entry);
        learn_start_pointer(&study, entry);
    }
    learn_link_code(&study);
    if (layout->link_code.width > 0) {
        count_hits(&study, layout->link_code);
        for (const logged_t *entry = first_free; entry < snapshot->next_start; entry++) {
            learn_head(&study, entry);
        }
        audit_heap(&study.audit, layout, snapshot);
        choose_links(&study);
    }
    if (layout->link_count == 0) {
        layout->head_count = 0; /* what looked like a head was a next fit's rover */
    }
    learn_list_ends(&study);
    audit_free(&study.audit);
}
