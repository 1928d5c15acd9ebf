/* id_column.c - finding the column of an export that holds the students' ids. */
#include "grader/marks/id_column.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "grader/marks/row_index.h"

#define DIGITS "0123456789"
#define NO_ROW SIZE_MAX

/* ---- Moodle's grading worksheet, whose titles are in the site's language ---- */

/* If most of the column is like "Participant 123", returns the words before the number; or NULL. */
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
        if (prefix != NULL && starts_with(cell, prefix)) {
            alike += is_all_digits(cell + strlen(prefix));
        }
        free(cell);
    }
    if (2 * alike <= filled) {
        free(prefix);
        return NULL;
    }
    return prefix;
}

/*
 * If the column holds a worksheet's ids, this makes it the column of ids. A translated worksheet
 * has other titles, so it is known by its shape: the ids come first, and the names second.
 */
static void read_as_worksheet(sheet_t *sheet, size_t column)
{
    bool is_titled = sheet_has_title(sheet, column, "Identifier");
    bool has_the_shape = column == 0 && sheet->mark_column > 1;
    if (!is_titled && !has_the_shape) {
        return;
    }
    char *prefix = find_id_prefix(sheet, column);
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

/*
 * The column of groups may have any title. It lies between the names and the marks, and most
 * submissions have a name that is in it.
 */
static size_t find_worksheet_groups(const sheet_t *sheet, const submissions_t *submissions)
{
    /* Without names to check, a group's id could pass for a student's, so groups come first. */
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

static bool is_used_by_platform(const sheet_t *sheet, size_t column, naming_t naming)
{
    static const char *const titles[NAMING_COUNT][2] = {
        [NAMING_CANVAS] = {"ID"},
        [NAMING_BLACKBOARD] = {"Username"},
        [NAMING_GRADESCOPE] = {"Email", "SID"},
        [NAMING_AUTOLAB] = {"Email"},
        [NAMING_CLASSROOM] = {"github_username"},
    };
    for (size_t i = 0; i < LENGTH(titles[naming]) && titles[naming][i] != NULL; i++) {
        if (sheet_has_title(sheet, column, titles[naming][i])) {
            return true;
        }
    }
    return false;
}

static bool is_titled_as_ids(const sheet_t *sheet, size_t column)
{
    char *title = csv_get(&sheet->csv, 0, column);
    bool may_be_ids = column == 0 || strstr(title, "ID") != NULL || strcasecmp(title, "id") == 0 ||
                      ends_with(title, "_id") || strcasecmp(title, "Username") == 0;
    free(title);
    return may_be_ids;
}

/* The row that each submission would get, if this were the column of ids. */
typedef struct {
    size_t column;
    size_t count; /* of the submissions that get a row */
    size_t *rows; /* one for each submission, or NO_ROW */
} column_trial_t;

/*
 * A number can match by chance, since it may be a score or another kind of id. So outside the
 * platform's own column, numbers count only under a title such as "SID", and only if they match
 * half of the class. A group's submission is left out, since it has no student's id.
 */
static column_trial_t try_column(const sheet_t *sheet, size_t column, const download_t *download)
{
    const submissions_t *submissions = &download->submissions;
    column_trial_t trial = {column, 0, new_array(submissions->count, sizeof(size_t))};
    bool is_platform_column = is_used_by_platform(sheet, column, download->naming);
    bool takes_numbers = is_platform_column || is_titled_as_ids(sheet, column), has_words = false;
    rows_t by_id = rows_by_id(sheet, column), by_group = rows_by_group(sheet, sheet->group_column);
    size_t students = 0;
    for (size_t i = 0; i < submissions->count; i++) {
        rows_t found = {0};
        if (is_platform_column || rows_in_group(&by_group, &submissions->items[i]).count == 0) {
            found = rows_with_id(&by_id, &submissions->items[i]);
            students++;
        }
        bool is_word = found.count > 0 && !is_all_digits(found.items[0].key);
        bool counts = is_word || (found.count > 0 && takes_numbers);
        trial.rows[i] = counts ? found.items[0].row : NO_ROW;
        trial.count += counts;
        has_words |= is_word;
    }
    rows_free(&by_group);
    rows_free(&by_id);
    bool may_be_chance = !has_words && 2 * trial.count < students;
    if (may_be_chance && !is_platform_column) {
        trial.count = 0;
    }
    return trial;
}

/* Whether `other` matches at least half as many submissions as `best`, and disagrees with it. */
static bool is_a_rival(const column_trial_t *best, const column_trial_t *other,
                       size_t submission_count, size_t row_count)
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
            bool moves_a_mark = best->rows[i] != NO_ROW || is_taken[row];
            conflicts |= moves_a_mark || other->count == best->count;
        }
    }
    free(is_taken);
    return conflicts;
}

/* If the export has the platform's own column of ids, no other column is tried. */
static bool may_hold_ids(const sheet_t *sheet, size_t column, naming_t naming,
                         bool has_platform_column)
{
    if (column == sheet->mark_column || column == sheet->group_column) {
        return false;
    }
    return !has_platform_column || is_used_by_platform(sheet, column, naming);
}

static bool choose_id_column(sheet_t *sheet, const download_t *download, problem_t *problem)
{
    bool has_platform_column = false;
    for (size_t column = 0; column < sheet->column_count; column++) {
        has_platform_column |= is_used_by_platform(sheet, column, download->naming);
    }
    if (download->naming == NAMING_CANVAS && !has_platform_column) {
        return FAIL(problem, "a Canvas gradebook has a column titled ID, and this has none; name "
                             "the column of ids with --key");
    }
    column_trial_t best = {.column = NO_COLUMN};
    for (size_t column = 0; column < sheet->column_count; column++) {
        if (may_hold_ids(sheet, column, download->naming, has_platform_column)) {
            column_trial_t trial = try_column(sheet, column, download);
            if (trial.count > best.count) {
                free(best.rows);
                best = trial;
            } else {
                free(trial.rows);
            }
        }
    }
    bool ok = true;
    for (size_t column = 0; ok && best.count > 0 && column < sheet->column_count; column++) {
        if (may_hold_ids(sheet, column, download->naming, has_platform_column)) {
            column_trial_t other = try_column(sheet, column, download);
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
