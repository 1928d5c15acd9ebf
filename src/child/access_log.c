/*
 * access_log.c - what the logged build does with each load and store.
 *
 * A hook runs just before its access, so two things have to wait until the next hook:
 *
 *   - The value of a store, which is not in memory yet.
 *   - Whether a read is worth reporting. If a store to the same word follows at once, the code is
 *     only setting or clearing a bit. Correct allocators often do that to junk, so such a read is
 *     not reported.
 */
#include "child/access_log.h"

#include <string.h>

#include "child/crash.h"
#include "child/shadow.h"
#include "memlib.h"

enum { MAX_DEPTH = 256, SITE_SLOTS = 2 * MAX_SITES, RECENT_READS = 4 };

typedef struct {
    range_t range;
    uint32_t op;
} live_block_t;

static struct {
    const replay_t *replay;
    findings_t *findings;
    struct mm_extent code;
    const unsigned char *heap;

    uint16_t site_slots[SITE_SLOTS]; /* a hash table of site numbers, with linear probing */
    uint32_t frames[MAX_DEPTH];      /* the site that made each call in progress */
    size_t depth;

    live_block_t *blocks; /* by slot */
    uint32_t op;
    bool in_checker;
    range_t own;       /* the payload that this op is resizing; or empty */
    bool wrote_to_own; /* if so, some of its cells are no longer marked as payload */
    uint64_t accesses; /* in this call */

    access_t previous;      /* the access that is still to be finished */
    logged_t *latest_store; /* the log's entry that still needs its value, or NULL */
    const void *latest_store_address;
} logger;

bool access_log_open(const replay_t *replay, const struct mm_watched *watched)
{
    logger.replay = replay;
    logger.findings = shared_findings(replay->shared, (size_t)replay->job.op_count);
    logger.findings->site_count = 1;
    logger.code = watched->code;
    logger.heap = mem_heap_lo();
    logger.blocks = new_array((size_t)replay->job.slot_count, sizeof(live_block_t));
    uint64_t sizes[REGION_ELSEWHERE] = {[REGION_HEAP] = replay->job.heap_limit};
    for (int region = 0; region < REGION_HEAP; region++) {
        sizes[region] =
            (uint64_t)(watched->variables[region].end - watched->variables[region].start);
    }
    return replay->job.watch == WATCH_PROFILE || shadow_open(sizes);
}

/* ---- Sites ---- */

static uint32_t current_frame(void)
{
    if (logger.depth == 0) {
        return 0;
    }
    return logger.frames[min_u64(logger.depth, MAX_DEPTH) - 1];
}

/* If the same code is already among the callers, this is recursion, and that site is reused. */
static uint32_t add_site(site_t wanted, uint16_t *slot)
{
    findings_t *findings = logger.findings;
    for (uint32_t site = wanted.caller; site != 0; site = findings->sites[site].caller) {
        if (findings->sites[site].code == wanted.code) {
            return site;
        }
    }
    if (findings->site_count == MAX_SITES) {
        return wanted.caller;
    }
    findings->sites[findings->site_count] = wanted;
    *slot = (uint16_t)findings->site_count++;
    return *slot;
}

uint32_t access_log_site(const void *return_address)
{
    /* The byte before the return address is part of the call, and so is on the right line of C. */
    uintptr_t code = (uintptr_t)return_address - 1 - (uintptr_t)logger.code.start;
    if (code >= (uintptr_t)(logger.code.end - logger.code.start)) {
        return current_frame();
    }
    site_t wanted = {current_frame(), (uint32_t)code};
    size_t hash = wanted.code * 31U + wanted.caller * 8191U;
    for (size_t at = hash % SITE_SLOTS;; at = (at + 1) % SITE_SLOTS) {
        uint16_t site = logger.site_slots[at];
        if (site == 0) {
            return add_site(wanted, &logger.site_slots[at]);
        }
        if (logger.findings->sites[site].code == wanted.code &&
            logger.findings->sites[site].caller == wanted.caller) {
            return site;
        }
    }
}

void access_log_enter(const void *return_address)
{
    if (logger.depth < MAX_DEPTH) {
        logger.frames[logger.depth] = access_log_site(return_address);
        logger.findings->site_calls[logger.frames[logger.depth]]++;
    }
    logger.depth++;
}

void access_log_leave(void)
{
    logger.depth -= logger.depth > 0;
}

