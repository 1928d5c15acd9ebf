/*
 * score.h - from results to the performance index.
 *
 * The index has a share for space and a share for speed, and a scale says how each
 * is earned. All here is arithmetic on an evaluation; docs/scoring.md has the formulas.
 */
#ifndef JUDGE_SCORE_H
#define JUDGE_SCORE_H

#include "judge/evaluation.h"

typedef enum { SCALE_CLASSIC, SCALE_RELATIVE, SCALE_RAMP, SCALE_RAMP_RELATIVE, SCALE_WORK } scale_t;

bool scale_parse(const char *name, scale_t *scale, problem_t *problem);
const char *scale_name(scale_t scale);

typedef struct {
    size_t valid, failed, skipped;
    bool has_util;       /* no trace failed, or the course gives partial credit */
    bool timed, counted; /* whether the throughput is known, and whether the work is */
    bool has_points;     /* the index was worked out, and is not just the 0 of a failure */
    bool has_index;      /* not if the host failed, or if the scale's measure was never taken */
    bool forfeits_speed; /* a trace failed, or the deadline came before its speed was known */
    double util;         /* 0 to 1 */
    uint64_t ops;        /* of the traces that count for speed */
    double seconds, libc_seconds;
    double kops, libc_kops, ratio;
    double native_kops; /* kops; or under emulation, native libc's times the ratio */
    double work;        /* for each op */

    double util_with_failures; /* util, but known even without partial credit */
    double util_points, speed_points, penalty, index;
} score_t;

score_t score_evaluation(const evaluation_t *evaluation, const suite_t *suite, scale_t scale);

/* A straight line from 0 at `low` to 1 at `high`, and flat beyond. `low` may be the larger. */
double ramp(double value, double low, double high);

/* The shares, from 0 to 1, of each half of the index. */
double util_share(scale_t scale, double util);
double speed_share(scale_t scale, const score_t *score);

double utilization(const trace_t *trace, const result_t *result);
double work_per_op(const trace_t *trace, const result_t *result);

/* Whether a trace counts toward WEIGHT_UTIL or WEIGHT_SPEED. If none has that weight, all do. */
bool counts_for(const suite_t *suite, const evaluation_t *evaluation, size_t index, weight_t part);

#endif
