/* timing.c - several allocators on one trace, in interleaved rounds. */
#include "run/timing.h"

#include <stdlib.h>
#include <string.h>

#include "base/os/os.h"
#include "base/random.h"
#include "fcyc.h"
#include "run/classify.h"

/*
 * A turn has a few rounds, because its first one must refill the caches that the other contenders
 * emptied. Noise matters less in a long round, so a slow allocator gets fewer.
 */
enum { ROUNDS_IN_TURN = 3, MIN_TURNS = 2, MAX_TURNS = 4, EXHAUSTIVE_TURNS = 12 };
#define LONG_ROUND 0.002  /* seconds; such a round is a turn by itself */
#define ENOUGH_TIME 0.010 /* for one contender, once it has had a warm round */

/* An allocator that maps memory in every round never has a warm one, so we cannot wait for ever. */
enum { MOST_COLD_ROUNDS = 24, MOST_LONG_COLD_ROUNDS = 3 };
#define LONG_COLD_ROUND 0.1 /* seconds */

/* Two context switches. The kernel charges a round for them, but the child's stopwatch does not. */
#define HANDOVER_SECONDS 100e-6
#define FASTEST_OP_SECONDS 0.2e-9

/* One contender's process, and its rounds so far. */
typedef struct {
    contender_t *contender;
    child_t child;
    bool pinned; /* it shares the parent's processor */

    double budget; /* the seconds to spend on warm rounds */
    kbest_t warm, cold;
    uint64_t cold_faults;  /* the page faults of the fastest cold round */
    double latest_seconds; /* of the last round */

    uint64_t fingerprint; /* a hash of the last round's addresses */
    bool same_places;     /* the last two rounds had the same fingerprint */
} lane_t;

static bool has_failed(const lane_t *lane)
{
    return lane->contender->failure.fault != FAULT_NONE;
}

/* ---- Which rounds count ---- */

/*
 * The child holds the stopwatch, and could lie. So a round is taken to last at least half of the
 * processor time that the kernel charged for it. That is negative if it is not known.
 */
static double believable_seconds(double claimed, double processor_time, uint64_t op_count)
{
    double floor = (double)op_count * FASTEST_OP_SECONDS;
    if ((processor_time - HANDOVER_SECONDS) / 2 > floor) {
        floor = (processor_time - HANDOVER_SECONDS) / 2;
    }
    return claimed > floor ? claimed : floor;
}

/* Returns whether the round was warm. The first never is, since it has to fill the caches. */
static bool add_round(lane_t *lane, double seconds, uint64_t page_faults)
{
    bool is_first = lane->cold.samples == 0;
    lane->latest_seconds = seconds;
    if (page_faults == 0 && !is_first) {
        kbest_add(&lane->warm, seconds);
        return true;
    }
    if (is_first || seconds < kbest_value(&lane->cold)) {
        lane->cold_faults = page_faults;
    }
    kbest_add(&lane->cold, seconds);
    return false;
}

static bool is_done(const lane_t *lane)
{
    bool is_slow = kbest_value(&lane->cold) > LONG_COLD_ROUND;
    bool stays_cold = lane->cold.samples >= (is_slow ? MOST_LONG_COLD_ROUNDS : MOST_COLD_ROUNDS);
    bool is_over_budget = lane->warm.samples * kbest_value(&lane->warm) > lane->budget;
    return has_failed(lane) || stays_cold || is_over_budget;
}

static void report_best_round(const lane_t *lane)
{
    if (lane->warm.samples > 0) {
        lane->contender->seconds = kbest_value(&lane->warm);
    } else {
        lane->contender->seconds = kbest_value(&lane->cold);
        lane->contender->page_faults = lane->cold_faults;
    }
}

/* ---- One round ---- */

static uint64_t fingerprint_of(const child_t *child)
{
    const uint64_t *addresses = shared_addresses(child->shared);
    uint64_t hash = hash_number(child->shared->heap_start, child->shared->heap_size);
    for (size_t op = 0; op < child->ops_to_run; op++) {
        hash += scramble(addresses[op] + op * GOLDEN_STEP);
    }
    return hash;
}

/* How many ops of a round have returned an address. */
static uint64_t ops_returned(const child_t *child, bool finished)
{
    uint64_t reason = child->shared->evidence.stop_reason, op = child->shared->op;
    if (finished) {
        return child->ops_to_run;
    }
    if (op == NO_OP) {
        return 0;
    }
    bool stopped_after_call = reason == STOP_NOT_COPIED || reason == STOP_NOT_ZERO;
    return min_u64(stopped_after_call ? op + 1 : op, child->ops_to_run);
}

