/* gradebook.c - the files that a platform imports. */
#include "grader/marks/gradebook.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/files.h"
#include "base/flags.h"
#include "grader/marks/keys.h"
#include "grader/marks/lookup.h"

enum { MOST_AUTOLAB_PROBLEMS = 1000, MOST_PARTNERS_NAMED = 3 };

#define MOST_POINTS 1e9

/* ---- The number that a gradebook gets ---- */

static double points_for(const gradebook_t *book, double mark)
{
    return mark / book->full * book->points;
}

static bool scale_marks(gradebook_t *book, double full, double points, const char *source)
{
    book->full = full;
    book->points = points;
    text_printf(&book->out_of, "out of %g %s", points, source);
    return true;
}

/*
 * A formula gives the very number that the course wants, so it is scaled only on request. A larger
 * column may have room for points given by hand. A smaller one is probably a mistake.
 */
static bool keep_marks(gradebook_t *book, double column, problem_t *problem)
{
    double full = book->request.full_mark;
    if (column > 0 && full > column) {
        return FAIL(problem,
                    "MARK gives up to %g, but the column is out of %g. Add --points %g to scale "
                    "the marks down, or --points %g to enter them as they are",
                    full, column, column, full);
    }
    book->full = book->points = 1;
    text_add(&book->out_of, "as MARK gives them");
    if (full > 0) {
        text_printf(&book->out_of, ", out of %g", full);
    }
    if (full > 0 && column > full) {
        text_printf(&book->out_of, ". The column is out of %g, and --points %g would scale them up",
                    column, column);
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
static double read_maximum(gradebook_t *book)
{
    char *text = sheet_maximum(&book->sheet);
    if (text == NULL) {
        return 0;
    }
    double maximum = 0;
    if (!parse_decimal(text, &maximum) || maximum <= 0 || maximum >= MOST_POINTS) {
        maximum = 0;
    }
    if (maximum == 0 || has_two_readings(text)) {
        book->doubtful_maximum = new_string("%.60s", text);
    }
    free(text);
    return maximum;
}

static bool find_points(gradebook_t *book, problem_t *problem)
{
    const gradebook_request_t *request = &book->request;
    double full = request->has_formula ? request->full_mark : 100, points = 0;
    if (request->points != NULL) {
        if (!parse_decimal(request->points, &points) || points <= 0 || points >= MOST_POINTS) {
            return FAIL(problem, "--points takes a number above 0, not \"%s\"", request->points);
        }
        if (full == 0) {
            return FAIL(problem, "--points cannot scale a MARK that has no upper limit");
        }
        return scale_marks(book, full, points, "as --points says");
    }
    if (request->path != NULL) {
        points = read_maximum(book);
    }
    if (request->has_formula) {
        return keep_marks(book, points, problem);
    }
    if (points > 0) {
        return scale_marks(book, full, points, "as the file says");
    }
    return scale_marks(book, full, full, "since neither an export nor --points says otherwise");
}

/* ---- Before any grading ---- */

static bool has_any_match(const gradebook_t *book, problem_t *problem)
{
    bool has_claim = false, has_sure_claim = false;
    for (size_t row = 0; row < book->sheet.csv.row_count; row++) {
        has_claim |= book->claims[row].kind != CLAIM_NONE;
        has_sure_claim |= book->claims[row].kind == CLAIM_SURE;
    }
    /* Without that title, only agreement shows that it is the worksheet, in another language. */
    if (book->roster->naming == NAMING_MOODLE &&
        !sheet_has_title(&book->sheet, book->sheet.id_column, "Identifier")) {
        return has_sure_claim || FAIL(problem, NEEDS_WORKSHEET);
    }
    const char *advice = book->roster->naming == NAMING_MOODLE
                             ? "is it this assignment's grading worksheet?"
                             : "is it this course's? --key names the column of ids";
    return has_claim ||
           FAIL(problem, "no row of the gradebook has a submission's id, such as \"%s\"; %s",
                id_of(book->roster->entries.items), advice);
}

static bool read_export(gradebook_t *book, problem_t *problem)
{
    sheet_t *sheet = &book->sheet;
    if (!sheet_read(sheet, book->request.path, book->request.column, problem) ||
        !find_keys(sheet, book->request.key, book->roster, problem)) {
        return false;
    }
    book->claims = match_rows(sheet, book->roster);
    for (size_t row = 0; row < sheet->csv.row_count; row++) {
        if (book->claims[row].kind == CLAIM_SURE) {
            text_t *owners = &book->owners[book->claims[row].entry];
            char *label = sheet_label(sheet, row);
            text_printf(owners, "%s%s", owners->length > 0 ? " and " : "", label);
            free(label);
        }
    }
    return has_any_match(book, problem);
}

/*
 * Autolab takes scores by their place after the email. Its own export has the total in between.
 * Some other gradebook says nothing of the lab's problems, and then the first is filled.
 */
static bool find_autolab_problem(gradebook_t *book, problem_t *problem)
{
    const sheet_t *sheet = &book->sheet;
    const char *column = book->request.column;
    uint64_t number = 2;
    if (book->request.path == NULL) {
        bool ok = column == NULL ||
                  (parse_number(column, &number) && number >= 2 && number <= MOST_AUTOLAB_PROBLEMS);
        book->autolab_problem = (size_t)number - 1;
        return ok ||
               FAIL(problem,
                    "without Autolab's export as --gradebook, --column takes a number: 2 for the "
                    "lab's first problem, 3 for its second");
    }
    size_t before = sheet->id_column;
    bool has_total = before != NO_COLUMN && sheet_has_title(sheet, before, "Email") &&
                     sheet_has_title(sheet, before + 1, "Total");
    bool is_in_autolabs_form = before == 0 && sheet->name_columns[0] == NO_COLUMN;
    if (!has_total && !is_in_autolabs_form) {
        book->autolab_problem = 1;
        return true;
    }
    before += has_total;
    book->autolab_problem = sheet->mark_column - before;
    return sheet->mark_column > before ||
           FAIL(problem, "--column must name one of the lab's problems, which come after Total");
}

bool gradebook_open(gradebook_t *book, gradebook_request_t request, const roster_t *roster,
                    problem_t *problem)
{
    assert(roster->entries.count > 0 && (request.path == NULL || request.column != NULL));
    *book =
        (gradebook_t){request, roster, .owners = new_array(roster->entries.count, sizeof(text_t))};
    bool is_autolab = roster->naming == NAMING_AUTOLAB;
    bool needs_export = request.key != NULL || request.overwrite != NULL ||
                        (!is_autolab && (request.column != NULL || request.points != NULL));
    if (request.path == NULL && needs_export) {
        return FAIL(problem, "a gradebook takes both --gradebook EXPORT.csv and --column TITLE");
    }
    return (request.path == NULL || read_export(book, problem)) &&
           (!is_autolab || find_autolab_problem(book, problem)) && find_points(book, problem);
}

char *gradebook_who(const gradebook_t *book, size_t entry)
{
    const char *name = book->roster->entries.items[entry].name,
               *owners = text_string(&book->owners[entry]);
    if (owners[0] == '\0' || strcmp(owners, name) == 0) {
        return new_string("%s", name);
    }
    return new_string("%s in %s", owners, name);
}

/* ---- gradebook.csv ---- */

/* What became of one submission in the export. */
typedef struct {
    bool is_on_a_row; /* surely or not */
    bool was_entered;
} fate_t;

typedef struct {
    gradebook_t *book;
    const double *marks;
    review_t *review;
    fate_t *fates; /* by entry */
    size_t filled;
} filler_t;

/* "team_7 would get 41.50", for a person who must enter that. The caller frees it. */
static char *describe_mark(const filler_t *filler, size_t entry)
{
    const char *name = filler->book->roster->entries.items[entry].name;
    if (filler->marks[entry] < 0) {
        return new_string("%s has no mark", name);
    }
    return new_string("%s would get %.2f", name, points_for(filler->book, filler->marks[entry]));
}

/* Takes over the detail. */
static void list_row(const filler_t *filler, size_t row, concern_t concern, char *detail)
{
    char *label = sheet_label(&filler->book->sheet, row);
    review_add(filler->review, concern, label, detail);
    free(label);
    free(detail);
}

static void fill_cell(filler_t *filler, size_t row, size_t entry)
{
    sheet_t *sheet = &filler->book->sheet;
    const char *overwrite = filler->book->request.overwrite;
    char *old = csv_get(&sheet->csv, row, sheet->mark_column);
    char *mark = new_string("%.2f", points_for(filler->book, filler->marks[entry]));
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
        filler->fates[entry].was_entered = true;
        filler->filled++;
    }
    free(mark);
    free(old);
}

/* Work that is surely nobody's may be a group's, and then whoever has none may be in that group. */
static text_t describe_partners(const gradebook_t *book)
{
    text_t text = {0};
    size_t count = 0;
    for (size_t i = 0; i < book->roster->entries.count; i++) {
        if (book->owners[i].length == 0 && count++ < MOST_PARTNERS_NAMED) {
            text_printf(&text, "%s %s", count == 1 ? "may be a partner in" : " or",
                        book->roster->entries.items[i].name);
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
    const gradebook_t *book = filler->book;
    text_t partners = describe_partners(book);
    for (size_t row = 0; row < book->sheet.csv.row_count; row++) {
        claim_t claim = book->claims[row];
        if (claim.kind == CLAIM_NONE) {
            if (sheet_is_a_student(&book->sheet, row)) {
                list_row(filler, row, REVIEW_NOTHING_HANDED_IN,
                         new_string("%s", text_string(&partners)));
            }
            continue;
        }
        filler->fates[claim.entry].is_on_a_row = true;
        if (claim.kind != CLAIM_SURE) {
            concern_t concern =
                claim.kind == CLAIM_OTHER_NAME ? REVIEW_OTHER_NAME : REVIEW_AMBIGUOUS;
            list_row(filler, row, concern, describe_mark(filler, claim.entry));
        } else if (filler->marks[claim.entry] >= 0) {
            fill_cell(filler, row, claim.entry);
        }
    }
    text_free(&partners);
}

static bool write_export(filler_t *filler, const char *folder, text_t *said, problem_t *problem)
{
    const gradebook_t *book = filler->book;
    if (book->doubtful_maximum != NULL) {
        char *detail = new_string("the export has \"%s\", and the marks are %s",
                                  book->doubtful_maximum, book->out_of.data);
        review_add(filler->review, REVIEW_MAXIMUM, "the whole class", detail);
        free(detail);
    }
    fill_rows(filler);
    for (size_t i = 0; i < book->roster->entries.count; i++) {
        if (!filler->fates[i].is_on_a_row) {
            char *detail = new_string(filler->marks[i] >= 0 ? "would get %.2f" : "has no mark",
                                      points_for(book, filler->marks[i]));
            review_add(filler->review, REVIEW_NO_ROW, book->roster->entries.items[i].name, detail);
            free(detail);
        }
    }
    text_printf(said, "gradebook.csv has %zu marks, %s.\n", filler->filled, book->out_of.data);
    char *path = join_path(folder, "gradebook.csv");
    bool ok = csv_write(&book->sheet.csv, path, problem);
    free(path);
    return ok;
}

/* ---- autolab.csv: no header, and an empty cell changes nothing ---- */

static bool write_autolab(const filler_t *filler, const char *folder, text_t *said,
                          problem_t *problem)
{
    const gradebook_t *book = filler->book;
    text_t csv = {0};
    size_t count = 0;
    for (size_t i = 0; i < book->roster->entries.count; i++) {
        const entry_t *entry = &book->roster->entries.items[i];
        bool was_held_back = filler->fates[i].is_on_a_row && !filler->fates[i].was_entered;
        if (entry->student.email == NULL && book->request.path == NULL) {
            review_add(filler->review, REVIEW_PASSED_OVER, entry->name,
                       "it has no email, so it is not in autolab.csv");
        }
        if (entry->student.email == NULL || filler->marks[i] < 0 || was_held_back) {
            continue;
        }
        text_add_csv(&csv, entry->student.email);
        for (size_t cell = 0; cell < book->autolab_problem; cell++) {
            text_add(&csv, ",");
        }
        text_printf(&csv, "%.2f,\n", points_for(book, filler->marks[i]));
        count++;
    }
    text_printf(said, "autolab.csv has %zu marks for the lab's problem %zu, %s.\n", count,
                book->autolab_problem, book->out_of.data);
    char *path = join_path(folder, "autolab.csv");
    bool ok = save_text(path, &csv, problem);
    free(path);
    return ok;
}

bool gradebook_write(gradebook_t *book, const double *marks, const char *folder, review_t *review,
                     text_t *said, problem_t *problem)
{
    filler_t filler = {book, marks, review, new_array(book->roster->entries.count, sizeof(fate_t)),
                       0};
    bool ok =
        (book->request.path == NULL || write_export(&filler, folder, said, problem)) &&
        (book->roster->naming != NAMING_AUTOLAB || write_autolab(&filler, folder, said, problem));
    free(filler.fates);
    return ok;
}

void gradebook_free(gradebook_t *book)
{
    for (size_t i = 0; book->owners != NULL && i < book->roster->entries.count; i++) {
        text_free(&book->owners[i]);
    }
    text_free(&book->out_of);
    free(book->doubtful_maximum);
    free(book->owners);
    free(book->claims);
    sheet_free(&book->sheet);
    *book = (gradebook_t){0};
}
