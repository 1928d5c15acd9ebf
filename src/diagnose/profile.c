/* profile.c - where in the source an allocator's work is done. */
#include "diagnose/profile.h"

#include <stdlib.h>
#include <string.h>

#include "diagnose/places.h"

/* A call of an accessor touches at most this many cache lines of the heap. */
enum { ACCESSOR_WORK = 2 };

static void add_by_kind(uint64_t sum[CALL_KINDS], const uint64_t part[CALL_KINDS])
{
    for (size_t kind = 0; kind < CALL_KINDS; kind++) {
        sum[kind] += part[kind];
    }
}

static bool is_same_line(const profile_row_t *a, const profile_row_t *b)
{
    return a->line == b->line && strcmp(a->function, b->function) == 0 &&
           strcmp(a->file, b->file) == 0;
}

static void add_row(profile_t *profile, const profile_row_t *row)
{
    for (size_t i = 0; i < profile->count; i++) {
        if (is_same_line(&profile->rows[i], row)) {
            add_by_kind(profile->rows[i].work, row->work);
            return;
        }
    }
    profile->rows = grow_array(profile->rows, &profile->capacity, profile->count + 1, sizeof *row);
    profile->rows[profile->count++] = *row;
}

uint64_t total_work(const uint64_t by_kind[CALL_KINDS])
{
    uint64_t work = 0;
    for (size_t kind = 0; kind < CALL_KINDS; kind++) {
        work += by_kind[kind];
    }
    return work;
}

/* Steps out of accessors. For each site that is a call, `inside` has all the work of that call. */
static uint32_t site_to_charge(const watched_t *watched, uint32_t site, const uint64_t *inside)
{
    for (uint32_t caller; (caller = caller_of(watched, site)) != 0; site = caller) {
        bool is_light =
            inside[caller] <= watched->findings->site_calls[caller] * ACCESSOR_WORK * WORK_UNIT;
        if (!is_light || !is_in_accessor(watched, site)) {
            break;
        }
    }
    return site;
}

static void add_sites(profile_t *profile, const watched_t *watched)
{
    const findings_t *findings = watched->findings;
    uint32_t count = (uint32_t)min_u64(max_u64(findings->site_count, 1), MAX_SITES);
    uint64_t *inside = new_array(count, sizeof *inside);
    for (uint32_t site = count - 1; site > 0; site--) {
        inside[caller_of(watched, site)] += inside[site] + total_work(findings->site_work[site]);
    }
    for (uint32_t site = 0; site < count; site++) {
        if (total_work(findings->site_work[site]) == 0) {
            continue;
        }
        place_t place = place_of(watched, site_to_charge(watched, site, inside));
        profile_row_t row = {.function = "the driver's calloc", .line = place.line};
        if (place.function != NULL) {
            copy_string(row.function, sizeof row.function, place.function);
            copy_string(row.file, sizeof row.file, place.file);
        }
        memcpy(row.work, findings->site_work[site], sizeof row.work);
        add_row(profile, &row);
    }
    free(inside);
}

profile_t profile_trace(const subject_t *subject, const trace_t *trace, const run_params_t *params,
                        uint32_t access_budget)
{
    run_params_t no_time_limit = *params; /* this build is slow, and the trace is known to end */
    no_time_limit.time_limit = 0;
    watch_plan_t plan = {
        .watch = WATCH_PROFILE, .ops = (uint32_t)trace->op_count, .access_budget = access_budget};
    watched_t watched;
    size_t ops = 0;
    if (watch_trace(&watched, subject, trace, &no_time_limit, plan)) {
        const shared_t *shared = watched.child.shared;
        if (watched.result.status == TRACE_VALID) {
            ops = trace->op_count;
        } else if (shared->evidence.stop_reason == STOP_ENDLESS && shared->op < trace->op_count) {
            ops = shared->op + 1;
        }
    }
    profile_t profile = {0};
    if (ops > 0) {
        add_sites(&profile, &watched);
        profile.calls[CALL_INIT]++;
        profile.costliest_op = (uint32_t)min_u64(watched.findings->costliest[0].op, ops - 1);
    }
    for (size_t op = 0; op < ops; op++) {
        profile.calls[trace->ops[op].kind]++;
    }
    watched_free(&watched);
    return profile;
}

void profile_add(profile_t *total, const profile_t *part)
{
    for (size_t i = 0; i < part->count; i++) {
        add_row(total, &part->rows[i]);
    }
    add_by_kind(total->calls, part->calls);
}

static int by_function_then_work(const void *a, const void *b)
{
    const profile_row_t *first = a, *second = b;
    int order = strcmp(first->function, second->function);
    if (order == 0) {
        order = compare_u64(total_work(second->work), total_work(first->work));
    }
    return order != 0 ? order : compare_u64(first->line, second->line);
}

static int costliest_function_first(const void *a, const void *b)
{
    const profiled_function_t *first = a, *second = b;
    int order = compare_u64(total_work(second->work), total_work(first->work));
    return order != 0 ? order : strcmp(first->rows->function, second->rows->function);
}

void profile_rank(profile_t *profile)
{
    assert(profile->functions == NULL);
    profile->ops = total_work(profile->calls) - profile->calls[CALL_INIT];
    profile->work = profile->ops * WORK_UNIT;
    if (profile->count == 0) {
        return;
    }
    qsort(profile->rows, profile->count, sizeof *profile->rows, by_function_then_work);
    profile->functions = new_array(profile->count, sizeof *profile->functions);
    for (const profile_row_t *row = profile->rows; row < profile->rows + profile->count; row++) {
        if (row == profile->rows || strcmp(row->function, row[-1].function) != 0) {
            profile->functions[profile->function_count++].rows = row;
        }
        profiled_function_t *function = &profile->functions[profile->function_count - 1];
        function->count++;
        add_by_kind(function->work, row->work);
        profile->work += total_work(row->work);
    }
    qsort(profile->functions, profile->function_count, sizeof *profile->functions,
          costliest_function_first);
}

void profile_free(profile_t *profile)
{
    free(profile->rows);
    free(profile->functions);
    *profile = (profile_t){0};
}
