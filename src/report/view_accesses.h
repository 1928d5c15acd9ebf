/*
 * view_accesses.h - a watched replay's loads and stores, for the page of --view.
 *
 * A long search or a copy by hand would swamp the page. So a long call keeps only its first and
 * last accesses, and between them the stores that still matter when it ends. The words after each
 * call are therefore right, however much is left out.
 */
#ifndef REPORT_VIEW_ACCESSES_H
#define REPORT_VIEW_ACCESSES_H

#include "diagnose/layout.h"

/* One JSON object, for web/memory.js. `diagnosis` is the trace's failure's, or its warning. */
void add_view_words(text_t *page, const watched_t *watched, const heap_layout_t *layout,
                    const diagnosis_t *diagnosis);

#endif
