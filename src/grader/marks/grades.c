/* grades.c - each submission's grade, and the files that report it. */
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

/* ---- Working out a grade ---- */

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

/* Names the traces on which utilization falls. The mean has fallen, so there is at least one. */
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
    bool hit_deadline = failed != NULL && failed->failure.fault == FAULT_DEADLINE;
    bool were_run = score.valid + score.failed > 0 && !hit_deadline &&
                    first_host_fault(&outcome->siblings) == NULL;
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

static void flag_results(const evaluation_t *evaluation, grade_t *grade)
{
    const allocator_facts_t *facts = &evaluation->facts;
    bool was_cold = false;
    for (size_t i = 0; i < evaluation->count; i++) {
        was_cold |= was_timed_cold(&evaluation->results[i]);
    }
    const struct {
        const char *name;
        bool applies;
    } flags[] = {
        {"emulated", facts->emulated},
        {"32-bit-untried", facts->looks_32_bit},
        {"timed-cold", was_cold},
        {"deadline", was_cut_short(evaluation)},
        {"checker-untested", facts->checker.is_spoiled},
        {"checker-bits", facts->checker.has_no_layout && facts->checker.caught > 0},
        {"checker-checksum", facts->checker.may_be_checksum},
    };
    for (size_t i = 0; i < LENGTH(flags); i++) {
        if (flags[i].applies) {
            strings_add(&grade->flags, flags[i].name);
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

/* The course's formula applies only to an allocator that ran. One that does not compile gets 0. */
static void give_mark(const grading_t *grading, const evaluation_t *evaluation, grade_t *grade)
{
    mark_t mark = mark_of(evaluation, grading->batch->suite, grading->scale);
    grade->mark = mark.value;
    grade->is_courses_error = is_the_courses_error(&mark, true);
    if (HAS_MARK && grade->has_mark && mark.status != MARK_GIVEN) {
        strings_add(&grade->flags, "no-mark");
        strings_add(&grade->notes, mark.why);
    }
    grade->has_mark &= mark.status == MARK_GIVEN;
}

grade_t grade_of(const grading_t *grading, const submission_t *submission)
{
    const outcome_t *outcome = &submission->outcome;
    grade_t grade = {.status = outcome_status(outcome), .has_mark = outcome_has_grade(outcome)};
    grade.has_index = grade.has_mark;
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
    /* A file that the deadline stopped keeps the points that it has, but is not given a 0. */
    if (outcome_is_unfinished(outcome)) {
        grade.has_index &= grade.score.index > 0;
        grade.has_mark &= grade.mark > 0;
    }
    strings_add_all(&grade.flags, &submission->flags);
    strings_add_all(&grade.notes, &submission->notes);
    return grade;
}

void grade_free(grade_t *grade)
{
    strings_free(&grade->flags);
    strings_free(&grade->notes);
}

/* ---- One student's feedback ---- */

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

/*
 * A name from Gradescope's metadata may be too long for a file, or hold a slash. It is then cut
 * short, and a hash keeps it unique.
 */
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
 * Explains the first failure on a sibling. It gives no command to repeat it, since the student does
 * not have that trace.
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

static const char *explain_no_mark(const grade_t *grade, const outcome_t *outcome)
{
    if (outcome->kind == OUTCOME_MISSING) {
        return "No allocator was found or opened.";
    }
    if (outcome_is_unfinished(outcome)) {
        return "The time for grading ran out before this file was finished.";
    }
    if (grade->is_courses_error) {
        return "The course's formula gives no mark for this file. Please tell the course staff.";
    }
    return "The grading machine could not give this file a fair run. Please tell the course staff.";
}

static void add_feedback_heading(const grading_t *grading, const submission_t *submission,
                                 text_t *text)
{
    grade_t grade = grade_of(grading, submission);
    text_add(text, FEEDBACK_START);
    text_add_visible(text, submission->name);
    text_printf(text, "\nStatus: %s\n", grade.status);
    double full = full_mark(grading->batch->suite);
    if (grade.has_mark && full > 0) {
        text_printf(text, "Score: %.2f of %g\n", grade.mark, full);
    } else if (grade.has_mark) {
        text_printf(text, "Score: %.2f\n", grade.mark);
    } else {
        text_printf(text, "Score: none. %s\n", explain_no_mark(&grade, &submission->outcome));
    }
    if (grade.flags.count > 0) {
        text_add(text, "Flags:");
        for (size_t i = 0; i < grade.flags.count; i++) {
            text_printf(text, " %s", grade.flags.items[i]);
        }
        text_add(text, "\n");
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

typedef enum { VALUE_TEXT, VALUE_LIST, VALUE_NUMBER, VALUE_POINTS } value_type_t;

/* One column of grades.csv, or one field of grades.json, with one submission's value. */
typedef struct {
    const char *name;
    value_type_t type;
    const char *text;
    const strings_t *list;
    const char *separator; /* between the list's items, in the CSV */
    bool is_known;         /* if not, the cell is empty, and a number is null in the JSON */
    int decimals;          /* in the CSV; the JSON has more, except for points */
    double number;
} column_t;

static column_t text_column(const char *name, const char *text)
{
    return (column_t){name, VALUE_TEXT, .is_known = true, .text = text != NULL ? text : ""};
}

static column_t list_column(const char *name, const strings_t *list, const char *separator)
{
    return (column_t){name, VALUE_LIST, .is_known = true, .list = list, .separator = separator};
}

static column_t number_column(const char *name, bool is_known, int decimals, double number)
{
    return (column_t){name, VALUE_NUMBER, .is_known = is_known, .decimals = decimals,
                      .number = number};
}

static column_t points_column(const char *name, bool is_known, double points)
{
    return (column_t){name, VALUE_POINTS, .is_known = is_known, .decimals = 2, .number = points};
}

enum { COLUMN_COUNT = 20 };

typedef struct {
    column_t columns[COLUMN_COUNT];
} grade_row_t;

/* Scripts read the CSV's columns by position, so a new one goes at the end. */
static grade_row_t row_of(const submission_t *submission, const grade_t *grade)
{
    const score_t *score = &grade->score;
    const allocator_facts_t *facts = &submission->outcome.evaluation.facts;
    const student_t *student = &submission->student;
    bool was_run = submission->outcome.kind == OUTCOME_EVALUATED;
    double caught = share_caught(&facts->checker);
    return (grade_row_t){{
        text_column("submission", submission->name),
        text_column("status", grade->status),
        points_column("perf_index", grade->has_index, score->index),
        number_column("util", score->has_util, 4, score->util),
        number_column("kops", score->timed, score->kops < 10 ? 3 : 0, score->kops),
        list_column("flags", &grade->flags, " "),
        number_column("libc_ratio", score->timed, 4, score->ratio),
        number_column("valid_traces", true, 0, (double)score->valid),
        {"dialect", VALUE_TEXT, .is_known = was_run, .text = dialect_name(facts->rules.dialect)},
        text_column("mode", facts->mode_name),
        number_column("sibling_util", grade->has_sibling_score, 4, grade->sibling_util),
        number_column("sibling_index", grade->has_sibling_score, 2, grade->sibling_index),
        text_column("student_name", student->name),
        text_column("student_id", student->id),
        text_column("attempt", student->attempt),
        text_column("late", student->late),
        number_column("work", score->counted, 3, score->work),
        number_column("checker", facts->checker.planted > 0, 3, caught),
        list_column("notes", &grade->notes, " | "),
        points_column("mark", grade->has_mark, grade->mark),
    }};
}

static void add_csv_value(text_t *csv, const column_t *column)
{
    if (!column->is_known) {
        return;
    }
    if (column->type == VALUE_TEXT) {
        text_add_csv(csv, column->text);
    } else if (column->type == VALUE_LIST) {
        text_t joined = {0};
        for (size_t i = 0; i < column->list->count; i++) {
            text_printf(&joined, "%s%s", i > 0 ? column->separator : "", column->list->items[i]);
        }
        text_add_csv(csv, text_string(&joined));
        text_free(&joined);
    } else {
        text_printf(csv, "%.*f", column->decimals, column->number);
    }
}

static void add_json_field(text_t *json, const column_t *column)
{
    if (column->type == VALUE_TEXT) {
        json_add_string(json, column->name, column->text);
    } else if (column->type == VALUE_LIST) {
        text_printf(json, ", \"%s\": ", column->name);
        json_add_strings(json, column->list);
    } else if (column->type == VALUE_POINTS && column->is_known) {
        text_printf(json, ", \"%s\": %.*f", column->name, column->decimals, column->number);
    } else {
        json_add_number(json, column->name, column->is_known, column->number);
    }
}

/* It leaves the object open, for the report. */
static void add_json_row(text_t *json, const submission_t *submission, const grade_t *grade)
{
    grade_row_t row = row_of(submission, grade);
    text_printf(json, "{\"%s\": ", row.columns[0].name);
    text_add_json(json, row.columns[0].text);
    for (size_t i = 1; i < COLUMN_COUNT; i++) {
        add_json_field(json, &row.columns[i]);
    }
    char *feedback = feedback_name(submission);
    json_add_string(json, "feedback", feedback);
    free(feedback);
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

static const char *after_column(size_t index)
{
    return index + 1 < COLUMN_COUNT ? "," : "\r\n";
}

static bool write_csv(const grading_t *grading, const submissions_t *submissions,
                      problem_t *problem)
{
    text_t csv = {0};
    for (size_t i = 0; i < submissions->count; i++) {
        grade_t grade = grade_of(grading, &submissions->items[i]);
        grade_row_t row = row_of(&submissions->items[i], &grade);
        for (size_t c = 0; i == 0 && c < COLUMN_COUNT; c++) { /* the header */
            text_printf(&csv, "%s%s", row.columns[c].name, after_column(c));
        }
        for (size_t c = 0; c < COLUMN_COUNT; c++) {
            add_csv_value(&csv, &row.columns[c]);
            text_add(&csv, after_column(c));
        }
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
