/* session.h - one allocator, from options to report: the body of mdriver and of `mlab run`. */
#ifndef CLI_SESSION_H
#define CLI_SESSION_H

#include "cli/options.h"
#include "run/evaluate.h"

typedef struct {
    const char *program_name; /* for messages */
    commands_t commands;
    ways_t ways;
    rules_t rules;
    /* Called after the checks, to fill in the facts's advice. */
    void (*advise)(void *ways_context, evaluation_t *evaluation);
} subject_t;

/* Evaluates, prints the report, writes what was asked for, and returns the exit status. */
int run_session(const subject_t *subject, const options_t *options, const suite_t *suite);

#endif
