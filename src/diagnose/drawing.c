/* drawing.c - the blocks around a violation, before and after the op. */
#include "diagnose/drawing.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "diagnose/places.h"

enum { MOST_CELLS = 4, CELL_MARGINS = 3 };

typedef struct {
    uint64_t from, to;
    name_t label, remark; /* at its left end and at its right */
} drawn_cell_t;

typedef struct {
    drawn_cell_t cells[MOST_CELLS + 1];
    size_t count;
} drawn_row_t;

/* Where each edge of a cell is, in the heap and on the line. */
typedef struct {
    uint64_t offsets[4 * (MOST_CELLS + 1)];
    int columns[4 * (MOST_CELLS + 1)];
    size_t count;
} edges_t;

static name_t label_of(const audit_t *audit, const chunk_t *chunk)
{
    if (chunk->payload == NULL) {
        return name_printf("%" PRIu64 " %s", chunk->size, chunk->is_free ? "free" : "allocated");
    }
    return name_printf("%" PRIu64 " %s%s", chunk->size,
                       block_name(audit->snapshot->watched->trace, chunk->payload->op).text,
                       chunk->is_free ? ", marked free" : "");
}

static name_t remark_on(const audit_t *audit, const chunk_t *chunk, violation_t violation)
{
    bool is_footer =
        violation.kind == VIOLATION_FREE_FOOTER || violation.kind == VIOLATION_USED_FOOTER;
    if (chunk->at != violation.block || !is_footer) {
        return (name_t){""};
    }
    uint64_t size = size_in_tag(audit->layout, audit->snapshot, violation.word);
    if (size == chunk->size) {
        return name_printf("  footer says %s", chunk->is_free ? "allocated" : "free");
    }
    if (is_possible_size(audit->snapshot, size)) {
        return name_printf("  footer says %" PRIu64, size);
    }
    return name_printf("  no footer");
}

/* The blocks that overlap a range. A `violation` is marked on them, unless it is NULL. */
static drawn_row_t row_of(const audit_t *audit, uint64_t from, uint64_t to,
                          const violation_t *violation)
{
    drawn_row_t row = {0};
    for (const chunk_t *chunk = chunk_containing(audit, from);
         chunk != NULL && chunk < audit->chunks + audit->count && chunk->at < to; chunk++) {
        drawn_cell_t *cell = &row.cells[row.count++];
        *cell = (drawn_cell_t){chunk->at, chunk->at + chunk->size, label_of(audit, chunk), {""}};
        if (row.count > MOST_CELLS) {
            cell->label = name_printf("...");
            cell->to = max_u64(to, cell->to);
            return row;
        }
        if (violation != NULL) {
            cell->remark = remark_on(audit, chunk, *violation);
        }
    }
    if (violation != NULL && audit->end < to && audit->end >= from) {
        bool is_sound = audit->is_whole && violation->kind != VIOLATION_NO_EPILOGUE;
        row.cells[row.count++] =
            (drawn_cell_t){audit->end, to, name_printf("%s", is_sound ? "end" : "?"), {""}};
    }
    return row;
}

static int by_offset(const void *a, const void *b)
{
    return compare_u64(*(const uint64_t *)a, *(const uint64_t *)b);
}

static int column_of(const edges_t *edges, uint64_t offset)
{
    size_t edge = 0;
    while (edge + 1 < edges->count && edges->offsets[edge + 1] <= offset) {
        edge++;
    }
    return edges->columns[edge];
}

/* Each edge goes as far left as the cells that end at it allow, so that the two rows line up. */
static edges_t place_edges(const drawn_row_t rows[2])
{
    edges_t edges = {0};
    for (const drawn_row_t *row = rows; row < rows + 2; row++) {
        for (size_t i = 0; i < row->count; i++) {
            edges.offsets[edges.count++] = row->cells[i].from;
            edges.offsets[edges.count++] = row->cells[i].to;
        }
    }
    qsort(edges.offsets, edges.count, sizeof edges.offsets[0], by_offset);
    for (size_t edge = 1; edge < edges.count; edge++) {
        bool is_new = edges.offsets[edge] > edges.offsets[edge - 1];
        int column = edges.columns[edge - 1] + (is_new ? CELL_MARGINS : 0);
        for (const drawn_row_t *row = rows; row < rows + 2; row++) {
            for (const drawn_cell_t *cell = row->cells; cell < row->cells + row->count; cell++) {
                int end = column_of(&edges, cell->from) + CELL_MARGINS +
                          (int)(strlen(cell->label.text) + strlen(cell->remark.text));
                if (cell->to == edges.offsets[edge] && end > column) {
                    column = end;
                }
            }
        }
        edges.columns[edge] = column;
    }
    return edges;
}

static void draw_row(message_t *message, const char *title, const drawn_row_t *row,
                     const edges_t *edges)
{
    if (row->count == 0) {
        return;
    }
    text_t text = {0};
    text_printf(&text, "%-8s%*s", title, column_of(edges, row->cells[0].from), "");
    for (const drawn_cell_t *cell = row->cells; cell < row->cells + row->count; cell++) {
        int width = column_of(edges, cell->to) - column_of(edges, cell->from) - CELL_MARGINS;
        text_printf(&text, "| %-*s%s ", width - (int)strlen(cell->remark.text), cell->label.text,
                    cell->remark.text);
    }
    text_add(&text, "|");
    message_take(message, PART_DRAWING, &text);
}

void draw_violation(message_t *message, const audit_t *before, const audit_t *after,
                    violation_t violation)
{
    /* The range to draw is the block, and one byte of each neighbour that is worth showing. */
    uint64_t from = violation.block, to = violation.block + 1;
    const chunk_t *now = chunk_containing(after, violation.block),
                  *then = chunk_containing(before, violation.block);
    if (now != NULL) {
        from = now->at;
        to = now->at + now->size;
    }
    bool is_merged = then != NULL && now != NULL && then->size < now->size;
    const chunk_t *previous = chunk_containing(after, from - 1),
                  *next = chunk_containing(after, to);
    from -= previous != NULL && (!is_merged || previous->is_free);
    to += next != NULL && (!is_merged || next->is_free);
    const drawn_row_t rows[] = {row_of(before, from, to, NULL),
                                row_of(after, from, to, &violation)};
    bool shows_nothing = rows[0].count == rows[1].count;
    for (size_t i = 0; shows_nothing && i < rows[1].count; i++) {
        const drawn_cell_t *old = &rows[0].cells[i], *new = &rows[1].cells[i];
        shows_nothing =
            strcmp(old->label.text, new->label.text) == 0 && new->remark.text[0] == '\0';
    }
    if (shows_nothing || rows[1].count == 0 || violation.kind == VIOLATION_NO_PROLOGUE) {
        return;
    }
    edges_t edges = place_edges(rows);
    draw_row(message, "before", &rows[0], &edges);
    draw_row(message, "after", &rows[1], &edges);
    if (bsearch(&violation.block, edges.offsets, edges.count, sizeof edges.offsets[0], by_offset)) {
        message_printf(message, PART_DRAWING, "%-8s%*s^ %s", "", column_of(&edges, violation.block),
                       "", heap_name(violation.block - after->layout->lead).text);
    }
}
