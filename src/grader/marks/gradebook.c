/* gradebook.c - the files that a platform imports. */
#include "grader/marks/gradebook.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/files.h"
#include "base/flags.h"
#include "grader/marks/id_column.h"
#include "grader/marks/row_index.h"

enum { MOST_AUTOLAB_PROBLEMS = 1000, MOST_PARTNERS_NAMED = 3 };

#define MOST_POINTS 1e9

/* ---- The number that a gradebook gets ---- */

static double points_for(const gradebook_t *gradebook, double mark)
{
    return mark / gradebook->full * gradebook->points;
}

static bool scale_marks(gradebook_t *gradebook, double full, double points, const char *source)
{
    gradebook->full = full;
    gradebook->points = points;
    text_printf(&gradebook->out_of, "out of %g %s", points, source);
    return true;
}

/*
 * A course's own formula gives the exact mark that the course wants, so it is scaled only on
 * request. A column with a larger maximum may leave room for points given by hand. One with a
 * smaller maximum is probably a mistake.
 */
static bool leave_marks_unscaled(gradebook_t *gradebook, double column, problem_t *problem)
{
    double full = gradebook->request.full_mark;
    if (column > 0 && full > column) {
        return FAIL(problem,
                    "MARK gives up to %g, but the column is out of %g. Add --points %g to scale "
                    "the marks down, or --points %g to enter them as they are",
                    full, column, column, full);
    }
    gradebook->full = gradebook->points = 1;
    text_add(&gradebook->out_of, "as MARK gives them");
    if (full > 0) {
        text_printf(&gradebook->out_of, ", out of %g", full);
    }
    if (full > 0 && column > full) {
        text_printf(&gradebook->out_of,
                    ". The column is out of %g, and --points %g would scale them up", column,
                    column);
    }
    return true;
}

/* "20,000" is twenty thousand in English, and twenty in German. */
static bool has_two_readings(const char *number)
{
    const char *comma = strchr(number, ',');
    return comma != NULL && strlen(comma + 1) == 3 && is_all_digits(comma + 1) &&
           strchr(number, '.') == NULL;
}

/* Returns the points possible that the export gives, or 0 if it gives none that can be read. */
static double read_maximum(gradebook_t *gradebook)
{
    char *text = sheet_maximum(&gradebook->sheet);
    if (text == NULL) {
        return 0;
    }
    double maximum = 0;
    if (!parse_decimal(text, &maximum) || maximum <= 0 || maximum >= MOST_POINTS) {
        maximum = 0;
    }
    if (maximum == 0 || has_two_readings(text)) {
        gradebook->doubtful_maximum = new_string("%.60s", text);
    }
    free(text);
    return maximum;
}

static bool choose_scaling(gradebook_t *gradebook, problem_t *problem)
{
    const gradebook_request_t *request = &gradebook->request;
    double full = request->has_formula ? request->full_mark : 100, points = 0;
    if (request->points != NULL) {
        if (!parse_decimal(request->points, &points) || points <= 0 || points >= MOST_POINTS) {
            return FAIL(problem, "--points takes a number above 0, not \"%s\"", request->points);
        }
        if (full == 0) {
            return FAIL(problem, "--points cannot scale a MARK that has no upper limit");
        }
        return scale_marks(gradebook, full, points, "as --points says");
    }
    if (request->path != NULL) {
        points = read_maximum(gradebook);
    }
    if (request->has_formula) {
        return leave_marks_unscaled(gradebook, points, problem);
    }
    if (points > 0) {
        return scale_marks(gradebook, full, points, "as the file says");
    }
    return scale_marks(gradebook, full, full,
                       "since neither an export nor --points says otherwise");
}

/* ---- Before any grading ---- */

