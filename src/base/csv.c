/* csv.c - a table as a spreadsheet saved it. */
#include "base/csv.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "base/files.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define SEPARATORS ",;\t"

enum { LAST_CODE_POINT = 0x10ffff, MAX_CELLS = 5000000 };

/* ---- Encodings. Each code unit is a character of its own, so a broken pair survives. ---- */

static bool is_utf8(const text_t *text)
{
    for (size_t at = 0, length = 0; at < text->length; at += length) {
        length = utf8_length(text->data + at, text->length - at);
        if (length == 0) {
            return false;
        }
    }
    return true;
}

static bool recode(csv_t *csv)
{
    text_t *text = &csv->text, utf8 = {0};
    csv->encoding = encoding_of(text);
    csv->is_recoded = csv->encoding.width > 1 || !is_utf8(text);
    bool ok = text->length % csv->encoding.width == 0;
    for (size_t at = 0; ok && csv->is_recoded && at < text->length; at += csv->encoding.width) {
        uint32_t unit = unit_at(text, at, csv->encoding);
        ok = unit <= LAST_CODE_POINT;
        text_add_code_point(&utf8, ok ? unit : 0);
    }
    if (csv->is_recoded) {
        text_free(text);
        *text = utf8;
    }
    return ok && strlen(text_string(text)) == text->length;
}

static text_t code_back(const text_t *utf8, encoding_t encoding)
{
    text_t coded = {0};
    for (const unsigned char *at = (const unsigned char *)text_string(utf8); *at != '\0';) {
        int more = (*at >= 0xc0) + (*at >= 0xe0) + (*at >= 0xf0);
        uint32_t unit = *at++ & (more == 0 ? 0x7fU : 0x3fU >> more);
        for (; more > 0; more--) {
            unit = unit << 6 | (*at++ & 0x3fU);
        }
        for (size_t i = 0; i < encoding.width; i++) {
            unsigned char byte =
                (unsigned char)(unit >> 8 * (encoding.big_endian ? encoding.width - 1 - i : i));
            text_add_bytes(&coded, &byte, 1);
        }
    }
    return coded;
}

/* ---- Reading ---- */

/* The commonest one outside quotes in the first line. */
static char find_separator(const char *line)
{
    size_t counts[sizeof SEPARATORS] = {0}, best = 0;
    for (bool quoted = false; *line != '\0' && (quoted || (*line != '\n' && *line != '\r'));
         line++) {
        const char *separator = strchr(SEPARATORS, *line);
        quoted ^= *line == '"';
        if (separator != NULL && !quoted) {
            counts[strlen(SEPARATORS) - strlen(separator)]++;
        }
    }
    for (size_t i = 1; i < strlen(SEPARATORS); i++) {
        best = counts[i] > 0 && counts[i] >= counts[best] ? i : best;
    }
    return SEPARATORS[best];
}

/* Returns the end of the cell that starts at `at`, or NULL if its quote is never closed. */
static const char *end_of_cell(const char *at, char separator)
{
    if (at[strspn(at, " ")] == '"') {
        for (at += strspn(at, " "); at != NULL && *at == '"';) { /* "" closes and opens again */
            at = strchr(at + 1, '"');
            at = at != NULL ? at + 1 : NULL;
        }
    }
    return at != NULL ? at + strcspn(at, (const char[]){separator, '\r', '\n', '\0'}) : NULL;
}

static const char *read_row(csv_t *csv, const char *at)
{
    csv_row_t row = {.first_cell = csv->cell_count};
    for (bool has_more = true; has_more && csv->cell_count <= MAX_CELLS; at += has_more) {
        const char *end = end_of_cell(at, csv->separator);
        if (end == NULL) {
            return NULL;
        }
        csv->cells =
            grow_array(csv->cells, &csv->cell_capacity, csv->cell_count + 1, sizeof(cell_place_t));
        csv->cells[csv->cell_count++] =
            (cell_place_t){(uint32_t)(at - csv->text.data), (uint32_t)(end - csv->text.data)};
        row.cell_count++;
        at = end;
        has_more = *at == csv->separator;
    }
    csv->rows = grow_array(csv->rows, &csv->row_capacity, csv->row_count + 1, sizeof row);
    csv->rows[csv->row_count++] = row;
    return at;
}

