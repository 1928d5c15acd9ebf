/* view.h - the page that --view writes. */
#ifndef REPORT_VIEW_H
#define REPORT_VIEW_H

#include "judge/evaluation.h"

/* Says, before anything is run, whether the suite is small enough to show. */
bool view_fits(const suite_t *suite, problem_t *problem);

/* The evaluation must have histories. */
bool view_write(const char *path, const char *allocator_name, const suite_t *suite,
                const evaluation_t *evaluation, problem_t *problem);

#endif