static bool has_any_match(const gradebook_t *gradebook, problem_t *problem)
{
    bool has_match = false, has_sure_match = false;
    for (size_t row = 0; row < gradebook->sheet.csv.row_count; row++) {
        has_match |= gradebook->matches[row].kind != MATCH_NONE;
        has_sure_match |= gradebook->matches[row].kind == MATCH_SURE;
    }
    /* A translated worksheet lacks that title, so we trust it only if some name agrees too. */
    if (gradebook->download->naming == NAMING_MOODLE &&
        !sheet_has_title(&gradebook->sheet, gradebook->sheet.id_column, "Identifier")) {
        return has_sure_match || FAIL(problem, NEEDS_WORKSHEET);
    }
    const char *advice = "is it this course's? --key names the column of ids";
    if (gradebook->download->naming == NAMING_MOODLE) {
        advice = "is it this assignment's grading worksheet?";
    }
    return has_match ||
           FAIL(problem, "no row of the gradebook has a submission's id, such as \"%s\"; %s",
                id_of(gradebook->download->submissions.items), advice);
}

static bool read_export(gradebook_t *gradebook, problem_t *problem)
{
    sheet_t *sheet = &gradebook->sheet;
    if (!sheet_read(sheet, gradebook->request.path, gradebook->request.column, problem) ||
        !find_id_columns(sheet, gradebook->request.key, gradebook->download, problem)) {
        return false;
    }
    gradebook->matches = match_rows(sheet, gradebook->download);
    for (size_t row = 0; row < sheet->csv.row_count; row++) {
        if (gradebook->matches[row].kind == MATCH_SURE) {
            text_t *owners = &gradebook->owners[gradebook->matches[row].index];
            char *label = sheet_label(sheet, row);
            text_printf(owners, "%s%s", owners->length > 0 ? " and " : "", label);
            free(label);
        }
    }
    return has_any_match(gradebook, problem);
}

/*
 * Autolab imports scores by their position after the email, so we must know which of the lab's
 * problems this is. Autolab's own export has a Total column between the email and the problems. Any
 * other gradebook does not say, and then the first problem is filled.
 */
static bool find_autolab_problem(gradebook_t *gradebook, problem_t *problem)
{
    const sheet_t *sheet = &gradebook->sheet;
    const char *column = gradebook->request.column;
    if (gradebook->request.path == NULL) {
        uint64_t number = 2;
        bool is_a_number = column == NULL || parse_number(column, &number);
        bool ok = is_a_number && number >= 2 && number <= MOST_AUTOLAB_PROBLEMS;
        gradebook->autolab_problem = (size_t)number - 1;
        return ok ||
               FAIL(problem,
                    "without Autolab's export as --gradebook, --column takes a number: 2 for the "
                    "lab's first problem, 3 for its second");
    }
    size_t before = sheet->id_column; /* the column before the first problem */
    bool has_total = before != NO_COLUMN && sheet_has_title(sheet, before, "Email") &&
                     sheet_has_title(sheet, before + 1, "Total");
    bool is_in_autolabs_form = before == 0 && sheet->name_columns[0] == NO_COLUMN;
    if (!has_total && !is_in_autolabs_form) {
        gradebook->autolab_problem = 1;
        return true;
    }
    before += has_total;
    gradebook->autolab_problem = sheet->mark_column - before;
    return sheet->mark_column > before ||
           FAIL(problem, "--column must name one of the lab's problems, which come after Total");
}

bool gradebook_open(gradebook_t *gradebook, gradebook_request_t request, const download_t *download,
                    problem_t *problem)
{
    assert(download->submissions.count > 0);
    *gradebook = (gradebook_t){request, download,
                               .owners = new_array(download->submissions.count, sizeof(text_t))};
    bool is_autolab = download->naming == NAMING_AUTOLAB, has_export = request.path != NULL;

    /* Without an export, --column and --points still mean something for autolab.csv. */
    bool needs_export = request.key != NULL || request.overwrite != NULL;
    if (!is_autolab) {
        needs_export |= request.column != NULL || request.points != NULL;
    }
    if ((needs_export && !has_export) || (has_export && request.column == NULL)) {
        return FAIL(problem, "a gradebook takes both --gradebook EXPORT.csv and --column TITLE");
    }
    if (has_export && !read_export(gradebook, problem)) {
        return false;
    }
    if (is_autolab && !find_autolab_problem(gradebook, problem)) {
        return false;
    }
    return choose_scaling(gradebook, problem);
}

