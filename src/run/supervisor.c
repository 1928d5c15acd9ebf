/* supervisor.c - the parent's end of one child. */
#include "run/supervisor.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/files.h"
#include "base/os/os.h"
#include "base/progress.h"
#include "base/settings.h"
#include "child/crash.h"
#include "child/server.h"
#include "clock.h"

#define POLL_MILLISECONDS 10
#define SECONDS_BEFORE_PROGRESS 0.3
#define SECONDS_TO_ANSWER 0.5

enum { EMULATION_ALLOWANCE = 4, WATCH_ALLOWANCE = 10 };

const launch_t libc_launch = {.allocator = &libc_allocator, .is_baseline = true};

static uint32_t op_on_line(const trace_t *trace, uint64_t line)
{
    for (uint32_t op = 0; line != 0 && op < trace->op_count; op++) {
        if (trace->origins[op].line == line) {
            return op;
        }
    }
    return NO_OP;
}

child_t child_new(const launch_t *launch, const trace_t *trace, const run_params_t *params)
{
    assert((launch->allocator == NULL) != (launch->argv == NULL));
    job_t job = {
        .op_count = trace->op_count,
        .slot_count = trace->slot_count,
        .shares_ops = launch->argv != NULL,
        .heap_limit = heap_limit_for(trace, params),
        .alignment = params->alignment,
        .arena_address = launch->arena_address,
        .allows_past_break = launch->allows_past_break,
        .extra_checks = params->extra_checks,
        .runs_checker = params->extra_checks,
        .verbosity = (uint64_t)params->verbosity,
        .is_baseline = launch->is_baseline,
        .confine = launch->confines_itself,
        .watchpoint_op = NO_OP,
        .counts_variables = launch->counts_variables,
        .has_foreign_memory = launch->has_foreign_memory,
        .measures_stack = launch->measures_stack && !params->in_process,
    };
    return (child_t){
        .launch = *launch,
        .trace = trace,
        .params = *params,
        .job = job,
        .relay = {.stream = params->output,
                  .limit = params->output_limit,
                  .trace_path = trace->path},
        .ops_to_run = (uint32_t)trace->op_count,
        .break_op = op_on_line(trace, params->break_line),
        .child_wakeup = -1,
        .parent_wakeup = -1,
        .output = -1,
        .state = CHILD_DONE,
    };
}

static size_t mapping_size(const child_t *child)
{
    return (size_t)shared_size(&child->job);
}

static void share_ops(child_t *child)
{
    size_t count = child->trace->op_count;
    memcpy(shared_ops(child->shared, count), child->trace->ops, count * sizeof(op_t));
}

/* Returns the descriptor behind the shared memory, or -1. */
static int share_memory(child_t *child)
{
    size_t size = mapping_size(child);
    int file = os_shared_file(size);
    if (file < 0) {
        return -1;
    }
    void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (memory == MAP_FAILED) {
        close(file);
        return -1;
    }
    child->shared = memory;
    child->shared->job = child->job;
    if (child->job.shares_ops) {
        share_ops(child);
    }
    return file;
}

static _Noreturn void become_child(const child_t *child, const int descriptors[FD_COUNT])
{
    const launch_t *launch = &child->launch;
    setpgid(0, 0);
    os_die_with_parent();
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    arrange_descriptors(descriptors, FD_COUNT);
    if (launch->argv == NULL) {
        close(FD_SHARED);
        const op_t *shared = shared_ops(child->shared, (size_t)child->job.op_count);
        serve(child->shared, child->job.shares_ops ? shared : child->trace->ops, launch->allocator);
    }
    if (launch->confinement.apply != NULL) {
        launch->confinement.apply(launch->confinement.context);
    }
    execv(launch->argv[0], launch->argv);
    dprintf(STDERR_FILENO, "cannot run %s: %s\n", launch->argv[0], strerror(errno));
    _exit(EXIT_NOT_FOUND);
}

static bool spawn(child_t *child, int shared_file, bool keep_output)
{
    /* We wake the child through a socket, since writing to a dead child's pipe would kill us. */
    int to_child[2] = {-1, -1}, to_parent[2] = {-1, -1}, output[2] = {-1, -1};
    bool has_pipes = socketpair(AF_UNIX, SOCK_STREAM, 0, to_child) == 0 && pipe(to_parent) == 0 &&
                     (!keep_output || pipe(output) == 0);
    fflush(NULL);
    pid_t pid = has_pipes ? fork() : -1;
    if (pid == 0) {
        become_child(child, (const int[FD_COUNT]){-1, output[1], output[1], shared_file,
                                                  to_child[0], to_parent[1]});
    }
    int error = errno;
    child->pid = pid > 0 ? pid : 0;
    child->child_wakeup = to_child[1];
    child->parent_wakeup = to_parent[0];
    child->output = output[0];
    close(to_child[0]);
    close(to_parent[1]);
    if (output[1] >= 0) {
        close(output[1]);
    }
    errno = error;
    return pid > 0;
}

