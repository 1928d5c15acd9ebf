/*
 * access_log.c - where each access is, and what it met.
 *
 * A hook runs just before its access, so two things are settled only at the next
 * one. A store's value is not there yet. And a read that is followed at once by a
 * store to the same word only sets or clears a bit, which honest allocators do to
 * junk all the time; such a read is not reported, since the old value does not matter.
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

    uint16_t site_slots[SITE_SLOTS]; /* a hash table */
    uint32_t frames[MAX_DEPTH];      /* the site that made each call in progress */
    size_t depth;

    live_block_t *blocks; /* by slot */
    uint32_t op;
    bool in_checker;
    range_t own;       /* the payload that this op is resizing */
    bool wrote_to_own; /* so that some of its cells are no longer marked as payload */
    uint64_t accesses;

    access_t unsettled;     /* the previous access */
    logged_t *latest_store; /* its entry in the journal, or NULL */
    const void *latest_store_address;
} detail;

bool access_log_open(const replay_t *replay, const struct mm_watched *watched)
{
    detail.replay = replay;
    detail.findings = shared_findings(replay->shared, (size_t)replay->job.op_count);
    detail.findings->site_count = 1;
    detail.code = watched->code;
    detail.heap = mem_heap_lo();
    detail.blocks = new_array((size_t)replay->job.slot_count, sizeof(live_block_t));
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
    return detail.depth == 0 ? 0 : detail.frames[min_u64(detail.depth, MAX_DEPTH) - 1];
}

/* Recursion makes no new sites: a call that is already in the chain stands for itself. */
static uint32_t add_site(site_t wanted, uint16_t *slot)
{
    findings_t *findings = detail.findings;
    for (uint32_t site = wanted.caller; site != 0; site = findings->sites[site].caller) {
        if (findings->sites[site].code == wanted.code) {
            return site;
        }
    }
    if (findings->site_count == MAX_SITES) {
        return wanted.caller;
    }
    findings->sites[findings->site_count] = wanted;
    return *slot = (uint16_t)findings->site_count++;
}

uint32_t access_log_site(const void *return_address)
{
    uintptr_t code =
        (uintptr_t)return_address - 1 - (uintptr_t)detail.code.start; /* inside the call */
    if (code >= (uintptr_t)(detail.code.end - detail.code.start)) {
        return current_frame();
    }
    site_t wanted = {current_frame(), (uint32_t)code};
    for (size_t at = (wanted.code * 31U + wanted.caller * 8191U) % SITE_SLOTS;;
         at = (at + 1) % SITE_SLOTS) {
        uint16_t site = detail.site_slots[at];
        if (site == 0) {
            return add_site(wanted, &detail.site_slots[at]);
        }
        if (detail.findings->sites[site].code == wanted.code &&
            detail.findings->sites[site].caller == wanted.caller) {
            return site;
        }
    }
}

void access_log_enter(const void *return_address)
{
    if (detail.depth < MAX_DEPTH) {
        detail.frames[detail.depth] = access_log_site(return_address);
        detail.findings->site_calls[detail.frames[detail.depth]]++;
    }
    detail.depth++;
}

void access_log_leave(void)
{
    detail.depth -= detail.depth > 0;
}

/* ---- Findings ---- */

static trail_t *trail(void)
{
    return &detail.findings->found[FOUND_LAST].before;
}

static const op_t *current_op(void)
{
    return detail.op == NO_OP || detail.in_checker ? NULL : &detail.replay->ops[detail.op];
}

/* `payload` is a cell of the live block that the access met, or NULL. */
static void note(found_t which, const access_t *access, const cell_t *payload)
{
    finding_t *finding = &detail.findings->found[which];
    *finding = (finding_t){*access, *trail(), 0, 0, 0};
    if (payload != NULL) {
        live_block_t block = detail.blocks[detail.replay->ops[payload->payload_op].slot];
        finding->block_offset = block.range.from;
        finding->block_size = block.range.to - block.range.from;
        finding->block_op = block.op;
    }
}

static void note_first(found_t which, const access_t *access, const cell_t *payload)
{
    if (detail.findings->found[which].access.kind == ACCESS_NONE) {
        note(which, access, payload);
    }
}

static void note_first_in_call(found_t which, const access_t *access, const cell_t *payload)
{
    const access_t *earlier = &detail.findings->found[which].access;
    if (earlier->kind == ACCESS_NONE || earlier->op != access->op) {
        note(which, access, payload);
    }
}

static range_t range_of(const access_t *access)
{
    return (range_t){access->offset, access->offset + min_u64(access->length, INT64_MAX)};
}

static const cell_t *other_payload(const access_t *access)
{
    return access->region == REGION_HEAP ? shadow_find_payload(range_of(access), detail.own) : NULL;
}

