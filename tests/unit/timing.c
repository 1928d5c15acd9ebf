/*
 * timing.c - the whole of the timing, children and all, on a clock that only the test moves.
 * This file takes the place of clock.c. The argument names the test.
 */
#include <string.h>
#include <sys/mman.h>
#include <time.h>

#include "base/os/os.h"
#include "clock.h"
#include "memlib.h"
#include "run/evaluate.h"
#include "tests/expect.h"

enum { OPS = 10, BLOCK = 64, BASELINE_COST = 7000 };

/* What a round does to the clocks. The children share it with the test. */
static struct script {
    uint64_t costs[4]; /* nanoseconds for each malloc: in the first process, the second, ... */
    uint64_t cold_rounds, cold_cost, hidden_cost;
    uint64_t processes, processor_time;
} * script;

static uint64_t ticks, faults, rounds, process;

double clock_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

double clock_cpu_time(void)
{
    return 0;
}

double clock_cpu_time_of(pid_t other)
{
    (void)other;
    return (double)script->processor_time * 1e-9;
}

long clock_page_faults(void)
{
    return (long)faults;
}

uint64_t clock_ticks(void)
{
    return ticks;
}

double clock_ticks_per_second(void)
{
    return 1e9;
}

static int start_round(void)
{
    if (rounds++ == 0) {
        process = script->processes++;
    }
    faults += rounds <= script->cold_rounds;
    return 0;
}

static void *allocate(size_t size)
{
    ticks += rounds <= script->cold_rounds ? script->cold_cost
                                           : script->costs[process % LENGTH(script->costs)];
    script->processor_time += script->hidden_cost;
    char *block = mem_sbrk((intptr_t)size + BLOCK);
    return (*block)++ == 0 ? block + BLOCK : NULL; /* the next round fails unless this is wiped */
}

static int start_baseline(void)
{
    return 0;
}

static void *allocate_baseline(size_t size)
{
    (void)size;
    ticks += BASELINE_COST;
    return NULL;
}

static bool prepare(void *context, bool is_32_bit, build_t build, launch_t *launch)
{
    (void)context, (void)is_32_bit, (void)build;
    static const struct mm_allocator allocator = {.init = start_round, .allocate = allocate};
    static const struct mm_allocator libc = {.init = start_baseline, .allocate = allocate_baseline};
    static const launch_t baseline = {.allocator = &libc, .is_baseline = true};
    *launch = (launch_t){.allocator = &allocator, .baseline = &baseline};
    return true;
}

static result_t time_with(struct script wanted, double budget)
{
    *script = wanted;
    trace_builder_t builder = {0};
    for (uint64_t id = 0; id < OPS; id++) {
        trace_add(&builder, (request_t){.kind = OP_MALLOC, .id = id, .size = BLOCK});
    }
    trace_t trace = trace_finish(&builder, "fake", LAYOUT_CLASSIC, WEIGHT_BOTH);
    suite_t suite = {.traces = &trace, .count = 1};
    evaluation_t evaluation = evaluation_new(&suite, (rules_t){0}, false);
    evaluation.results[0].status = TRACE_VALID;
    evaluate_timing(&evaluation, &(subject_t){prepare, NULL, &evaluation.facts}, &suite,
                    &(run_params_t){.alignment = 8, .timing_budget = budget});
    result_t result = evaluation.results[0];
    puts(fault_name(result.failure.fault));
    EXPECT(result.status == TRACE_VALID);
    evaluation_free(&evaluation);
    trace_free(&trace);
    return result;
}

static bool costs(double seconds, double nanoseconds_for_an_op)
{
    double error = seconds * 1e9 / OPS - nanoseconds_for_an_op;
    return error < 0.01 && error > -0.01;
}

static void exact(void)
{
    result_t result = time_with((struct script){.costs = {500}}, 0);
    EXPECT(costs(result.seconds, 500) && costs(result.libc_seconds, BASELINE_COST));
    EXPECT(costs(result.native_libc_seconds, BASELINE_COST) && script->processes == 1);
}

static void passes(void)
{
    EXPECT(costs(time_with((struct script){.costs = {900, 300, 800, 700}}, 1e6).seconds, 300));
}

static void warm(void)
{
    /* Cold rounds are left out even if they seem quicker, and even if they use up the budget. */
    result_t result =
        time_with((struct script){.costs = {500}, .cold_rounds = 15, .cold_cost = 100}, 0);
    EXPECT(costs(result.seconds, 500) && result.page_faults == 0);
    result =
        time_with((struct script){.costs = {20000000}, .cold_rounds = 1, .cold_cost = 90000000}, 0);
    EXPECT(costs(result.seconds, 20000000) && result.page_faults == 0);

    result = time_with((struct script){.cold_rounds = UINT32_MAX, .cold_cost = 100}, 0);
    EXPECT(costs(result.seconds, 100) && result.page_faults == 1 && result.libc_page_faults == 0);
}

/*
 * Half of what the kernel saw, less 100 microseconds. Unpinned, a child may still be running when
 * that is read.
 */
static void witness(void)
{
    bool can_pin = os_pin(0);
    os_unpin();
    result_t result = time_with((struct script){.costs = {1}, .hidden_cost = 50000}, 0);
    EXPECT(costs(result.seconds, can_pin ? 20000 : 1));
    EXPECT(costs(time_with((struct script){.costs = {0}}, 0).seconds, 0.2));
}

static void zeros(void)
{
    EXPECT(time_with((struct script){.costs = {500}}, 0).heap_bytes == (uint64_t)OPS * 2 * BLOCK);
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } tests[] = {{"exact", exact},
                 {"passes", passes},
                 {"warm", warm},
                 {"witness", witness},
                 {"zeros", zeros}};
    script = mmap(NULL, sizeof *script, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANON, -1, 0);
    for (size_t i = 0; argc == 2 && i < LENGTH(tests); i++) {
        if (strcmp(argv[1], tests[i].name) == 0) {
            tests[i].run();
            return EXIT_SUCCESS;
        }
    }
    return EXIT_FAILURE;
}
