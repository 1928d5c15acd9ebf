/* id_column.c - which columns of an export identify the submissions. */
#include "grader/marks/id_column.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "grader/marks/row_index.h"

#define DIGITS "0123456789"
#define NO_ROW SIZE_MAX

/* ---- Moodle's grading worksheet, whose titles are in the site's language ---- */

/* The words before the number, if most of the column is "Participant 123"; or else NULL. */
static char *find_id_prefix(const sheet_t *sheet, size_t column)
{
    char *prefix = NULL;
    size_t filled = 0, alike = 0;
    for (size_t row = sheet->first_row; row < sheet->csv.row_count; row++) {
        char *cell = csv_get(&sheet->csv, row, column);
        if (prefix == NULL && cell[0] != '\0') {
            prefix = new_string("%.*s", (int)strcspn(cell, DIGITS), cell);
        }
        filled += cell[0] != '\0';
        alike +=
            prefix != NULL && starts_with(cell, prefix) && is_all_digits(cell + strlen(prefix));
        free(cell);
    }
    if (2 * alike <= filled) {
        free(prefix);
        return NULL;
    }
    return prefix;
}

/* A translated worksheet is known by its shape: such ids first, and then the names. */
static void read_as_worksheet(sheet_t *sheet, size_t column)
{
    bool is_titled = sheet_has_title(sheet, column, "Identifier");
    bool has_the_shape = column == 0 && sheet->mark_column > 1;
    char *prefix = is_titled || has_the_shape ? find_id_prefix(sheet, column) : NULL;
    if (prefix == NULL || (!is_titled && prefix[0] == '\0')) {
        free(prefix);
        return;
    }
    sheet->id_column = column;
    sheet->id_prefix = prefix;
    if (!is_titled && sheet->name_columns[0] == NO_COLUMN) {
        sheet->name_columns[0] = 1;
    }
}

static size_t count_groups_in(const sheet_t *sheet, size_t column, const submissions_t *submissions)
{
    rows_t by_group = rows_by_group(sheet, column);
    size_t count = 0;
    for (size_t i = 0; i < submissions->count; i++) {
        count += rows_in_group(&by_group, &submissions->items[i]).count > 0;
    }
    rows_free(&by_group);
    return count;
}

/* Under any title, the groups are in a column between the names and the marks. */
static size_t find_worksheet_groups(const sheet_t *sheet, const submissions_t *submissions)
{
    /* With no names to check, a group's id must never be tried as a participant's. */
    bool has_no_names = sheet->name_columns[0] == NO_COLUMN;
    if (sheet->group_column != NO_COLUMN &&
        (has_no_names || count_groups_in(sheet, sheet->group_column, submissions) > 0)) {
        return sheet->group_column;
    }
    for (size_t column = 2; column < sheet->mark_column; column++) {
        if (column != sheet->name_columns[0] &&
            2 * count_groups_in(sheet, column, submissions) > submissions->count) {
            return column;
        }
    }
    return NO_COLUMN;
}

static bool find_moodle_columns(sheet_t *sheet, const submissions_t *submissions,
                                problem_t *problem)
{
    size_t column = sheet->id_column;
    if (column == NO_COLUMN) {
        column = sheet_column_titled(sheet, "Identifier");
    }
    read_as_worksheet(sheet, column != NO_COLUMN ? column : 0);
    sheet->group_column = find_worksheet_groups(sheet, submissions);
    return sheet->id_column != NO_COLUMN || FAIL(problem, NEEDS_WORKSHEET);
}

/* ---- The other platforms ---- */

static bool is_platforms_column(const sheet_t *sheet, size_t column, naming_t naming)
{
    static const char *const titles[NAMING_COUNT][2] = {
        [NAMING_CANVAS] = {"ID"},
        [NAMING_BLACKBOARD] = {"Username"},
        [NAMING_GRADESCOPE] = {"Email", "SID"},
        [NAMING_AUTOLAB] = {"Email"},
        [NAMING_CLASSROOM] = {"github_username"},
    };
    bool is = false;
    for (size_t i = 0; i < LENGTH(titles[naming]) && titles[naming][i] != NULL; i++) {
        is |= sheet_has_title(sheet, column, titles[naming][i]);
    }
    return is;
}

static bool is_titled_as_ids(const sheet_t *sheet, size_t column)
{
    char *title = csv_get(&sheet->csv, 0, column);
    bool is = column == 0 || strstr(title, "ID") != NULL || strcasecmp(title, "id") == 0 ||
              ends_with(title, "_id") || strcasecmp(title, "Username") == 0;
    free(title);
    return is;
}

/* Where one column puts each submission. */
typedef struct {
    size_t column, count;
    size_t *rows; /* by entry; NO_ROW if it has none */
} placing_t;

/*
 * A number turns up by chance, as a score or as another kind of id. So outside the platform's own
 * column, numbers count only under a title such as "SID", and if they place half of the class.
 * A submission that has a group's name says nothing of where the students' ids are.
 */
