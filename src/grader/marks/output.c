/* output.c - the output folder of `mlab grade`, as a whole. */
#include "grader/marks/output.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/files.h"

/* ---- Before grading ---- */

static bool is_feedback(const char *path)
{
    char start[sizeof FEEDBACK_START] = "";
    if (!ends_with(path, ".txt") || !is_file(path)) {
        return false;
    }
    FILE *file = fopen(path, "rb");
    if (file == NULL) {
        return false;
    }
    bool is_ours =
        fread(start, 1, sizeof start - 1, file) > 0 && strcmp(start, FEEDBACK_START) == 0;
    fclose(file);
    return is_ours;
}

/* Returns whether there was any. */
static bool clear_feedback(const char *folder)
{
    char *feedback = join_path(folder, "feedback");
    strings_t names = {0};
    problem_t ignored;
    bool had_any = false;
    list_folder(feedback, &names, &ignored);
    for (size_t i = 0; i < names.count; i++) {
        char *path = join_path(feedback, names.items[i]);
        if (is_feedback(path)) {
            had_any = true;
            unlink(path);
        }
        free(path);
    }
    strings_free(&names);
    free(feedback);
    return had_any;
}

void output_clear(const char *folder, const char *export_path)
{
    static const char *const results[] = {"grades.csv",    "grades.json", "index.html",
                                          "gradebook.csv", "autolab.csv", "review.csv"};
    /* If the grader has never written in this folder, a gradebook.csv there is the instructor's. */
    char *json = join_path(folder, "grades.json");
    bool was_used = clear_feedback(folder) || is_file(json);
    free(json);
    for (size_t i = 0; was_used && i < LENGTH(results); i++) {
        char *path = join_path(folder, results[i]);
        bool is_the_export = export_path != NULL && same_file(path, export_path);
        if (is_file(path) && !is_the_export) {
            unlink(path);
        }
        free(path);
    }
}

/* ---- After grading ---- */

/*
 * These flags need no person, since they only say how a grade was reached. Nor does the contract's
 * flag, which a third of a class may get, unless the course takes points for it.
 */
static bool is_routine(const char *flag)
{
    static const char *const routine[] = {"renamed", "emulated", "timed-cold"};
    for (size_t i = 0; i < LENGTH(routine); i++) {
        if (strcmp(flag, routine[i]) == 0) {
            return true;
        }
    }
    return strcmp(flag, rule_flag(RULE_CONTRACT)) == 0 && rule_penalty(RULE_CONTRACT) == 0;
}

static concern_t why_no_mark(const grade_t *grade, const outcome_t *outcome)
{
    if (outcome->kind == OUTCOME_MISSING) {
        return REVIEW_NOT_FOUND;
    }
    if (outcome_is_unfinished(outcome)) {
        return REVIEW_DEADLINE;
    }
    return grade->is_courses_error ? REVIEW_FORMULA : REVIEW_MACHINE;
}

static void review_no_mark(review_t *review, const grade_t *grade, const outcome_t *outcome,
                           const char *who)
{
    text_t detail = {0};
    if (outcome->kind == OUTCOME_MISSING) {
        const char *log = text_string(&outcome->log);
        text_add_bytes(&detail, log, strcspn(log, "\n"));
        for (size_t i = 0; i < grade->notes.count; i++) {
            if (starts_with(grade->notes.items[i], "passed over")) {
                text_printf(&detail, " [%s]", grade->notes.items[i]);
            }
        }
    }
    review_add(review, why_no_mark(grade, outcome), who, text_string(&detail));
    text_free(&detail);
}

static void review_mark(review_t *review, const grade_t *grade, const char *who)
{
    for (size_t i = 0; i < grade->flags.count; i++) {
        if (!is_routine(grade->flags.items[i])) {
            review_add_with_cause(review, REVIEW_FLAG, grade->flags.items[i], who, "");
        }
    }
    if (grade->mark == 0) {
        const char *cause = strcmp(grade->status, "ok") == 0 ? LOW_SCORE : grade->status;
        review_add_with_cause(review, REVIEW_ZERO, cause, who, "");
    }
}

/*
 * Returns each submission's mark, or NO_MARK. If the deadline stopped a submission, its student
 * sees the points so far, but no gradebook gets them.
 */
static double *gather_marks(const grading_t *grading, const gradebook_t *gradebook,
                            review_t *review)
{
    const submissions_t *submissions = &gradebook->download->submissions;
    double *marks = new_array(submissions->count, sizeof(double));
    for (size_t i = 0; i < submissions->count; i++) {
        const outcome_t *outcome = &submissions->items[i].outcome;
        grade_t grade = grade_of(grading, &submissions->items[i]);
        char *who = gradebook_who(gradebook, i);
        if (grade.has_mark && !outcome_is_unfinished(outcome)) {
            marks[i] = grade.mark;
            review_mark(review, &grade, who);
        } else {
            marks[i] = NO_MARK;
            review_no_mark(review, &grade, outcome, who);
        }
        free(who);
        grade_free(&grade);
    }
    return marks;
}

bool output_write(const grading_t *grading, gradebook_t *gradebook, text_t *summary,
                  problem_t *problem)
{
    const download_t *download = gradebook->download;
    review_t review = {0};
    for (size_t i = 0; i < download->notes.count; i++) {
        review_add(&review, REVIEW_PASSED_OVER, "the download", download->notes.items[i]);
    }
    double *marks = gather_marks(grading, gradebook, &review);
    text_add(summary, "In ");
    text_add_visible(summary, grading->folder);
    text_add(summary, ": grades.csv, grades.json, review.csv, index.html and feedback/\n");
    char *path = join_path(grading->folder, "review.csv");
    bool ok = grades_write(grading, &download->submissions, problem) &&
              gradebook_write(gradebook, marks, grading->folder, &review, summary, problem) &&
              review_write(&review, path, summary, problem);
    free(path);
    free(marks);
    review_free(&review);
    return ok;
}
