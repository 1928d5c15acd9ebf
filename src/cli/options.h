/*
 * options.h - the flags of mdriver, which `mlab run` shares, and `mlab grade` in part.
 *
 * Each flag is written down once, in a table that both reads it and prints its help.
 * options_settle then checks what was typed, fills in the rest from config.h, and loads the suite.
 */
#ifndef CLI_OPTIONS_H
#define CLI_OPTIONS_H

#include "base/flags.h"
#include "report/report.h"

typedef struct {
    /* Which traces, and with what limits. */
    strings_t files;
    const char *folder;
    const char *scale_name;
    double time_limit; /* negative unless -s was given */
    scale_t scale;
    run_params_t params;

    /* What to do with them. */
    strings_t check_files;
    int verbosity;
    uint64_t debug_level, seed, stress_count;
    bool very_verbose, profile, test_checker, show_libc, hide_team, for_autograder, json;
    const char *shrink_path, *view_path;
    const char *mode_name;
    bool low_arena, mode_is_given;
    run_mode_t mode;
} options_t;

/* The defaults, from config.h. */
options_t options_new(void);

/* Adds -f, -t, -s, --scale, --heap-max and --alignment. */
void options_add_suite_flags(options_t *options, command_line_t *line);

/* Adds the rest of mdriver's flags, apart from those that need the allocator in this process. */
void options_add_report_flags(options_t *options, command_line_t *line);

/* Once the flags are read: checks them, fills in `scale` and `params`, and loads the suite. */
bool options_settle(options_t *options, const char *argv0, suite_t *suite, problem_t *problem);

#endif
