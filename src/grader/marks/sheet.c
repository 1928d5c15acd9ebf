/* sheet.c - the spreadsheet that an instructor exports from a platform's gradebook. */
#include "grader/marks/sheet.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/flags.h"

#define DIGITS "0123456789"

enum { MOST_TITLES_SHOWN = 12 };

/* ---- Columns ---- */

static bool cell_is(const sheet_t *sheet, size_t row, size_t column, const char *text)
{
    char *cell = csv_get(&sheet->csv, row, column);
    bool is_same = strcasecmp(cell, text) == 0;
    free(cell);
    return is_same;
}

bool sheet_has_title(const sheet_t *sheet, size_t column, const char *title)
{
    return sheet->first_row > 0 && cell_is(sheet, 0, column, title);
}

size_t sheet_column_titled(const sheet_t *sheet, const char *title)
{
    for (size_t column = 0; column < sheet->column_count; column++) {
        if (column != sheet->mark_column && sheet_has_title(sheet, column, title)) {
            return column;
        }
    }
    return NO_COLUMN;
}

/* Canvas puts " (id)" after a title, and Blackboard " [Total Pts...". */
static bool has_title_and_details(const sheet_t *sheet, size_t column, const char *title)
{
    char *cell = csv_get(&sheet->csv, 0, column);
    bool has = sheet->first_row > 0 && strncasecmp(cell, title, strlen(title)) == 0;
    if (has) {
        const char *rest = cell + strlen(title);
        bool has_id = starts_with(rest, " (") && strspn(rest + 2, DIGITS) > 0;
        bool has_details = starts_with(rest, " [") || starts_with(rest, " |") || *rest == '|';
        has = *rest == '\0' || has_id || has_details;
    }
    free(cell);
    return has;
}

/* Returns how many columns pass the test, and sets `*column` to the last of them. */
static size_t count_titled(const sheet_t *sheet, bool (*has)(const sheet_t *, size_t, const char *),
                           const char *title, size_t *column)
{
    size_t count = 0;
    for (size_t i = 0; i < sheet->column_count; i++) {
        if (has(sheet, i, title)) {
            *column = i;
            count++;
        }
    }
    return count;
}

/* Explains that `count` columns have the title, and shows the titles that may have been meant. */
static bool refuse_title(const sheet_t *sheet, const char *title, size_t count, problem_t *problem)
{
    text_t titles = {0};
    for (size_t i = 0; i < sheet->column_count; i++) {
        char *cell = csv_get(&sheet->csv, 0, i);
        bool may_be_meant =
            sheet->column_count - i <= MOST_TITLES_SHOWN || strncasecmp(cell, title, 3) == 0;
        if (count > 1) {
            may_be_meant = has_title_and_details(sheet, i, title);
        }
        if (may_be_meant) {
            text_printf(&titles, "%s\"%.60s\"", titles.length > 0 ? ", " : "", cell);
        }
        free(cell);
    }
    describe_problem(problem, "the gradebook has %s titled \"%s\"; its titles include %s",
                     count > 1 ? "several columns" : "no column", title, text_string(&titles));
    text_free(&titles);
    return false;
}

bool sheet_find_column(const sheet_t *sheet, const char *title, size_t *column, problem_t *problem)
{
    size_t count = count_titled(sheet, sheet_has_title, title, column);
    if (count == 0) {
        count = count_titled(sheet, has_title_and_details, title, column);
    }
    uint64_t number = 0;
    bool is_a_position =
        parse_number(title, &number) && number >= 1 && number <= sheet->column_count;
    if (count == 0 && is_a_position) {
        *column = (size_t)number - 1;
        return true;
    }
    if (sheet->first_row == 0) {
        return FAIL(problem,
                    "the gradebook has no header, so give the column's number, from 2 to %zu",
                    sheet->column_count);
    }
    return count == 1 || refuse_title(sheet, title, count, problem);
}

static size_t first_titled(const sheet_t *sheet, const char *const *titles, size_t count)
{
    size_t column = NO_COLUMN;
    for (size_t i = 0; i < count && column == NO_COLUMN; i++) {
        column = sheet_column_titled(sheet, titles[i]);
    }
    return column;
}

static void find_names_and_groups(sheet_t *sheet)
{
    static const char *const whole[] = {"Full name", "Student name", "Student", "Name"};
    static const char *const first[] = {"First name", "FirstName"};
    static const char *const last[] = {"Last name", "LastName", "Surname"};
    static const char *const group[] = {"Group", "Group name", "group_name", "Team", "Team name"};
    sheet->name_columns[0] = first_titled(sheet, first, LENGTH(first));
    sheet->name_columns[1] = first_titled(sheet, last, LENGTH(last));
    if (sheet->name_columns[0] == NO_COLUMN || sheet->name_columns[1] == NO_COLUMN) {
        sheet->name_columns[0] = first_titled(sheet, whole, LENGTH(whole));
        sheet->name_columns[1] = NO_COLUMN;
    }
    sheet->group_column = first_titled(sheet, group, LENGTH(group));
}

