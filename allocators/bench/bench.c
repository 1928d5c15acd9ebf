/*
 * bench.c - the linked allocator against libc and whichever production
 * allocators are installed, through the driver's own timed replay.
 */
#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "allocators/bench/space.h"
#include "base/files.h"
#include "base/program.h"
#include "child/replay.h"
#include "cli/options.h"
#include "run/timing.h"
#include "run/validate.h"

static const struct {
    const char *name, *library, *prefix;
} peers[] = {
    {"mimalloc", "libmimalloc.so.2", "mi_"},
    {"jemalloc", "libjemalloc.so.2", ""},
    {"tcmalloc", "libtcmalloc_minimal.so.4", "tc_"},
};

/* Each peer is told to keep its pages, as the arena does. jemalloc cannot load without the TLS. */
static const char *const environment[][2] = {
    {"MIMALLOC_PURGE_DELAY", "-1"},
    {"MIMALLOC_DECOMMIT_DELAY", "1000000"},
    {"MIMALLOC_PAGE_RESET", "0"},
    {"MALLOC_CONF", "dirty_decay_ms:-1,muzzy_decay_ms:-1,oversize_threshold:0"},
    {"TCMALLOC_RELEASE_RATE", "0"},
    {"GLIBC_TUNABLES", "glibc.rtld.optional_static_tls=16384"},
};

static_assert(2 + LENGTH(peers) <= MAX_CONTENDERS, "there is room for every peer");

enum { MAX_REPEATS = 99, LEAST_LONG_RUN_OPS = 1000 };

typedef struct {
    double seconds[MAX_CONTENDERS][MAX_REPEATS];
    double ops;
} times_t;

/* ISO C has no cast from dlsym's result to a function pointer. */
static bool load_function(void *library, const char *prefix, const char *name, void *pointer)
{
    char *symbol = new_string("%s%s", prefix, name);
    void *function = dlsym(library, symbol);
    memcpy(pointer, &function, sizeof function);
    free(symbol);
    return function != NULL;
}

static void gather(field_t *field)
{
    field->launches[0] = (launch_t){.allocator = &mm_linked_allocator};
    field->launches[1] = libc_launch;
    field->names[0] = base_name(mm_linked_allocator.source_name);
    field->names[1] = "libc";
    field->count = 2;
    for (size_t i = 0; i < LENGTH(peers); i++) {
        struct mm_allocator *table = &field->tables[field->count];
        *table = libc_allocator;
        void *library = dlopen(peers[i].library, RTLD_NOW | RTLD_LOCAL);
        if (library == NULL ||
            !load_function(library, peers[i].prefix, "malloc", &table->allocate) ||
            !load_function(library, peers[i].prefix, "free", &table->release) ||
            !load_function(library, peers[i].prefix, "realloc", &table->resize) ||
            !load_function(library, peers[i].prefix, "calloc", &table->allocate_zeroed)) {
            printf("Leaving out %s: %s\n", peers[i].name, dlerror());
            continue;
        }
        field->names[field->count] = peers[i].name;
        field->launches[field->count++] = (launch_t){.allocator = table, .is_baseline = true};
    }
}

static bool measure(const field_t *field, const trace_t *trace, const run_params_t *params,
                    times_t *times)
{
    times->ops = (double)trace->op_count;
    for (size_t repeat = 0; repeat < field->repeats; repeat++) {
        contender_t contenders[MAX_CONTENDERS];
        for (size_t i = 0; i < field->count; i++) {
            contenders[i].launch = &field->launches[i];
        }
        time_trace(contenders, field->count, trace, params, (effort_t){(unsigned)repeat, true});
        for (size_t i = 0; i < field->count; i++) {
            times->seconds[i][repeat] = contenders[i].seconds;
            if (contenders[i].failure.fault != FAULT_NONE) {
                return false;
            }
        }
    }
    return true;
}

