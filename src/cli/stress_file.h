/* stress_file.h - saving the trace that --stress found, without losing an earlier one. */
#ifndef CLI_STRESS_FILE_H
#define CLI_STRESS_FILE_H

#include "judge/evaluation.h"

/*
 * Writes it to `wanted`. If that is NULL, takes the first of stress.rep, stress-2.rep and so on
 * that is new or holds this very trace. Returns the path, which the caller frees, or NULL.
 */
char *stress_file_save(const stress_t *stress, const char *wanted, problem_t *problem);

#endif
