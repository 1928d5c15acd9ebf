/* bad_access.c - the load or store behind a failure, when no broken invariant explains it. */
#include "diagnose/bad_access.h"

#include <inttypes.h>
#include <signal.h>

#include "base/settings.h"
#include "diagnose/snapshot.h"
#include "diagnose/symptom.h"

const finding_t *finding_of(const watched_t *watched, found_t which)
{
    const finding_t *finding = &watched->findings->found[which];
    return finding->access.kind != ACCESS_NONE ? finding : NULL;
}

static const finding_t *finding_in(const watched_t *watched, found_t which, uint32_t op)
{
    const finding_t *finding = finding_of(watched, which);
    return finding != NULL && finding->access.op == op ? finding : NULL;
}

static bool is_crash_or_hang(fault_t fault)
{
    return fault == FAULT_CRASH || fault == FAULT_HANG;
}

bool failed_alike(const watched_t *watched, const failure_t *failure)
{
    bool has_failed = watched->result.status == TRACE_FAILED;
    bool never_returned = is_crash_or_hang(failure->symptom);
    if (failure->phase == PHASE_TIMED) { /* a timed replay is not judged, so only a crash shows */
        return watched->child.shared->op == failure->op && (has_failed || !never_returned);
    }
    const failure_t *again = &watched->result.failure;
    bool is_alike =
        again->symptom == failure->symptom || (never_returned && is_crash_or_hang(again->symptom));
    return has_failed && again->op == failure->op && is_alike;
}

/* ---- Tracing an address back ---- */

/*
 * An access seldom lands just where a link or a size leads, but a header or a few fields away.
 * These are the distances, in bytes, within which the two are taken to belong together.
 */
enum { NEAR_LINK = 32, NEAR_SIZE = 16, TAG_FLAGS = 7 };

/* The latest read is 1 `back`. Returns NULL if the trail does not reach so far. */
static const access_t *trail_read(const trail_t *trail, uint64_t back)
{
    bool is_kept = back <= trail->count && back <= TRAIL_LENGTH;
    return is_kept ? &trail->reads[(trail->count - back) % TRAIL_LENGTH] : NULL;
}

static bool is_within(uint64_t a, uint64_t b, uint64_t distance)
{
    return a - b <= distance || b - a <= distance;
}

/* Whether the value that was read gives this address, as a pointer, a size or an offset. */
static bool leads_to(const watched_t *watched, const access_t *read, uint64_t address)
{
    uint64_t offset = address - watched->heap_start, value = read->value;
    if (read->length >= 4 && is_within(value, address, NEAR_LINK)) {
        return true;
    }
    if (read->region != REGION_HEAP) {
        return false;
    }
    uint64_t size = value & ~(uint64_t)TAG_FLAGS;
    bool is_step = size > 0 && (is_within(read->offset + size, offset, NEAR_SIZE) ||
                                is_within(read->offset - size, offset, NEAR_SIZE));
    bool is_offset = read->length == 4 && value > NEAR_LINK && is_within(value, offset, NEAR_SIZE);
    return is_step || is_offset;
}

/* The read that an access most likely got its address from, or NULL. */
static const access_t *source_of_address(const watched_t *watched, const access_t *access,
                                         const trail_t *trail)
{
    if (access->region < REGION_HEAP) {
        return NULL;
    }
    uint64_t address = access->offset + (access->region == REGION_HEAP ? watched->heap_start : 0);
    const access_t *read = NULL;
    for (uint64_t back = 1; (read = trail_read(trail, back)) != NULL; back++) {
        bool is_itself = read->region == access->region && read->offset == access->offset;
        if (!is_itself && leads_to(watched, read, address)) {
            break;
        }
    }
    return read;
}