/* ---- Rows ---- */

static bool lacks_canvas_id(const sheet_t *sheet, size_t row)
{
    return sheet_has_title(sheet, sheet->id_column, "ID") &&
           cell_is(sheet, row, sheet->id_column, "");
}

static bool is_indented(const csv_t *csv, size_t row)
{
    const char *first_cell = csv->text.data + csv->cells[csv->rows[row].first_cell].start;
    return starts_with(first_cell, "  ") || starts_with(first_cell, "\"  ");
}

/*
 * Canvas's "Points Possible" row, wherever sorting has put it. In another language, it is known by
 * having no id and an indented label.
 */
static bool is_row_of_maximums(const sheet_t *sheet, size_t row)
{
    for (size_t column = 0; column < sheet->csv.rows[row].cell_count; column++) {
        if (cell_is(sheet, row, column, "Points Possible")) {
            return true;
        }
    }
    return lacks_canvas_id(sheet, row) && is_indented(&sheet->csv, row);
}

/* Canvas also writes rows such as "Manual Posting", which have neither a name nor an id. */
static bool is_about_assignments(const sheet_t *sheet, size_t row)
{
    bool lacks_name = sheet->id_column > 0 && cell_is(sheet, row, 0, "");
    return (lacks_name && lacks_canvas_id(sheet, row)) || is_row_of_maximums(sheet, row);
}

bool sheet_is_a_student(const sheet_t *sheet, size_t row)
{
    bool is_empty = true;
    for (size_t column = 0; column < sheet->column_count && is_empty; column++) {
        is_empty = cell_is(sheet, row, column, "");
    }
    return row >= sheet->first_row && !is_empty && !is_about_assignments(sheet, row);
}

char *sheet_name(const sheet_t *sheet, size_t row)
{
    char *first = csv_get(&sheet->csv, row, sheet->name_columns[0]);
    char *last = csv_get(&sheet->csv, row, sheet->name_columns[1]);
    bool has_both = first[0] != '\0' && last[0] != '\0';
    char *name = new_string("%s%s%s", first, has_both ? " " : "", last);
    free(last);
    free(first);
    return name;
}

char *sheet_label(const sheet_t *sheet, size_t row)
{
    char *name = sheet_name(sheet, row), *id = csv_get(&sheet->csv, row, sheet->id_column);
    if (id[0] == '\0') {
        free(id);
        id = new_string("row %zu", row + 1);
        if (name[0] == '\0') { /* the first cell is then the best hint of who it is */
            free(name);
            name = csv_get(&sheet->csv, row, 0);
        }
    }
    if (name[0] == '\0') {
        free(name);
        return id;
    }
    char *label = new_string("%s (%s)", name, id);
    free(id);
    free(name);
    return label;
}

/* ---- Numbers ---- */

/* It is the last point or comma, except that the comma in "1,000" marks thousands. Or NULL. */
static const char *find_decimal_point(const char *text)
{
    const char *point = strrchr(text, '.'), *comma = strrchr(text, ',');
    if (comma == NULL) {
        return point;
    }
    if (point == NULL) {
        return strlen(comma + 1) == 3 ? NULL : comma;
    }
    return comma > point ? comma : point;
}

bool parse_decimal(const char *text, double *number)
{
    const char *digits = text + (text[0] == '-');
    if (digits[strspn(digits, DIGITS ".,")] != '\0' || strpbrk(digits, DIGITS) == NULL) {
        return false;
    }
    const char *point = find_decimal_point(text);
    text_t plain = {0};
    for (const char *at = text; *at != '\0'; at++) {
        if (point != NULL && *at == *point) {
            text_add(&plain, ".");
        } else if (*at != '.' && *at != ',') {
            text_add_bytes(&plain, at, 1);
        }
    }
    char *end = NULL;
    *number = strtod(text_string(&plain), &end);
    bool was_all_read = *end == '\0';
    text_free(&plain);
    return was_all_read;
}

static char *maximum_in_row(const sheet_t *sheet)
{
    for (size_t row = 1; row < sheet->csv.row_count; row++) {
        if (is_row_of_maximums(sheet, row)) {
            return csv_get(&sheet->csv, row, sheet->mark_column);
        }
    }
    return NULL;
}

/* Blackboard's title ends like this: "[Total Pts: 100 Score] |9001". */
static char *maximum_in_title(const sheet_t *sheet)
{
    char *title = csv_get(&sheet->csv, 0, sheet->mark_column), *maximum = NULL;
    const char *bracket = strrchr(title, '[');
    if (bracket != NULL && strchr(bracket, ':') != NULL) {
        const char *number = strchr(bracket, ':');
        number += strcspn(number, DIGITS "]");
        maximum = new_string("%.*s", (int)strspn(number, DIGITS ".,"), number);
    }
    free(title);
    return maximum;
}

