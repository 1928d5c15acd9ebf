/* gradebook.c - filling one column of the instructor's own export. */
#include "grader/marks/gradebook.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/flags.h"

#define DIGITS "0123456789"
#define NO_COLUMN SIZE_MAX

enum { MOST_TITLES_SHOWN = 12, ROWS_BEFORE_STUDENTS = 4, MOST_KEY_COLUMNS = 40 };

static size_t column_count(const gradebook_t *book)
{
    return book->csv.rows[0].cell_count;
}

/* ---- Columns ---- */

/* Canvas puts " (id)" after a title, and Blackboard " [Total Pts...". */
static bool has_title(const gradebook_t *book, size_t column, const char *title, bool exactly)
{
    char *cell = csv_get(&book->csv, 0, column);
    bool has = strncasecmp(cell, title, strlen(title)) == 0;
    if (has) {
        const char *rest = cell + strlen(title);
        bool has_id = starts_with(rest, " (") && strspn(rest + 2, DIGITS) > 0;
        bool has_details = starts_with(rest, " [") || starts_with(rest, " |") || *rest == '|';
        has = *rest == '\0' || (!exactly && (has_id || has_details));
    }
    free(cell);
    return has;
}

/* Returns how many columns have the title. */
static size_t find_title(const gradebook_t *book, const char *title, size_t *column)
{
    size_t count = 0;
    for (int exactly = 1; exactly >= 0 && count == 0 && book->first_row > 0; exactly--) {
        for (size_t i = 0; i < column_count(book); i++) {
            if (has_title(book, i, title, exactly)) {
                *column = i;
                count++;
            }
        }
    }
    return count;
}

/* By its title, or else by its number. */
static bool find_column(const gradebook_t *book, const char *title, size_t *column,
                        problem_t *problem)
{
    size_t count = find_title(book, title, column);
    uint64_t number = 0;
    if (count == 0 && parse_number(title, &number) && number >= 1 && number <= column_count(book)) {
        *column = (size_t)number - 1;
        return true;
    }
    if (book->first_row == 0) {
        return FAIL(problem,
                    "the gradebook has no header, so give the column's number, from 2 to %zu",
                    column_count(book));
    }
    text_t titles = {0};
    for (size_t i = 0; count != 1 && i < column_count(book); i++) {
        char *cell = csv_get(&book->csv, 0, i);
        bool is_shown = count > 1 ? has_title(book, i, title, false)
                                  : column_count(book) - i <= MOST_TITLES_SHOWN ||
                                        strncasecmp(cell, title, 3) == 0;
        if (is_shown) {
            text_printf(&titles, "%s\"%.60s\"", titles.length > 0 ? ", " : "", cell);
        }
        free(cell);
    }
    bool ok = count == 1 ||
              FAIL(problem, "the gradebook has %s titled \"%s\"; it has %s",
                   count > 1 ? "several columns" : "no column", title, text_string(&titles));
    text_free(&titles);
    return ok;
}

/* Autolab's form has no header: an email, each problem's score, and the type of grade. */
static bool find_target(gradebook_t *book, const char *title, problem_t *problem)
{
    char *first = csv_get(&book->csv, 0, 0);
    book->first_row = strchr(first, '@') == NULL;
    free(first);
    bool has_one_problem = book->first_row == 0 && column_count(book) <= 3;
    book->column = 1;
    return (has_one_problem && strspn(title, DIGITS) < strlen(title)) ||
           find_column(book, title, &book->column, problem);
}

/* ---- Numbers ---- */

/* "100", "100.00" or "100,00", above 0. */
static bool parse_points(const char *text, bool may_go_on, double *points)
{
    size_t length = strspn(text, DIGITS ".,");
    char *copy = new_string("%.*s", (int)length, text), *comma = strchr(copy, ','), *end = NULL;
    if (comma != NULL && (strchr(copy, '.') != NULL || strspn(comma + 1, DIGITS) == 3)) {
        memmove(comma, comma + 1, strlen(comma)); /* it parts the thousands */
    } else if (comma != NULL) {
        *comma = '.';
    }
    double value = strtod(copy, &end);
    bool ok = *end == '\0' && value > 0 && value < 1e9 && (may_go_on || text[length] == '\0');
    *points = ok ? value : *points;
    free(copy);
    return ok;
}