static bool is_outside_heap(const access_t *access)
{
    return access->offset > access->heap_size ||
           access->length > access->heap_size - access->offset;
}

static bool is_in_own(const access_t *access)
{
    return access->region == REGION_HEAP && access->offset < detail.own.to &&
           range_of(access).to > detail.own.from;
}

/* ---- Reads ---- */

/* Whether the word holds something that the allocator did not put there in this run. */
static bool is_unowned(const access_t *read)
{
    if (read->region != REGION_HEAP) {
        return read->state == WORD_LEFT_OVER;
    }
    return read->state != WORD_WRITTEN && !is_in_own(read);
}

static void settle_read(const access_t *read)
{
    const cell_t *cell = shadow_cell(read->region, read->offset);
    if (detail.in_checker) {
        return;
    }
    if (is_unowned(read)) {
        const cell_t *payload = read->state == WORD_PAYLOAD ? cell : NULL;
        note_first_in_call(FOUND_JUNK_READ_IN_CALL, read, payload);
        note_first(FOUND_JUNK_READ, read, payload);
        if (read->state == WORD_LEFT_OVER) {
            note_first(FOUND_LEFT_OVER, read, NULL);
        } else if (read->state == WORD_FRESH || read->state == WORD_PAYLOAD) {
            note_first(payload != NULL ? FOUND_PAYLOAD_READ : FOUND_FRESH_READ, read, payload);
        }
    }
}

static void add_to_trail(const access_t *read)
{
    trail_t *ring = trail();
    for (uint64_t back = 1; back <= min_u64(ring->count, RECENT_READS); back++) {
        const access_t *recent = &ring->reads[(ring->count - back) % TRAIL_LENGTH];
        if (recent->offset == read->offset && recent->region == read->region &&
            recent->value == read->value) {
            return;
        }
    }
    ring->reads[ring->count++ % TRAIL_LENGTH] = *read;
}

static void on_bulk_read(const access_t *read)
{
    const op_t *op = current_op();
    uint64_t old_size = detail.own.to - detail.own.from;
    if (op == NULL || old_size == 0 || read->region != REGION_HEAP ||
        read->offset != detail.own.from || read->length <= old_size) {
        return;
    }
    if (other_payload(read) != NULL || is_outside_heap(read)) {
        note_first(FOUND_LONG_READ, read, shadow_cell(REGION_HEAP, detail.own.from));
    }
}

/* ---- Stores ---- */

static bool is_out_of_bounds(const access_t *store)
{
    const job_t *job = &detail.replay->job;
    if (store->region == REGION_ELSEWHERE) {
        return !job->has_foreign_memory;
    }
    bool let_through = job->allows_past_break && store->offset <= INT64_MAX;
    return store->region == REGION_HEAP && is_outside_heap(store) && !let_through;
}