/* Watched and emulated code is slower through no fault of its own. */
static void set_time_limits(child_t *child)
{
    int allowance = child->job.watch == WATCH_NOTHING ? 1 : WATCH_ALLOWANCE;
    child->op_limit = child->params.call_limit * allowance;
    child->command_limit = child->params.time_limit * allowance;
    if (child->launch.emulated) {
        child->command_limit *= EMULATION_ALLOWANCE;
    }
}

bool child_start(child_t *child, command_t first)
{
    assert(child->trace != NULL && child->shared == NULL);
    problem_t *problem = &child->problem;
    set_time_limits(child);
    int shared_file = share_memory(child);
    if (shared_file < 0) {
        return FAIL(problem, "cannot get memory to share with a child: %s", strerror(errno));
    }
    child->shared->command = first;
    bool started = child->params.in_process || spawn(child, shared_file, is_validating(first)) ||
                   FAIL(problem, "cannot start a child process: %s", strerror(errno));
    close(shared_file);
    return started;
}

void child_replace_trace(child_t *child, const trace_t *trace)
{
    assert(child->state == CHILD_DONE && child->job.shares_ops);
    assert(trace->op_count == child->job.op_count && trace->slot_count <= child->job.slot_count);
    child->trace = trace;
    child->relay.trace_path = trace->path;
    child->shared->evidence.refusals = 0;
    share_ops(child);
}

void child_command(child_t *child, command_t command)
{
    assert(child->shared != NULL && child->state == CHILD_DONE);
    assert(child->ops_to_run <= child->trace->op_count);
    shared_t *shared = child->shared;
    child->replays += is_validating(command) || command == COMMAND_TIME;
    shared->command = child->command = command;
    shared->ops_to_run = child->ops_to_run;
    shared->break_op = child->break_op;
    shared->stage = STAGE_SETUP;
    shared->op = child->last_op = NO_OP;
    shared->ops_recorded = 0;
    shared->commands_given = ++child->commands_given;
    child->state = CHILD_BUSY;
    child->command_seconds = child->op_seconds = 0;
    child->last_poll = clock_now();
    child->last_cpu_time = -1;

    if (child->params.in_process) {
        alarm(child->params.time_limit > 0 ? (unsigned)child->params.time_limit + 1 : 0);
        serve_here(shared, child->trace->ops, child->launch.allocator);
        alarm(0);
        bool timed_out = shared->evidence.signal == SIGNAL_WHERE_ARE_YOU;
        child->state = timed_out ? CHILD_STUCK : CHILD_DONE;
    } else {
        os_send_byte(child->child_wakeup);
    }
}

/* Waits for the child to wake us or to print something. Returns whether it printed. */
static bool listen_to(child_t *child, int milliseconds)
{
    int *descriptors[] = {&child->parent_wakeup, &child->output};
    struct pollfd waiting[] = {{*descriptors[0], POLLIN, 0}, {*descriptors[1], POLLIN, 0}};
    bool heard = false;
    if (child->parent_wakeup < 0 && milliseconds > 1) {
        milliseconds = 1; /* the child has closed its end, so it is probably about to exit */
    }
    poll(waiting, LENGTH(waiting), milliseconds);
    for (size_t i = 0; i < LENGTH(waiting); i++) {
        if (waiting[i].revents == 0) {
            continue;
        }
        char buffer[1 << 16];
        ssize_t got = read(waiting[i].fd, buffer, sizeof buffer);
        if (got == 0) {
            close(waiting[i].fd);
            *descriptors[i] = -1;
        } else if (got > 0 && waiting[i].fd == child->output) {
            relay_add(&child->relay, buffer, (size_t)got);
            heard = true;
        }
    }
    return heard;
}

/* Reads the rest of the output. The limit is for a child that never stops printing. */
static void drain(child_t *child)
{
    enum { MOST_READS = 32 };
    for (int reads = 0; reads < MOST_READS && child->output >= 0; reads++) {
        if (!listen_to(child, 0)) {
            break;
        }
    }
}

