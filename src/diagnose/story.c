/* story.c - from a failure to the line of C behind it. */
#include "diagnose/story.h"

#include <inttypes.h>
#include <signal.h>
#include <string.h>

#include "base/settings.h"
#include "diagnose/words.h"
#include "run/check.h"
#include "run/explain.h"
#include "run/scene.h"

/* With its heading and commands, a failure then fits in ten lines. */
enum { MESSAGE_LINES = 6, CHECKER_LINES = 2, CALLS_NAMED = 4, MOST_SUSPECTS = 12 };

#define SECONDS_FOR_THE_CHECKER 1.0
#define LOCATION "It was in "

typedef struct {
    const watched_t *watched;
    text_t text;
    int room;         /* in lines */
    bool keeps_guess; /* what it tells may be beside the point */
    const access_t *told[MESSAGE_LINES];
    size_t told_count;
} story_t;

static const finding_t *finding_of(const watched_t *watched, found_t which)
{
    const finding_t *finding = &watched->findings->found[which];
    return finding->access.kind != ACCESS_NONE ? finding : NULL;
}

static const finding_t *finding_in(const watched_t *watched, found_t which, uint32_t op)
{
    const finding_t *finding = finding_of(watched, which);
    return finding != NULL && finding->access.op == op ? finding : NULL;
}

/* ---- Sentences about one access ---- */