char *gradebook_who(const gradebook_t *gradebook, size_t index)
{
    const char *name = gradebook->download->submissions.items[index].name,
               *owners = text_string(&gradebook->owners[index]);
    if (owners[0] == '\0' || strcmp(owners, name) == 0) {
        return new_string("%s", name);
    }
    return new_string("%s in %s", owners, name);
}

/* ---- gradebook.csv ---- */

/* What became of one submission in the export. */
typedef struct {
    bool is_on_a_row; /* it matched one, even if the match is in doubt */
    bool was_entered;
} marking_t;

typedef struct {
    gradebook_t *gradebook;
    const double *marks;
    review_t *review;
    marking_t *markings; /* one for each submission */
    size_t filled;
} filler_t;

/* "would get 41.50", for a person who must enter that. The caller frees it. */
static char *describe_mark(const filler_t *filler, size_t index)
{
    if (filler->marks[index] < 0) {
        return new_string("has no mark");
    }
    return new_string("would get %.2f", points_for(filler->gradebook, filler->marks[index]));
}

/* Adds the row to the review, and frees `detail`. */
static void list_row(const filler_t *filler, size_t row, concern_t concern, char *detail)
{
    char *label = sheet_label(&filler->gradebook->sheet, row);
    review_add(filler->review, concern, label, detail);
    free(label);
    free(detail);
}

static void list_doubtful_match(const filler_t *filler, size_t row, match_t match)
{
    concern_t concern = match.kind == MATCH_OTHER_NAME ? REVIEW_OTHER_NAME : REVIEW_AMBIGUOUS;
    const char *name = filler->gradebook->download->submissions.items[match.index].name;
    char *mark = describe_mark(filler, match.index);
    list_row(filler, row, concern, new_string("%s %s", name, mark));
    free(mark);
}

static void fill_cell(filler_t *filler, size_t row, size_t index)
{
    sheet_t *sheet = &filler->gradebook->sheet;
    const char *overwrite = filler->gradebook->request.overwrite;
    char *old = csv_get(&sheet->csv, row, sheet->mark_column);
    char *mark = new_string("%.2f", points_for(filler->gradebook, filler->marks[index]));
    double old_number = 0, number = strtod(mark, NULL);
    if (sheet->has_decimal_commas) {
        *strchr(mark, '.') = ',';
    }
    bool is_empty = old[0] == '\0' || (overwrite != NULL && strcasecmp(old, overwrite) == 0);
    if (!is_empty && !parse_decimal(old, &old_number)) {
        list_row(filler, row, REVIEW_NOT_A_NUMBER,
                 new_string("\"%.60s\", where the mark would be %s", old, mark));
    } else {
        if (!is_empty && old_number != number) {
            list_row(filler, row, REVIEW_CHANGED, new_string("from %s to %s", old, mark));
        }
        csv_set(&sheet->csv, row, sheet->mark_column, mark);
        filler->markings[index].was_entered = true;
        filler->filled++;
    }
    free(mark);
    free(old);
}

/*
 * A submission that went to nobody may be a group's. A student who handed in nothing may then be in
 * that group, so the review says so.
 */
static text_t describe_partners(const gradebook_t *gradebook)
{
    text_t text = {0};
    size_t count = 0;
    for (size_t i = 0; i < gradebook->download->submissions.count; i++) {
        if (gradebook->owners[i].length == 0 && count++ < MOST_PARTNERS_NAMED) {
            text_add(&text, count == 1 ? "may be a partner in " : " or ");
            text_add(&text, gradebook->download->submissions.items[i].name);
        }
    }
    if (count > MOST_PARTNERS_NAMED) {
        text_free(&text);
        text_printf(&text, "may be a partner in one of the %zu submissions that went to nobody",
                    count);
    }
    return text;
}