/* ---- Findings ---- */

static trail_t *trail(void)
{
    return &logger.findings->found[FOUND_LAST].before;
}

/* NULL during mm_init and the checker. */
static const op_t *current_op(void)
{
    if (logger.op == NO_OP || logger.in_checker) {
        return NULL;
    }
    return &logger.replay->ops[logger.op];
}

/* Keeps an access as a finding. `payload` is a cell of the live block that it hit, or NULL. */
static void note(found_t which, const access_t *access, const cell_t *payload)
{
    finding_t *finding = &logger.findings->found[which];
    *finding = (finding_t){*access, *trail(), 0, 0, 0};
    if (payload != NULL) {
        live_block_t block = logger.blocks[logger.replay->ops[payload->payload_op].slot];
        finding->block_offset = block.range.from;
        finding->block_size = block.range.to - block.range.from;
        finding->block_op = block.op;
    }
}

static void note_first(found_t which, const access_t *access, const cell_t *payload)
{
    if (logger.findings->found[which].access.kind == ACCESS_NONE) {
        note(which, access, payload);
    }
}

static void note_first_in_call(found_t which, const access_t *access, const cell_t *payload)
{
    const access_t *earlier = &logger.findings->found[which].access;
    if (earlier->kind == ACCESS_NONE || earlier->op != access->op) {
        note(which, access, payload);
    }
}

static range_t range_of(const access_t *access)
{
    return (range_t){access->offset, access->offset + min_u64(access->length, INT64_MAX)};
}

/* A cell of a live payload that the access hits, apart from the one being resized; or NULL. */
static const cell_t *other_payload(const access_t *access)
{
    if (access->region != REGION_HEAP) {
        return NULL;
    }
    return shadow_find_payload(range_of(access), logger.own);
}

static bool is_outside_heap(const access_t *access)
{
    return access->offset > access->heap_size ||
           access->length > access->heap_size - access->offset;
}

static bool is_in_own(const access_t *access)
{
    return access->region == REGION_HEAP && access->offset < logger.own.to &&
           range_of(access).to > logger.own.from;
}

/* ---- Reads ---- */

/* Whether the word holds something that the allocator did not put there in this run. */
static bool is_junk(const access_t *read)
{
    if (read->region != REGION_HEAP) {
        return read->state == WORD_LEFT_OVER;
    }
    return read->state != WORD_WRITTEN && !is_in_own(read);
}

static void note_junk_read(const access_t *read)
{
    const cell_t *payload = NULL;
    if (read->state == WORD_PAYLOAD) {
        payload = shadow_cell(read->region, read->offset);
    }
    note_first_in_call(FOUND_JUNK_READ_IN_CALL, read, payload);
    note_first(FOUND_JUNK_READ, read, payload);
    if (read->state == WORD_LEFT_OVER) {
        note_first(FOUND_LEFT_OVER, read, NULL);
    } else if (read->state == WORD_FRESH) {
        note_first(FOUND_FRESH_READ, read, NULL);
    } else if (read->state == WORD_PAYLOAD) {
        note_first(FOUND_PAYLOAD_READ, read, payload);
    }
}

/* Unoptimized code reads the same word again and again, so repeats are left out. */
static void add_to_trail(const access_t *read)
{
    trail_t *ring = trail();
    for (uint64_t back = 1; back <= min_u64(ring->count, RECENT_READS); back++) {
        const access_t *recent = &ring->reads[(ring->count - back) % TRAIL_LENGTH];
        bool is_same_word = recent->offset == read->offset && recent->region == read->region;
        if (is_same_word && recent->value == read->value) {
            return;
        }
    }
    ring->reads[ring->count++ % TRAIL_LENGTH] = *read;
}

static void on_bulk_read(const access_t *read)
{
    uint64_t old_size = logger.own.to - logger.own.from;
    bool copies_own =
        old_size > 0 && read->region == REGION_HEAP && read->offset == logger.own.from;
    if (!copies_own || read->length <= old_size) {
        return;
    }
    if (other_payload(read) != NULL || is_outside_heap(read)) {
        note_first(FOUND_LONG_READ, read, shadow_cell(REGION_HEAP, logger.own.from));
    }
}

/* ---- Stores ---- */