/* The read that a copy most likely got its length from, or NULL. */
static const access_t *source_of_length(const access_t *copy, const trail_t *trail)
{
    const access_t *read = NULL;
    for (uint64_t back = 1; (read = trail_read(trail, back)) != NULL; back++) {
        if (read->region == REGION_HEAP && is_within(read->value, copy->length, NEAR_LINK)) {
            break;
        }
    }
    return read;
}

/* ---- Wording ---- */

/* "wrote 8 bytes at heap+0x1f40", "copied 100 bytes from ...". */
static name_t action_name(const watched_t *watched, const access_t *access)
{
    static const char *const verbs[][2] = {
        [ACCESS_NONE] = {"used", "at"},
        [ACCESS_READ] = {"read", "at"},
        [ACCESS_WRITE] = {"wrote", "at"},
        [ACCESS_BULK_READ] = {"copied", "from"},
        [ACCESS_BULK_WRITE] = {"copied or set", "at"},
    };
    const char *const *verb = verbs[access->kind < LENGTH(verbs) ? access->kind : ACCESS_NONE];
    return name_printf("%s %" PRIu64 " byte%s %s %s", verb[0], access->length,
                       plural(access->length), verb[1],
                       address_name(watched, (region_t)access->region, access->offset).text);
}

static name_t site_name(const watched_t *watched, uint32_t site)
{
    return place_name(place_of(watched, site_to_quote(watched, site)));
}

static void add_origin(text_t *text, const watched_t *watched, const access_t *read)
{
    name_t writer = site_name(watched, read->writer_site);
    switch (read->state) {
    case WORD_WRITTEN:
        text_printf(text, ", last written by %s ", writer.text);
        if (read->writer_op == read->op) {
            text_add(text, "in the same op");
        } else {
            text_printf(text, "during %s", op_name(watched->trace, read->writer_op).text);
        }
        break;
    case WORD_PAYLOAD:
    case WORD_OLD_PAYLOAD:
        text_printf(text, ", which is %s %s's payload",
                    read->state == WORD_PAYLOAD ? "the user's data in" : "stale data from",
                    block_name(watched->trace, read->payload_op).text);
        break;
    case WORD_LEFT_OVER:
        text_printf(text, ", which mm_init has not reset: %s wrote it last, in the run before",
                    writer.text);
        break;
    default:
        if (read->region != REGION_HEAP) {
            text_add(text, ", which still has its initial value");
        } else if (read->offset >= read->heap_size) {
            text_add(text, ", outside the heap");
        } else {
            text_add(text, ", a word never written");
        }
    }
}

/* "place (mm.c:9) read 0x41 from heap+0x18, a word never written." */
static void add_word_history(text_t *text, const watched_t *watched, const access_t *read)
{
    text_printf(text, "%s read %s from %s", site_name(watched, read->site).text,
                value_name(watched, read->value).text,
                address_name(watched, (region_t)read->region, read->offset).text);
    add_origin(text, watched, read);
    text_add(text, ".");
}

/* ---- The read that led to the access ---- */

/* `read` may be NULL. `op` is the one that the message is about. */
static void mention_read(message_t *message, const watched_t *watched, const access_t *read,
                         uint32_t op)
{
    if (read == NULL) {
        return;
    }
    text_t text = {0};
    if (read->op == op) {
        text_add(&text, "Before that, ");
    } else {
        text_printf(&text, "Earlier, during %s, ", op_name(watched->trace, read->op).text);
    }
    add_word_history(&text, watched, read);
    message_take(message, PART_SENTENCE, &text);
}

void mention_junk_read(message_t *message, const watched_t *watched, uint32_t op)
{
    const finding_t *junk = finding_in(watched, FOUND_JUNK_READ, op);
    if (junk != NULL) {
        mention_read(message, watched, &junk->access, op);
    }
}

void mention_earlier_junk_read(message_t *message, const watched_t *watched, uint32_t op)
{
    const finding_t *junk = finding_of(watched, FOUND_JUNK_READ);
    if (junk != NULL && calls_before(junk->access.op) < calls_before(op)) {
        mention_read(message, watched, &junk->access, op);
    }
}

