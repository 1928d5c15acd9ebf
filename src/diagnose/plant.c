/* plant.c - testing an allocator's heap checker with planted corruptions. */
#include "diagnose/plant.h"

#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

#include "base/progress.h"
#include "base/random.h"
#include "diagnose/places.h"

/* Each plant replays its trace from the start, so they are kept to the early ops. */
enum { PLANTS = 120, FEWEST_IN_TRACE = 4, EARLY_OPS = 2000, KINDS_NAMED = 5 };

#define SECONDS_FOR_A_CALL 0.2

typedef enum { SAYS_SOUND, SAYS_BROKEN, CRASHES, HANGS, NEVER_ASKED } answer_t;

/* The words that one line of the source wrote. */
typedef struct {
    char *writer;
    uint32_t planted, missed;
} word_kind_t;

typedef struct {
    launch_t launch;
    terms_t terms;
    bool has_verdict;
    random_t random;
    checker_test_t *test;
    word_kind_t *kinds;
    size_t kind_count, kind_capacity;
} tester_t;

/*
 * A checker with no verdict to return says "broken" by printing. Any may say so by assert or exit.
 */
static answer_t answer_of(const tester_t *tester, const child_t *child)
{
    const evidence_t *evidence = &child->shared->evidence;
    if (child->state == CHILD_DONE && evidence->event == EVENT_NONE) {
        return !tester->has_verdict && child->relay.seen > 0 ? SAYS_BROKEN : SAYS_SOUND;
    }
    if (child->shared->stage != STAGE_CHECKER || child->state == CHILD_PAST_DEADLINE) {
        return NEVER_ASKED;
    }
    if (child->state == CHILD_STUCK || child->state == CHILD_TOO_SLOW) {
        return HANGS;
    }
    bool exited = evidence->event == EVENT_NONE && WIFEXITED(child->wait_status);
    bool aborted = evidence->event == EVENT_SIGNAL && evidence->signal == SIGABRT;
    return evidence->event == EVENT_CHECKER || exited || aborted ? SAYS_BROKEN : CRASHES;
}

static answer_t ask(const tester_t *tester, const trace_t *trace, const access_t *word,
                    uint64_t mask)
{
    job_t job = child_job(&tester->launch, trace, &tester->terms);
    job.plant_offset = word->offset;
    job.plant_length = word->length;
    job.plant_mask = mask;
    child_t child;
    problem_t ignored;
    answer_t answer = NEVER_ASKED;
    if (child_start(&child, &tester->launch, trace, &tester->terms, job, COMMAND_PLANT, &ignored)) {
        child.ops_to_run = word->op;
        child_carry_out(&child, COMMAND_PLANT);
        answer = answer_of(tester, &child);
    }
    child_stop(&child);
    return answer;
}

/* Bits 4 to 7 count in any size or link, and bit 0 in any tag. The others may be spare. */
static uint64_t choose_mask(tester_t *tester, const watched_t *watched, const access_t *word)
{
    bool is_link = word->value == 0 || word->value - watched->heap_start <= word->heap_size;
    uint64_t bit = random_between(&tester->random, is_link ? 4 : 3, 7);
    return UINT64_C(1) << (bit == 3 ? 0 : bit);
}

static word_kind_t *kind_of(tester_t *tester, const watched_t *watched, const access_t *word)
{
    char *writer = new_string("%s", place_name(place_of(watched, word->writer_site)).text);
    for (size_t i = 0; i < tester->kind_count; i++) {
        if (strcmp(tester->kinds[i].writer, writer) == 0) {
            free(writer);
            return &tester->kinds[i];
        }
    }
    tester->kinds = grow_array(tester->kinds, &tester->kind_capacity, tester->kind_count + 1,
                               sizeof(word_kind_t));
    tester->kinds[tester->kind_count] = (word_kind_t){writer, 0, 0};
    return &tester->kinds[tester->kind_count++];
}

