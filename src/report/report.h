/*
 * report.h - an evaluation, as text and as JSON.
 *
 * Both forms are made from the same score and the same notes, so they cannot
 * disagree. Nothing here prints: the caller decides where the text goes.
 */
#ifndef REPORT_REPORT_H
#define REPORT_REPORT_H

#include "diagnose/causes.h"
#include "diagnose/profile.h"
#include "judge/score.h"

/* What a failure tells the student to type, already quoted. */
typedef struct {
    const char *run;      /* runs this allocator again */
    bool runs_any_mode;   /* `run` is mlab, which can switch to 32 bits with no rebuilding */
    const char *build;    /* builds an mdriver with it; NULL if this is one */
    const char *debuggee; /* that mdriver; NULL if there can be none */
} commands_t;

/* A trace that was cut down and saved is also listed, if it has at most this many ops. */
enum { MOST_OPS_TO_LIST = 20 };

typedef struct {
    const suite_t *suite;
    const evaluation_t *evaluation;
    const run_params_t *params;
    const profile_t *profiles;   /* one for each trace, or NULL */
    const causes_t *causes;      /* NULL unless -V or --view asks for them */
    const heap_layout_t *layout; /* learnt along with the causes */
    scale_t scale;
    int verbosity;
    bool in_colour, hide_team, show_libc, for_autograder;
    bool is_for_a_grade;     /* the grader chose these traces, so they are the ones that count */
    const char *ungraded;    /* a line for each way this build differs from the grader's; or NULL */
    const char *stress_path; /* where the trace that --stress found was saved; or NULL */
    commands_t commands;
} report_t;

void report_text(const report_t *report, text_t *text);

/* One object, and a newline. docs/mdriver.md lists the fields. */
void report_json(const report_t *report, text_t *text);

/* Each way in which this build differs from the grader's. */
strings_t report_ungraded(const report_t *report);

/* The lines that give the index and the mark. */
void report_points(const report_t *report, const score_t *score, text_t *text);

/* The failed traces: the first in full, with a command that helps, and the rest in brief. */
void report_failures(const report_t *report, text_t *text);

/* The line of the trace that a message is about, and then the message. */
void report_diagnosis(const diagnosis_t *diagnosis, const trace_t *trace, uint32_t failing_op,
                      bool in_colour, text_t *text);

/* A failure as the JSON member "error". */
void json_add_error(text_t *text, const trace_t *trace, const failure_t *failure);

/* What --stress found, as text and as a JSON member. Both add nothing if it was not asked for. */
void report_stress(const report_t *report, text_t *text);
void json_add_stress(text_t *text, const report_t *report);

/* With -V, the few causes that cost the most points. Without, a line that points to -V. */
void report_causes(const report_t *report, const score_t *score, text_t *text);

/* All of them, as the member "causes". The page uses it too. */
void json_add_causes(text_t *text, const suite_t *suite, const causes_t *causes);

/* What --test-checker found, as text and as JSON members. */
void report_checker(const allocator_facts_t *facts, text_t *text);
void json_add_checker(text_t *text, const checker_test_t *test);

/* Where the work went: in each trace, and in total. */
void report_profiles(const report_t *report, text_t *text);

#define ALL_TRACES SIZE_MAX

/* The same as a JSON member. `index` is a trace's, or ALL_TRACES for the total. */
void json_add_profile(text_t *text, const report_t *report, size_t index);

/* The remarks on the allocator as a whole, for both forms of the report. */
strings_t report_general_notes(const report_t *report);

/* The remarks on one trace, for both forms of the report. */
strings_t report_notes(const report_t *report, size_t index);

/* Where the bytes went, as an object. The pages use it too. */
void json_add_waste(text_t *text, const trace_t *trace, const result_t *result);

#endif