static int compare_doubles(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void print_figures(const field_t *field, double util, double ceiling, const times_t *times)
{
    size_t repeats = field->repeats;
    printf(" %5.1f%% %6.1f%%", 100 * util, 100 * ceiling);
    for (size_t i = 0; i < field->count; i++) {
        double values[MAX_REPEATS];
        for (size_t repeat = 0; repeat < repeats; repeat++) {
            double other = i == 0 ? times->ops / 1000 : times->seconds[i][repeat];
            values[repeat] = other / times->seconds[0][repeat];
        }
        qsort(values, repeats, sizeof(double), compare_doubles);
        char *cell = i == 0 ? new_string("%.0f", values[repeats / 2])
                            : new_string("%.2f (%.2f-%.2f)", values[repeats / 2], values[0],
                                         values[repeats - 1]);
        printf(" %*s", i == 0 ? 7 : 18, cell);
        free(cell);
    }
    putchar('\n');
}

static void print_heading(const field_t *field, const suite_t *suite, const run_params_t *params)
{
    printf(
        "%s at alignment %d, on suite %s.\n"
        "Each ratio is its speed over the other's: the median of %zu repeats (lowest-highest).\n\n"
        "%-22s %6s %7s %7s",
        mm_linked_allocator.source_name, (int)params->alignment, suite->hash, field->repeats,
        "trace", "util", "ceiling", "Kops");
    for (size_t i = 1; i < field->count; i++) {
        printf(" %18s", field->names[i]);
    }
    putchar('\n');
}

static void add_times(times_t *total, const times_t *times)
{
    total->ops += times->ops;
    for (size_t i = 0; i < MAX_CONTENDERS; i++) {
        for (size_t repeat = 0; repeat < MAX_REPEATS; repeat++) {
            total->seconds[i][repeat] += times->seconds[i][repeat];
        }
    }
}

static int bench(const field_t *field, const suite_t *suite, const run_params_t *params)
{
    evaluation_t evaluation = evaluation_new(suite, (rules_t){0}, false);
    for (size_t i = 0; i < suite->count; i++) {
        evaluation.results[i] =
            validate_trace(&field->launches[0], &suite->traces[i], params, NULL, NULL);
    }
    print_heading(field, suite, params);
    times_t total = {0};
    const trace_t **for_space = new_array(suite->count, sizeof(const trace_t *));
    size_t space_count = 0;
    double ceilings = 0;
    int status = STATUS_OK;
    for (size_t i = 0; i < suite->count; i++) {
        const trace_t *trace = &suite->traces[i];
        const result_t *result = &evaluation.results[i];
        bool for_util = counts_for(suite, &evaluation, i, WEIGHT_UTIL);
        bool for_speed = counts_for(suite, &evaluation, i, WEIGHT_SPEED);
        if (result->status == TRACE_SKIPPED ||
            (result->status == TRACE_VALID && !for_util && !for_speed)) {
            continue;
        }
        times_t times = {0};
        bool measured = result->status == TRACE_VALID && measure(field, trace, params, &times);
        print_name(base_name(trace->path));
        if (!measured) {
            puts(" failed; mdriver says why");
            status = STATUS_FAILED;
            continue;
        }
        double ceiling = alignment_ceiling(trace, params->alignment);
        print_figures(field, utilization(trace, result), ceiling, &times);
        if (for_util) {
            ceilings += ceiling;
            for_space[space_count++] = trace;
        }
        if (for_speed) {
            add_times(&total, &times);
        }
    }
    if (status == STATUS_OK && total.ops > 0) {
        print_name("Total");
        print_figures(field, score_evaluation(&evaluation, suite, SCALE_CLASSIC).util,
                      ceilings / (double)space_count, &total);
    }
    if (status == STATUS_OK && space_count > 0) {
        print_space(field, for_space, space_count, params);
    }
    free(for_space);
    evaluation_free(&evaluation);
    return status;
}

/* The loader reads its settings only as a program starts, so this one starts again. */
static void enter_environment(char **argv)
{
    static const char mark[] = "MALLOCLAB_BENCH";
    if (getenv(mark) == NULL) {
        setenv(mark, "1", 1);
        for (size_t i = 0; i < LENGTH(environment); i++) {
            setenv(environment[i][0], environment[i][1], 1);
        }
        execvp(argv[0], argv);
    }
}

int main(int argc, char **argv)
{
    enter_environment(argv);
    program_start();
    options_t options = options_new();
    uint64_t repeats = 5, long_ops = 0;
    command_line_t line = {.usage = "bench [options]",
                           .about = "Times an allocator against libc and its installed peers."};
    options_add_suite_flags(&options, &line);
    flags_add(&line, &(flag_t){"--repeats", "N", FLAG_NUMBER, &repeats, "1 to 99 (default 5)"}, 1);
    flags_add(&line,
              &(flag_t){"--long", "OPS", FLAG_NUMBER, &long_ops,
                        "also long runs of OPS ops, and a tenth of that"},
              1);

    problem_t problem;
    suite_t suite = {0};
    int status = STATUS_OK;
    flags_result_t read = flags_read(&line, argc, argv, &problem);
    if (read == FLAGS_READ &&
        (repeats - 1 < MAX_REPEATS || FAIL(&problem, "--repeats must be from 1 to 99")) &&
        (long_ops == 0 || (long_ops >= LEAST_LONG_RUN_OPS && long_ops <= TRACE_MAX_OPS) ||
         FAIL(&problem, "--long must be 0, or from %d to %d", LEAST_LONG_RUN_OPS, TRACE_MAX_OPS)) &&
        options_settle(&options, argv[0], &suite, &problem)) {
        static field_t field;
        field.repeats = (size_t)repeats;
        gather(&field);
        status = bench(&field, &suite, &options.params);
        if (status == STATUS_OK && long_ops > 0) {
            print_long_runs(&field, (size_t)long_ops / 10, &options.params);
            print_long_runs(&field, (size_t)long_ops, &options.params);
        }
    } else if (read != FLAGS_HELP_PRINTED) {
        complain("bench", problem.text);
        status = STATUS_USAGE;
    }
    suite_free(&suite);
    flags_free(&line);
    return program_finish("bench", status);
}