/* A timed round records only the final break, so each block need only lie below that. */
static void judge_round(lane_t *lane, bool finished)
{
    child_t *child = &lane->child;
    shared_t *shared = child->shared;
    uint64_t recorded = ops_returned(child, finished);
    observation_t seen = {.heap_start = shared->heap_start,
                          .heap_size = finished ? shared->heap_size : child->job.heap_limit};

    judge_t judge;
    contender_t *contender = lane->contender;
    bool can_judge = judge_open(&judge, child->trace, &child->job, NULL), passed = can_judge;
    for (size_t i = 0; passed && i < recorded; i++) {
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

/* A round that repeats the addresses of the one before it has been judged already. */
static void judge_if_new(lane_t *lane, bool finished)
{
    uint64_t fingerprint = fingerprint_of(&lane->child);
    lane->same_places = lane->child.replays > 1 && fingerprint == lane->fingerprint;
    lane->fingerprint = fingerprint;
    if (!finished || !lane->same_places) {
        judge_round(lane, finished);
    }
}

/* A baseline is not judged. But if it is still meeting new pages, we touch them all for it. */
static void look_after_baseline(lane_t *lane, bool finished, bool was_warm)
{
    child_t *child = &lane->child;
    if (finished && !was_warm && child->replays > 1) {
        finished = child_carry_out(child, COMMAND_WIPE) && child_carry_out(child, COMMAND_WARM);
    }
    if (!finished) {
        fault_t fault = child->state == CHILD_PAST_DEADLINE ? FAULT_DEADLINE : FAULT_DRIVER;
        lane->contender->failure = failure_from_problem(fault, "libc could not run this trace.\n");
    }
}

/* Returns whether the round was warm. */
static bool run_round(lane_t *lane)
{
    child_t *child = &lane->child;
    bool finished = child_carry_out(child, lane->same_places ? COMMAND_WIPE_SAME : COMMAND_WIPE);
    bool kernel_can_time_it = finished && lane->pinned && !child->launch.emulated;
    double cpu_before = kernel_can_time_it ? clock_cpu_time_of(child->pid) : -1;
    finished = finished && child_carry_out(child, COMMAND_TIME);

    bool is_warm = false;
    if (finished) {
        double processor_time = cpu_before >= 0 ? clock_cpu_time_of(child->pid) - cpu_before : -1;
        double claimed = (double)child->shared->picoseconds * 1e-12;
        double seconds = believable_seconds(claimed, processor_time, child->trace->op_count);
        is_warm = add_round(lane, seconds, child->shared->page_faults);
    }
    if (child->launch.is_baseline) {
        look_after_baseline(lane, finished, is_warm);
    } else {
        judge_if_new(lane, finished);
    }
    return is_warm;
}

/* ---- Many rounds ---- */

static void take_turn(lane_t *lane)
{
    for (int warm_rounds = 0; warm_rounds < ROUNDS_IN_TURN && !is_done(lane);) {
        if (run_round(lane)) {
            warm_rounds += lane->latest_seconds > LONG_ROUND ? ROUNDS_IN_TURN : 1;
        }
    }
}

static void open_lane(lane_t *lane, contender_t *contender, const trace_t *trace,
                      const run_params_t *params)
{
    run_params_t timed = *params;
    timed.extra_checks = false;
    timed.output = NULL;
    *lane = (lane_t){.contender = contender, .child = child_new(contender->launch, trace, &timed)};
    memcpy(lane->child.job.samples, contender->samples, sizeof contender->samples);
    *contender = (contender_t){.launch = contender->launch};
    if (!child_start(&lane->child, COMMAND_WIPE)) {
        contender->failure = failure_from_problem(FAULT_DRIVER, lane->child.problem.text);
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
        lanes[i].budget = effort.exhaustive ? ENOUGH_TIME * EXHAUSTIVE_TURNS : ENOUGH_TIME;
    }

    int most_turns = effort.exhaustive ? EXHAUSTIVE_TURNS : MAX_TURNS;
    bool settled = false;
    for (int turn = 1; turn <= most_turns && !settled; turn++) {
        settled = turn >= MIN_TURNS && !effort.exhaustive;
        for (lane_t *lane = lanes; lane < lanes + count; lane++) {
            take_turn(lane);
            settled &= is_done(lane) || kbest_converged(&lane->warm);
        }
    }

    for (size_t i = 0; i < count; i++) {
        report_best_round(&lanes[i]);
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

void run_untimed(contender_t *contender, const trace_t *trace, const run_params_t *params)
{
    enum { ROUNDS = 1 + MIN_TURNS * ROUNDS_IN_TURN, OPS_IN_LATER_ROUNDS = 256 };
    lane_t lane;
    open_lane(&lane, contender, trace, params);
    for (int round = 1; round <= ROUNDS && !has_failed(&lane); round++) {
        run_round(&lane);
        lane.child.ops_to_run = (uint32_t)min_u64(trace->op_count, OPS_IN_LATER_ROUNDS);
    }
    if (!has_failed(&lane)) {
        memcpy(contender->samples, lane.child.shared->samples, sizeof contender->samples);
    }
    child_stop(&lane.child);
}
