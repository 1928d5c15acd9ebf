/* view_accesses.c - a watched replay's loads and stores, for the page of --view. */
#include "report/view_accesses.h"

#include <inttypes.h>

#include "diagnose/places.h"
#include "report/view_blocks.h"

enum {
    WANTED_ACCESSES = 30000, /* in all; calls are abridged to stay near this */
    MOST_ACCESSES = 100000,  /* if even their stores come to this many, the record ends */
    MOST_KEPT_AT_ENDS = 2048 /* the accesses kept at each end of a call, if there is room */
};

typedef struct {
    text_t *page;
    const watched_t *watched;
    const diagnosis_t *diagnosis;
    snapshot_t snapshot;
    audit_t audit;
    size_t kept_at_ends; /* of each call */
    size_t written;
    long blamed; /* where the access that the message quotes is in its call's list; or -1 */
} transcript_t;

/* One call's part of the log. */
typedef struct {
    const logged_t *start, *end;
    bool is_played; /* the snapshot is now as this call left it */
    bool is_damaging;
} logged_call_t;

/* Each site is [caller, function, file, line]. */
static void add_sites(text_t *page, const watched_t *watched)
{
    text_add(page, "\"sites\": [null");
    for (uint32_t site = 1; site < min_u64(watched->findings->site_count, MAX_SITES); site++) {
        place_t place = place_of(watched, site);
        text_printf(page, ",[%" PRIu32 ",", caller_of(watched, site));
        text_add_json(page, place.function != NULL ? place.function : "");
        text_add(page, ",");
        text_add_json(page, place.function != NULL ? place.file : "");
        text_printf(page, ",%" PRIu32 "]", place.line);
    }
    text_add(page, "]");
}

/* An offset in the heap, or else a name. */
static void add_where(text_t *page, const watched_t *watched, word_t word)
{
    if (word.region == REGION_HEAP) {
        text_printf(page, "%" PRId64, (int64_t)word.offset);
    } else {
        text_add_json(page, address_name(watched, word.region, word.offset).text);
    }
}

/*
 * [kind, site, where, length, value, skipped, destination]. `value` is an offset if it points into
 * the heap, or else hex digits. `skipped` counts the accesses that were left out before this one.
 */
static void add_access(const transcript_t *transcript, logged_call_t call, const logged_t *access,
                       size_t skipped)
{
    text_t *page = transcript->page;
    const watched_t *watched = transcript->watched;
    text_printf(page, "[%d,%d,", access->kind, access->site);
    add_where(page, watched, word_of(access));
    text_printf(page, ",%" PRIu32 ",", access->length);

    /* A store's value is noted only at the next access, so the very last store has none. */
    bool was_stopped = access->kind == ACCESS_WRITE && access + 1 == watched->log_end;
    uint64_t offset = access->value - watched->heap_start;
    bool has_value = access->kind <= ACCESS_WRITE && access->region <= REGION_HEAP;
    if (!has_value || was_stopped) {
        text_add(page, "null");
    } else if (access->length >= 4 && offset <= watched->child.shared->heap_size) {
        text_printf(page, "%" PRIu64, offset);
    } else {
        text_printf(page, "\"%" PRIx64 "\"", access->value);
    }
    text_printf(page, ",%zu", skipped);
    bool is_audited = call.is_played && transcript->audit.layout != NULL;
    uint64_t destination = is_audited ? link_target(&transcript->audit, access) : NO_BLOCK;
    if (destination != NO_BLOCK) {
        text_printf(page, ",%" PRIu64, destination);
    }
    text_add(page, "]");
}

/* ---- Abridging ---- */

static const logged_t *end_of_call(const watched_t *watched, const logged_t *access)
{
    while (access < watched->log_end && access->kind != ACCESS_RETURN) {
        access++;
    }
    return access;
}

static size_t accesses_kept(const watched_t *watched, size_t kept_at_ends)
{
    size_t kept = 0;
    for (const logged_t *start = watched->log; start < watched->log_end;) {
        size_t length = (size_t)(end_of_call(watched, start) - start);
        kept += (size_t)min_u64(length, 2 * kept_at_ends);
        start += min_u64(length + 1, (size_t)(watched->log_end - start));
    }
    return kept;
}

/* Whether an access is a store that the allocator's words still show when its call is over. */
static bool outlasts_call(const transcript_t *transcript, logged_call_t call,
                          const logged_t *access)
{
    if (access->kind != ACCESS_WRITE) {
        return access->kind == ACCESS_BULK_WRITE && call.is_played;
    }
    if (!call.is_played) {
        /* Nothing comes after a call that never ends. */
        return call.end != transcript->watched->log_end;
    }
    word_t word = word_of(access);
    uint64_t value = 0;
    bool is_latest = access->length < 4 || snapshot_writer(&transcript->snapshot, word) == access;
    return is_latest && snapshot_read(&transcript->snapshot, word, 1, &value);
}