static bool points_in_cell(gradebook_t *book, size_t row, size_t column)
{
    char *cell = csv_get(&book->csv, row, column);
    bool found = parse_points(cell, false, &book->points);
    free(cell);
    return found;
}

static bool says_points_possible(const gradebook_t *book, size_t row)
{
    bool says_so = false;
    for (size_t column = 0; column < column_count(book) && !says_so; column++) {
        char *cell = csv_get(&book->csv, row, column);
        says_so = strcasecmp(cell, "Points Possible") == 0;
        free(cell);
    }
    return says_so;
}

/* Canvas's "Points Possible" row, in any language, is one near the top that has no student's id. */
static bool points_in_row(gradebook_t *book)
{
    for (size_t row = 1;
         book->first_row > 0 && row < min_u64(book->csv.row_count, ROWS_BEFORE_STUDENTS); row++) {
        char *key = csv_get(&book->csv, row, book->key_column);
        bool may_be = says_points_possible(book, row) ||
                      (key[0] == '\0' && book->key_column == 1 && has_title(book, 1, "ID", true));
        free(key);
        if (may_be && points_in_cell(book, row, book->column)) {
            return true;
        }
    }
    return false;
}

/* Blackboard's title goes on "[Total Pts: 100 Score]". */
static bool points_in_title(gradebook_t *book)
{
    char *title = csv_get(&book->csv, 0, book->column);
    const char *bracket = strrchr(title, '['),
               *colon = bracket != NULL ? strchr(bracket, ':') : NULL;
    bool found =
        colon != NULL && parse_points(colon + strcspn(colon, DIGITS "]"), true, &book->points);
    free(title);
    return found;
}

/* In Moodle's worksheet the maximum follows the grade, in any language. */
static bool points_in_column(gradebook_t *book, naming_t naming)
{
    size_t column = book->column + 1;
    bool has_column = find_title(book, "Maximum Grade", &column) == 1 || naming == NAMING_MOODLE;
    return has_column && book->csv.row_count > 1 && points_in_cell(book, 1, column);
}

static bool find_points(gradebook_t *book, const char *given, naming_t naming, problem_t *problem)
{
    book->points = 100;
    book->points_source = "since neither the file nor --points says otherwise";
    if (given != NULL) {
        book->points_source = "as --points says";
        return parse_points(given, false, &book->points) ||
               FAIL(problem, "--points takes a number above 0, not \"%s\"", given);
    }
    if (points_in_row(book) || points_in_title(book) || points_in_column(book, naming)) {
        book->points_source = "as the file says";
    }
    return true;
}

/*
 * As the file's own numbers have it. With none, a spreadsheet that parts cells by semicolons wants
 * commas.
 */
static bool has_decimal_commas(const csv_t *csv)
{
    size_t commas = 0, points = 0;
    for (const cell_place_t *place = csv->cells; place < csv->cells + csv->cell_count; place++) {
        const char *at = csv->text.data + place->start, *end = csv->text.data + place->end;
        at += strspn(at, "\" ");
        const char *mark = at + strspn(at, DIGITS);
        size_t decimals = mark > at && mark < end ? strspn(mark + 1, DIGITS) : 0;
        if (decimals > 0 && decimals != 3 &&
            mark + 1 + decimals + strspn(mark + 1 + decimals, "\" ") >= end) {
            commas += *mark == ',';
            points += *mark == '.';
        }
    }
    return commas + points > 0 ? commas > points : csv->separator == ';';
}

/* ---- Whose row it is ---- */

typedef struct {
    const char *key;
    size_t entry;
} claim_t;

typedef struct {
    claim_t *items; /* by key */
    size_t count;
    naming_t naming;
} claims_t;

static int by_key(const void *a, const void *b)
{
    return strcasecmp(((const claim_t *)a)->key, ((const claim_t *)b)->key);
}

