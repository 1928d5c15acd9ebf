/* options.c - the flags of mdriver. */
#include "cli/options.h"

#include <inttypes.h>

#include "base/files.h"
#include "base/settings.h"
#include "judge/mark.h"
#include "report/view.h"

enum { OUTPUT_LIMIT = 4 << 20 };

#define CHECKPOINTS "for a checkpoint's thresholds, use --scale ramp, whose bounds are in config.h"

options_t options_new(void)
{
    return (options_t){
        .scale_name = SCALE,
        .time_limit = -1,
        .debug_level = 1,
        .params = {.alignment = ALIGNMENT, .output_limit = OUTPUT_LIMIT},
    };
}

void options_add_suite_flags(options_t *options, command_line_t *line)
{
    const flag_t flags[] = {
        {"-t", "DIR", FLAG_STRING, &options->folder, "use the traces in DIR"},
        {"-f", "FILE", FLAG_LIST, &options->files, "use only this trace; give -f again for more"},
        {"-s", "SECS", FLAG_SECONDS, &options->time_limit,
         "stop a replay of a trace after this long; 0 means never"},
        {"--scale", "NAME", FLAG_STRING, &options->scale_name,
         "how to score: classic, work, relative, ramp or ramp-relative (default " SCALE ")"},
        {"--heap-max", "SIZE", FLAG_SIZE, &options->params.heap_limit,
         "let the heap grow to this size, such as 100M"},
        {"--alignment", "N", FLAG_NUMBER, &options->params.alignment,
         "require each payload's address to be a multiple of N: 8 or 16"},
    };
    flags_add(line, flags, LENGTH(flags));
}

void options_add_report_flags(options_t *options, command_line_t *line)
{
    const flag_t flags[] = {
        {"-c", "FILE", FLAG_LIST, &options->check_files,
         "like -f, but only check the results, and time nothing"},
        {"-v", "[N]", FLAG_LEVEL, &options->verbosity,
         "print a row for each trace (-v 1 is -v, -v 2 is -V, and -v 0 is neither)"},
        {"-V", NULL, FLAG_SWITCH, &options->very_verbose,
         "like -v, and also say what costs the most points, and why"},
        {"-l", NULL, FLAG_SWITCH, &options->show_libc, "also print a table for libc's malloc"},
        {"-a", NULL, FLAG_SWITCH, &options->hide_team,
         "do not print the names in the allocator's team struct"},
        {"-g", NULL, FLAG_SWITCH, &options->for_autograder,
         "for grading scripts: end with correct:N and perfidx:N, and exit 0 on a failure"},
        {"--json", NULL, FLAG_SWITCH, &options->json, "print the report as one JSON object"},
        {"-D", NULL, FLAG_SWITCH, &options->params.extra_checks,
         "debug: check the whole heap and call mm_checkheap after every op (slow)"},
        {"-d", "N", FLAG_NUMBER, &options->debug_level, "-d 2 is -D; -d 0 and -d 1 change nothing"},
        {"--profile", NULL, FLAG_SWITCH, &options->profile,
         "show which functions and lines of C touch the most memory"},
        {"--test-checker", NULL, FLAG_SWITCH, &options->test_checker,
         "damage the heap on purpose, and see what mm_checkheap catches"},
        {"--stress", "N", FLAG_NUMBER, &options->stress_count,
         "also try N short random traces, and save the first that fails"},
        {"--seed", "N", FLAG_NUMBER, &options->seed,
         "make different random choices in --stress and --test-checker"},
        {"--mode", "NAME", FLAG_STRING, &options->mode_name,
         "for code written for 32 bits: run only as native, low-arena or 32-bit"},
        {"--low-arena", NULL, FLAG_SWITCH, &options->low_arena,
         "put the heap below 2 GB, so that addresses fit in 4 bytes (--mode low-arena)"},
        {"--shrink", "OUT.rep", FLAG_STRING, &options->shrink_path,
         "cut the first failing trace down to a few ops, and save them"},
        {"--view", "OUT.html", FLAG_STRING, &options->view_path,
         "write a web page that draws the heap after each op"},
        {"-A", NULL, FLAG_FOREIGN, NULL,
         "-g prints the result for a script, and `make autolab` makes an Autolab bundle"},
        {"-T", NULL, FLAG_FOREIGN, NULL, "--json prints every figure for a program to read"},
        {"-p", NULL, FLAG_FOREIGN, NULL, CHECKPOINTS},
        {"-C", NULL, FLAG_FOREIGN, NULL, CHECKPOINTS},
    };
    flags_add(line, flags, LENGTH(flags));
}