bool csv_read(csv_t *csv, const char *path, problem_t *problem)
{
    *csv = (csv_t){0};
    if (!read_file(path, CSV_MAX_BYTES, &csv->text, problem)) {
        return false;
    }
    if (!recode(csv)) {
        return FAIL(problem, "%s is not text, or is cut short; export or save it as CSV", path);
    }
    const char *at = text_string(&csv->text);
    while (starts_with(at, BYTE_ORDER_MARK)) {
        at += strlen(BYTE_ORDER_MARK);
    }
    at += strspn(at, "\r\n");
    csv->separator = find_separator(at);
    if (starts_with(at, "sep=")) { /* Excel's way to name it */
        at += strcspn(at, "\r\n");
    }
    while (*(at += strspn(at, "\r\n")) != '\0') {
        if ((at = read_row(csv, at)) == NULL) {
            return FAIL(problem, "%s: a quote in row %zu is never closed", path,
                        csv->row_count + 1);
        }
        if (csv->cell_count > MAX_CELLS) {
            return FAIL(problem, "%s has more than %d cells", path, MAX_CELLS);
        }
    }
    return csv->row_count > 0 || FAIL(problem, "%s is empty", path);
}

char *csv_get(const csv_t *csv, size_t row, size_t column)
{
    assert(row < csv->row_count);
    if (column >= csv->rows[row].cell_count) {
        return new_string("%s", "");
    }
    cell_place_t place = csv->cells[csv->rows[row].first_cell + column];
    const char *at = csv->text.data + place.start, *end = csv->text.data + place.end;
    bool is_quoted = at[strspn(at, " ")] == '"';
    text_t value = {0};
    for (; at < end; at++) {
        bool is_inner_quote = *at == '"' && value.length > 0 && at + 1 < end && at[1] == '"';
        bool is_left_out =
            (*at == ' ' && value.length == 0) || (is_quoted && *at == '"' && !is_inner_quote);
        text_add_bytes(&value, at, !is_left_out);
        at += is_quoted && is_inner_quote;
    }
    while (value.length > 0 && value.data[value.length - 1] == ' ') {
        value.data[--value.length] = '\0';
    }
    return value.data != NULL ? value.data : new_string("%s", "");
}

/* ---- Writing ---- */

void csv_set(csv_t *csv, size_t row, size_t column, const char *value)
{
    assert(row < csv->row_count && strchr(value, '"') == NULL);
    free(csv->rows[row].change);
    csv->rows[row].change = new_string("%s", value);
    csv->rows[row].changed_column = column;
}

/*
 * Copies the text from `from` up to a row's changed cell, adds the change, and returns where to go
 * on.
 */
static size_t add_change(const csv_t *csv, const csv_row_t *row, size_t from, text_t *out)
{
    bool exists = row->changed_column < row->cell_count;
    cell_place_t place =
        csv->cells[row->first_cell + (exists ? row->changed_column : row->cell_count - 1)];
    text_add_bytes(out, csv->text.data + from, (exists ? place.start : place.end) - from);
    for (size_t column = row->cell_count; column <= row->changed_column; column++) {
        text_add_bytes(out, &csv->separator, 1);
    }
    bool was_quoted = exists && csv->text.data[place.start] == '"';
    text_printf(out, was_quoted || strchr(row->change, csv->separator) != NULL ? "\"%s\"" : "%s",
                row->change);
    return place.end;
}

bool csv_write(const csv_t *csv, const char *path, problem_t *problem)
{
    text_t out = {0};
    size_t from = 0;
    for (const csv_row_t *row = csv->rows; row < csv->rows + csv->row_count; row++) {
        if (row->change != NULL) {
            from = add_change(csv, row, from, &out);
        }
    }
    text_add(&out, csv->text.data + from);
    if (csv->is_recoded) {
        text_t coded = code_back(&out, csv->encoding);
        text_free(&out);
        out = coded;
    }
    return save_text(path, &out, problem);
}

void csv_free(csv_t *csv)
{
    for (size_t i = 0; i < csv->row_count; i++) {
        free(csv->rows[i].change);
    }
    free(csv->rows);
    free(csv->cells);
    text_free(&csv->text);
    *csv = (csv_t){0};
}

/* Excel garbles UTF-8 without the mark, and scripts trip over it; so it is added only when needed.
 */
bool csv_save_new(const char *path, text_t *table, problem_t *problem)
{
    bool is_ascii = true;
    for (size_t i = 0; i < table->length; i++) {
        is_ascii &= (unsigned char)table->data[i] < 0x80;
    }
    text_t file = {0};
    text_add(&file, is_ascii ? "" : BYTE_ORDER_MARK);
    text_add(&file, text_string(table));
    text_free(table);
    return save_text(path, &file, problem);
}
