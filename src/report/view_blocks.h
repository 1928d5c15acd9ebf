/*
 * view_blocks.h - the blocks that the audit finds after each call, for the page of --view.
 *
 * The page knows no layout: it is told where each block is and what each of its words is called.
 * Most calls change few blocks, so a block is written once, with the calls that it lasts for.
 */
#ifndef REPORT_VIEW_BLOCKS_H
#define REPORT_VIEW_BLOCKS_H

#include "diagnose/audit.h"

/* SHAPE_LOST is the rest of the heap, when the sizes lead to a word that is no header. */
typedef enum { SHAPE_ALLOCATED, SHAPE_FREE, SHAPE_EPILOGUE, SHAPE_LOST } shape_kind_t;

typedef struct {
    uint64_t at, size;
    shape_kind_t kind;
    bool has_footer;
    uint32_t born; /* it is first there after so many calls */
} shape_t;

/* Starts as {0}. */
typedef struct {
    shape_t *shapes; /* after the latest call */
    size_t count;
    text_t ended; /* the JSON of those that are gone */
} block_history_t;

/* Notes the heap after one more call. */
void block_history_add(block_history_t *history, const audit_t *audit);

/* Writes the members "layout" and "blocks", and frees the history. */
void block_history_finish(block_history_t *history, const heap_layout_t *layout, text_t *page);

/* If a store of the latest call is now a link or a head: where that block starts, or NO_BLOCK. */
uint64_t destination_of(const audit_t *audit, const logged_t *store);

#endif
