/* timing.c - several allocators on one trace, in interleaved rounds. */
#include "run/timing.h"

#include <stdlib.h>

#include "base/os/os.h"
#include "base/random.h"
#include "fcyc.h"
#include "run/explain.h"

/*
 * A turn is a few rounds, because the first pays for the caches that the other
 * contenders emptied. The longer a round, the less noise matters, and the fewer
 * rounds it gets.
 */
enum { ROUNDS_IN_TURN = 3, MIN_TURNS = 2, MAX_TURNS = 4, EXHAUSTIVE_TURNS = 12 };
#define LONG_ROUND 0.002  /* seconds; such a round is a turn by itself */
#define ENOUGH_TIME 0.010 /* for one contender, once it has had a warm round */
#define ENOUGH_FOR_ONE_ROUND 0.1

/* The processor time of a round that its own stopwatch rightly leaves out: two context switches. */
#define HANDOVER_SECONDS 100e-6
#define FASTEST_OP_SECONDS 0.2e-9

typedef struct {
    contender_t *contender;
    child_t child;
    bool started, pinned;
    double budget;
    kbest_t sampler;
    double spent, latest;
    uint64_t fingerprint; /* of the last round's addresses */
    bool same_places;
} lane_t;

static bool has_failed(const lane_t *lane)
{
    return lane->contender->failure.fault != FAULT_NONE;
}

static bool finishes(child_t *child)
{
    while (child_poll(child) == CHILD_BUSY) {
    }
    return child->state == CHILD_DONE && child->shared->evidence.event == EVENT_NONE;
}

static uint64_t fingerprint_of(const child_t *child)
{
    const uint64_t *addresses = shared_addresses(child->shared);
    uint64_t hash = hash_number(child->shared->heap_start, child->shared->heap_size);
    for (size_t op = 0; op < child->trace->op_count; op++) {
        hash += scramble(addresses[op] + op * GOLDEN_STEP);
    }
    return hash;
}

/* A timed round records only the final break, so every block is held to that. */
static void judge_round(lane_t *lane, bool finished)
{
    child_t *child = &lane->child;
    shared_t *shared = child->shared;
    uint64_t event = shared->evidence.event, op = shared->op;
    bool returned = event == EVENT_NOT_COPIED || event == EVENT_NOT_ZERO;
    uint64_t recorded = finished ? UINT64_MAX : op == NO_OP ? 0 : op + returned;
    observation_t seen = {0, shared->heap_start,
                          finished ? shared->heap_size : child->job.heap_limit};

    judge_t judge;
    bool passed = judge_open(&judge, child->trace, &child->job, NULL);
    for (size_t i = 0; passed && i < min_u64(recorded, child->trace->op_count); i++) {
        seen.address = shared_addresses(shared)[i];
        passed = judge_op(&judge, seen);
    }
    contender_t *contender = lane->contender;
    if (passed && finished) {
        contender->heap_bytes = max_u64(contender->heap_bytes, seen.heap_size);
    } else {
        child_kill(child);
        contender->failure = explain(child, &judge, NO_OP);
        if (child->state != CHILD_TOO_SLOW) {
            explain_as(&contender->failure, FAULT_TIMED_RUN,
                       "The trace passed its checks, but fails when timed. The allocator may "
                       "depend on what payloads hold, or on state that mm_init does not reset:");
        }
    }
    judge_close(&judge);
}

/* The child holds the stopwatch, but the kernel's account of it sets a floor. */
static double believable_seconds(const lane_t *lane, double cpu_before)
{
    const child_t *child = &lane->child;
    double seconds = (double)child->shared->picoseconds * 1e-12;
    double floor = (double)child->trace->op_count * FASTEST_OP_SECONDS;
    if (lane->pinned && cpu_before >= 0 && !child->launch->emulated) {
        double witnessed = (os_cpu_time_of(child->pid) - cpu_before - HANDOVER_SECONDS) / 2;
        floor = witnessed > floor ? witnessed : floor;
    }
    return seconds > floor ? seconds : floor;
}

