/* server.c - the child's main loop. */
#include "child/server.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/os/os.h"
#include "child/block_walk.h"
#include "child/crash.h"
#include "child/guard.h"
#include "child/hooks.h"
#include "child/page_count.h"
#include "child/stack.h"
#include "compat/extras.h"

static replay_t replay;

static void describe_allocator(shared_t *shared, const struct mm_allocator *allocator)
{
    shared->has_checker = allocator->check != NULL;
    shared->checker_has_verdict = allocator->check_has_verdict != 0;
    if (allocator->team == NULL) {
        return;
    }
    for (size_t i = 0; i < TEAM_FIELDS && allocator->team[i] != NULL; i++) {
        copy_string(shared->team[i], TEAM_FIELD_SIZE, allocator->team[i]);
    }
}

/* Some jobs put code of their own around each call. Returns NULL if that cannot be set up. */
static const struct mm_allocator *wrapped_allocator(void)
{
    if (replay.job.watch != WATCH_NOTHING) {
        return hooks_open(&replay);
    }
    if (replay.job.samples[0].end > 0) {
        return page_count_open(&replay);
    }
    if (replay.job.blocks_in_a_walk > 0) {
        return block_walk_open(&replay);
    }
    return replay.allocator;
}

static bool set_up(shared_t *shared, const op_t *ops, const struct mm_allocator *allocator)
{
    shared->started = true;
    replay = (replay_t){shared, shared->job, ops, allocator, NULL};
    replay.blocks = new_array((size_t)replay.job.slot_count, sizeof(void *));
    verbose = (int)replay.job.verbosity;
    describe_allocator(shared, allocator);
    if (replay.job.is_baseline) {
        os_keep_malloc_pages();
    } else if (!guard_open(shared) || (replay.allocator = wrapped_allocator()) == NULL) {
        shared->evidence.stop_reason = STOP_NO_ARENA;
    }
    return shared->evidence.stop_reason == STOP_NONE;
}

static void carry_out(command_t command)
{
    if (is_validating(command)) {
        replay_validated(&replay);
    } else if (command == COMMAND_TIME) {
        replay_timed(&replay);
    } else if (command == COMMAND_WARM) {
        replay_warm(&replay);
    } else {
        replay_wipe(&replay, command == COMMAND_WIPE_SAME);
    }
}

static bool wait_for_wakeup(void)
{
    char byte = 0;
    ssize_t got = 0;
    do {
        got = read(FD_CHILD_WAKEUP, &byte, 1);
    } while (got < 0 && errno == EINTR);
    return got == 1;
}

/* The arguments of serve. They wait here because stack_run cannot pass any on. */
static replay_t to_serve;

static _Noreturn void serve_until_killed(void)
{
    shared_t *shared = to_serve.shared;
    crash_catch(&shared->evidence, NULL);
    bool ready = set_up(shared, to_serve.ops, to_serve.allocator);
    while (ready && wait_for_wakeup()) {
        carry_out((command_t)shared->command);
        shared->commands_done = shared->commands_given;
        ready = write(FD_PARENT_WAKEUP, "", 1) == 1;
    }
    _exit(EXIT_SUCCESS);
}

void serve(shared_t *shared, const op_t *ops, const struct mm_allocator *allocator)
{
    /* With a buffer, a crash would lose the last lines printed, which the student most wants. */
    static char stdout_buffer[BUFSIZ];
    bool validates = is_validating((command_t)shared->command);
    if (validates) {
        setvbuf(stdout, NULL, _IONBF, BUFSIZ);
    } else {
        setvbuf(stdout, stdout_buffer, _IOFBF, BUFSIZ);
    }

    to_serve = (replay_t){.shared = shared, .ops = ops, .allocator = allocator};
    if (validates && shared->job.measures_stack) {
        stack_run(serve_until_killed, &shared->stack_bytes);
    }
    serve_until_killed();
}

void serve_here(shared_t *shared, const op_t *ops, const struct mm_allocator *allocator)
{
    /* Send what the allocator prints to stderr, to keep it out of the report. */
    fflush(stdout);
    int report = dup(STDOUT_FILENO);
    dup2(STDERR_FILENO, STDOUT_FILENO);

    sigjmp_buf escape;
    if (sigsetjmp(escape, 1) == 0) {
        crash_catch(&shared->evidence, &escape);
        if (replay.shared != NULL || set_up(shared, ops, allocator)) {
            carry_out((command_t)shared->command);
        }
    }
    crash_release();
    shared->commands_done = shared->commands_given;

    fflush(stdout);
    dup2(report, STDOUT_FILENO);
    close(report);
}

void serve_here_end(void)
{
    guard_close();
    replay_timed_end();
    free(replay.blocks);
    replay = (replay_t){0};
}