static void plant(tester_t *tester, const watched_t *watched, const access_t *word)
{
    uint64_t mask = choose_mask(tester, watched, word);
    answer_t on_sound = ask(tester, watched->trace, word, 0);
    answer_t answer = on_sound == SAYS_SOUND ? ask(tester, watched->trace, word, mask) : on_sound;
    if (answer == NEVER_ASKED) {
        return;
    }
    bool caught = on_sound == SAYS_SOUND && answer == SAYS_BROKEN;
    checker_test_t *test = tester->test;
    test->planted++;
    test->caught += caught;
    test->false_alarms += on_sound == SAYS_BROKEN;
    test->crashes += answer == CRASHES;
    test->hangs += answer == HANGS;
    word_kind_t *kind = kind_of(tester, watched, word);
    kind->planted++;
    kind->missed += !caught;
}

static void plant_in_trace(tester_t *tester, const subject_t *subject, const trace_t *trace,
                           const terms_t *terms, uint64_t count)
{
    watch_plan_t plan = {
        .watch = WATCH_WORDS,
        .ops = (uint32_t)min_u64(trace->op_count, EARLY_OPS),
        .goes_past_bad_store = true,
        .sample_count = min_u64(count, MAX_SAMPLES),
        .seed = random_next(&tester->random),
    };
    watched_t watched;
    if (watch_trace(&watched, subject, trace, terms, plan)) {
        for (size_t i = 0; i < min_u64(watched.findings->sample_count, plan.sample_count); i++) {
            const access_t *word = &watched.findings->samples[i];
            if (word->op < plan.ops) {
                progress_show("testing the checker: %" PRIu32 " corruptions so far",
                              tester->test->planted);
                plant(tester, &watched, word);
            }
        }
    }
    watched_free(&watched);
}

static int by_misses(const void *a, const void *b)
{
    const word_kind_t *first = a, *second = b;
    return first->missed != second->missed ? (int)second->missed - (int)first->missed
                                           : strcmp(first->writer, second->writer);
}

static void name_misses(tester_t *tester)
{
    if (tester->kind_count > 0) {
        qsort(tester->kinds, tester->kind_count, sizeof(word_kind_t), by_misses);
    }
    text_t text = {0};
    for (size_t i = 0; i < tester->kind_count; i++) {
        const word_kind_t *kind = &tester->kinds[i];
        if (i < KINDS_NAMED && kind->missed > 0) {
            text_printf(&text, "Missed %" PRIu32 " of %" PRIu32 " in words written by %s.\n",
                        kind->missed, kind->planted, kind->writer);
        }
        free(kind->writer);
    }
    copy_string(tester->test->missed, sizeof tester->test->missed, text_string(&text));
    text_free(&text);
    free(tester->kinds);
}

void test_checker(const subject_t *subject, const evaluation_t *evaluation, const suite_t *suite,
                  const terms_t *terms, uint64_t seed)
{
    facts_t *facts = subject->facts;
    terms_t plain = *terms;
    plain.deep = false;
    plain.output = NULL;
    plain.verbosity = 0;
    tester_t tester = {.terms = plain,
                       .has_verdict = facts->identity.checker_has_verdict,
                       .random = {seed},
                       .test = &facts->checker};
    facts->checker = (checker_test_t){.was_run = true};
    if (!subject_launch(subject, BUILD_PLAIN, &tester.launch)) {
        return;
    }
    tester.terms.call_limit = SECONDS_FOR_A_CALL * (tester.launch.emulated ? 10 : 1);
    for (size_t i = 0; i < suite->count; i++) {
        if (evaluation->results[i].status == TRACE_VALID) {
            plant_in_trace(&tester, subject, &suite->traces[i], &plain,
                           max_u64(PLANTS / suite->count, FEWEST_IN_TRACE));
        }
    }
    name_misses(&tester);
    progress_clear();
}