static bool is_out_of_bounds(const access_t *store)
{
    const job_t *job = &logger.replay->job;
    if (store->region == REGION_ELSEWHERE) {
        return !job->has_foreign_memory;
    }
    bool is_below_heap = store->offset > INT64_MAX; /* the offset is negative */
    bool is_allowed = job->allows_past_break && !is_below_heap;
    return store->region == REGION_HEAP && is_outside_heap(store) && !is_allowed;
}

/* Whether a realloc writes into the bytes that it must keep, before it has copied them. */
static bool overwrites_kept_bytes(const access_t *store, const op_t *op)
{
    bool has_copied = logger.findings->found[FOUND_LAST_COPY].access.op == store->op;
    return is_in_own(store) && store->offset < logger.own.from + op->size && !has_copied;
}

static void on_store(const access_t *store)
{
    const cell_t *payload = other_payload(store);
    if (payload != NULL || is_out_of_bounds(store)) {
        note_first(FOUND_BAD_STORE, store, payload);
        if (logger.replay->job.stops_at_bad_store) {
            crash_stop(STOP_BAD_STORE);
        }
    }
    const op_t *op = current_op();
    if (op != NULL && op->kind == OP_REALLOC && store->kind == ACCESS_BULK_WRITE) {
        note(FOUND_LAST_COPY, store, NULL);
    } else if (op != NULL && overwrites_kept_bytes(store, op)) {
        note_first_in_call(FOUND_OWN_STORE, store, NULL);
    }
    logger.wrote_to_own |= is_in_own(store);
    shadow_write(store);
}

/* ---- Every access ---- */

/* The watched builds exist only on little-endian machines. */
static uint64_t value_at(const void *address, uint64_t length)
{
    uint64_t value = 0;
    memcpy(&value, address, (size_t)min_u64(length, sizeof value));
    return value;
}

/* The log must know of a memset to zero, since that is how a table of list heads is cleared. */
static bool is_few_zeros(const unsigned char *bytes, uint64_t length)
{
    enum { FEW = 4096 };
    return length <= FEW && bytes[0] == 0 && memcmp(bytes, bytes + 1, (size_t)length - 1) == 0;
}

static void log_stored_value(void)
{
    logged_t *store = logger.latest_store;
    if (store != NULL && store->kind == ACCESS_BULK_WRITE) {
        store->value = !is_few_zeros(logger.latest_store_address, store->length);
    } else if (store != NULL) {
        store->value = value_at(logger.latest_store_address, store->length);
    }
}

static void finish_read(const access_t *read, const access_t *next)
{
    bool is_same_word =
        next != NULL && next->region == read->region && next->offset == read->offset;
    bool only_sets_bits = is_same_word && next->kind == ACCESS_WRITE;
    if (is_junk(read)) {
        if (only_sets_bits) {
            return;
        }
        if (!logger.in_checker) {
            note_junk_read(read);
        }
    }
    add_to_trail(read);
}

/* Does what had to wait for the next access. `next` is NULL at the end of a call. */
static void finish_previous(const access_t *next)
{
    if (logger.previous.kind == ACCESS_READ) {
        finish_read(&logger.previous, next);
    }
    logger.previous.kind = ACCESS_NONE;
    log_stored_value();

    /* To assign a struct, gcc calls the store's hook, then the load's, and only then copies. */
    if (next == NULL || next->kind != ACCESS_READ) {
        logger.latest_store = NULL;
    }
}

static bool is_last_op(void)
{
    return logger.op + 1 == logger.replay->shared->ops_to_run;
}

static bool is_straddling(const access_t *access)
{
    bool is_word = access->kind == ACCESS_READ || access->kind == ACCESS_WRITE;
    return is_word && access->region == REGION_HEAP && access->length == 8 &&
           access->offset % 8 == 4;
}

static void add_history(access_t *access)
{
    const cell_t *cell = shadow_cell(access->region, access->offset);
    if (cell != NULL) {
        access->state = cell->state;
        access->writer_op = cell->writer_op;
        access->writer_site = cell->writer_site;
        access->payload_op = cell->payload_op;
    }
}