static placing_t place_by(const sheet_t *sheet, size_t column, const download_t *download)
{
    const submissions_t *submissions = &download->submissions;
    placing_t placing = {column, 0, new_array(submissions->count, sizeof(size_t))};
    bool is_platforms = is_platforms_column(sheet, column, download->naming);
    bool takes_numbers = is_platforms || is_titled_as_ids(sheet, column), has_words = false;
    rows_t by_id = rows_by_id(sheet, column), by_group = rows_by_group(sheet, sheet->group_column);
    size_t students = 0;
    for (size_t i = 0; i < submissions->count; i++) {
        rows_t found = {0};
        if (is_platforms || rows_in_group(&by_group, &submissions->items[i]).count == 0) {
            found = rows_with_id(&by_id, &submissions->items[i]);
            students++;
        }
        bool is_word = found.count > 0 && !is_all_digits(found.items[0].key);
        bool counts = is_word || (found.count > 0 && takes_numbers);
        placing.rows[i] = counts ? found.items[0].row : NO_ROW;
        placing.count += counts;
        has_words |= is_word;
    }
    rows_free(&by_group);
    rows_free(&by_id);
    if (!is_platforms && !has_words && 2 * placing.count < students) {
        placing.count = 0;
    }
    return placing;
}

/* Whether `other` places enough of the class to be taken seriously, and tells a different story. */
static bool is_a_rival(const placing_t *best, const placing_t *other, size_t submission_count,
                       size_t row_count)
{
    if (other->count == 0 || 2 * other->count < best->count) {
        return false;
    }
    bool *is_taken = new_array(row_count, sizeof(bool)), conflicts = false;
    for (size_t i = 0; i < submission_count; i++) {
        if (best->rows[i] != NO_ROW) {
            is_taken[best->rows[i]] = true;
        }
    }
    for (size_t i = 0; i < submission_count; i++) {
        size_t row = other->rows[i];
        if (row != NO_ROW && row != best->rows[i]) {
            conflicts |= best->rows[i] != NO_ROW || is_taken[row] || other->count == best->count;
        }
    }
    free(is_taken);
    return conflicts;
}

/* If the export has the platform's own column of ids, no other column is tried. */
static bool may_hold_ids(const sheet_t *sheet, size_t column, naming_t naming, bool has_platforms)
{
    if (column == sheet->mark_column || column == sheet->group_column) {
        return false;
    }
    return !has_platforms || is_platforms_column(sheet, column, naming);
}

static bool choose_id_column(sheet_t *sheet, const download_t *download, problem_t *problem)
{
    bool has_platforms = false;
    for (size_t column = 0; column < sheet->column_count; column++) {
        has_platforms |= is_platforms_column(sheet, column, download->naming);
    }
    if (download->naming == NAMING_CANVAS && !has_platforms) {
        return FAIL(problem, "a Canvas gradebook has a column titled ID, and this has none; name "
                             "the column of ids with --key");
    }
    placing_t best = {.column = NO_COLUMN};
    for (size_t column = 0; column < sheet->column_count; column++) {
        if (may_hold_ids(sheet, column, download->naming, has_platforms)) {
            placing_t placing = place_by(sheet, column, download);
            if (placing.count > best.count) {
                free(best.rows);
                best = placing;
            } else {
                free(placing.rows);
            }
        }
    }
    bool ok = true;
    for (size_t column = 0; ok && best.count > 0 && column < sheet->column_count; column++) {
        if (may_hold_ids(sheet, column, download->naming, has_platforms)) {
            placing_t other = place_by(sheet, column, download);
            ok = !is_a_rival(&best, &other, download->submissions.count, sheet->csv.row_count) ||
                 FAIL(problem,
                      "columns %zu and %zu of the gradebook both match the submissions, and "
                      "disagree; name the column of ids with --key",
                      best.column + 1, column + 1);
            free(other.rows);
        }
    }
    sheet->id_column = best.column;
    free(best.rows);
    return ok;
}

bool find_id_columns(sheet_t *sheet, const char *key, const download_t *download,
                     problem_t *problem)
{
    if (key != NULL && !sheet_find_column(sheet, key, &sheet->id_column, problem)) {
        return false;
    }
    if (sheet->id_column == sheet->mark_column) {
        return FAIL(problem, "--column names the gradebook's column of ids");
    }
    bool ok = true;
    if (download->naming == NAMING_MOODLE) {
        ok = find_moodle_columns(sheet, &download->submissions, problem);
    } else if (key == NULL) {
        ok = choose_id_column(sheet, download, problem);
    }
    if (sheet->name_columns[0] == sheet->id_column && sheet->name_columns[1] == NO_COLUMN) {
        sheet->name_columns[0] = NO_COLUMN; /* whatever its title, it holds ids */
    }
    return ok;
}