/*
 * Mentions `read`, which may be NULL. But if this op also read junk, and `read` did not, then the
 * junk explains more and is mentioned in its place.
 */
static void mention_best_read(message_t *message, const watched_t *watched, const access_t *read,
                              uint32_t op)
{
    const finding_t *junk = finding_in(watched, FOUND_JUNK_READ_IN_CALL, op);
    bool read_was_junk = read != NULL && read->region == REGION_HEAP && read->state != WORD_WRITTEN;
    if (junk != NULL && !read_was_junk) {
        read = &junk->access;
    }
    mention_read(message, watched, read, op);
}

/* ---- The access, for each kind of failure ---- */

/* Quotes an access's line, and begins the sentence on what it did. */
static text_t quote_access(failure_t *failure, const watched_t *watched, const access_t *access)
{
    text_t text = {0};
    text_printf(&text, "%s %s", quote_site(&failure->diagnosis, watched, access->site).text,
                action_name(watched, access).text);
    if (access->op != op_in_question(&failure->diagnosis, failure->op)) {
        text_printf(&text, " during %s", op_name(watched->trace, access->op).text);
    }
    return text;
}

/* The bytes by which a copy is longer than its op's request; 0 for any other access. */
static uint64_t excess_of(const watched_t *watched, const access_t *copy)
{
    if (copy->op >= watched->trace->op_count || copy->kind != ACCESS_BULK_WRITE) {
        return 0;
    }
    op_t op = watched->trace->ops[copy->op];
    return op.kind != OP_FREE && copy->length > op.size ? copy->length - op.size : 0;
}

static void add_excess(text_t *text, const watched_t *watched, const access_t *copy)
{
    uint64_t excess = excess_of(watched, copy);
    if (excess > 0) {
        text_printf(text, ", which is %" PRIu64 " too many for the %" PRIu64 " asked for", excess,
                    copy->length - excess);
    }
}

void explain_bad_store(failure_t *failure, const watched_t *watched)
{
    const finding_t *store = finding_of(watched, FOUND_BAD_STORE);
    const access_t *access = &store->access;
    uint64_t excess = excess_of(watched, access);
    text_t text = quote_access(failure, watched, access);
    add_excess(&text, watched, access);
    if (store->block_size > 0) {
        text_printf(&text, ": onto byte %" PRIu64 " of %s's payload.",
                    max_u64(access->offset, store->block_offset) - store->block_offset,
                    block_name(watched->trace, (uint32_t)min_u64(store->block_op, NO_OP)).text);
    } else if (access->region != REGION_HEAP) {
        text_add(&text, ": outside the heap.");
    } else if (access->offset > INT64_MAX) {
        text_add(&text, ": below the heap.");
    } else {
        text_add(&text, ": past the break.");
    }
    message_take(&failure->diagnosis.message, PART_SENTENCE, &text);
    if (!has_just_run_out(failure)) {
        mention_best_read(&failure->diagnosis.message, watched,
                          excess > ALIGNMENT ? source_of_length(access, &store->before)
                                             : source_of_address(watched, access, &store->before),
                          access->op);
    }
}

static void explain_crash(failure_t *failure, const watched_t *watched, const finding_t *bad)
{
    message_t *message = &failure->diagnosis.message;
    text_t text = quote_access(failure, watched, &bad->access);
    text_add(&text, ".");
    message_take(message, PART_SENTENCE, &text);
    if (!has_just_run_out(failure)) {
        mention_best_read(message, watched, source_of_address(watched, &bad->access, &bad->before),
                          bad->access.op);
    }
}

