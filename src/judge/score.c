/* score.c - from results to the performance index. */
#include "judge/score.h"

#include <stdlib.h>

#include "base/flags.h"
#include "config.h"

static const char *const scale_names[] = {"classic", "relative", "ramp", "ramp-relative"};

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

static double ramp(double value, double low, double high)
{
    return value >= high ? 1 : value <= low ? 0 : (value - low) / (high - low);
}

/* One binary digit for each squaring; this spares the kit a dependence on libm. */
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
    return value >= high ? 1 : value <= low ? 0 : log_base_2(value / low) / log_base_2(high / low);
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

double speed_share(scale_t scale, double kops, double ratio)
{
    const double reference = RAMP_REFERENCE_KOPS;
    switch (scale) {
    case SCALE_RELATIVE:
        return log_ramp(ratio, RELATIVE_BOUNDS);
    case SCALE_RAMP:
        return ramp(kops, RAMP_KOPS_BOUNDS);
    case SCALE_RAMP_RELATIVE:
        return ramp(reference > 0 ? kops / reference : ratio, RAMP_RELATIVE_SPEED_BOUNDS);
    default:
        return ramp(kops, 0, CLASSIC_FULL_KOPS);
    }
}

double utilization(const trace_t *trace, const result_t *result)
{
    return result->heap_bytes == 0 ? 0 : (double)trace->peak_bytes / (double)result->heap_bytes;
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

/* Returns the seconds that native libc took. */
static double add_up(score_t *score, const evaluation_t *evaluation, const suite_t *suite)
{
    double util_sum = 0, native_libc_seconds = 0;
    size_t util_count = 0;
    for (size_t i = 0; i < suite->count; i++) {
        const result_t *result = &evaluation->results[i];
        score->failed += result->status == TRACE_FAILED;
        score->skipped += result->status == TRACE_SKIPPED;
        if (result->status != TRACE_VALID) {
            continue;
        }
        score->valid++;
        if (counts_for(suite, evaluation, i, WEIGHT_UTIL)) {
            util_sum += utilization(&suite->traces[i], result);
            util_count++;
        }
        if (counts_for(suite, evaluation, i, WEIGHT_SPEED)) {
            score->ops += suite->traces[i].op_count;
            score->seconds += result->seconds;
            score->libc_seconds += result->libc_seconds;
            native_libc_seconds += result->native_libc_seconds;
        }
    }
    score->counts = util_count > 0 && (score->failed == 0 || PARTIAL_CREDIT);
    score->util = score->counts ? util_sum / (double)util_count : 0;
    return native_libc_seconds;
}

score_t score_evaluation(const evaluation_t *evaluation, const suite_t *suite, scale_t scale)
{
    score_t score = {0};
    double native_libc_seconds = add_up(&score, evaluation, suite);
    score.timed = score.counts && score.seconds > 0;
    if (!score.timed) {
        return score;
    }
    double kiloops = (double)score.ops / 1000;
    score.kops = kiloops / score.seconds;
    score.libc_kops = kiloops / score.libc_seconds;
    score.ratio = score.libc_seconds / score.seconds;
    score.native_kops = score.ratio * kiloops / native_libc_seconds;

    double points = 100.0 * (double)score.valid / (double)(suite->count - score.skipped);
    score.util_points = points * UTIL_WEIGHT * util_share(scale, score.util);
    score.speed_points =
        points * (1 - UTIL_WEIGHT) * speed_share(scale, score.native_kops, score.ratio);
    score.penalty = rules_penalty(&evaluation->facts.rules);
    double index = score.util_points + score.speed_points - score.penalty;
    score.index = index > 0 ? index : 0;
    return score;
}
