/*
 * canary.h - telling the machine's faults from a student's.
 *
 * A full disk or a missing assembler looks just like a file that does not compile. So
 * a known-good allocator goes through the same steps: first, and after any such failure.
 */
#ifndef GRADER_CANARY_H
#define GRADER_CANARY_H

#include "grader/batch/workshop.h"
#include "run/subject.h"

/*
 * Builds and runs the canary in scratch folder `name`, plain and in one more
 * build. If that fails, the problem has the cause.
 */
bool canary_lives(workshop_t *workshop, const char *name, const run_params_t *params, build_t build,
                  problem_t *problem);

#endif
