/* bad_access.c - the line of C behind a failure, when no broken invariant explains it. */
#include "diagnose/bad_access.h"

#include <inttypes.h>
#include <signal.h>

#include "base/settings.h"
#include "diagnose/symptom.h"
#include "diagnose/words.h"

static const finding_t *finding_in(const watched_t *watched, found_t which, uint32_t op)
{
    const finding_t *finding = finding_of(watched, which);
    return finding != NULL && finding->access.op == op ? finding : NULL;
}

static bool is_death(fault_t fault)
{
    return fault == FAULT_CRASH || fault == FAULT_HANG;
}

bool failed_alike(const watched_t *watched, const failure_t *failure)
{
    bool stopped = watched->result.status == TRACE_FAILED;
    if (failure->phase == PHASE_TIMED) { /* where nothing judged it */
        return watched->child.shared->op == failure->op && (stopped || !is_death(failure->symptom));
    }
    const failure_t *again = &watched->result.failure;
    bool is_alike = again->symptom == failure->symptom ||
                    (is_death(again->symptom) && is_death(failure->symptom));
    return stopped && again->op == failure->op && is_alike;
}

/* ---- The words that led there ---- */

/* `read` may be NULL. `op` is the one that the message is about. */
static void tell_read(message_t *message, const watched_t *watched, const access_t *read,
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

void tell_unowned_read(message_t *message, const watched_t *watched, uint32_t op, bool if_earlier)
{
    const finding_t *first = finding_of(watched, FOUND_JUNK_READ);
    if (first != NULL && (if_earlier ? first->access.op + 1 < op + 1 : first->access.op == op)) {
        tell_read(message, watched, &first->access, op);
    }
}

/* A word that the allocator did not write explains more than one that it did. `read` may be NULL.
 */
static void tell_reads(message_t *message, const watched_t *watched, const access_t *read,
                       uint32_t op)
{
    const finding_t *unowned = finding_in(watched, FOUND_JUNK_READ_IN_CALL, op);
    bool is_telling = read != NULL && read->region == REGION_HEAP && read->state != WORD_WRITTEN;
    tell_read(message, watched, unowned != NULL && !is_telling ? &unowned->access : read, op);
}

/* ---- The line ---- */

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

void tell_bad_store(failure_t *failure, const watched_t *watched)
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
        tell_reads(&failure->diagnosis.message, watched,
                   excess > ALIGNMENT ? source_of_length(access, &store->before)
                                      : source_of_address(watched, access, &store->before),
                   access->op);
    }
}

static void tell_bad_access(failure_t *failure, const watched_t *watched, const finding_t *bad)
{
    message_t *message = &failure->diagnosis.message;
    text_t text = quote_access(failure, watched, &bad->access);
    text_add(&text, ".");
    message_take(message, PART_SENTENCE, &text);
    if (!has_just_run_out(failure)) {
        tell_reads(message, watched, source_of_address(watched, &bad->access, &bad->before),
                   bad->access.op);
    }
}

/* An abort or an overflow of the stack also comes after some access, but not because of it. */
static bool stopped_at(const watched_t *watched, const access_t *access)
{
    const evidence_t *evidence = &watched->child.shared->evidence;
    bool is_a_fault = evidence->stop_reason == STOP_SIGNAL &&
                      (evidence->signal == SIGSEGV || evidence->signal == SIGBUS) &&
                      !evidence->near_stack;
    bool is_at_it = !evidence->has_address || evidence->address == 0 ||
                    evidence->address - access->offset < access->length;
    return access->region == REGION_ELSEWHERE && is_a_fault && is_at_it;
}

/* A loop's accesses come round and round, so the last is as good as any. */
static bool tell_loop(failure_t *failure, const watched_t *watched, const finding_t *last)
{
    if (watched->child.shared->evidence.stop_reason != STOP_ENDLESS) {
        return false;
    }
    quote_site(&failure->diagnosis, watched, last->access.site);
    message_printf(&failure->diagnosis.message, PART_SENTENCE, "This is in the loop.");
    tell_reads(&failure->diagnosis.message, watched, trail_read(&last->before, 1), failure->op);
    return true;
}

/* The block's own header says why it was thought free. */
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

static bool tell_copy(failure_t *failure, const watched_t *watched)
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
        tell_reads(message, watched, source_of_length(&copy->access, &copy->before), failure->op);
    }
    return true;
}

/* A copy that ran over the allocator's own words, which it then read in the same op. */
static bool tell_long_copy(failure_t *failure, const watched_t *watched, const trail_t *trail)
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

static bool tell_left_over(failure_t *failure, const watched_t *watched)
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

bool tell_story(failure_t *failure, const watched_t *watched)
{
    message_t *message = &failure->diagnosis.message;
    const finding_t *last = finding_of(watched, FOUND_LAST);
    fault_t symptom = failure->symptom;
    const finding_t *store = finding_of(watched, FOUND_BAD_STORE);
    if (tell_left_over(failure, watched) ||
        (last != NULL && tell_long_copy(failure, watched, &last->before))) {
        return true;
    }
    if (store != NULL) {
        tell_bad_store(failure, watched);
        return true;
    }
    if (!failed_alike(watched, failure)) {
        return false;
    }
    if (symptom == FAULT_REALLOC_DATA) {
        return tell_copy(failure, watched);
    }
    if (last == NULL) {
        return false;
    }
    if (is_death(symptom) && stopped_at(watched, &last->access)) {
        tell_bad_access(failure, watched, last);
        return true;
    }
    if (symptom == FAULT_HANG) {
        return tell_loop(failure, watched, last);
    }
    bool is_wrong_block = symptom == FAULT_OVERLAP || symptom == FAULT_OUTSIDE_HEAP;
    if (!has_just_run_out(failure)) {
        tell_reads(message, watched,
                   is_wrong_block ? source_of_block(watched, failure, &last->before) : NULL,
                   failure->op);
    }
    return false;
}

/* Each build orders the variables differently, so what such a store hits is a matter of luck. */
bool tell_store_beside_variables(failure_t *failure, const watched_t *watched)
{
    const logged_t *log = watched->findings->log;
    for (size_t i = 0; i < min_u64(watched->findings->log_count, MAX_LOGGED); i++) {
        logged_t store = log[i];
        bool is_store = store.kind == ACCESS_WRITE || store.kind == ACCESS_BULK_WRITE;
        if (!is_store || store.region >= REGION_HEAP) {
            continue;
        }
        const spans_t *variables = &watched->map.variables[store.region];
        if (variables->count == 0 || span_at(variables, store.offset) != NULL) {
            continue;
        }
        const span_t *nearest = variables->items;
        while (nearest + 1 < variables->items + variables->count &&
               nearest[1].start < store.offset) {
            nearest++;
        }
        message_printf(&failure->diagnosis.message, PART_SENTENCE,
                       "%s wrote just outside %.40s, where another global variable may lie.",
                       quote_site(&failure->diagnosis, watched, store.site).text, nearest->name);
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