/* A submission with no mark is already in the review, under its students' names. */
static void fill_rows(filler_t *filler)
{
    const gradebook_t *gradebook = filler->gradebook;
    text_t partners = describe_partners(gradebook);
    for (size_t row = 0; row < gradebook->sheet.csv.row_count; row++) {
        match_t match = gradebook->matches[row];
        if (match.kind == MATCH_NONE) {
            if (sheet_is_a_student(&gradebook->sheet, row)) {
                list_row(filler, row, REVIEW_NOTHING_HANDED_IN,
                         new_string("%s", text_string(&partners)));
            }
            continue;
        }
        filler->markings[match.index].is_on_a_row = true;
        if (match.kind != MATCH_SURE) {
            list_doubtful_match(filler, row, match);
        } else if (filler->marks[match.index] >= 0) {
            fill_cell(filler, row, match.index);
        }
    }
    text_free(&partners);
}

static bool write_export(filler_t *filler, const char *folder, text_t *summary, problem_t *problem)
{
    const gradebook_t *gradebook = filler->gradebook;
    if (gradebook->doubtful_maximum != NULL) {
        char *detail = new_string("the export has \"%s\", and the marks are %s",
                                  gradebook->doubtful_maximum, gradebook->out_of.data);
        review_add(filler->review, REVIEW_MAXIMUM, "the whole class", detail);
        free(detail);
    }
    fill_rows(filler);
    for (size_t i = 0; i < gradebook->download->submissions.count; i++) {
        if (!filler->markings[i].is_on_a_row) {
            char *detail = describe_mark(filler, i);
            review_add(filler->review, REVIEW_NO_ROW,
                       gradebook->download->submissions.items[i].name, detail);
            free(detail);
        }
    }
    text_printf(summary, "gradebook.csv has %zu marks, %s.\n", filler->filled,
                gradebook->out_of.data);
    char *path = join_path(folder, "gradebook.csv");
    bool ok = csv_write(&gradebook->sheet.csv, path, problem);
    free(path);
    return ok;
}

/* ---- autolab.csv: no header, and an empty cell changes nothing ---- */

static bool write_autolab(const filler_t *filler, const char *folder, text_t *summary,
                          problem_t *problem)
{
    const gradebook_t *gradebook = filler->gradebook;
    text_t csv = {0};
    size_t count = 0;
    for (size_t i = 0; i < gradebook->download->submissions.count; i++) {
        const submission_t *submission = &gradebook->download->submissions.items[i];
        bool was_left_out = filler->markings[i].is_on_a_row && !filler->markings[i].was_entered;
        if (submission->student.email == NULL && gradebook->request.path == NULL) {
            review_add(filler->review, REVIEW_PASSED_OVER, submission->name,
                       "it has no email, so it is not in autolab.csv");
        }
        if (submission->student.email == NULL || filler->marks[i] < 0 || was_left_out) {
            continue;
        }
        text_add_csv(&csv, submission->student.email);
        for (size_t cell = 0; cell < gradebook->autolab_problem; cell++) {
            text_add(&csv, ",");
        }
        text_printf(&csv, "%.2f,\n", points_for(gradebook, filler->marks[i]));
        count++;
    }
    text_printf(summary, "autolab.csv has %zu marks for the lab's problem %zu, %s.\n", count,
                gradebook->autolab_problem, gradebook->out_of.data);
    char *path = join_path(folder, "autolab.csv");
    bool ok = save_text(path, &csv, problem);
    free(path);
    return ok;
}

bool gradebook_write(gradebook_t *gradebook, const double *marks, const char *folder,
                     review_t *review, text_t *summary, problem_t *problem)
{
    filler_t filler = {gradebook, marks, review,
                       new_array(gradebook->download->submissions.count, sizeof(marking_t)), 0};
    bool ok = true;
    if (gradebook->request.path != NULL) {
        ok = write_export(&filler, folder, summary, problem);
    }
    if (ok && gradebook->download->naming == NAMING_AUTOLAB) {
        ok = write_autolab(&filler, folder, summary, problem);
    }
    free(filler.markings);
    return ok;
}

void gradebook_free(gradebook_t *gradebook)
{
    for (size_t i = 0; gradebook->owners != NULL && i < gradebook->download->submissions.count;
         i++) {
        text_free(&gradebook->owners[i]);
    }
    text_free(&gradebook->out_of);
    free(gradebook->doubtful_maximum);
    free(gradebook->owners);
    free(gradebook->matches);
    sheet_free(&gradebook->sheet);
    *gradebook = (gradebook_t){0};
}
