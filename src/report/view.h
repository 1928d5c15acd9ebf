/* view.h - the page that --view writes. */
#ifndef REPORT_VIEW_H
#define REPORT_VIEW_H

#include "report/report.h"
#include "run/subject.h"

/* Says, before anything is run, whether the suite is small enough to show. */
bool view_fits(const suite_t *suite, problem_t *problem);

/* The allocator's own words are drawn for so many ops at the start of each trace. */
#define VIEW_MAX_WORD_OPS 200

/* The report must have causes and histories. Each trace's first ops are replayed again, watched. */
bool view_write(const char *path, const report_t *report, const subject_t *subject,
                problem_t *problem);

#endif
