/*
 * page.h - one self-contained HTML page, from the files in web/ and some JSON.
 *
 * A page is its HTML and style, then blocks of JSON data, then the scripts that draw them. All
 * text that comes from users goes into the data, and the scripts show it as text, never as HTML.
 */
#ifndef REPORT_PAGE_H
#define REPORT_PAGE_H

#include "judge/result.h"

/* A page shows at most this many ops, over all its traces. */
#define PAGE_MAX_OPS 2000000

/* Starts the page web/NAME.html. */
text_t page_begin(const char *name);

/* A block of JSON that the script finds by its id. */
void page_begin_data(text_t *page, const char *id);
void page_end_data(text_t *page);

/* The block "heapN": everything that web/heap.js needs to draw one replay. */
void page_add_heap(text_t *page, size_t number, const trace_t *trace, const result_t *result,
                   const history_t *history);

/* Adds web/NAME.js for each of the words in `scripts`, writes the page, and frees it. */
bool page_finish(text_t *page, const char *scripts, const char *path, problem_t *problem);

#endif
