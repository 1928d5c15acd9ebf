/* snapshot.c - the allocator's memory as it was after any op. */
#include "diagnose/snapshot.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "base/os/os.h"

enum { GRAIN = 4, LARGEST_AREA = 1 << 27 };

static size_t bytes_to_map(uint64_t size)
{
    return (size_t)(size / GRAIN * (GRAIN + 2 * sizeof(uint32_t) + sizeof(bool)));
}

/* The pages are zeros until they are used, so a large heap costs only what is written in it. */
static bool open_snapshot_area(snapshot_area_t *area, uint64_t size)
{
    size = round_up(min_u64(size, LARGEST_AREA) + 1, BLOCKMAP_GRAIN);
    uint32_t *memory = size <= LARGEST_AREA ? os_map(0, bytes_to_map(size)) : NULL;
    if (memory != NULL) {
        size_t cells = (size_t)size / GRAIN;
        *area = (snapshot_area_t){size, (unsigned char *)(memory + 2 * cells), memory,
                                  memory + cells, (bool *)(memory + 3 * cells)};
    }
    return memory != NULL;
}

static bool is_inside(const snapshot_t *snapshot, word_t word, uint64_t length)
{
    if (word.region >= REGION_ELSEWHERE) {
        return false;
    }
    uint64_t size = snapshot->areas[word.region].size;
    return word.offset < size && length <= size - word.offset;
}

static uint32_t number_of(const snapshot_t *snapshot, const logged_t *entry)
{
    return (uint32_t)(entry - snapshot->watched->log) + 1;
}

/* The entry of the log that has this number; NULL for 0. */
static const logged_t *numbered(const snapshot_t *snapshot, uint32_t number)
{
    return number > 0 ? &snapshot->watched->log[number - 1] : NULL;
}

/* Finds the end of the next call, and notes its first use of each word. */
static void look_ahead(snapshot_t *snapshot)
{
    const logged_t *access = snapshot->next_start;
    for (; access < snapshot->watched->log_end && access->kind != ACCESS_RETURN; access++) {
        if (access->kind <= ACCESS_WRITE && is_inside(snapshot, word_of(access), 1)) {
            uint32_t *use = &snapshot->areas[access->region].next_uses[access->offset / GRAIN];
            if (*use < number_of(snapshot, snapshot->next_start)) {
                *use = number_of(snapshot, access);
            }
        }
    }
    snapshot->next_end = access;
}

bool snapshot_open(snapshot_t *snapshot, const watched_t *watched)
{
    *snapshot = (snapshot_t){
        .watched = watched,
        .call_start = watched->log,
        .next_start = watched->log,
        .payloads = new_array(watched->trace->slot_count, sizeof(block_t)),
    };
    uint64_t sizes[REGION_ELSEWHERE] = {0};
    for (const logged_t *entry = watched->log; entry < watched->log_end; entry++) {
        if (entry->kind == ACCESS_RETURN) {
            sizes[REGION_HEAP] = max_u64(sizes[REGION_HEAP], entry->value);
        } else if (entry->region < REGION_HEAP) {
            sizes[entry->region] = max_u64(sizes[entry->region], entry->offset + sizeof(uint64_t));
        }
    }
    bool is_open = true;
    for (int region = 0; region < REGION_ELSEWHERE; region++) {
        is_open = is_open && open_snapshot_area(&snapshot->areas[region], sizes[region]);
    }
    if (is_open && blockmap_open(&snapshot->live, snapshot->areas[REGION_HEAP].size)) {
        look_ahead(snapshot);
        return true;
    }
    return false;
}

void snapshot_close(snapshot_t *snapshot)
{
    for (int region = 0; region < REGION_ELSEWHERE; region++) {
        if (snapshot->areas[region].size > 0) {
            munmap(snapshot->areas[region].writers, bytes_to_map(snapshot->areas[region].size));
        }
    }
    blockmap_close(&snapshot->live);
    free(snapshot->payloads);
    *snapshot = (snapshot_t){0};
}

/* ---- Playing a call ---- */

static void mark_unknown(snapshot_area_t *area, uint64_t from, uint64_t to, bool is_unknown)
{
    if (from < to) {
        memset(area->is_unknown + from / GRAIN, is_unknown,
               (size_t)((to - 1) / GRAIN - from / GRAIN + 1));
    }
}

static void play_store(snapshot_t *snapshot, const logged_t *store)
{
    enum { MOST_BYTES_TO_MARK = 4096 };
    if (!is_inside(snapshot, word_of(store), 1)) {
        return;
    }
    snapshot_area_t *area = &snapshot->areas[store->region];
    uint64_t from = store->offset, to = min_u64(from + store->length, area->size);
    bool is_word = store->kind == ACCESS_WRITE && store->length <= sizeof store->value;
    bool is_zeros = store->kind == ACCESS_BULK_WRITE && store->value == 0;
    if (is_word) {
        memcpy(area->bytes + from, &store->value, (size_t)(to - from));
    } else if (is_zeros) {
        memset(area->bytes + from, 0, (size_t)(to - from));
    }
    mark_unknown(area, from, to, !is_word && !is_zeros);

    /* A copy can be huge, so only its end, where it would overrun a block, is put down to it. */
    for (uint64_t cell = (to - min_u64(to - from, MOST_BYTES_TO_MARK)) / GRAIN; cell * GRAIN < to;
         cell++) {
        area->writers[cell] = number_of(snapshot, store);
    }
}

