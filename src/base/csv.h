/*
 * csv.h - a table as a spreadsheet saved it, to be changed in a few cells and no other byte.
 *
 * The file may be UTF-8, UTF-16 or Latin-1, with commas, semicolons or tabs, and any
 * line ends. A cell is kept as a range of that text, so whatever is not set is saved unchanged.
 */
#ifndef BASE_CSV_H
#define BASE_CSV_H

#include "base/decode.h"

#define CSV_MAX_BYTES ((size_t)64 << 20)

typedef struct {
    uint32_t start, end; /* its quotes included */
} cell_place_t;

typedef struct {
    size_t first_cell, cell_count;
    size_t changed_column;
    char *change; /* NULL for none */
} csv_row_t;

typedef struct {
    text_t text; /* as UTF-8 */
    encoding_t encoding;
    bool is_recoded;
    char separator;
    cell_place_t *cells;
    csv_row_t *rows; /* without blank lines */
    size_t cell_count, cell_capacity, row_count, row_capacity;
} csv_t;

/* Call csv_free whether this succeeds or not. */
bool csv_read(csv_t *csv, const char *path, problem_t *problem);

/* A copy of a cell's text, without quotes or surrounding blanks; "" if the row is shorter. */
char *csv_get(const csv_t *csv, size_t row, size_t column);

/* Changes one cell of a row. The value must hold no quote. */
void csv_set(csv_t *csv, size_t row, size_t column, const char *value);

bool csv_write(const csv_t *csv, const char *path, problem_t *problem);
void csv_free(csv_t *csv);

/* Saves a table of our own making, which is UTF-8, and frees it. */
bool csv_save_new(const char *path, text_t *table, problem_t *problem);

#endif
