/*
 * self_test.h - telling the machine's faults from a student's.
 *
 * A full disk or a missing assembler looks just like a file that does not compile. So an allocator
 * that is known to be right goes through the same steps as a submission. This is done after each
 * failure that the machine could have caused, and before any other failure is believed, unless a
 * student's allocator has already passed.
 */
#ifndef GRADER_SELF_TEST_H
#define GRADER_SELF_TEST_H

#include "grader/batch/workspace.h"
#include "run/subject.h"

/*
 * Builds and runs that allocator in the workspace's folder `name`. It tries the plain build, and
 * also `build`. If either fails, the problem has the cause.
 */
bool self_test_passes(workspace_t *workspace, const char *name, const run_params_t *params,
                      build_t build, problem_t *problem);

#endif
