/* profile.c - where in the source an allocator's work is done. */
#include "diagnose/profile.h"

#include <stdlib.h>
#include <string.h>

#include "diagnose/places.h"

/* The most lines of the heap that a call of an accessor touches. */
enum { ACCESSOR_WORK = 2 };

static void add_row(profile_t *profile, const profile_row_t *row)
{
    for (profile_row_t *known = profile->rows;
         known != NULL && known < profile->rows + profile->count; known++) {
        if (known->line == row->line && strcmp(known->function, row->function) == 0 &&
            strcmp(known->file, row->file) == 0) {
            for (size_t kind = 0; kind < CALL_KINDS; kind++) {
                known->work[kind] += row->work[kind];
            }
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

/* `beneath` has, for each site that is a call, all the work done inside that call. */
static uint32_t site_to_charge(const watched_t *watched, uint32_t site, const uint64_t *beneath)
{
    for (uint32_t caller; (caller = caller_of(watched, site)) != 0; site = caller) {
        bool is_light =
            beneath[caller] <= watched->findings->site_calls[caller] * ACCESSOR_WORK * WORK_UNIT;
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
    uint64_t *beneath = new_array(count, sizeof *beneath);
    for (uint32_t site = count - 1; site > 0; site--) {
        beneath[caller_of(watched, site)] += beneath[site] + total_work(findings->site_work[site]);
    }
    for (uint32_t site = 0; site < count; site++) {
        if (total_work(findings->site_work[site]) == 0) {
            continue;
        }
        place_t place = place_of(watched, site_to_charge(watched, site, beneath));
        profile_row_t row = {.line = place.line};
        copy_string(row.function, sizeof row.function,
                    place.function != NULL ? place.function : "the driver's calloc");
        copy_string(row.file, sizeof row.file, place.function != NULL ? place.file : "");
        memcpy(row.work, findings->site_work[site], sizeof row.work);
        add_row(profile, &row);
    }
    free(beneath);
}

void profile_start_of_trace(profile_t *profile, const subject_t *subject, const trace_t *trace,
                            const run_params_t *params, uint32_t access_budget)
{
    run_params_t patient = *params; /* this build is slow, and the trace is known to end */
    patient.time_limit = 0;
    watch_plan_t plan = {
        .watch = WATCH_PROFILE, .ops = (uint32_t)trace->op_count, .access_budget = access_budget};
    watched_t watched;
    size_t ops = 0;
    if (watch_trace(&watched, subject, trace, &patient, plan)) {
        const shared_t *shared = watched.child.shared;
        if (watched.result.status == TRACE_VALID) {
            ops = trace->op_count;
        } else if (shared->evidence.stop_reason == STOP_ENDLESS && shared->op < trace->op_count) {
            ops = shared->op + 1;
        }
    }
    if (ops > 0) {
        add_sites(profile, &watched);
        profile->calls[CALL_INIT]++;
        profile->costliest_op = (uint32_t)min_u64(watched.findings->costliest[0].op, ops - 1);
    }
    for (size_t op = 0; op < ops; op++) {
        profile->calls[trace->ops[op].kind]++;
    }
    watched_free(&watched);
}

void profile_trace(profile_t *profile, const subject_t *subject, const trace_t *trace,
                   const run_params_t *params)
{
    profile_start_of_trace(profile, subject, trace, params, 0);
}

void profile_add(profile_t *total, const profile_t *part)
{
    for (size_t i = 0; i < part->count; i++) {
        add_row(total, &part->rows[i]);
    }
    for (size_t kind = 0; kind < CALL_KINDS; kind++) {
        total->calls[kind] += part->calls[kind];
    }
}

void profile_free(profile_t *profile)
{
    free(profile->rows);
    *profile = (profile_t){0};
}
