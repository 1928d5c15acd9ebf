/* timing.c - several allocators on one trace, in interleaved rounds. */
#include "run/timing.h"

#include <stdlib.h>
#include <string.h>

#include "base/os/os.h"
#include "base/random.h"
#include "run/classify.h"
#include "run/sampler.h"

/*
 * A turn is a few rounds, because the first pays for the caches that the other
 * contenders emptied. The longer a round, the less noise matters, and the fewer
 * rounds it gets.
 */
enum { ROUNDS_IN_TURN = 3, MIN_TURNS = 2, MAX_TURNS = 4, EXHAUSTIVE_TURNS = 12 };
#define LONG_ROUND 0.002  /* seconds; such a round is a turn by itself */
#define ENOUGH_TIME 0.010 /* for one contender, once it has had a warm round */

/* One contender's process, and its rounds so far. */
typedef struct {
    contender_t *contender;
    child_t child;
    bool pinned;
    sampler_t sampler;
    uint64_t fingerprint; /* of the last round's addresses */
    bool same_places;
} lane_t;

static bool has_failed(const lane_t *lane)
{
    return lane->contender->failure.fault != FAULT_NONE;
}

static uint64_t fingerprint_of(const child_t *child)
{
    const uint64_t *addresses = shared_addresses(child->shared);
    uint64_t hash = hash_number(child->shared->heap_start, child->shared->heap_size);
    for (size_t op = 0; op < child->ops_to_run; op++) {
        hash += scramble(addresses[op] + op * GOLDEN_STEP);
    }
    return hash;
}

/* A timed round records only the final break, so every block is held to that. */
static void judge_round(lane_t *lane, bool finished)
{
    child_t *child = &lane->child;
    shared_t *shared = child->shared;
    uint64_t stop_reason = shared->evidence.stop_reason, op = shared->op;
    bool returned = stop_reason == STOP_NOT_COPIED || stop_reason == STOP_NOT_ZERO;
    uint64_t recorded = finished ? UINT64_MAX : op == NO_OP ? 0 : op + returned;
    observation_t seen = {0, shared->heap_start,
                          finished ? shared->heap_size : child->job.heap_limit};

    judge_t judge;
    contender_t *contender = lane->contender;
    bool can_judge = judge_open(&judge, child->trace, &child->job, NULL), passed = can_judge;
    for (size_t i = 0; passed && i < min_u64(recorded, child->ops_to_run); i++) {
        seen.address = shared_addresses(shared)[i];
        passed = judge_op(&judge, seen);
    }
    if (!can_judge) {
        contender->failure = failure_from_problem(FAULT_DRIVER, NO_MEMORY_TO_JUDGE);
    } else if (passed && finished) {
        contender->heap_bytes = max_u64(contender->heap_bytes, seen.heap_size);
    } else {
        child_kill(child);
        contender->failure = classify(child, &judge, NO_OP);
        classify_as(&contender->failure, FAULT_TIMED_RUN);
    }
    judge_close(&judge);
}

static void note_baseline_failure(lane_t *lane)
{
    bool is_late = lane->child.state == CHILD_PAST_DEADLINE;
    lane->contender->failure = failure_from_problem(is_late ? FAULT_DEADLINE : FAULT_DRIVER,
                                                    "libc could not run this trace.\n");
}

/* Returns whether the round was warm. */
static bool run_round(lane_t *lane)
{
    child_t *child = &lane->child;
    bool finished = child_carry_out(child, lane->same_places ? COMMAND_WIPE_SAME : COMMAND_WIPE);
    double cpu_before =
        finished && lane->pinned && !child->launch.emulated ? clock_cpu_time_of(child->pid) : -1;
    finished = finished && child_carry_out(child, COMMAND_TIME);

    bool is_warm = false;
    if (finished) {
        double witnessed = cpu_before >= 0 ? clock_cpu_time_of(child->pid) - cpu_before : -1;
        double seconds = believable_seconds((double)child->shared->picoseconds * 1e-12, witnessed,
                                            child->trace->op_count);
        is_warm = sampler_add(&lane->sampler, seconds, child->shared->page_faults);
    }
    if (child->launch.is_baseline) {
        bool drifts = finished && !is_warm && child->replays > 1;
        if (!finished || (drifts && !(child_carry_out(child, COMMAND_WIPE) &&
                                      child_carry_out(child, COMMAND_WARM)))) {
            note_baseline_failure(lane);
        }
        return is_warm;
    }
    uint64_t fingerprint = fingerprint_of(child);
    lane->same_places = child->replays > 1 && fingerprint == lane->fingerprint;
    lane->fingerprint = fingerprint;
    if (!finished || !lane->same_places) {
        judge_round(lane, finished);
    }
    return is_warm;
}

