/*
 * view_accesses.h - a watched replay's loads and stores, for the page of --view.
 *
 * A long search or a copy by hand would swamp the page. So a long call keeps only its first and
 * last accesses, and between them the stores that still matter when it ends. The heap that the page
 * shows after each call is therefore right, however much is left out.
 */
#ifndef REPORT_VIEW_ACCESSES_H
#define REPORT_VIEW_ACCESSES_H

#include "diagnose/layout.h"

/* One JSON object, for web/memory.js. `diagnosis` explains the trace's failure or its warning. */
void page_add_accesses(text_t *page, const watched_t *watched, const heap_layout_t *layout,
                       const diagnosis_t *diagnosis);

#endif
