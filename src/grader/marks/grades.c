/* grades.c - what `mlab grade` writes. */
#include "grader/marks/grades.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/csv.h"
#include "base/files.h"
#include "base/json.h"
#include "base/random.h"
#include "base/settings.h"
#include "report/page.h"

enum { LONGEST_FILE_NAME = 200 };

static void note_sibling_failures(const grading_t *grading, const evaluation_t *siblings,
                                  grade_t *grade)
{
    text_t note = {0};
    for (size_t i = 0; i < siblings->count; i++) {
        const failure_t *failure = &siblings->results[i].failure;
        if (siblings->results[i].status == TRACE_FAILED) {
            text_printf(&note, "%s %s (%s, on line %" PRIu32 ")",
                        note.length == 0 ? "fails on the sibling of" : ", and of",
                        base_name(grading->batch->suite->traces[i].path),
                        fault_name(failure->fault), failure->line);
        }
    }
    strings_add(&grade->flags, "sibling-fails");
    strings_take(&grade->notes, note.data);
}

/* The mean cannot fall by more than the limit unless some trace does. */
static void note_sibling_gaps(const grading_t *grading, const outcome_t *outcome, grade_t *grade)
{
    text_t note = {0};
    text_add(&note, "utilization falls on the sibling of");
    size_t count = 0;
    for (size_t i = 0; i < outcome->siblings.count; i++) {
        const trace_t *trace = &grading->batch->suite->traces[i];
        double own = 100 * utilization(trace, &outcome->evaluation.results[i]);
        double sibling =
            100 * utilization(&grading->batch->siblings->traces[i], &outcome->siblings.results[i]);
        if (own - sibling > MAX_SIBLING_GAP) {
            text_printf(&note, "%s %s (from %.0f%% to %.0f%%)", count++ > 0 ? ", and of" : "",
                        base_name(trace->path), own, sibling);
        }
    }
    strings_add(&grade->flags, "sibling-gap");
    strings_take(&grade->notes, note.data);
}

static void grade_siblings(const grading_t *grading, const outcome_t *outcome, grade_t *grade)
{
    score_t score = score_evaluation(&outcome->siblings, grading->batch->siblings, grading->scale);
    const result_t *failed = first_failure(&outcome->siblings);
    bool were_run = score.valid + score.failed > 0 &&
                    first_host_fault(&outcome->siblings) == NULL &&
                    (failed == NULL || failed->failure.fault != FAULT_DEADLINE);
    grade->has_sibling_score = were_run && grade->score.has_points;
    grade->siblings_valid = score.failed == 0;
    grade->sibling_util = score.util;
    if (!grade->has_sibling_score) {
        return;
    }
    if (!grade->siblings_valid) {
        note_sibling_failures(grading, &outcome->siblings, grade);
        return;
    }
    double change =
        util_share(grading->scale, score.util) - util_share(grading->scale, grade->score.util);
    double index = grade->score.index + 100 * UTIL_WEIGHT * change;
    grade->sibling_index = index > 0 ? index : 0;
    if (100 * (grade->score.util - score.util) > MAX_SIBLING_GAP) {
        note_sibling_gaps(grading, outcome, grade);
    }
}

static void add_all(strings_t *list, const strings_t *more)
{
    for (size_t i = 0; i < more->count; i++) {
        strings_add(list, more->items[i]);
    }
}

static void flag_results(const evaluation_t *evaluation, grade_t *grade)
{
    const allocator_facts_t *facts = &evaluation->facts;
    bool was_cold = false;
    for (size_t i = 0; i < evaluation->count; i++) {
        was_cold |= was_timed_cold(&evaluation->results[i]);
    }
    const bool applies[] = {facts->emulated,
                            facts->looks_32_bit,
                            was_cold,
                            was_cut_short(evaluation),
                            facts->checker.is_spoiled,
                            facts->checker.has_no_layout && facts->checker.caught > 0,
                            facts->checker.may_be_checksum};
    const char *const flags[] = {"emulated",        "32-bit-untried",   "timed-cold",
                                 "deadline",        "checker-untested", "checker-bits",
                                 "checker-checksum"};
    for (size_t i = 0; i < LENGTH(flags); i++) {
        if (applies[i]) {
            strings_add(&grade->flags, flags[i]);
        }
    }
    rules_add_breaches(&facts->rules, &grade->notes);
    if (evaluation->stress.status == STRESS_FAILED) {
        strings_add(&grade->flags, "stress");
        strings_take(&grade->notes,
                     new_string("fails a random trace (%s), which costs no points",
                                fault_name(evaluation->stress.result.failure.fault)));
    } else if (evaluation->stress.status == STRESS_UNFINISHED) {
        strings_add(&grade->notes, "the random traces were not finished");
    }
}