static bool is_done(const lane_t *lane)
{
    return has_failed(lane) || sampler_is_exhausted(&lane->sampler);
}

static void take_turn(lane_t *lane)
{
    for (int warm_rounds = 0; warm_rounds < ROUNDS_IN_TURN && !is_done(lane);) {
        if (run_round(lane)) {
            warm_rounds += lane->sampler.latest > LONG_ROUND ? ROUNDS_IN_TURN : 1;
        }
    }
}

static void open_lane(lane_t *lane, contender_t *contender, const trace_t *trace,
                      const run_params_t *params)
{
    run_params_t timed = *params;
    timed.extra_checks = false;
    timed.output = NULL;
    const launch_t *launch = contender->launch;
    *contender = (contender_t){.launch = launch};
    *lane = (lane_t){.contender = contender};
    problem_t problem;
    if (!child_start(&lane->child, launch, trace, &timed, child_job(launch, trace, &timed),
                     COMMAND_WIPE, &problem)) {
        contender->failure = failure_from_problem(FAULT_DRIVER, problem.text);
    }
}

void time_trace(contender_t *contenders, size_t count, const trace_t *trace,
                const run_params_t *params, effort_t effort)
{
    assert(!params->in_process);
    bool pinned = os_pin(effort.pass);
    lane_t *lanes = new_array(count, sizeof *lanes);
    for (size_t i = 0; i < count; i++) {
        open_lane(&lanes[i], &contenders[i], trace, params);
        lanes[i].pinned = pinned;
        lanes[i].sampler.budget = effort.exhaustive ? ENOUGH_TIME * EXHAUSTIVE_TURNS : ENOUGH_TIME;
    }

    bool settled = false;
    for (int turn = 1; turn <= (effort.exhaustive ? EXHAUSTIVE_TURNS : MAX_TURNS) && !settled;
         turn++) {
        settled = turn >= MIN_TURNS && !effort.exhaustive;
        for (lane_t *lane = lanes; lane < lanes + count; lane++) {
            take_turn(lane);
            settled &= is_done(lane) || kbest_converged(&lane->sampler.warm);
        }
    }

    for (size_t i = 0; i < count; i++) {
        contenders[i].seconds = sampler_seconds(&lanes[i].sampler);
        contenders[i].page_faults = sampler_page_faults(&lanes[i].sampler);
        child_stop(&lanes[i].child);
    }
    free(lanes);
    if (pinned) {
        os_unpin();
    }
}

void run_rounds(contender_t *contender, const trace_t *trace, const run_params_t *params,
                uint64_t rounds)
{
    lane_t lane;
    open_lane(&lane, contender, trace, params);
    uint32_t break_op = lane.child.break_op;
    for (uint64_t round = 1; round <= rounds && !has_failed(&lane); round++) {
        lane.child.break_op = round == rounds ? break_op : NO_OP;
        run_round(&lane);
    }
    child_stop(&lane.child);
}

void run_for_verdict(contender_t *contender, const trace_t *trace, const run_params_t *params)
{
    enum { ROUNDS = 1 + MIN_TURNS * ROUNDS_IN_TURN, OPS_IN_LATER_ROUNDS = 256 };
    lane_t lane;
    open_lane(&lane, contender, trace, params);
    for (int round = 1; round <= ROUNDS && !has_failed(&lane); round++) {
        run_round(&lane);
        lane.child.ops_to_run = (uint32_t)min_u64(trace->op_count, OPS_IN_LATER_ROUNDS);
    }
    if (!has_failed(&lane)) {
        memcpy(contender->bursts, lane.child.shared->bursts, sizeof contender->bursts);
    }
    child_stop(&lane.child);
}