/* Names are never keys: two students can share one. A plain folder's name is all that it has. */
static claims_t gather_claims(const roster_t *roster)
{
    claims_t claims = {new_array(2 * roster->entries.count, sizeof(claim_t)), 0, roster->naming};
    for (size_t i = 0; i < roster->entries.count; i++) {
        const entry_t *entry = &roster->entries.items[i];
        if (entry->student.id != NULL || roster->naming == NAMING_PLAIN) {
            claims.items[claims.count++] =
                (claim_t){entry->student.id != NULL ? entry->student.id : entry->name, i};
        }
        if (entry->student.email != NULL) {
            claims.items[claims.count++] = (claim_t){entry->student.email, i};
        }
    }
    qsort(claims.items, claims.count, sizeof(claim_t), by_key);
    return claims;
}

static size_t claimant(const claims_t *claims, const char *key)
{
    const claim_t wanted = {key, 0}, *end = claims->items + claims->count;
    const claim_t *claim = bsearch(&wanted, claims->items, claims->count, sizeof wanted, by_key);
    if (claim == NULL) {
        return NO_OWNER;
    }
    size_t entry = claim->entry;
    while (claim > claims->items && by_key(claim - 1, &wanted) == 0) {
        claim--;
    }
    for (; claim < end && by_key(claim, &wanted) == 0; claim++) {
        if (claim->entry != entry) {
            return SEVERAL_OWNERS;
        }
    }
    return entry;
}

/* Moodle writes "Participant 123", in the site's language. */
static size_t owner_of(const gradebook_t *book, const claims_t *claims, size_t row, size_t column,
                       bool takes_numbers)
{
    char *cell = csv_get(&book->csv, row, column);
    const char *key = claims->naming == NAMING_MOODLE ? cell + strcspn(cell, DIGITS) : cell;
    bool is_number = key[strspn(key, DIGITS)] == '\0';
    size_t owner =
        key[0] == '\0' || (is_number && !takes_numbers) ? NO_OWNER : claimant(claims, key);
    free(cell);
    return owner;
}

/*
 * A number matches a score as easily as an id, so it counts only under a title such as "ID" or
 * "SID".
 */
static bool holds_ids(const gradebook_t *book, size_t column)
{
    char *title = csv_get(&book->csv, 0, column);
    bool holds = column == 0 || strstr(title, "ID") != NULL || strcasecmp(title, "id") == 0 ||
                 ends_with(title, "_id") || strcasecmp(title, "Username") == 0;
    free(title);
    return holds;
}

static size_t count_owned(const gradebook_t *book, const claims_t *claims, size_t column)
{
    size_t count = 0;
    bool takes_numbers = holds_ids(book, column);
    for (size_t row = book->first_row; row < book->csv.row_count; row++) {
        count += owner_of(book, claims, row, column, takes_numbers) != NO_OWNER;
    }
    return count;
}

static bool columns_disagree(const gradebook_t *book, const claims_t *claims, size_t a, size_t b)
{
    for (size_t row = book->first_row; row < book->csv.row_count; row++) {
        if (owner_of(book, claims, row, a, true) != owner_of(book, claims, row, b, true)) {
            return true;
        }
    }
    return false;
}

/*
 * Where the platform keeps the id that is in its files' names; or else the column that matches
 * most.
 */
static bool find_key_column(gradebook_t *book, const claims_t *claims, problem_t *problem)
{
    book->key_column = 0;
    if (claims->naming == NAMING_MOODLE) {
        find_title(book, "Identifier", &book->key_column);
        return true;
    }
    if (claims->naming == NAMING_CANVAS) {
        return find_title(book, "ID", &book->key_column) == 1 ||
               FAIL(problem, "a Canvas gradebook has a column titled ID, and this has none; name "
                             "the column of ids with --key");
    }
    if (claims->naming == NAMING_BLACKBOARD &&
        find_title(book, "Username", &book->key_column) == 1) {
        return true;
    }
    size_t most = 0;
    bool is_tied = false;
    for (size_t column = 0; column < min_u64(column_count(book), MOST_KEY_COLUMNS); column++) {
        size_t count = column == book->column ? 0 : count_owned(book, claims, column);
        if (count > most) {
            book->key_column = column;
            most = count;
            is_tied = false;
        } else if (count == most && count > 0) {
            is_tied |= columns_disagree(book, claims, column, book->key_column);
        }
    }
    return !is_tied || FAIL(problem, "two columns of the gradebook match the submissions, and "
                                     "disagree; name the column of ids with --key");
}