/* The formula is for allocators that ran. One that does not compile gets 0. */
static void give_mark(const grading_t *grading, const evaluation_t *evaluation, grade_t *grade)
{
    mark_t mark = mark_of(evaluation, grading->batch->suite, grading->scale);
    grade->mark = mark.value;
    grade->is_courses_error = is_the_courses_error(&mark, true);
    if (HAS_MARK && grade->has_grade && mark.status != MARK_GIVEN) {
        strings_add(&grade->flags, "no-mark");
        strings_add(&grade->notes, mark.why);
    }
    grade->has_grade &= mark.status == MARK_GIVEN;
}

grade_t grade_of(const grading_t *grading, const submission_t *submission)
{
    const outcome_t *outcome = &submission->outcome;
    grade_t grade = {.status = outcome_status(outcome), .has_grade = outcome_has_grade(outcome)};
    grade.has_index = grade.has_grade;
    if (outcome->kind == OUTCOME_EVALUATED) {
        grade.score = score_evaluation(&outcome->evaluation, grading->batch->suite, grading->scale);
        grade.has_index &= grade.score.has_index;
        give_mark(grading, &outcome->evaluation, &grade);
        rules_add_flags(&outcome->evaluation.facts.rules, &grade.flags);
        if (grading->batch->siblings != NULL) {
            grade_siblings(grading, outcome, &grade);
        }
        flag_results(&outcome->evaluation, &grade);
    }
    if (outcome_is_unfinished(outcome)) { /* it keeps what it has earned, but has not earned a 0 */
        grade.has_index &= grade.score.index > 0;
        grade.has_grade &= grade.mark > 0;
    }
    add_all(&grade.flags, &submission->flags);
    add_all(&grade.notes, &submission->notes);
    return grade;
}

void grade_free(grade_t *grade)
{
    strings_free(&grade->flags);
    strings_free(&grade->notes);
}

static report_t report_of(const grading_t *grading, const submission_t *submission)
{
    return (report_t){
        .suite = grading->batch->suite,
        .evaluation = &submission->outcome.evaluation,
        .params = &grading->batch->params,
        .scale = grading->scale,
        .verbosity = 1,
        .is_for_a_grade = true,
        .commands = {.run = "./mdriver", .build = "make", .debuggee = "./mdriver"},
    };
}

/* A name from a platform's own file may hold anything. */
static char *feedback_name(const submission_t *submission)
{
    if (strlen(submission->name) < LONGEST_FILE_NAME && strchr(submission->name, '/') == NULL) {
        return new_string("feedback/%s.txt", submission->name);
    }
    char start[LONGEST_FILE_NAME];
    copy_string(start, sizeof start, submission->name);
    start[strcspn(start, "/")] = '\0';
    return new_string("feedback/%s-%016" PRIx64 ".txt", start,
                      hash_bytes(0, submission->name, strlen(submission->name)));
}

static bool save_in(const grading_t *grading, const char *name, text_t *text, problem_t *problem)
{
    char *path = join_path(grading->folder, name);
    bool ok = save_text(path, text, problem);
    free(path);
    return ok;
}

/*
 * The first sibling that fails, in full. The student does not have that trace, so there are no
 * commands.
 */
static void add_sibling_failure(const grading_t *grading, const evaluation_t *siblings,
                                text_t *text)
{
    const result_t *failed = first_failure(siblings);
    const trace_t *trace = &grading->batch->siblings->traces[failed - siblings->results];
    text_printf(text, "With other sizes, it fails (sibling-fails): %s\n",
                fault_name(failed->failure.fault));
    report_diagnosis(&failed->failure.diagnosis, trace, failed->failure.op, false, text);
}

