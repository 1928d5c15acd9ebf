/*
 * self_test.h - telling the machine's faults from a student's.
 *
 * A full disk or a missing assembler looks just like a file that does not compile. So
 * a known-good allocator goes through the same steps: first, and after any such failure.
 */
#ifndef GRADER_SELF_TEST_H
#define GRADER_SELF_TEST_H

#include "grader/batch/workspace.h"
#include "run/subject.h"

/*
 * Builds and runs the canary in scratch folder `name`, plain and in one more
 * build. If that fails, the problem has the cause.
 */
bool self_test_passes(workspace_t *workspace, const char *name, const run_params_t *params,
                      build_t build, problem_t *problem);

#endif