/* Returns the new entry, or NULL if the access is left out. */
static logged_t *append_to_log(const access_t *access)
{
    enum { ROOM_FOR_READS = MAX_LOGGED / 4 };
    findings_t *findings = logger.findings;
    if (logger.replay->job.watch != WATCH_AND_LOG || logger.in_checker) {
        return NULL;
    }
    bool is_read = access->kind == ACCESS_READ || access->kind == ACCESS_BULK_READ;
    if (is_read && findings->log_count >= ROOM_FOR_READS && !is_last_op()) {
        return NULL;
    }
    if (findings->log_count++ >= MAX_LOGGED) {
        return NULL;
    }
    logged_t *entry = &findings->log[findings->log_count - 1];
    *entry = (logged_t){.offset = access->offset,
                        .value = access->value,
                        .length = (uint32_t)min_u64(access->length, UINT32_MAX),
                        .site = (uint16_t)access->site,
                        .kind = access->kind,
                        .region = access->region};
    return entry;
}

void access_log_add(access_t *access, const void *address)
{
    const replay_t *replay = logger.replay;
    access->op = logger.op;
    access->heap_size = mem_heapsize();
    finish_previous(access);
    add_history(access);
    bool is_readable = access->region != REGION_ELSEWHERE;
    if (access->kind == ACCESS_READ && is_readable) {
        access->value = value_at(address, access->length);
    }
    logger.findings->straddles += is_straddling(access);
    logger.findings->found[FOUND_LAST].access = *access;
    logged_t *entry = append_to_log(access);

    if (access->kind == ACCESS_WRITE || access->kind == ACCESS_BULK_WRITE) {
        on_store(access);
        logger.latest_store = is_readable ? entry : NULL;
        logger.latest_store_address = address;
    } else if (access->kind == ACCESS_BULK_READ) {
        on_bulk_read(access);
    }
    if (is_readable) {
        logger.previous = *access;
    }
    bool hangs = ++logger.accesses == replay->job.access_limit && is_last_op();
    if (++logger.findings->accesses == replay->job.access_budget || hangs) {
        crash_stop(STOP_ENDLESS);
    }
}

/* ---- Calls ---- */

void access_log_begin_call(uint32_t op, bool is_checker)
{
    logger.op = op;
    logger.in_checker = is_checker;
    logger.depth = logger.accesses = 0;
    logger.own = (range_t){0, 0};
    logger.wrote_to_own = false;
    if (logger.replay->job.watch == WATCH_PROFILE) {
        return;
    }
    findings_t *findings = logger.findings;
    findings->found[FOUND_LAST].access.kind = ACCESS_NONE;
    trail()->count = 0;
    if (is_checker) {
        return;
    }
    if (op == NO_OP) {
        shadow_restart();
        memset(logger.blocks, 0, (size_t)logger.replay->job.slot_count * sizeof(live_block_t));
        memset(findings->found, 0, sizeof findings->found);
        findings->found[FOUND_LAST_COPY].access.op = NO_OP;
        findings->log_count = 0;
        return;
    }
    range_t payload = logger.blocks[logger.replay->ops[op].slot].range;
    if (logger.replay->ops[op].size == 0) { /* a free: the block is the allocator's again */
        shadow_take_back(payload);
    } else {
        logger.own = payload;
    }
}

/* A block that is resized in place may be large, so only the cells that change are marked. */
static void move_payload(range_t before, range_t after)
{
    bool neither_is_empty = before.from < before.to && after.from < after.to;
    bool stays = neither_is_empty && after.from == before.from;
    if (!stays || logger.wrote_to_own) {
        shadow_take_back(before);
        shadow_hand_out(after, logger.op);
        return;
    }
    uint64_t last_kept = min_u64(before.to, after.to) - 1;
    shadow_take_back((range_t){last_kept, before.to});
    shadow_hand_out((range_t){last_kept, after.to}, logger.op);
}

void access_log_end_call(const void *result)
{
    if (logger.replay->job.watch == WATCH_PROFILE) {
        return;
    }
    finish_previous(NULL);
    uint64_t offset = (uintptr_t)result - (uintptr_t)logger.heap;
    append_to_log(&(access_t){.kind = ACCESS_RETURN, .offset = offset, .value = mem_heapsize()});
    const op_t *op = current_op();
    if (op == NULL) {
        return;
    }
    access_t block = {.offset = offset, .length = op->size, .heap_size = mem_heapsize()};
    range_t payload = {0, 0};
    if (op->size > 0 && !is_outside_heap(&block)) {
        payload = range_of(&block);
    }
    move_payload(logger.own, payload);
    logger.blocks[op->slot] = (live_block_t){payload, logger.op};
}