/* Brings the live payloads up to date with an op, which returned the block at `offset`. */
static void update_payloads(snapshot_t *snapshot, uint32_t index, uint64_t offset)
{
    op_t op = snapshot->watched->trace->ops[index];
    block_t *payload = &snapshot->payloads[op.slot], old = *payload;
    if (old.size > 0 && blockmap_at_or_after(&snapshot->live, old.offset) == op.slot) {
        blockmap_remove(&snapshot->live, old.offset);
    }
    *payload = (block_t){0};
    bool is_usable = op.kind != OP_FREE && op.size > 0 && offset % BLOCKMAP_GRAIN == 0 &&
                     is_inside(snapshot, heap_word(offset), op.size);
    if (!is_usable) {
        return;
    }
    *payload = (block_t){offset, op.size, index};
    blockmap_add(&snapshot->live, offset, op.slot);
    if (is_validating(snapshot->watched->child.command)) { /* only that replay fills payloads */
        uint64_t kept = old.offset == offset ? old.size : 0;
        mark_unknown(&snapshot->areas[REGION_HEAP], offset + kept, offset + op.size, true);
    }
}

bool snapshot_step(snapshot_t *snapshot)
{
    const watched_t *watched = snapshot->watched;
    if (snapshot->next_end == watched->log_end || snapshot->calls > watched->trace->op_count) {
        return false;
    }
    logged_t end = *snapshot->next_end;
    snapshot_area_t *heap = &snapshot->areas[REGION_HEAP];
    uint64_t heap_size = min_u64(end.value, heap->size);
    if (watched->child.job.extra_checks) { /* -D fills fresh heap with junk */
        mark_unknown(heap, snapshot->heap_size, heap_size, true);
    }
    snapshot->heap_size = heap_size;
    for (const logged_t *access = snapshot->next_start; access < snapshot->next_end; access++) {
        if (access->kind == ACCESS_WRITE || access->kind == ACCESS_BULK_WRITE) {
            play_store(snapshot, access);
        }
    }
    if (snapshot->calls++ > 0) {
        update_payloads(snapshot, snapshot_op(snapshot), end.offset);
    }
    snapshot->call_start = snapshot->next_start;
    snapshot->next_start = snapshot->next_end + 1;
    look_ahead(snapshot);
    return true;
}

bool snapshot_seek(snapshot_t *snapshot, uint32_t calls)
{
    while (snapshot->calls < calls && snapshot_step(snapshot)) {
    }
    return snapshot->calls == calls;
}

/* ---- Questions ---- */

bool snapshot_read(const snapshot_t *snapshot, word_t word, unsigned width, uint64_t *value)
{
    assert(width > 0 && width <= sizeof *value);
    *value = 0;
    if (!is_inside(snapshot, word, width)) {
        return false;
    }
    const snapshot_area_t *area = &snapshot->areas[word.region];
    memcpy(value, area->bytes + word.offset, width);
    return !area->is_unknown[word.offset / GRAIN] &&
           !area->is_unknown[(word.offset + width - 1) / GRAIN];
}

const logged_t *snapshot_writer(const snapshot_t *snapshot, word_t word)
{
    if (!is_inside(snapshot, word, 1)) {
        return NULL;
    }
    return numbered(snapshot, snapshot->areas[word.region].writers[word.offset / GRAIN]);
}

const logged_t *snapshot_fresh_writer(const snapshot_t *snapshot, word_t word)
{
    const logged_t *store = snapshot_writer(snapshot, word);
    return store != NULL && store >= snapshot->call_start ? store : NULL;
}

const logged_t *snapshot_last_access(const snapshot_t *snapshot, access_kind_t kind,
                                     uint64_t offset)
{
    for (const logged_t *access = snapshot->next_start; access > snapshot->call_start;) {
        access--;
        if (access->kind == kind && access->region == REGION_HEAP &&
            (offset == ANY_OFFSET || access->offset == offset)) {
            return access;
        }
    }
    return NULL;
}

const logged_t *snapshot_next_use(const snapshot_t *snapshot, word_t word)
{
    if (!is_inside(snapshot, word, 1)) {
        return NULL;
    }
    uint32_t number = snapshot->areas[word.region].next_uses[word.offset / GRAIN];
    return number >= number_of(snapshot, snapshot->next_start) ? numbered(snapshot, number) : NULL;
}

const logged_t *snapshot_next_read(const snapshot_t *snapshot, word_t word)
{
    const logged_t *use = snapshot_next_use(snapshot, word);
    if (use == NULL || use->kind != ACCESS_READ) {
        return NULL;
    }
    bool sets_bits = use + 1 < snapshot->next_end && use[1].kind == ACCESS_WRITE &&
                     use[1].region == use->region && use[1].offset == use->offset;
    return sets_bits ? NULL : use;
}

bool snapshot_next_strays(const snapshot_t *snapshot)
{
    bool is_unfinished = snapshot->next_end == snapshot->watched->log_end &&
                         snapshot->next_start < snapshot->next_end;
    return is_unfinished && snapshot->next_end[-1].region == REGION_ELSEWHERE;
}

uint64_t snapshot_next_growth(const snapshot_t *snapshot)
{
    const trace_t *trace = snapshot->watched->trace;
    uint32_t op = snapshot_op(snapshot) + 1;
    if (snapshot->next_end == snapshot->watched->log_end || op >= trace->op_count ||
        trace->ops[op].kind == OP_FREE) {
        return 0;
    }
    const logged_t *end = snapshot->next_end;
    bool found_no_room = end->value > snapshot->heap_size || end->offset > end->value;
    return found_no_room ? trace->ops[op].size : 0;
}

const block_t *snapshot_payload_from(const snapshot_t *snapshot, uint64_t offset)
{
    if (offset >= snapshot->areas[REGION_HEAP].size) {
        return NULL;
    }
    uint32_t slot = blockmap_at_or_after(&snapshot->live, offset);
    return slot != NO_SLOT ? &snapshot->payloads[slot] : NULL;
}
