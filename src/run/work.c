/* work.c - the work that an allocator does on one trace. */
#include "run/work.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/files.h"
#include "base/random.h"
#include "run/timing.h"
#include "run/watched_replay.h"

enum { OPS_FOR_A_SAMPLE = 4096, CALLS_IN_A_SAMPLE = 32 };

/*
 * An honest call can touch a few more pages than its work. A copy of 129 bytes costs about 1, and
 * with bad luck both its source and its target lie across two pages.
 */
enum { SPARE_PAGES = 4 };

/* One trace, while its work is measured. */
typedef struct {
    result_t *result;
    const subject_t *subject;
    const trace_t *trace;
    bool is_graded;
} measuring_t;

/* ---- Work that escapes ---- */

/* Raises the work to at least `lines` for each op, and notes the reason, which it then frees. */
static void charge(const measuring_t *measuring, double lines, char *reason)
{
    const trace_t *trace = measuring->trace;
    result_t *result = measuring->result;
    result->work = max_u64(result->work, (uint64_t)(lines * (double)(trace->op_count * WORK_UNIT)));

    char *note = new_string("%s, so its work is taken at the most that it could be", reason);
    result_add_note(result, note);
    rules_t *rules = &measuring->subject->facts->rules;
    if (measuring->is_graded && !is_broken(rules, RULE_UNWATCHED)) {
        snprintf(rules->breach[RULE_UNWATCHED], sizeof rules->breach[0],
                 "does work that cannot be counted: on %.60s, %s", base_name(trace->path), reason);
    }
    free(note);
    free(reason);
}

/* With no count to go by, every call may have touched the whole heap. */
static void charge_for_failure(const measuring_t *measuring, const char *when,
                               const failure_t *failure)
{
    char place[32] = "in mm_init";
    if (failure->op != NO_OP) {
        snprintf(place, sizeof place, "at line %" PRIu32, failure->line);
    }
    char *reason = NULL;
    if (failure->fault == FAULT_STRAY_ACCESS) {
        reason = new_string("it uses memory that is not its own %s", place);
    } else {
        reason = new_string("it fails %s (%s) %s", place, fault_name(failure->symptom), when);
    }
    charge(measuring, 1 + (double)measuring->result->heap_bytes / WORK_LINE, reason);
}

/*
 * Each sample is judged by itself, so that honest calls elsewhere cannot make up for it. If a
 * sample touched more pages than its work explains, every line of the extra pages is charged.
 */
static void compare_samples(const measuring_t *measuring, const page_sample_t observed[MAX_SAMPLES],
                            const page_sample_t counted[MAX_SAMPLES])
{
    double lines_in_page = (double)sysconf(_SC_PAGESIZE) / WORK_LINE;
    double sum_of_means = 0, samples = 0;
    char *reason = NULL;
    for (size_t i = 0; i < MAX_SAMPLES; i++) {
        uint32_t calls = observed[i].end - observed[i].first;
        double pages = (double)observed[i].cost;
        double work = (double)min_u64(counted[i].cost, UINT32_MAX) / (double)WORK_UNIT;
        if (calls == 0) {
            continue;
        }
        bool hides_work = pages > work + SPARE_PAGES;
        if (hides_work && reason == NULL) {
            reason =
                new_string("%" PRIu32 " of its calls from line %" PRIu32 " on touch %.0f pages "
                           "of the heap, where the work counted is only %.0f",
                           calls, measuring->trace->origins[observed[i].first].line, pages, work);
        }
        if (hides_work) {
            work += (pages - work) * lines_in_page;
        }
        sum_of_means += work / calls;
        samples++;
    }
    if (reason != NULL) {
        charge(measuring, sum_of_means / samples, reason);
    } else if (samples == 0) {
        result_add_note(measuring->result,
                        "pages cannot be protected on this system, so its work was not checked");
    }
}

/* ---- The two replays ---- */

/*
 * Puts one sample at a random place in each of a few equal stretches of the trace. The seed is a
 * hash of the allocator's source. So a file always gets the same samples, but it cannot contain a
 * list of them, since adding the list would change the seed.
 */