static bool has_ended(const child_t *child)
{
    siginfo_t info = {0};
    return waitid(P_PID, (id_t)child->pid, &info, WEXITED | WNOHANG | WNOWAIT) == 0 &&
           info.si_pid != 0;
}

/*
 * The time since the last poll. If the child spent most of that waiting for a processor, only the
 * time that it really ran counts. A child that sleeps has no such excuse.
 */
static double seconds_to_charge(child_t *child)
{
    double elapsed = seconds_since(&child->last_poll);
    double before = child->last_cpu_time;
    child->last_cpu_time = clock_cpu_time_of(child->pid);
    double ran = child->last_cpu_time - before;
    bool is_known = before >= 0 && ran >= 0;
    if (is_known && ran < elapsed / 2 && os_is_waiting_for_processor(child->pid)) {
        return ran;
    }
    return elapsed;
}

static const char *activity(const child_t *child)
{
    if (child->job.watch != WATCH_NOTHING) {
        return "watching";
    }
    return is_validating(child->command) ? "checking" : "timing";
}

static child_state_t check_the_time(child_t *child)
{
    double charge = seconds_to_charge(child);
    uint32_t op = child->shared->op;
    bool is_setting_up = child->shared->stage == STAGE_SETUP;
    bool is_same_call = op == child->last_op && is_setting_up == child->was_setting_up;
    child->op_seconds = is_same_call ? child->op_seconds + charge : 0;
    child->last_op = op;
    child->was_setting_up = is_setting_up;

    /* Setting up is the driver's own work, which a short limit must not cut off. */
    bool is_excused = is_setting_up && op == NO_OP && child->op_seconds <= CALL_TIME_LIMIT;
    if (!is_excused) {
        child->command_seconds += charge;
    }

    if (child->params.show_progress && child->command_seconds > SECONDS_BEFORE_PROGRESS) {
        progress_show("%s %s: op %u of %zu, %.0f s", activity(child), base_name(child->trace->path),
                      op + 1, child->trace->op_count, child->command_seconds);
    }
    bool op_is_over_limit = child->op_limit > 0 && child->op_seconds > child->op_limit;
    if (op_is_over_limit && !is_excused) {
        return CHILD_STUCK;
    }
    if (child->command_limit > 0 && child->command_seconds > child->command_limit) {
        return child->op_seconds > child->command_seconds / 2 ? CHILD_STUCK : CHILD_TOO_SLOW;
    }
    return is_past_deadline(&child->params) ? CHILD_PAST_DEADLINE : CHILD_BUSY;
}

/* The child's handler for this signal writes down a backtrace, and exits. */
static void ask_where_it_is(child_t *child)
{
    kill(child->pid, SIGNAL_WHERE_ARE_YOU);
    for (double end = clock_now() + SECONDS_TO_ANSWER; !has_ended(child) && clock_now() < end;) {
        listen_to(child, POLL_MILLISECONDS);
    }
}

child_state_t child_poll(child_t *child)
{
    if (child->state != CHILD_BUSY) {
        return child->state;
    }
    listen_to(child, POLL_MILLISECONDS);
    if (child->shared->commands_done == child->commands_given) {
        child->state = CHILD_DONE;
        drain(child);
    } else if (has_ended(child)) {
        child->state = CHILD_DIED;
        child_kill(child);
    } else if ((child->state = check_the_time(child)) != CHILD_BUSY) {
        ask_where_it_is(child);
        child_kill(child);
    }
    return child->state;
}

bool child_carry_out(child_t *child, command_t command)
{
    child_command(child, command);
    while (child_poll(child) == CHILD_BUSY) {
    }
    return child->state == CHILD_DONE && child->shared->evidence.stop_reason == STOP_NONE;
}

void child_kill(child_t *child)
{
    if (child->pid != 0) {
        kill(-child->pid, SIGKILL);
        kill(child->pid, SIGKILL); /* in case it has no group of its own yet */
        child->wait_status = wait_for(child->pid);
        child->pid = 0;
        drain(child);
    }
}

void child_stop(child_t *child)
{
    if (child->trace == NULL) {
        return;
    }
    child_kill(child);
    if (child->params.in_process) {
        serve_here_end();
    }
    relay_free(&child->relay);
    const int descriptors[] = {child->child_wakeup, child->parent_wakeup, child->output};
    for (size_t i = 0; i < LENGTH(descriptors); i++) {
        if (descriptors[i] >= 0) {
            close(descriptors[i]);
        }
    }
    if (child->shared != NULL) {
        munmap(child->shared, mapping_size(child));
    }
    progress_clear();
    *child = (child_t){0};
}