static void add_feedback_heading(const grading_t *grading, const submission_t *submission,
                                 text_t *text)
{
    grade_t grade = grade_of(grading, submission);
    text_add(text, FEEDBACK_START);
    text_add_visible(text, submission->name);
    text_printf(text, "\nStatus: %s\n", grade.status);
    double full = full_mark(grading->batch->suite);
    if (grade.has_grade && full > 0) {
        text_printf(text, "Score: %.2f of %g\n", grade.mark, full);
    } else if (grade.has_grade) {
        text_printf(text, "Score: %.2f\n", grade.mark);
    } else if (submission->outcome.kind == OUTCOME_MISSING) {
        text_add(text, "Score: none. No allocator was found or opened.\n");
    } else if (outcome_is_unfinished(&submission->outcome)) {
        text_add(text,
                 "Score: none. The time for grading ran out before this file was finished.\n");
    } else if (grade.is_courses_error) {
        text_add(text, "Score: none. The course's formula gives no mark for this file. "
                       "Please tell the course staff.\n");
    } else {
        text_add(text, "Score: none. The grading machine could not give this file a fair run. "
                       "Please tell the course staff.\n");
    }
    for (size_t i = 0; i < grade.flags.count; i++) {
        text_printf(text, "%s%s%s", i == 0 ? "Flags: " : " ", grade.flags.items[i],
                    i + 1 == grade.flags.count ? "\n" : "");
    }
    for (size_t i = 0; submission->source.path != NULL && i < grade.notes.count; i++) {
        text_add_indented(text, "Note: ", grade.notes.items[i]);
    }
    if (grade.has_sibling_score && grade.siblings_valid) {
        text_printf(text,
                    "Utilization on the same traces with other sizes: %.1f%%, against %.1f%%\n",
                    100 * grade.sibling_util, 100 * grade.score.util);
    } else if (grade.has_sibling_score) {
        add_sibling_failure(grading, &submission->outcome.siblings, text);
    }
    grade_free(&grade);
}

bool grades_write_feedback(const grading_t *grading, const submission_t *submission,
                           problem_t *problem)
{
    const outcome_t *outcome = &submission->outcome;
    text_t text = {0};
    add_feedback_heading(grading, submission, &text);
    text_add(&text, "\n");
    if (outcome->kind == OUTCOME_NO_BUILD) {
        text_add(&text, "The allocator does not compile.\n");
    } else if (outcome->kind == OUTCOME_TOO_LATE) {
        text_add(&text, "The deadline came before the allocator was built, so no trace was run.\n");
    } else if (outcome->kind == OUTCOME_EVALUATED) {
        report_t report = report_of(grading, submission);
        report_text(&report, &text);
        text_add(&text, outcome->log.length > 0 ? "\n" : "");
    }
    text_add(&text, text_string(&outcome->log));

    char *name = feedback_name(submission);
    bool ok = save_in(grading, name, &text, problem);
    free(name);
    return ok;
}

/* ---- The whole class ---- */

#define CSV_HEADER                                                                       \
    "submission,status,perf_index,util,kops,flags,libc_ratio,valid_traces,dialect,mode," \
    "sibling_util,sibling_index,student_name,student_id,attempt,late,work,checker,notes,mark\r\n"

static const char *or_empty(const char *string)
{
    return string != NULL ? string : "";
}

static void add_csv_list(text_t *csv, const strings_t *list, const char *joint)
{
    text_t all = {0};
    for (size_t i = 0; i < list->count; i++) {
        text_printf(&all, "%s%s", i > 0 ? joint : "", list->items[i]);
    }
    text_add(csv, ",");
    text_add_csv(csv, text_string(&all));
    text_free(&all);
}

static double share_caught(const checker_test_t *test)
{
    return (double)test->caught / (double)max_u64(test->planted, 1);
}

static void add_csv_row(text_t *csv, const submission_t *submission, const grade_t *grade)
{
    const score_t *score = &grade->score;
    const allocator_facts_t *facts = &submission->outcome.evaluation.facts;
    const student_t *student = &submission->student;
    bool ran = submission->outcome.kind == OUTCOME_EVALUATED;
    text_add_csv(csv, submission->name);
    text_printf(csv, ",%s", grade->status);
    text_add_csv_number(csv, grade->has_index, 2, score->index);
    text_add_csv_number(csv, score->has_util, 4, score->util);
    text_add_csv_number(csv, score->timed, score->kops < 10 ? 3 : 0, score->kops);
    add_csv_list(csv, &grade->flags, " ");
    text_add_csv_number(csv, score->timed, 4, score->ratio);
    text_printf(csv, ",%zu,%s,%s", score->valid, ran ? dialect_name(facts->rules.dialect) : "",
                facts->mode_name);
    text_add_csv_number(csv, grade->has_sibling_score, 4, grade->sibling_util);
    text_add_csv_number(csv, grade->has_sibling_score, 2, grade->sibling_index);
    const char *const about_student[] = {student->name, student->id, student->attempt,
                                         student->late};
    for (size_t i = 0; i < LENGTH(about_student); i++) {
        text_add(csv, ",");
        text_add_csv(csv, or_empty(about_student[i]));
    }
    text_add_csv_number(csv, score->counted, 3, score->work);
    text_add_csv_number(csv, facts->checker.planted > 0, 3, share_caught(&facts->checker));
    add_csv_list(csv, &grade->notes, " | ");
    text_add_csv_number(csv, grade->has_grade, 2, grade->mark);
    text_add(csv, "\r\n");
}