/* Starts the next round, and returns the child's processor time just before it, if known. */
static double start_round(lane_t *lane, const trace_t *trace, const terms_t *terms)
{
    child_t *child = &lane->child;
    const launch_t *launch = lane->contender->launch;
    problem_t problem;
    if (lane->started) {
        child_command(child, lane->same_places ? COMMAND_WIPE_SAME : COMMAND_WIPE);
    } else if (!child_start(child, launch, trace, terms, child_job(launch, trace, terms),
                            COMMAND_WIPE, &problem)) {
        lane->contender->failure = explain_problem(&problem);
    }
    lane->started = true;
    if (has_failed(lane) || !finishes(child)) {
        return -1;
    }
    double cpu_before = os_cpu_time_of(child->pid);
    child_command(child, COMMAND_TIME);
    return cpu_before;
}

static void run_round(lane_t *lane, const trace_t *trace, const terms_t *terms)
{
    double cpu_before = start_round(lane, trace, terms);
    if (has_failed(lane)) {
        return;
    }
    child_t *child = &lane->child;
    bool finished = finishes(child);
    if (finished) {
        lane->latest = believable_seconds(lane, cpu_before);
        lane->spent += lane->latest;
        kbest_add(&lane->sampler, lane->latest);
    }
    if (child->launch->is_baseline) {
        if (!finished) {
            lane->contender->failure = explain_problem(&(problem_t){"libc could not run it"});
        }
        return;
    }
    uint64_t fingerprint = fingerprint_of(child);
    lane->same_places = lane->sampler.samples > 1 && fingerprint == lane->fingerprint;
    lane->fingerprint = fingerprint;
    if (!finished || !lane->same_places) {
        judge_round(lane, finished);
    }
}

/* The first round also pays for page faults, so it counts toward no budget. */
static bool is_out_of_time(const lane_t *lane)
{
    int samples = lane->sampler.samples;
    return has_failed(lane) ||
           (samples == 1 && lane->spent > ENOUGH_FOR_ONE_ROUND &&
            !lane->child.launch->is_baseline) ||
           (samples > 1 && (samples - 1) * kbest_value(&lane->sampler) > lane->budget);
}

static void take_turn(lane_t *lane, const trace_t *trace, const terms_t *terms)
{
    for (int round = 0; round < ROUNDS_IN_TURN && !is_out_of_time(lane); round++) {
        run_round(lane, trace, terms);
        if (lane->latest > LONG_ROUND) {
            break;
        }
    }
}

void time_trace(contender_t *contenders, size_t count, const trace_t *trace, const terms_t *terms,
                effort_t effort)
{
    terms_t timed = *terms;
    timed.deep = false;
    timed.output = NULL;
    bool pinned = os_pin(effort.pass);
    lane_t *lanes = new_array(count, sizeof *lanes);
    for (size_t i = 0; i < count; i++) {
        contenders[i] = (contender_t){.launch = contenders[i].launch};
        lanes[i] = (lane_t){.contender = &contenders[i], .pinned = pinned};
        lanes[i].budget = effort.exhaustive ? ENOUGH_TIME * EXHAUSTIVE_TURNS : ENOUGH_TIME;
    }

    bool settled = false;
    for (int turn = 1; turn <= (effort.exhaustive ? EXHAUSTIVE_TURNS : MAX_TURNS) && !settled;
         turn++) {
        settled = turn >= MIN_TURNS && !effort.exhaustive;
        for (lane_t *lane = lanes; lane < lanes + count; lane++) {
            take_turn(lane, trace, &timed);
            settled &= is_out_of_time(lane) || kbest_converged(&lane->sampler);
        }
    }

    for (size_t i = 0; i < count; i++) {
        contenders[i].seconds = kbest_value(&lanes[i].sampler);
        child_stop(&lanes[i].child);
    }
    free(lanes);
    if (pinned) {
        os_unpin();
    }
}