/* Whether this access is the one that crashed. An abort or a stack overflow only follows one. */
static bool crashed_at(const watched_t *watched, const access_t *access)
{
    const evidence_t *evidence = &watched->child.shared->evidence;
    bool is_a_fault = evidence->stop_reason == STOP_SIGNAL &&
                      (evidence->signal == SIGSEGV || evidence->signal == SIGBUS) &&
                      !evidence->near_stack;
    bool is_at_it = !evidence->has_address || evidence->address == 0 ||
                    evidence->address - access->offset < access->length;
    return access->region == REGION_ELSEWHERE && is_a_fault && is_at_it;
}

/* An endless loop repeats its accesses, so the last one is sure to be inside it. */
static bool explain_hang(failure_t *failure, const watched_t *watched, const finding_t *last)
{
    if (watched->child.shared->evidence.stop_reason != STOP_ENDLESS) {
        return false;
    }
    quote_site(&failure->diagnosis, watched, last->access.site);
    message_printf(&failure->diagnosis.message, PART_SENTENCE, "This is in the loop.");
    mention_best_read(&failure->diagnosis.message, watched, trail_read(&last->before, 1),
                      failure->op);
    return true;
}

/* The read that led to a wrong block: a link or a size, or else that of its own header. */
static const access_t *source_of_block(const watched_t *watched, const failure_t *failure,
                                       const trail_t *trail)
{
    enum { HEADER_ROOM = 16 };
    access_t block = {.offset = failure->involved[0].offset, .region = REGION_HEAP};
    const access_t *read = source_of_address(watched, &block, trail);
    for (uint64_t back = 1; read == NULL && trail_read(trail, back) != NULL; back++) {
        const access_t *near = trail_read(trail, back);
        if (near->region == REGION_HEAP && block.offset - near->offset - 1 < HEADER_ROOM) {
            read = near;
        }
    }
    return read;
}

/* realloc lost the contents: it overwrote them, copied too few, or copied none. */
static bool explain_lost_contents(failure_t *failure, const watched_t *watched)
{
    message_t *message = &failure->diagnosis.message;
    const finding_t *own = finding_in(watched, FOUND_OWN_STORE, failure->op);
    const finding_t *copy = finding_in(watched, FOUND_LAST_COPY, failure->op);
    if (own == NULL && copy == NULL) {
        bool has_moved = failure->involved[0].offset != failure->involved[1].offset;
        message_printf(message, PART_SENTENCE, "The block %s, and no memcpy or memmove was called.",
                       has_moved ? "moved" : "stayed where it was");
        return false;
    }
    text_t text = quote_access(failure, watched, own != NULL ? &own->access : &copy->access);
    if (own != NULL) {
        text_add(&text, ", in the bytes that must be kept, before they were copied.");
    } else {
        text_printf(&text, ", where the old block had %" PRIu64 ".", failure->involved[1].size);
    }
    message_take(message, PART_SENTENCE, &text);
    if (own == NULL) {
        mention_best_read(message, watched, source_of_length(&copy->access, &copy->before),
                          failure->op);
    }
    return true;
}

/* A copy that ran over the allocator's own words, which it then read in the same op. */
static bool explain_long_copy(failure_t *failure, const watched_t *watched, const trail_t *trail)
{
    const finding_t *copy = finding_in(watched, FOUND_LAST_COPY, failure->op);
    const access_t *read = NULL;
    for (uint64_t back = 1; copy != NULL && excess_of(watched, &copy->access) > 0 &&
                            (read = trail_read(trail, back)) != NULL;
         back++) {
        if (read->writer_op == failure->op && read->writer_site == copy->access.site) {
            text_t text = quote_access(failure, watched, &copy->access);
            add_excess(&text, watched, &copy->access);
            text_printf(&text, ". That overwrote %s, which the allocator then read.",
                        heap_name(read->offset).text);
            message_take(&failure->diagnosis.message, PART_SENTENCE, &text);
            return true;
        }
    }
    return false;
}

