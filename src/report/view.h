/* view.h - the page that --view writes. */
#ifndef REPORT_VIEW_H
#define REPORT_VIEW_H

#include "diagnose/places.h"

/* Says, before anything is run, whether the suite is small enough to show. */
bool view_fits(const suite_t *suite, problem_t *problem);

/* The allocator's own words are drawn if a trace ends, or fails, within this many ops. */
#define VIEW_MAX_WORD_OPS 200

/* The evaluation must have histories. A picture of zeros stands for none. */
bool view_write(const char *path, const launch_t *launch, const suite_t *suite,
                const evaluation_t *evaluation, const watched_t *pictures, problem_t *problem);

#endif
