/*
 * view_blocks.h - the blocks that the audit finds after each call, for the page of --view.
 *
 * The page knows no layout: it is told where each block is and what each of its words is called.
 * Most calls change few blocks, so a block is written once, with the calls that it lasts for.
 */
#ifndef REPORT_VIEW_BLOCKS_H
#define REPORT_VIEW_BLOCKS_H

#include "diagnose/audit.h"

/* DRAWN_UNKNOWN is the rest of the heap, when the sizes lead to a word that is no header. */
typedef enum { DRAWN_ALLOCATED, DRAWN_FREE, DRAWN_EPILOGUE, DRAWN_UNKNOWN } drawn_kind_t;

typedef struct {
    uint64_t at, size;
    drawn_kind_t kind;
    bool has_footer;
    uint32_t first_call; /* how many calls had been made when it appeared */
} drawn_block_t;

/* Starts as {0}. */
typedef struct {
    drawn_block_t *blocks; /* after the latest call */
    size_t count;
    text_t ended; /* the JSON of those that are gone */
} block_history_t;

/* Notes the heap after one more call. */
void block_history_add(block_history_t *history, const audit_t *audit);

/* Writes the members "layout" and "blocks", and frees the history. */
void block_history_finish(block_history_t *history, const heap_layout_t *layout, text_t *page);

/* If a store of the latest call wrote a link or a list's head, where it leads. Else NO_BLOCK. */
uint64_t link_target(const audit_t *audit, const logged_t *store);

#endif