/* Leaves the object open. */
static void add_json_row(text_t *json, const submission_t *submission, const grade_t *grade)
{
    const score_t *score = &grade->score;
    const allocator_facts_t *facts = &submission->outcome.evaluation.facts;
    text_add(json, "{\"submission\": ");
    text_add_json(json, submission->name);
    text_printf(json, ", \"status\": \"%s\", \"perf_index\": ", grade->status);
    text_printf(json, grade->has_index ? "%.2f" : "null", score->index);
    text_printf(json, grade->has_grade ? ", \"mark\": %.2f" : ", \"mark\": null", grade->mark);
    json_add_number(json, "util", score->has_util, score->util);
    json_add_number(json, "kops", score->timed, score->kops);
    text_add(json, ", \"flags\": ");
    json_add_strings(json, &grade->flags);
    json_add_number(json, "libc_ratio", score->timed, score->ratio);
    text_printf(json, ", \"valid_traces\": %zu", score->valid);
    json_add_string(json, "dialect", dialect_name(facts->rules.dialect));
    json_add_string(json, "mode", facts->mode_name);
    json_add_number(json, "sibling_util", grade->has_sibling_score, grade->sibling_util);
    json_add_number(json, "sibling_index", grade->has_sibling_score, grade->sibling_index);
    char *feedback = feedback_name(submission);
    json_add_string(json, "feedback", feedback);
    free(feedback);
    json_add_string(json, "student_name", or_empty(submission->student.name));
    json_add_string(json, "student_id", or_empty(submission->student.id));
    json_add_string(json, "attempt", or_empty(submission->student.attempt));
    json_add_string(json, "late", or_empty(submission->student.late));
    json_add_number(json, "work", score->counted, score->work);
    json_add_number(json, "checker", facts->checker.planted > 0, share_caught(&facts->checker));
    text_add(json, ", \"notes\": ");
    json_add_strings(json, &grade->notes);
}

static void add_json(const grading_t *grading, const submissions_t *submissions, bool with_reports,
                     text_t *json)
{
    const batch_t *batch = grading->batch;
    const char *missing_guards = sandbox_missing_guards(batch->workspace->sandboxed);
    text_printf(json, "{\"schema\": 1, \"trace_count\": %zu", batch->suite->count);
    json_add_string(json, "suite", batch->suite->hash);
    json_add_string(json, "scale", scale_name(grading->scale));
    double full = full_mark(batch->suite);
    json_add_number(json, "full_mark", full > 0, full);
    json_add_string(json, "sandbox", missing_guards != NULL ? missing_guards : "complete");
    text_add(json, ",\n\"submissions\": [");
    for (size_t i = 0; i < submissions->count; i++) {
        const submission_t *submission = &submissions->items[i];
        grade_t grade = grade_of(grading, submission);
        text_add(json, i > 0 ? ",\n" : "\n");
        add_json_row(json, submission, &grade);
        if (with_reports && submission->outcome.kind == OUTCOME_EVALUATED) {
            report_t report = report_of(grading, submission);
            text_add(json, ",\n \"report\": ");
            report_json(&report, json);
        }
        text_add(json, "}");
        grade_free(&grade);
    }
    text_add(json, "]}\n");
}

static bool write_csv(const grading_t *grading, const submissions_t *submissions,
                      problem_t *problem)
{
    text_t csv = {0};
    text_add(&csv, CSV_HEADER);
    for (size_t i = 0; i < submissions->count; i++) {
        grade_t grade = grade_of(grading, &submissions->items[i]);
        add_csv_row(&csv, &submissions->items[i], &grade);
        grade_free(&grade);
    }
    char *path = join_path(grading->folder, "grades.csv");
    bool ok = csv_save_new(path, &csv, problem);
    free(path);
    return ok;
}

static bool write_page(const grading_t *grading, const submissions_t *submissions,
                       problem_t *problem)
{
    text_t page = page_begin("class");
    page_begin_data(&page, "grades");
    add_json(grading, submissions, false, &page);
    page_end_data(&page);
    char *path = join_path(grading->folder, "index.html");
    bool ok = page_finish(&page, "common scatter class", path, problem);
    free(path);
    return ok;
}

bool grades_write(const grading_t *grading, const submissions_t *submissions, problem_t *problem)
{
    text_t json = {0};
    add_json(grading, submissions, true, &json);
    return save_in(grading, "grades.json", &json, problem) &&
           write_page(grading, submissions, problem) && write_csv(grading, submissions, problem);
}