static bool match_rows(gradebook_t *book, const char *key, const roster_t *roster,
                       problem_t *problem)
{
    claims_t claims = gather_claims(roster);
    bool ok = key != NULL ? find_column(book, key, &book->key_column, problem)
                          : find_key_column(book, &claims, problem);
    size_t matches = 0;
    book->owners = new_array(book->csv.row_count, sizeof(size_t));
    for (size_t row = 0; ok && row < book->csv.row_count; row++) {
        book->owners[row] =
            row < book->first_row ? NO_OWNER : owner_of(book, &claims, row, book->key_column, true);
        matches += book->owners[row] != NO_OWNER;
    }
    free(claims.items);
    const entry_t *first = roster->entries.items;
    return ok &&
           (book->key_column != book->column ||
            FAIL(problem, "--column names the gradebook's column of ids")) &&
           (matches > 0 || FAIL(problem,
                                "no row of the gradebook has a submission's id, such as \"%s\"; is "
                                "it this course's? --key names the column of ids",
                                first->student.id != NULL ? first->student.id : first->name));
}

bool gradebook_open(gradebook_t *book, gradebook_request_t request, const roster_t *roster,
                    problem_t *problem)
{
    assert(request.path != NULL && request.column != NULL && roster->entries.count > 0);
    *book = (gradebook_t){0};
    bool ok = csv_read(&book->csv, request.path, problem) &&
              find_target(book, request.column, problem) &&
              match_rows(book, request.key, roster, problem) &&
              find_points(book, request.points, roster->naming, problem);
    book->has_decimal_commas = ok && has_decimal_commas(&book->csv);
    return ok;
}

/* ---- Writing ---- */

static void fill(gradebook_t *book, size_t row, double index)
{
    char *mark = new_string("%.2f", index / 100 * book->points);
    if (book->has_decimal_commas) {
        *strchr(mark, '.') = ',';
    }
    csv_set(&book->csv, row, book->column, mark);
    free(mark);
}

static void list_row(const gradebook_t *book, size_t row, const char *why, text_t *said)
{
    char *first = csv_get(&book->csv, row, 0), *key = csv_get(&book->csv, row, book->key_column),
         *second = csv_get(&book->csv, row, 1);
    bool is_a_student = key[0] != '\0' && !says_points_possible(book, row);
    if (is_a_student) {
        text_printf(said, "  %s: ", why);
        text_add_visible(said, key);
        text_add(said, " (");
        text_add_visible(said, book->key_column > 0 || book->column == 1 ? first : second);
        text_add(said, ")\n");
    }
    free(second);
    free(key);
    free(first);
}

bool gradebook_write(gradebook_t *book, const roster_t *roster, const double *indexes,
                     const char *path, text_t *said, problem_t *problem)
{
    bool *has_row = new_array(roster->entries.count, sizeof(bool));
    text_t unfilled = {0};
    size_t filled = 0;
    for (size_t row = book->first_row; row < book->csv.row_count; row++) {
        size_t owner = book->owners[row];
        if (owner >= SEVERAL_OWNERS) {
            list_row(book, row,
                     owner == NO_OWNER ? "Handed in nothing, so left as it was"
                                       : "Matches several submissions, so left as it was",
                     &unfilled);
            continue;
        }
        has_row[owner] = true;
        if (indexes[owner] < 0) {
            list_row(book, row, "Has no grade, so left as it was", &unfilled);
        } else {
            fill(book, row, indexes[owner]);
            filled++;
        }
    }
    for (size_t i = 0; i < roster->entries.count; i++) {
        if (!has_row[i]) {
            text_add(&unfilled, "  Matches no row: ");
            text_add_visible(&unfilled, roster->entries.items[i].name);
            text_add(&unfilled, "\n");
        }
    }
    text_printf(said, "gradebook.csv has %zu marks, out of %g %s.\n%s", filled, book->points,
                book->points_source, text_string(&unfilled));
    text_free(&unfilled);
    free(has_row);
    return csv_write(&book->csv, path, problem);
}

void gradebook_free(gradebook_t *book)
{
    csv_free(&book->csv);
    free(book->owners);
    *book = (gradebook_t){0};
}
