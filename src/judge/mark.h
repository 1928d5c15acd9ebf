/*
 * mark.h - from an evaluation to the course's mark.
 *
 * MARK in config.h is a C expression, and mark.c compiles it in a function where each of
 * its variables is in scope. Without one, the mark is the index. docs/scoring.md says what
 * the variables mean.
 *
 * If the formula needs a figure that was not measured, or gives something that is not a number,
 * then there is no mark at all. The student does not get a 0 for that.
 */
#ifndef JUDGE_MARK_H
#define JUDGE_MARK_H

#include "judge/score.h"

typedef enum {
    MARK_GIVEN,
    MARK_NOT_MEASURED,  /* this run lacks a figure that the formula uses */
    MARK_LACKS_A_TRACE, /* util_of names a trace that is not in this run */
    MARK_NOT_A_NUMBER,
} mark_status_t;

typedef struct {
    mark_status_t status;
    double value;  /* to the hundredth, and never negative */
    char why[200]; /* if there is no mark, the reason, as a clause */
} mark_t;

mark_t mark_of(const evaluation_t *evaluation, const suite_t *suite, scale_t scale);

/*
 * Whether the mark is missing through a mistake in config.h. If only some of the traces were run,
 * it is no mistake that MARK names one of the others.
 */
bool is_the_courses_error(const mark_t *mark, bool has_every_trace);

/* Whether the formula names this variable, which a run must then measure. */
bool mark_uses(const char *variable);

/* What a perfect allocator would get; or 0 if a faster one would always get more. */
double full_mark(const suite_t *suite);

/* Tries the formula on a perfect allocator and on one that passes nothing, before any grading. */
bool mark_check(const suite_t *suite, problem_t *problem);

/* Whether config.h sets a penalty for some rule, and the formula takes no account of it. */
bool mark_ignores_penalties(void);

#endif