/* In Gradescope's exports and in a translated Moodle worksheet, it is the one after the marks. */
static size_t find_column_of_maximums(const sheet_t *sheet)
{
    size_t titled = sheet_column_titled(sheet, "Maximum Grade"), next = sheet->mark_column + 1;
    char *next_title = csv_get(&sheet->csv, 0, next);
    bool is_gradescopes =
        strcasecmp(next_title, "Max Points") == 0 || ends_with(next_title, " - Max Points");
    bool is_translated =
        sheet->id_prefix != NULL && !sheet_has_title(sheet, sheet->id_column, "Identifier");
    free(next_title);
    if (titled == NO_COLUMN && (is_gradescopes || is_translated)) {
        return next;
    }
    return titled;
}

/* The column's first number; or, if it has none, its last cell. */
static char *maximum_in_column(const sheet_t *sheet)
{
    size_t column = find_column_of_maximums(sheet);
    char *cell = NULL;
    for (size_t row = 1; column < sheet->column_count && row < sheet->csv.row_count; row++) {
        double number = 0;
        free(cell);
        cell = csv_get(&sheet->csv, row, column);
        if (parse_decimal(cell, &number) && number > 0) {
            break;
        }
    }
    return cell;
}

/*
 * A number in a row with no id may be the maximum, under a label that was edited. It may also be a
 * student's mark. So this returns a description, which is no number, for a person to look at.
 */
static char *describe_possible_maximum(const sheet_t *sheet)
{
    char *description = NULL;
    for (size_t row = 1; row < sheet->csv.row_count && description == NULL; row++) {
        char *cell = csv_get(&sheet->csv, row, sheet->mark_column);
        double number = 0;
        if (lacks_canvas_id(sheet, row) && parse_decimal(cell, &number)) {
            description = new_string("%s in row %zu, which has no id", cell, row + 1);
        }
        free(cell);
    }
    return description;
}

char *sheet_maximum(const sheet_t *sheet)
{
    char *maximum = maximum_in_row(sheet);
    if (maximum == NULL) {
        maximum = maximum_in_column(sheet);
    }
    if (maximum == NULL) {
        maximum = maximum_in_title(sheet);
    }
    if (maximum == NULL) {
        maximum = describe_possible_maximum(sheet);
    }
    return maximum;
}

/* For a cell such as 7.5 or "7,50", returns the point or comma; for "1,000" or any other, 0. */
static char decimal_point_in(const csv_t *csv, const cell_place_t *cell)
{
    const char *start = csv->text.data + cell->start, *end = csv->text.data + cell->end;
    start += strspn(start, "\" ");
    const char *point = start + strspn(start, DIGITS);
    if (point == start || point >= end) {
        return '\0';
    }
    size_t decimals = strspn(point + 1, DIGITS);
    const char *rest = point + 1 + decimals;
    bool ends_there = rest + strspn(rest, "\" ") >= end;
    if (!ends_there || decimals == 0 || decimals == 3) {
        return '\0';
    }
    return *point;
}

/* We follow the file's own numbers. If it has none, semicolons between cells imply commas. */
static bool has_decimal_commas(const csv_t *csv)
{
    size_t commas = 0, points = 0;
    for (size_t i = 0; i < csv->cell_count; i++) {
        char point = decimal_point_in(csv, &csv->cells[i]);
        commas += point == ',';
        points += point == '.';
    }
    if (commas + points == 0) {
        return csv->separator == ';';
    }
    return commas > points;
}

/*
 * A file that starts with an email has no header. It is in the form that Autolab imports: the
 * email, a score for each problem, and the type of grade.
 */
bool sheet_read(sheet_t *sheet, const char *path, const char *column, problem_t *problem)
{
    *sheet = (sheet_t){.mark_column = 1, .id_column = NO_COLUMN};
    if (!csv_read(&sheet->csv, path, problem)) {
        return false;
    }
    char *first = csv_get(&sheet->csv, 0, 0);
    sheet->first_row = strchr(first, '@') == NULL;
    free(first);
    sheet->column_count = sheet->csv.rows[0].cell_count;
    sheet->has_decimal_commas = has_decimal_commas(&sheet->csv);

    bool has_one_problem = sheet->first_row == 0 && sheet->column_count <= 3;
    bool is_a_title = strspn(column, DIGITS) < strlen(column);
    bool means_that_problem = has_one_problem && is_a_title;
    if (!means_that_problem && !sheet_find_column(sheet, column, &sheet->mark_column, problem)) {
        return false;
    }
    find_names_and_groups(sheet);
    return true;
}

void sheet_free(sheet_t *sheet)
{
    csv_free(&sheet->csv);
    free(sheet->id_prefix);
    *sheet = (sheet_t){0};
}