static void plan_samples(page_sample_t samples[MAX_SAMPLES], const trace_t *trace,
                         const char *source)
{
    uint64_t ops = trace->op_count;
    uint64_t count = min_u64(1 + ops / OPS_FOR_A_SAMPLE, MAX_SAMPLES), stretch = ops / count;
    uint64_t calls = min_u64(CALLS_IN_A_SAMPLE, stretch);
    random_t random = {hash_bytes(ops, source, source != NULL ? strlen(source) : 0)};
    for (uint64_t i = 0; i < count; i++) {
        uint64_t first = i * stretch + random_between(&random, 0, stretch - calls);
        samples[i] = (page_sample_t){(uint32_t)first, (uint32_t)(first + calls), 0};
    }
}

/* Runs the plain build. Its page faults are not the allocator's doing, so it gets more time. */
static contender_t count_pages(const launch_t *launch, const trace_t *trace,
                               const run_params_t *params)
{
    enum { ALLOWANCE = 10 };
    contender_t contender = {.launch = launch};
    page_sample_t planned[MAX_SAMPLES] = {{0}};
    plan_samples(planned, trace, launch->source);
    memcpy(contender.samples, planned, sizeof planned);
    run_params_t patient = *params;
    patient.time_limit *= ALLOWANCE;
    patient.call_limit *= ALLOWANCE;
    run_untimed(&contender, trace, &patient);

    for (size_t i = 0; i < MAX_SAMPLES; i++) { /* what the child wrote may be garbage */
        page_sample_t *sample = &contender.samples[i];
        uint64_t end = min_u64(max_u64(sample->end, planned[i].first), planned[i].end);
        *sample =
            (page_sample_t){planned[i].first, (uint32_t)end, min_u64(sample->cost, UINT16_MAX)};
    }
    return contender;
}

static failure_t count_work(const measuring_t *measuring, const run_params_t *params,
                            const page_sample_t observed[MAX_SAMPLES])
{
    const trace_t *trace = measuring->trace;
    result_t *result = measuring->result;
    watch_plan_t plan = {
        .watch = WATCH_WORK, .ops = (uint32_t)trace->op_count, .samples = observed};
    watched_t watched;
    watch_trace(&watched, measuring->subject, trace, params, plan);
    failure_t failure = watched.result.failure;
    if (watched.result.status == TRACE_VALID) {
        result->work = max_u64(watched.findings->work, trace->op_count * WORK_UNIT);
        for (size_t i = 0; i < COSTLIEST_OPS; i++) {
            costly_op_t costly = watched.findings->costliest[i];
            result->costliest[i] = costly.op < trace->op_count ? costly : (costly_op_t){0, 0};
        }
        if (measuring->is_graded) {
            result_count_heap(result, watched.result.heap_bytes);
        }
        compare_samples(measuring, observed, watched.child.shared->samples);
    }
    watched_free(&watched);
    return failure;
}

failure_t measure_work(result_t *result, const subject_t *subject, const trace_t *trace,
                       const run_params_t *params, bool is_graded)
{
    measuring_t measuring = {result, subject, trace, is_graded};
    launch_t launch = plain_launch(subject);
    contender_t plain = count_pages(&launch, trace, params);
    result_count_heap(result, plain.heap_bytes);
    if (is_the_allocators_fault(&plain.failure)) {
        /* The protected pages may have caused that. The verdict comes from a run without them. */
        contender_t alone = {.launch = &launch};
        run_untimed(&alone, trace, params);
        result_count_heap(result, alone.heap_bytes);
        if (alone.failure.fault == FAULT_NONE) {
            charge_for_failure(&measuring, "when the heap's pages are protected", &plain.failure);
        }
        return alone.failure;
    }
    if (plain.failure.fault != FAULT_NONE) {
        return plain.failure;
    }
    failure_t failure = count_work(&measuring, params, plain.samples);
    if (is_the_allocators_fault(&failure)) {
        charge_for_failure(&measuring, "when compiled with -O0, as `make DEBUG=1` does", &failure);
        return (failure_t){.fault = FAULT_NONE};
    }
    return failure;
}