static void on_store(const access_t *store)
{
    const cell_t *payload = other_payload(store);
    if (payload != NULL || is_out_of_bounds(store)) {
        note_first(FOUND_BAD_STORE, store, payload);
        if (detail.replay->job.stops_at_bad_store) {
            crash_stop(STOP_BAD_STORE);
        }
    }
    const op_t *op = current_op();
    if (op != NULL && op->kind == OP_REALLOC && store->kind == ACCESS_BULK_WRITE) {
        note(FOUND_LAST_COPY, store, NULL);
    } else if (op != NULL && is_in_own(store) && store->offset < detail.own.from + op->size &&
               detail.findings->found[FOUND_LAST_COPY].access.op != store->op) {
        note_first_in_call(FOUND_OWN_STORE, store, NULL);
    }
    detail.wrote_to_own |= is_in_own(store);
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

/* A table of list heads is often cleared with memset. */
static bool is_few_zeros(const unsigned char *bytes, uint64_t length)
{
    enum { FEW = 4096 };
    return length <= FEW && bytes[0] == 0 && memcmp(bytes, bytes + 1, (size_t)length - 1) == 0;
}

/* For a struct's assignment gcc calls the store's hook first, and then the load's, and then copies.
 */
static void log_stored_value(void)
{
    logged_t *store = detail.latest_store;
    if (store != NULL && store->kind == ACCESS_BULK_WRITE) {
        store->value = !is_few_zeros(detail.latest_store_address, store->length);
    } else if (store != NULL) {
        store->value = value_at(detail.latest_store_address, store->length);
    }
}

/* `next` is NULL at the end of a call. */
static void settle(const access_t *next)
{
    access_t *last = &detail.unsettled;
    if (last->kind == ACCESS_READ) {
        bool sets_bits = next != NULL && next->kind == ACCESS_WRITE &&
                         next->region == last->region && next->offset == last->offset;
        if (!sets_bits) {
            settle_read(last);
        }
        if (!sets_bits || !is_unowned(last)) {
            add_to_trail(last);
        }
    }
    last->kind = ACCESS_NONE;
    log_stored_value();
    if (next == NULL || next->kind != ACCESS_READ) {
        detail.latest_store = NULL;
    }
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

static logged_t *add_to_log(const access_t *access)
{
    enum { ROOM_FOR_READS = MAX_LOGGED / 4 };
    findings_t *findings = detail.findings;
    bool is_read = access->kind == ACCESS_READ || access->kind == ACCESS_BULK_READ;
    bool is_last_op = detail.op + 1 == detail.replay->shared->ops_to_run;
    if (detail.replay->job.watch != WATCH_JOURNAL || detail.in_checker ||
        (is_read && findings->log_count >= ROOM_FOR_READS && !is_last_op) ||
        findings->log_count++ >= MAX_LOGGED) {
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
    const replay_t *replay = detail.replay;
    access->op = detail.op;
    access->heap_size = mem_heapsize();
    settle(access);
    add_history(access);
    bool is_in_reach = access->region != REGION_ELSEWHERE;
    if (access->kind == ACCESS_READ && is_in_reach) {
        access->value = value_at(address, access->length);
    }
    bool is_word = access->kind == ACCESS_READ || access->kind == ACCESS_WRITE;
    detail.findings->straddles +=
        is_word && access->region == REGION_HEAP && access->length == 8 && access->offset % 8 == 4;
    detail.findings->found[FOUND_LAST].access = *access;
    logged_t *entry = add_to_log(access);

    if (access->kind == ACCESS_WRITE || access->kind == ACCESS_BULK_WRITE) {
        on_store(access);
        detail.latest_store = is_in_reach ? entry : NULL;
        detail.latest_store_address = address;
    } else if (access->kind == ACCESS_BULK_READ) {
        on_bulk_read(access);
    }
    if (is_in_reach) {
        detail.unsettled = *access;
    }
    bool hangs = ++detail.accesses == replay->job.access_limit &&
                 detail.op + 1 == replay->shared->ops_to_run;
    if (++detail.findings->accesses == replay->job.access_budget || hangs) {
        crash_stop(STOP_ENDLESS);
    }
}

/* ---- Calls ---- */

void access_log_begin_call(uint32_t op, bool is_checker)
{
    detail.op = op;
    detail.in_checker = is_checker;
    detail.depth = detail.accesses = 0;
    detail.own = (range_t){0, 0};
    detail.wrote_to_own = false;
    if (detail.replay->job.watch == WATCH_PROFILE) {
        return;
    }
    findings_t *findings = detail.findings;
    findings->found[FOUND_LAST].access.kind = ACCESS_NONE;
    trail()->count = 0;
    if (op == NO_OP && !is_checker) {
        shadow_restart();
        memset(detail.blocks, 0, (size_t)detail.replay->job.slot_count * sizeof(live_block_t));
        memset(findings->found, 0, sizeof findings->found);
        findings->found[FOUND_LAST_COPY].access.op = NO_OP;
        findings->log_count = 0;
    } else if (!is_checker && current_op()->size == 0) { /* the block is the allocator's again */
        shadow_take_back(detail.blocks[current_op()->slot].range);
    } else if (!is_checker) {
        detail.own = detail.blocks[current_op()->slot].range;
    }
}

/* A block that grows in place may be large, so only what changes is marked. */
static void move_payload(range_t from, range_t to)
{
    bool stays = to.from == from.from && from.from < from.to && to.from < to.to;
    if (!stays || detail.wrote_to_own) {
        shadow_take_back(from);
        shadow_hand_out(to, detail.op);
        return;
    }
    uint64_t last_kept = min_u64(from.to, to.to) - 1;
    shadow_take_back((range_t){last_kept, from.to});
    shadow_hand_out((range_t){last_kept, to.to}, detail.op);
}

void access_log_end_call(const void *result)
{
    if (detail.replay->job.watch == WATCH_PROFILE) {
        return;
    }
    settle(NULL);
    uint64_t offset = (uintptr_t)result - (uintptr_t)detail.heap;
    add_to_log(&(access_t){.kind = ACCESS_RETURN, .offset = offset, .value = mem_heapsize()});
    const op_t *op = current_op();
    if (op == NULL) {
        return;
    }
    access_t block = {.offset = offset, .length = op->size, .heap_size = mem_heapsize()};
    range_t payload = op->size == 0 || is_outside_heap(&block) ? (range_t){0, 0} : range_of(&block);
    move_payload(detail.own, payload);
    detail.blocks[op->slot] = (live_block_t){payload, detail.op};
}