/* Unoptimized code reads a word again each time that it is named. */
static bool repeats_a_read(logged_call_t call, const logged_t *access)
{
    if (access == call.start || access->kind != ACCESS_READ) {
        return false;
    }
    const logged_t *before = access - 1;
    bool is_same_word = before->region == access->region && before->offset == access->offset;
    return before->kind == ACCESS_READ && is_same_word;
}

static void add_call(transcript_t *transcript, logged_call_t call)
{
    /* The call that did the damage, and the last one, are abridged the least. */
    bool matters_most = call.is_damaging || call.end + 1 >= transcript->watched->log_end;
    size_t kept_at_ends = matters_most ? MOST_KEPT_AT_ENDS : transcript->kept_at_ends;
    size_t length = (size_t)(call.end - call.start), count = 0, skipped = 0;
    text_add(transcript->page, "[");
    for (size_t i = 0; i < length && transcript->written < MOST_ACCESSES; i++) {
        const logged_t *access = &call.start[i];
        bool is_near_an_end = i < kept_at_ends || length - i <= kept_at_ends;
        if (call.is_damaging && i + 1 == transcript->diagnosis->blamed) {
            transcript->blamed = (long)count;
        } else if (!is_near_an_end && !outlasts_call(transcript, call, access)) {
            skipped++;
            continue;
        } else if (repeats_a_read(call, access)) {
            continue;
        }
        text_add(transcript->page, count++ > 0 ? "," : "");
        add_access(transcript, call, access, skipped);
        skipped = 0;
        transcript->written++;
    }
    text_add(transcript->page, "]");
}

/* ---- The whole replay ---- */

/* The member "calls", from mm_init's on, and the blocks after each. */
static void add_calls(transcript_t *transcript, const heap_layout_t *layout)
{
    const diagnosis_t *diagnosis = transcript->diagnosis;
    block_history_t history = {0};
    bool is_open = snapshot_open(&transcript->snapshot, transcript->watched);
    logged_call_t call = {.start = transcript->watched->log};
    text_add(transcript->page, ", \"calls\": [");
    for (uint32_t op = NO_OP; transcript->written < MOST_ACCESSES; op++) {
        call.end = end_of_call(transcript->watched, call.start);
        call.is_played = is_open && snapshot_step(&transcript->snapshot);
        call.is_damaging = knows_first_damage(diagnosis) && op == diagnosis->op;
        if (call.is_played && layout->is_known) {
            audit_heap(&transcript->audit, layout, &transcript->snapshot);
            block_history_add(&history, &transcript->audit);
        }
        text_add(transcript->page, op != NO_OP ? "," : "");
        add_call(transcript, call);
        if (transcript->watched->log_end - call.end <= 1) {
            break;
        }
        call.start = call.end + 1;
    }
    text_add(transcript->page, "]");
    block_history_finish(&history, layout, transcript->page);
    audit_free(&transcript->audit);
    snapshot_close(&transcript->snapshot);
}

void page_add_accesses(text_t *page, const watched_t *watched, const heap_layout_t *layout,
                       const diagnosis_t *diagnosis)
{
    transcript_t transcript = {.page = page,
                               .watched = watched,
                               .diagnosis = diagnosis,
                               .kept_at_ends = MOST_KEPT_AT_ENDS,
                               .blamed = -1};
    while (transcript.kept_at_ends > 1 &&
           accesses_kept(watched, transcript.kept_at_ends) > WANTED_ACCESSES) {
        transcript.kept_at_ends = transcript.kept_at_ends * 3 / 4;
    }
    text_add(page, "{");
    add_sites(page, watched);
    add_calls(&transcript, layout);
    if (knows_first_damage(diagnosis)) {
        text_printf(page, ", \"blamed\": %ld, \"wrong\": ", transcript.blamed);
        add_where(page, watched, (word_t){diagnosis->region, diagnosis->word});
    }
    bool is_cut = transcript.written == MOST_ACCESSES || watched->findings->log_count > MAX_LOGGED;
    bool is_bad_store = watched->child.shared->evidence.stop_reason == STOP_BAD_STORE;
    bool is_stray = watched->log_end > watched->log && watched->log_end[-1].kind != ACCESS_RETURN &&
                    watched->log_end[-1].region == REGION_ELSEWHERE;
    text_printf(page, ", \"isCut\": %s, \"endsInBadAccess\": %s}", is_cut ? "true" : "false",
                !is_cut && (is_bad_store || is_stray) ? "true" : "false");
}
