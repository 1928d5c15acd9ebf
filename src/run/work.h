/*
 * work.h - the work that an allocator does on one trace.
 *
 * The figure comes from the counted build. To catch an allocator that hides work from the hooks, it
 * is compared with the pages that the plain build touches (child/page_count.h). Work that escaped
 * the count is charged at the most that it could have been, so hiding it never pays.
 *
 * Only the plain build can fail a trace. So a trace has the same verdict whether or not its work is
 * counted.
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
