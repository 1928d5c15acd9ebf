/*
 * view.h - the page that --view writes.
 *
 * Every op of every trace is drawn from the addresses that the judge recorded (page.h). The first
 * ops of each are also replayed in the watched build, so that the page can show the allocator's own
 * loads and stores (view_accesses.h), and the blocks that they make (view_blocks.h).
 */
#ifndef REPORT_VIEW_H
#define REPORT_VIEW_H

#include "report/report.h"
#include "run/subject.h"

/* Says, before anything is run, whether the suite is small enough to show. */
bool view_fits(const suite_t *suite, problem_t *problem);

/* The allocator's own words are drawn for this many ops at the start of each trace. */
#define VIEW_MAX_WORD_OPS 200

/* The report must have causes, a layout and histories. */
bool view_write(const char *path, const report_t *report, const subject_t *subject,
                problem_t *problem);

#endif