/* A second replay read a variable that mm_init had not reset. */
static bool explain_stale_variable(failure_t *failure, const watched_t *watched)
{
    const finding_t *first = finding_of(watched, FOUND_LEFT_OVER);
    if (first == NULL || failure->round < 2) {
        return false;
    }
    text_t text = {0};
    quote_site(&failure->diagnosis, watched, first->access.site);
    add_word_history(&text, watched, &first->access);
    message_take(&failure->diagnosis.message, PART_SENTENCE, &text);
    return true;
}

bool explain_bad_access(failure_t *failure, const watched_t *watched)
{
    message_t *message = &failure->diagnosis.message;
    const finding_t *last = finding_of(watched, FOUND_LAST);
    fault_t symptom = failure->symptom;
    const finding_t *store = finding_of(watched, FOUND_BAD_STORE);
    if (explain_stale_variable(failure, watched) ||
        (last != NULL && explain_long_copy(failure, watched, &last->before))) {
        return true;
    }
    if (store != NULL) {
        explain_bad_store(failure, watched);
        return true;
    }
    if (!failed_alike(watched, failure)) {
        return false;
    }
    if (symptom == FAULT_REALLOC_DATA) {
        return explain_lost_contents(failure, watched);
    }
    if (last == NULL) {
        return false;
    }
    if (is_crash_or_hang(symptom) && crashed_at(watched, &last->access)) {
        explain_crash(failure, watched, last);
        return true;
    }
    if (symptom == FAULT_HANG) {
        return explain_hang(failure, watched, last);
    }
    bool is_wrong_block = symptom == FAULT_OVERLAP || symptom == FAULT_OUTSIDE_HEAP;
    if (!has_just_run_out(failure)) {
        mention_best_read(message, watched,
                          is_wrong_block ? source_of_block(watched, failure, &last->before) : NULL,
                          failure->op);
    }
    return false;
}

/* Each build orders the globals differently, so a store that overruns one may harm only some. */
bool explain_overrun_global(failure_t *failure, const watched_t *watched)
{
    for (const logged_t *store = watched->log; store < watched->log_end; store++) {
        bool is_store = store->kind == ACCESS_WRITE || store->kind == ACCESS_BULK_WRITE;
        if (!is_store || store->region >= REGION_HEAP) {
            continue;
        }
        const spans_t *variables = &watched->map.variables[store->region];
        if (variables->count == 0 || span_at(variables, store->offset) != NULL) {
            continue;
        }
        const span_t *nearest = variables->items;
        while (nearest + 1 < variables->items + variables->count &&
               nearest[1].start < store->offset) {
            nearest++;
        }
        message_printf(&failure->diagnosis.message, PART_SENTENCE,
                       "%s wrote just outside %.40s, where another global variable may lie.",
                       quote_site(&failure->diagnosis, watched, store->site).text, nearest->name);
        return true;
    }
    return false;
}

/* ---- Under -D ---- */

void note_suspicious_reads(result_t *result, const watched_t *watched, unsigned *noted)
{
    static const found_t kinds[] = {FOUND_FRESH_READ, FOUND_PAYLOAD_READ, FOUND_LONG_READ};
    for (size_t i = 0; i < LENGTH(kinds); i++) {
        const finding_t *read = finding_of(watched, kinds[i]);
        if (read == NULL || (*noted & 1U << kinds[i]) != 0) {
            continue;
        }
        *noted |= 1U << kinds[i];
        text_t note = {0};
        text_printf(&note, "during %s, ", op_name(watched->trace, read->access.op).text);
        if (kinds[i] == FOUND_LONG_READ) {
            text_printf(&note, "%s %s: %" PRIu64 " more than the old block's %" PRIu64 ".",
                        place_name(place_of(watched, read->access.site)).text,
                        action_name(watched, &read->access).text,
                        read->access.length - read->block_size, read->block_size);
        } else {
            add_word_history(&note, watched, &read->access);
        }
        result_add_note(result, note.data);
        text_free(&note);
    }
}
