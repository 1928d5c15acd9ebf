/* row_index.c - the rows of an export, sorted by one column. */
#include "grader/marks/row_index.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "grader/marks/names.h"

static int by_key_then_row(const void *a, const void *b)
{
    const keyed_row_t *first = a, *second = b;
    int order = strcasecmp(first->key, second->key);
    return order != 0 ? order : compare_u64(first->row, second->row);
}

static rows_t sort_rows(const sheet_t *sheet, size_t column,
                        char *(*key_in)(const sheet_t *, const char *))
{
    rows_t rows = {new_array(sheet->csv.row_count, sizeof(keyed_row_t)), 0};
    for (size_t row = sheet->first_row; row < sheet->csv.row_count; row++) {
        char *cell = csv_get(&sheet->csv, row, column), *key = key_in(sheet, cell);
        if (key[0] != '\0') {
            rows.items[rows.count++] = (keyed_row_t){key, row};
        } else {
            free(key);
        }
        free(cell);
    }
    qsort(rows.items, rows.count, sizeof(keyed_row_t), by_key_then_row);
    return rows;
}

static char *id_in_cell(const sheet_t *sheet, const char *cell)
{
    if (sheet->id_prefix == NULL) {
        return new_string("%s", cell);
    }
    if (!starts_with(cell, sheet->id_prefix)) {
        return new_string("%s", "");
    }
    return new_string("%s", cell + strlen(sheet->id_prefix));
}

static char *group_in_cell(const sheet_t *sheet, const char *cell)
{
    (void)sheet;
    return squash_name(cell);
}

rows_t rows_by_id(const sheet_t *sheet, size_t column)
{
    return sort_rows(sheet, column, id_in_cell);
}

rows_t rows_by_group(const sheet_t *sheet, size_t column)
{
    return sort_rows(sheet, column, group_in_cell);
}

static rows_t rows_with_key(const rows_t *rows, const char *key)
{
    size_t low = 0;
    for (size_t high = rows->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (strcasecmp(rows->items[middle].key, key) < 0) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    rows_t found = {rows->items + low, 0};
    while (low + found.count < rows->count && strcasecmp(found.items[found.count].key, key) == 0) {
        found.count++;
    }
    return found;
}

const char *id_of(const submission_t *submission)
{
    if (submission->student.id != NULL) {
        return submission->student.id;
    }
    return submission->file_stem != NULL ? submission->file_stem : submission->name;
}

/*
 * It tries the email, then the id, then a loose file's whole name. It never tries the student's
 * name, since two students can share one.
 */
rows_t rows_with_id(const rows_t *by_id, const submission_t *submission)
{
    const char *const keys[] = {submission->student.email, id_of(submission),
                                submission->file_stem != NULL ? submission->name : NULL};
    rows_t found = {0};
    for (size_t i = 0; i < LENGTH(keys) && found.count == 0; i++) {
        if (keys[i] != NULL) {
            found = rows_with_key(by_id, keys[i]);
        }
    }
    return found;
}

/*
 * Autolab and Gradescope, which give emails, already have a submission for each member of a group.
 */
rows_t rows_in_group(const rows_t *by_group, const submission_t *submission)
{
    if (submission->student.email != NULL) {
        return (rows_t){0};
    }
    const char *name = submission->student.name;
    if (name == NULL) {
        name = id_of(submission);
    }
    char *key = squash_name(name);
    rows_t found = rows_with_key(by_group, key);
    free(key);
    return found;
}

bool is_all_digits(const char *text)
{
    return text[0] != '\0' && text[strspn(text, "0123456789")] == '\0';
}

void rows_free(rows_t *rows)
{
    for (size_t i = 0; i < rows->count; i++) {
        free(rows->items[i].key);
    }
    free(rows->items);
    *rows = (rows_t){0};
}
