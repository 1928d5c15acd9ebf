/* score.c - from results to the performance index. */
#include "judge/score.h"

#include <stdlib.h>

#include "base/flags.h"
#include "base/settings.h"

static const char *const scale_names[] = {"classic", "relative", "ramp", "ramp-relative", "work"};

bool scale_parse(const char *name, scale_t *scale, problem_t *problem)
{
    int index = choose("scale", name, scale_names, LENGTH(scale_names), problem);
    *scale = index < 0 ? SCALE_CLASSIC : (scale_t)index;
    return index >= 0;
}

const char *scale_name(scale_t scale)
{
    return scale_names[scale];
}

double ramp(double value, double low, double high)
{
    if (low == high) {
        return value >= high;
    }
    double share = (value - low) / (high - low);
    if (share > 1) {
        return 1;
    }
    return share < 0 ? 0 : share;
}

/* Each squaring gives one more binary digit. With this, the kit does not need libm. */
static double log_base_2(double value)
{
    double log = 0;
    while (value >= 2) {
        value /= 2;
        log++;
    }
    for (int digit = 1; digit < 32; digit++) {
        value *= value;
        if (value >= 2) {
            value /= 2;
            log += 1.0 / (double)(1U << digit);
        }
    }
    return log;
}

/* Equal factors earn equal points, from a slow implicit list up to the fastest allocators. */
static double log_ramp(double value, double low, double high)
{
    assert(low > 0);
    if (value >= high) {
        return 1;
    }
    return value <= low ? 0 : log_base_2(value / low) / log_base_2(high / low);
}

double util_share(scale_t scale, double util)
{
    switch (scale) {
    case SCALE_RAMP:
        return ramp(util, RAMP_UTIL_BOUNDS);
    case SCALE_RAMP_RELATIVE:
        return ramp(util, RAMP_RELATIVE_UTIL_BOUNDS);
    default:
        return util;
    }
}

double speed_share(scale_t scale, const score_t *score)
{
    const double reference = RAMP_REFERENCE_KOPS;
    switch (scale) {
    case SCALE_RELATIVE:
        return log_ramp(score->ratio, RELATIVE_BOUNDS);
    case SCALE_RAMP:
        return ramp(score->native_kops, RAMP_KOPS_BOUNDS);
    case SCALE_RAMP_RELATIVE:
        return ramp(reference > 0 ? score->native_kops / reference : score->ratio,
                    RAMP_RELATIVE_SPEED_BOUNDS);
    case SCALE_WORK:
        return 1 - log_ramp(score->work, WORK_BOUNDS);
    default:
        return ramp(score->native_kops, 0, CLASSIC_FULL_KOPS);
    }
}

double utilization(const trace_t *trace, const result_t *result)
{
    return result->heap_bytes == 0 ? 0 : (double)trace->peak_bytes / (double)result->heap_bytes;
}

double work_per_op(const trace_t *trace, const result_t *result)
{
    return (double)result->work / (double)WORK_UNIT / (double)trace->op_count;
}

static bool has_weight(const trace_t *trace, weight_t part)
{
    return trace->weight == WEIGHT_BOTH || trace->weight == part;
}

bool counts_for(const suite_t *suite, const evaluation_t *evaluation, size_t index, weight_t part)
{
    if (has_weight(&suite->traces[index], part)) {
        return true;
    }
    for (size_t i = 0; i < suite->count; i++) {
        if (has_weight(&suite->traces[i], part) && evaluation->results[i].status != TRACE_SKIPPED) {
            return false;
        }
    }
    return true;
}

/*
 * A failed trace has a utilization of 0. If it does not count for utilization, it must still cost
 * something, so this returns the share of the points that such failures leave.
 */
static double add_up_space(score_t *score, const evaluation_t *evaluation, const suite_t *suite)
{
    double sum = 0;
    size_t counted = 0, other_failures = 0;
    for (size_t i = 0; i < suite->count; i++) {
        const result_t *result = &evaluation->results[i];
        score->valid += result->status == TRACE_VALID;
        score->failed += result->status == TRACE_FAILED;
        score->skipped += result->status == TRACE_SKIPPED;
        if (result->status != TRACE_SKIPPED && counts_for(suite, evaluation, i, WEIGHT_UTIL)) {
            sum += result->status == TRACE_VALID ? utilization(&suite->traces[i], result) : 0;
            counted++;
        } else {
            other_failures += result->status == TRACE_FAILED;
        }
    }
    score->util_with_failures = sum / (double)max_u64(counted, 1);
    score->has_util = score->valid > 0 && (score->failed == 0 || PARTIAL_CREDIT);
    if (!score->has_util) {
        return 0;
    }
    score->util = score->util_with_failures;
    return 1 - (double)other_failures / (double)(suite->count - score->skipped);
}

/* The harmonic mean is what the totals would give if every trace had the same number of ops. */
static void add_up_speed(score_t *score, const evaluation_t *evaluation, const suite_t *suite)
{
    double ops = 0, seconds = 0, libc_seconds = 0, native_libc_seconds = 0, work = 0;
    bool all_timed = true, all_counted = true;
    for (size_t i = 0; i < suite->count; i++) {
        const result_t *result = &evaluation->results[i];
        if (result->status != TRACE_VALID || !counts_for(suite, evaluation, i, WEIGHT_SPEED)) {
            continue;
        }
        size_t op_count = suite->traces[i].op_count;
        double weight = HARMONIC_MEAN ? 1 / (double)op_count : 1;
        score->ops += op_count;
        score->seconds += result->seconds;
        score->libc_seconds += result->libc_seconds;
        ops += weight * (double)op_count;
        seconds += weight * result->seconds;
        libc_seconds += weight * result->libc_seconds;
        native_libc_seconds += weight * result->native_libc_seconds;
        work += weight * (double)result->work / (double)WORK_UNIT;
        all_timed &= result->seconds > 0;
        all_counted &= result->work > 0;
    }
    score->timed = ops > 0 && all_timed;
    score->counted = ops > 0 && all_counted;
    if (score->timed) {
        score->kops = ops / 1000 / seconds;
        score->libc_kops = ops / 1000 / libc_seconds;
        score->ratio = libc_seconds / seconds;
        score->native_kops = score->ratio * ops / 1000 / native_libc_seconds;
    }
    if (score->counted) {
        score->work = work / ops;
    }
}

/*
 * After any failure there are no points for speed. The trace that failed might have been the
 * slowest one, and failing it must never earn more than passing it would.
 */
score_t score_evaluation(const evaluation_t *evaluation, const suite_t *suite, scale_t scale)
{
    assert(evaluation->count == suite->count);
    score_t score = {0};
    double share = add_up_space(&score, evaluation, suite);
    if (score.has_util) {
        add_up_speed(&score, evaluation, suite);
    }
    score.forfeits_speed = score.failed > 0 || was_cut_short(evaluation);
    bool has_speed = scale == SCALE_WORK ? score.counted : score.timed;
    score.has_index = (has_speed || score.forfeits_speed) && first_host_fault(evaluation) == NULL;
    score.has_points = score.has_index && score.has_util;
    if (score.has_points) {
        score.util_points = 100 * share * UTIL_WEIGHT * util_share(scale, score.util);
        if (!score.forfeits_speed) {
            score.speed_points = 100 * (1 - UTIL_WEIGHT) * speed_share(scale, &score);
        }
        score.penalty = rules_penalty(&evaluation->facts.rules);
        double index = score.util_points + score.speed_points - score.penalty;
        score.index = index > 0 ? index : 0;
    }
    return score;
}