static bool settle_params(options_t *options, problem_t *problem)
{
    run_params_t *params = &options->params;
    params->verbosity = options->very_verbose ? 2 : options->verbosity;
    params->extra_checks |= options->debug_level == 2;
    if (options->debug_level > 2) {
        return FAIL(problem, "-d takes 0, 1 or 2");
    }
    if (options->stress_count > 0 && (params->in_process || params->timed_rounds > 0)) {
        return FAIL(problem,
                    "--stress does not work under a debugger, --no-fork or --timed; run it "
                    "first, and debug the trace that it saves");
    }
    if (options->time_limit >= 0) {
        params->time_limit = options->time_limit;
    } else if (!params->in_process) { /* -D is always slow, so only each call has a limit */
        params->time_limit = params->extra_checks ? 0 : TRACE_TIME_LIMIT;
        params->call_limit = CALL_TIME_LIMIT;
    }
    if (params->alignment != 8 && params->alignment != 16) {
        return FAIL(problem, "the alignment must be 8 or 16, not %" PRIu64, params->alignment);
    }
    if (params->heap_limit > min_u64(MAX_HEAP_OPTION, SIZE_MAX / 4 + 1)) {
        return FAIL(problem, "--heap-max can be at most 16G, or 1G in a 32-bit build");
    }
    bool known = scale_parse(options->scale_name, &options->scale, problem);
    params->scores_work = options->scale == SCALE_WORK;

    /* On the classic scale nearly every allocator is far past the cap, and noise costs nothing. */
    bool noise_is_free = options->scale == SCALE_CLASSIC || params->scores_work;
    params->timing_budget = noise_is_free && !mark_uses("kops") ? 0 : TIMING_BUDGET;
    return known;
}

static bool settle_mode(options_t *options, problem_t *problem)
{
    options->mode = options->low_arena ? MODE_LOW_ARENA : MODE_NATIVE;
    options->mode_is_given = options->low_arena || options->mode_name != NULL;
    return options->mode_name == NULL || mode_parse(options->mode_name, &options->mode, problem);
}

static bool check_output(const char *path, const suite_t *suite, problem_t *problem)
{
    for (size_t i = 0; path != NULL && i < suite->count; i++) {
        if (same_file(path, suite->traces[i].path)) {
            return FAIL(problem, "%s is one of the traces; write to another file", path);
        }
    }
    return path == NULL || can_write(path, problem);
}

static bool has_line(const suite_t *suite, uint64_t line)
{
    for (const trace_t *trace = suite->traces; trace < suite->traces + suite->count; trace++) {
        for (size_t op = 0; op < trace->op_count; op++) {
            if (trace->origins[op].line == line) {
                return true;
            }
        }
    }
    return false;
}

bool options_settle(options_t *options, const char *argv0, suite_t *suite, problem_t *problem)
{
    strings_add_all(&options->files, &options->check_files);
    uint64_t line = options->params.break_line;
    return settle_params(options, problem) && settle_mode(options, problem) &&
           suite_load(&options->files, options->folder, argv0, suite, problem) &&
           check_output(options->shrink_path, suite, problem) &&
           check_output(options->view_path, suite, problem) &&
           (options->view_path == NULL || view_fits(suite, problem)) &&
           (line == 0 || has_line(suite, line) ||
            FAIL(problem, "--break: line %" PRIu64 " of the trace is not an op", line));
}
