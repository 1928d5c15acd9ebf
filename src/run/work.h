/*
 * work.h - the work that an allocator does on one trace.
 *
 * The counted build gives the figure, and the plain build is its witness (child/page_count.h). Only
 * the plain build can fail a trace, so the verdict is the same whether or not work is counted.
 * Work that escapes the count is charged at the most that it could have been, so that hiding it
 * never pays.
 */
#ifndef RUN_WORK_H
#define RUN_WORK_H

#include "run/subject.h"

/*
 * Fills in the work of a valid trace, and returns a failure if the plain build or the host had one.
 * If `is_graded`, work that escaped breaks a rule; otherwise there is only a note.
 */
failure_t measure_work(result_t *result, const subject_t *subject, const trace_t *trace,
                       const run_params_t *params, bool is_graded);

#endif