/* "during line 41 (a 3 100), place (mm.c:140) writes 8 bytes at heap+0x1f40". */
static void add_access(text_t *text, const watched_t *watched, const char *lead,
                       const access_t *access)
{
    text_add(text, lead);
    if (access->op != NO_OP) {
        text_add(text, "during ");
        add_op_place(text, watched->trace, access->op);
        text_add(text, ", ");
    }
    add_calls(text, watched, access->site, CALLS_NAMED);
    text_add(text, " ");
    add_action(text, watched, access);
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

static void add_bad_store(text_t *text, const watched_t *watched, const finding_t *store)
{
    const access_t *access = &store->access;
    add_access(text, watched, "The first bad store: ", access);
    add_excess(text, watched, access);
    if (store->block_size > 0) {
        uint64_t first = max_u64(access->offset, store->block_offset) - store->block_offset;
        text_printf(text, ": onto byte %" PRIu64 " of the %" PRIu64 " in ", first,
                    store->block_size);
        add_payload(text, watched, (uint32_t)min_u64(store->block_op, NO_OP));
    } else if (access->region != REGION_HEAP) {
        text_add(text, ": outside the heap");
    } else if (access->offset > INT64_MAX) {
        text_add(text, ": below the heap");
    } else {
        text_printf(text, ": past the break, which was then heap+0x%" PRIx64, access->heap_size);
    }
    text_add(text, ".\n");
}

static void add_long_read(text_t *text, const watched_t *watched, const finding_t *read)
{
    add_access(text, watched, "", &read->access);
    text_printf(text, ": it reads %" PRIu64 " past the old block's %" PRIu64 ".\n",
                read->access.length - read->block_size, read->block_size);
}

/* ---- Choosing the words ---- */

static bool take_line(story_t *story)
{
    if (story->room <= 0) {
        return false;
    }
    story->room--;
    return true;
}

/* `read` may be NULL. */
static void tell_word(story_t *story, const access_t *read, bool with_op)
{
    if (read == NULL) {
        return;
    }
    for (size_t i = 0; i < story->told_count; i++) {
        if (story->told[i]->region == read->region && story->told[i]->offset == read->offset &&
            story->told[i]->state == read->state) {
            return;
        }
    }
    if (story->told_count == LENGTH(story->told) || !take_line(story)) {
        return;
    }
    story->told[story->told_count++] = read;
    if (with_op) {
        text_add(&story->text, "Earlier, during ");
        add_op_place(&story->text, story->watched->trace, read->op);
        text_add(&story->text, ", ");
    }
    add_word_history(&story->text, story->watched, read);
}

/* Follows an address back through at most `steps` words. Returns whether there was one. */
static bool tell_sources(story_t *story, const access_t *access, const trail_t *trail, int steps)
{
    uint64_t before = trail->count;
    bool found = false;
    while (steps-- > 0 &&
           (access = source_of_address(story->watched, access, trail, &before)) != NULL) {
        tell_word(story, access, false);
        found = true;
    }
    return found;
}

static void tell_latest(story_t *story, const trail_t *trail, uint64_t count)
{
    const access_t *read = NULL;
    for (uint64_t back = 1; count > 0 && (read = trail_read(trail, trail->count - back)) != NULL;
         back++) {
        int room = story->room;
        if (read->region == REGION_HEAP) {
            tell_word(story, read, false);
        }
        count -= story->room < room;
    }
}

/* The replay's first read of a word that was not the allocator's own. */
static void tell_first_odd(story_t *story, uint32_t op_in_hand)
{
    const finding_t *odd = finding_of(story->watched, FOUND_FIRST_ODD);
    if (odd != NULL) {
        tell_word(story, &odd->access, odd->access.op != op_in_hand);
        tell_sources(story, &odd->access, &odd->before, 1);
    }
}

/*
 * A word that the allocator did not write comes first: all after it was built on sand. `header` may
 * be NULL.
 */
static void tell_trusted(story_t *story, const access_t *access, const trail_t *trail,
                         const access_t *header)
{
    const finding_t *odd = finding_in(story->watched, FOUND_ODD_IN_CALL, access->op);
    const finding_t *first_odd = finding_of(story->watched, FOUND_FIRST_ODD);
    bool began_earlier = first_odd != NULL && first_odd->access.op != access->op;
    story->room -= began_earlier;
    if (odd != NULL) {
        tell_word(story, &odd->access, false);
        tell_sources(story, &odd->access, &odd->before, 1);
    }
    tell_word(story, header, false);
    if (!tell_sources(story, access, trail, odd != NULL ? 1 : 2) && odd == NULL) {
        tell_latest(story, trail, 2);
    }
    story->room += began_earlier;
    if (began_earlier) {
        tell_first_odd(story, access->op);
    }
}

/* The block's own tags say why it was thought free, and what led to it says why it was found. */
static void tell_wrong_block(story_t *story, const failure_t *failure, const trail_t *trail)
{
    enum { HEADER_ROOM = 16 };
    access_t block = {
        .offset = failure->involved[0].offset, .op = failure->op, .region = REGION_HEAP};
    const access_t *read = NULL, *header = NULL;
    for (uint64_t back = 1; (read = trail_read(trail, trail->count - back)) != NULL; back++) {
        bool is_near = read->region == REGION_HEAP && block.offset - read->offset - 1 < HEADER_ROOM;
        if (is_near && (header == NULL || read->offset >= header->offset)) {
            header = read;
        }
    }
    tell_trusted(story, &block, trail, header);
}

static void tell_copy(story_t *story, const failure_t *failure)
{
    const watched_t *watched = story->watched;
    const finding_t *own = finding_in(watched, FOUND_OWN_STORE, failure->op);
    const finding_t *copy = finding_in(watched, FOUND_LAST_COPY, failure->op);
    if (own != NULL && take_line(story)) {
        add_access(&story->text, watched, "Before any copy: ", &own->access);
        text_add(&story->text, ", in the bytes that must be kept.\n");
    }
    if (copy != NULL && take_line(story)) {
        add_access(&story->text, watched, "The copy: ", &copy->access);
        text_printf(&story->text, ", where the old block had %" PRIu64 ".\n",
                    failure->involved[1].size);
        tell_word(story, source_of_length(&copy->access, &copy->before), false);
    }
    tell_first_odd(story, failure->op);
}

/*
 * The heap was sound before this op, so its stores are the suspects: each line that made one, or
 * called for one.
 */
static void add_suspects(text_t *text, const watched_t *watched)
{
    place_t named[MOST_SUSPECTS];
    size_t count = 0;
    for (size_t i = 0; i < 2 * (size_t)MAX_STORE_SITES && count < MOST_SUSPECTS; i++) {
        uint32_t site = watched->findings->store_sites[i / 2];
        place_t place = place_of(watched, i % 2 == 0 ? site : caller_of(watched, site));
        bool is_new = place.function != NULL;
        for (size_t earlier = 0; is_new && earlier < count; earlier++) {
            is_new = named[earlier].line != place.line || named[earlier].function != place.function;
        }
        if (is_new) {
            text_add(text, count == 0 ? " That op stored into the heap through " : ", ");
            add_place(text, place);
            named[count++] = place;
        }
    }
    text_add(text, count > 0 ? "." : "");
}

/* The checker has just read the word that it objects to; best of all, one that this op wrote. */
static void tell_checkers_words(story_t *story)
{
    const finding_t *last = &story->watched->findings->found[FOUND_LAST];
    const access_t *read = NULL;
    int room = story->room;
    for (uint64_t back = 1; (read = trail_read(&last->before, last->before.count - back)) != NULL;
         back++) {
        if (read->region == REGION_HEAP &&
            (read->state != WORD_WRITTEN || read->writer_op == read->op)) {
            tell_word(story, read, false);
            break;
        }
    }
    tell_latest(story, &last->before, 2);
    if (story->room < room) {
        story->text.length--; /* its newline */
        add_suspects(&story->text, story->watched);
        text_add(&story->text, "\n");
    }
}

/* An abort or an overflow of the stack also comes after some access, but not because of it. */
static bool stopped_at(const watched_t *watched, const access_t *access)
{
    const evidence_t *evidence = &watched->child.shared->evidence;
    bool is_a_fault = evidence->event == EVENT_SIGNAL &&
                      (evidence->signal == SIGSEGV || evidence->signal == SIGBUS) &&
                      !evidence->near_stack;
    bool is_at_it = !evidence->has_address || evidence->address == 0 ||
                    evidence->address - access->offset < access->length;
    return access->region == REGION_ELSEWHERE && is_a_fault && is_at_it;
}

static void tell_last_access(story_t *story, const failure_t *failure)
{
    const finding_t *last = finding_of(story->watched, FOUND_LAST);
    bool is_hang = failure->symptom == FAULT_HANG;
    if (last == NULL) {
        return;
    }
    if (!is_hang && !stopped_at(story->watched, &last->access)) {
        story->keeps_guess = true;
        tell_first_odd(story, failure->op);
        tell_latest(story, &last->before, 2);
        return;
    }
    story->room--;
    text_add(&story->text, LOCATION);
    add_calls(&story->text, story->watched, last->access.site, CALLS_NAMED);
    if (!is_hang) {
        text_add(&story->text, ": it ");
        add_action(&story->text, story->watched, &last->access);
    }
    text_add(&story->text, ".\n");
    if (is_hang) {
        tell_latest(story, &last->before, 2);
    }
    tell_trusted(story, &last->access, &last->before, NULL);
}

static void tell_stray_access(story_t *story)
{
    const finding_t *stray = finding_of(story->watched, FOUND_STRAY);
    if (stray != NULL && take_line(story)) {
        add_access(&story->text, story->watched, "The first such access: ", &stray->access);
        text_add(&story->text, ".\n");
        tell_sources(story, &stray->access, &stray->before, 2);
    }
}

static void tell_symptom(story_t *story, const failure_t *failure)
{
    const finding_t *last = &story->watched->findings->found[FOUND_LAST];
    switch (failure->symptom) {
    case FAULT_CRASH:
    case FAULT_HANG:
        tell_last_access(story, failure);
        break;
    case FAULT_STRAY_ACCESS:
        tell_stray_access(story);
        break;
    case FAULT_OVERLAP:
    case FAULT_OUTSIDE_HEAP:
    case FAULT_MISALIGNED:
        tell_wrong_block(story, failure, &last->before);
        break;
    case FAULT_REALLOC_DATA:
        tell_copy(story, failure);
        break;
    case FAULT_CHECKER:
        tell_checkers_words(story);
        break;
    default:
        story->keeps_guess = true;
        tell_first_odd(story, failure->op);
    }
}

static bool is_death(fault_t fault)
{
    return fault == FAULT_CRASH || fault == FAULT_HANG;
}

static bool failed_alike(const watched_t *watched, const failure_t *failure)
{
    bool stopped = watched->result.status == TRACE_FAILED;
    if (failure->symptom == FAULT_STRAY_ACCESS) { /* which only the counted build stops at */
        return true;
    }
    if (failure->phase == PHASE_TIMED) { /* where nothing judged it */
        return watched->child.shared->op == failure->op && (stopped || !is_death(failure->symptom));
    }
    const failure_t *again = &watched->result.failure;
    bool is_alike = again->symptom == failure->symptom ||
                    (is_death(again->symptom) && is_death(failure->symptom));
    return stopped && again->op == failure->op && is_alike;
}

static void tell(story_t *story, const failure_t *failure)
{
    const watched_t *watched = story->watched;
    const finding_t *store = finding_of(watched, FOUND_BAD_STORE),
                    *copy = finding_of(watched, FOUND_LONG_COPY);
    bool copy_is_the_store =
        store != NULL && copy != NULL && store->access.site == copy->access.site;
    if (copy != NULL && !copy_is_the_store && take_line(story)) {
        add_access(&story->text, watched, "A copy is too long: ", &copy->access);
        add_excess(&story->text, watched, &copy->access);
        text_add(&story->text, ".\n");
    }
    if (store != NULL) {
        story->room--;
        add_bad_store(&story->text, watched, store);
        if (copy_is_the_store || excess_of(watched, &store->access) > ALIGNMENT) {
            tell_word(story, source_of_length(&store->access, &store->before), false);
        } else {
            tell_trusted(story, &store->access, &store->before, NULL);
        }
    } else if (failed_alike(watched, failure)) {
        tell_symptom(story, failure);
    }
}

/* ---- The allocator's own checker may know of an earlier op ---- */

static failure_t run_checker(const subject_t *subject, const trace_t *trace, const terms_t *terms,
                             uint32_t ops, text_t *last_words)
{
    terms_t hurried = *terms;
    hurried.output = NULL;
    hurried.break_line = 0;
    hurried.time_limit = SECONDS_FOR_THE_CHECKER;
    launch_t launch;
    child_t child = {0};
    result_t result = {0};
    problem_t ignored;
    if (subject_launch(subject, BUILD_PLAIN, &launch)) {
        launch.program = NULL;
        job_t job = child_job(&launch, trace, &hurried);
        job.runs_checker = true;
        if (child_start(&child, &launch, trace, &hurried, job, COMMAND_CHECK, &ignored)) {
            child.ops_to_run = ops;
            check_replay(&child, COMMAND_CHECK, NULL, &result);
            relay_add_last_line(&child.relay, last_words);
        }
    }
    child_stop(&child);
    return result.failure;
}

static text_t ask_the_checker(const failure_t *failure, const subject_t *subject,
                              const trace_t *trace, const terms_t *terms)
{
    text_t last_words = {0};
    story_t story = {.room = CHECKER_LINES - 1};
    uint32_t ops = failure->op == NO_OP ? 0 : failure->op;
    failure_t rejection = run_checker(subject, trace, terms, ops, &last_words);
    if (rejection.fault == FAULT_CHECKER) {
        text_add(&story.text, "Its own checker first rejects the heap after ");
        add_op_place(&story.text, trace, rejection.op);
        text_printf(&story.text, "%s%.120s\n", last_words.length > 0 ? ": " : ".",
                    text_string(&last_words));
        watched_t watched;
        if (watch_trace(&watched, subject, trace, terms,
                        plan_to_reach(&rejection, trace, WATCH_WORDS)) &&
            failed_alike(&watched, &rejection)) {
            story.watched = &watched;
            tell_checkers_words(&story);
        }
        watched_free(&watched);
    }
    text_free(&last_words);
    return story.text;
}

/* ---- The whole story ---- */

static int count_lines(const char *text, size_t length)
{
    int lines = 0;
    for (size_t i = 0; i < length; i++) {
        lines += text[i] == '\n';
    }
    return lines;
}

/* A backtrace of optimized code is less exact than the watched build's word. */
static void drop_location(failure_t *failure)
{
    char *line = strstr(failure->message, "\n" LOCATION);
    char *next = line != NULL ? strchr(line + 1, '\n') : NULL;
    if (next != NULL && next < failure->message + failure->guess_at) {
        failure->guess_at -= (uint32_t)(next - line);
        memmove(line, next, strlen(next) + 1);
    }
}

static void add_story(failure_t *failure, const watched_t *watched, const text_t *ending)
{
    failure_t shorter = *failure;
    drop_location(&shorter);
    int used =
        count_lines(shorter.message, shorter.guess_at) + count_lines(ending->data, ending->length);
    story_t story = {watched, .room = used < MESSAGE_LINES - 2 ? MESSAGE_LINES - used : 2};
    tell(&story, failure);
    if (finding_of(watched, FOUND_BAD_STORE) != NULL ||
        strstr(text_string(&story.text), LOCATION) != NULL) {
        *failure = shorter;
    }
    const char *guess = story.text.length > 0 && !story.keeps_guess ? "" : NULL;
    if (guess == NULL && watched->result.status == TRACE_VALID && failure->phase == PHASE_CHECKED) {
        guess = "Built without optimization, it gets past this op. A local variable may be used "
                "before it is set.\n";
    }
    text_add(&story.text, text_string(ending));
    explain_more(failure, text_string(&story.text), guess);
    text_free(&story.text);
}

static bool is_self_evident(const failure_t *failure)
{
    fault_t fault = failure->symptom;
    return failure->has_progress || fault == FAULT_NO_REALLOC || fault == FAULT_DEADLINE ||
           fault == FAULT_DRIVER;
}

bool tell_story(failure_t *failure, const subject_t *subject, const trace_t *trace,
                const terms_t *terms)
{
    if (failure->has_story || is_self_evident(failure)) {
        return false;
    }
    failure->has_story = true;
    watched_t watched;
    bool was_watched =
        watch_trace(&watched, subject, trace, terms, plan_to_reach(failure, trace, WATCH_WORDS));
    bool is_late = watched.child.state == CHILD_PAST_DEADLINE;
    if (was_watched && !is_late) {
        bool may_know_more = subject->facts->identity.checker_has_verdict && !terms->deep &&
                             failure->fault == failure->symptom;
        text_t ending =
            may_know_more ? ask_the_checker(failure, subject, trace, terms) : (text_t){0};
        add_story(failure, &watched, &ending);
        text_free(&ending);
    } else if (is_late) {
        explain_more(
            failure,
            "There was no time to watch so long a replay. A shrunk trace will show the line.\n",
            NULL);
    }
    bool may_be_32_bit = !was_watched || watched.findings->straddles > 0;
    watched_free(&watched);
    return may_be_32_bit;
}

/* ---- Under -D ---- */

static void add_note(result_t *result, text_t *note)
{
    note->data[note->length - 1] = '\0'; /* its newline */
    result_add_note(result, note->data);
    text_free(note);
}

static void note_reads(result_t *result, const watched_t *watched)
{
    static const found_t odd_reads[] = {FOUND_FRESH_READ, FOUND_PAYLOAD_READ};
    text_t note = {0};
    for (size_t i = 0; i < LENGTH(odd_reads); i++) {
        const finding_t *read = finding_of(watched, odd_reads[i]);
        if (read != NULL) {
            text_add(&note, "during ");
            add_op_place(&note, watched->trace, read->access.op);
            text_add(&note, ", ");
            add_word_history(&note, watched, &read->access);
            add_note(result, &note);
        }
    }
    if (finding_of(watched, FOUND_LONG_READ) != NULL) {
        add_long_read(&note, watched, finding_of(watched, FOUND_LONG_READ));
        add_note(result, &note);
    }
}

void note_odd_reads(result_t *result, const subject_t *subject, const trace_t *trace,
                    const terms_t *terms)
{
    assert(result->status == TRACE_VALID);
    watched_t watched;
    if (watch_trace(&watched, subject, trace, terms,
                    (watch_plan_t){.watch = WATCH_WORDS, .ops = (uint32_t)trace->op_count})) {
        note_reads(result, &watched);
    }
    if (watched.result.status != TRACE_VALID) {
        text_t note = {0};
        const char *why = watched.result.failure.message;
        text_printf(&note, "its loads and stores were not all watched: %.*s\n",
                    (int)strcspn(why, "\n"), why);
        add_note(result, &note);
    }
    watched_free(&watched);
}
