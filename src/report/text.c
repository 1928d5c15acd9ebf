/*
 * text.c - the report for people, in the shape that old scripts parse.
 * No line but a table's row starts with a number.
 */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/files.h"
#include "base/settings.h"
#include "compat/dialect_ids.h"
#include "report/report.h"

static void add_team(const identity_t *identity, text_t *text)
{
    if (identity->team[0][0] == '\0' && identity->team[1][0] == '\0') {
        return;
    }
    text_add(text, "Team Name:");
    text_add_visible(text, identity->team[0]);
    for (size_t member = 1; 2 * member < TEAM_FIELDS; member++) {
        if (identity->team[2 * member - 1][0] != '\0') {
            text_printf(text, "\nMember %zu :", member);
            text_add_visible(text, identity->team[2 * member - 1]);
            text_add(text, ":");
            text_add_visible(text, identity->team[2 * member]);
        }
    }
    text_add(text, "\n");
}

/* Adds several lines. The first continues the text so far, and the later ones are indented. */
static void add_lines(const report_t *report, text_t *text, const char *lines)
{
    /* A script may expect a note on one line, so wrap only for a terminal or after a failure. */
    bool wraps = report->in_colour || first_failure(report->evaluation) != NULL;
    for (const char *indent = ""; *lines != '\0'; indent = "  ") {
        char *line = new_string("%.*s", (int)strcspn(lines, "\n"), lines);
        text_add(text, indent);
        if (wraps) {
            text_add_wrapped(text, "  ", line);
        } else {
            text_add_visible(text, line);
        }
        text_add(text, "\n");
        lines += strlen(line) + (lines[strlen(line)] == '\n');
        free(line);
    }
}

/* Adds each note, after the path of its trace unless that is NULL. Frees the notes. */
static void add_notes(const report_t *report, text_t *text, const char *path, strings_t notes)
{
    for (size_t i = 0; i < notes.count; i++) {
        text_add(text, "Note: ");
        if (path != NULL) {
            text_add_visible(text, path);
            text_add(text, ": ");
        }
        add_lines(report, text, notes.items[i]);
    }
    strings_free(&notes);
}

/* Says which other lab the file seems to be for, and why, since a student may not have meant it. */
static void add_lab(const rules_t *rules, text_t *text)
{
    static const char *const labs[] = {
        [DIALECT_CLASSIC] = "the original CS:APP lab, since it does not include config.h",
        [DIALECT_2012] = "the CS:APP lab of 2012, since it tests the macro DRIVER",
        [DIALECT_2016] = "the CS:APP lab of 2016, since its mm_init returns bool",
    };
    bool is_for_another_lab = rules->lab != LAB_KIT && rules->dialect > DIALECT_KIT;
    if (is_for_another_lab && (size_t)rules->dialect < LENGTH(labs)) {
        text_printf(text, "Allocator: treated as one for %s\n", labs[rules->dialect]);
    }
}

static void add_mode(const allocator_facts_t *facts, text_t *text)
{
    if (facts->mode == MODE_NATIVE) {
        return;
    }
    const char *meaning = "the allocator runs as a 32-bit program";
    if (facts->mode == MODE_LOW_ARENA) {
        meaning = "the heap lies below 2 GB, so that its addresses fit in 4 bytes";
    } else if (facts->emulated) {
        meaning = "the allocator runs as a 32-bit program, in an emulator";
    }
    text_printf(text, "Mode: %s (%s)\n", facts->mode_name, meaning);
}

static void add_remarks(const report_t *report, text_t *text)
{
    const allocator_facts_t *facts = &report->evaluation->facts;
    text_add(text, "Traces: ");
    text_add_visible(text, report->suite->description);
    text_printf(text, " (checksum %s)\n", report->suite->hash);
    add_lab(&facts->rules, text);
    add_mode(facts, text);
    for (size_t i = 0; i < report->suite->count; i++) {
        const diagnosis_t *warning = &report->evaluation->results[i].warning;
        add_notes(report, text, report->suite->traces[i].path, report_notes(report, i));
        if (warning->message.length > 0) {
            text_add(text, "Note: ");
            report_diagnosis(warning, &report->suite->traces[i], NO_OP, report->in_colour, text);
        }
    }
    add_notes(report, text, NULL, report_general_notes(report));
}

static void add_broken_rules(const report_t *report, text_t *text)
{
    const allocator_facts_t *facts = &report->evaluation->facts;
    for (rule_t rule = 0; rule < RULE_COUNT; rule++) {
        if (is_broken(&facts->rules, rule)) {
            text_printf(text, "Rule broken (%s, costs %g points): the allocator ", rule_flag(rule),
                        rule_penalty(rule));
            add_lines(report, text, facts->rules.breach[rule]);
        }
    }
    text_add(text, "\n");
}

/* ---- The table ---- */

/* A negative util or a time of 0 was not measured, and is shown as a dash. */
static void add_figures(text_t *text, double util, uint64_t ops, double seconds, double kops)
{
    if (util >= 0) {
        text_printf(text, " %4.0f%%", util * 100);
    } else {
        text_printf(text, " %5s", "-");
    }
    text_printf(text, " %8" PRIu64, ops);
    if (seconds > 0) {
        text_printf(text, " %11.*f %7.*f", seconds < 1e-5 ? 9 : 6, seconds, kops < 1 ? 4 : 0, kops);
    } else {
        text_printf(text, " %11s %7s", "-", "-");
    }
}

static void add_no_figures(text_t *text)
{
    text_printf(text, " %5s %8s %11s %7s", "-", "-", "-", "-");
}

static void add_table(const report_t *report, const score_t *score, bool libc, text_t *text)
{
    static const char *const verdicts[] = {"-", "yes", "no", "skip"};
    text_printf(text, "Results for %s malloc:\n", libc ? "libc" : "mm");
    text_printf(text, "%5s %6s %5s %8s %11s %7s  %s\n", "trace", "valid", "util", "ops", "secs",
                "Kops", "name");
    for (size_t i = 0; i < report->suite->count; i++) {
        const trace_t *trace = &report->suite->traces[i];
        const result_t *result = &report->evaluation->results[i];
        bool untried = libc && result->status == TRACE_FAILED;
        text_printf(text, "%2zu %9s", i, verdicts[untried ? TRACE_NOT_RUN : result->status]);
        if (result->status == TRACE_VALID) { /* the classic driver gives libc's util as 0% */
            double seconds = libc ? result->libc_seconds : result->seconds;
            add_figures(text, libc ? 0 : utilization(trace, result), trace->op_count, seconds,
                        seconds > 0 ? (double)trace->op_count / 1000 / seconds : 0);
        } else {
            add_no_figures(text);
        }
        text_add(text, "  ");
        text_add_visible(text, base_name(trace->path));
        text_add(text, "\n");
    }
    text_printf(text, "%-12s", "Total");
    if (score->has_util && libc) {
        add_figures(text, 0, score->ops, score->timed ? score->libc_seconds : 0, score->libc_kops);
    } else if (score->has_util) {
        add_figures(text, score->util, score->ops, score->timed ? score->seconds : 0, score->kops);
    } else {
        add_no_figures(text);
    }
    text_add(text, "\n\n");
}

/* Lists the traces whose weight keeps them out of one of the totals. */
static void add_left_out(const report_t *report, weight_t part, text_t *text)
{
    size_t count = 0;
    for (size_t i = 0; i < report->suite->count; i++) {
        if (!counts_for(report->suite, report->evaluation, i, part)) {
            if (count++ == 0) {
                text_printf(text, "As their headers ask, the total %s leaves out traces",
                            part == WEIGHT_UTIL ? "utilization" : "throughput");
            }
            text_printf(text, " %zu", i);
        }
    }
    text_add(text, count > 0 ? ".\n" : "");
}

/* ---- The end ---- */

/* Work has a table of its own, because scripts parse the other by its columns. */
static void add_work_table(const report_t *report, text_t *text)
{
    text_add(text, "Work for each op:\n");
    for (size_t i = 0; i < report->suite->count; i++) {
        const trace_t *trace = &report->suite->traces[i];
        if (report->evaluation->results[i].work > 0) {
            text_add(text, "  work in ");
            text_add_visible(text, base_name(trace->path));
            text_printf(text, ": %.2f\n", work_per_op(trace, &report->evaluation->results[i]));
        }
    }
    text_add(text, "\n");
}

/* Says what the course's scale makes of a speed. */
static void add_speed_target(scale_t scale, text_t *text)
{
    const double kops[] = {RAMP_KOPS_BOUNDS}, ratios[] = {RELATIVE_BOUNDS};
    const double shares[] = {RAMP_RELATIVE_SPEED_BOUNDS}, reference_kops = RAMP_REFERENCE_KOPS;
    switch (scale) {
    case SCALE_WORK:
        text_add(text, "the index does not depend on this");
        return;
    case SCALE_CLASSIC:
        text_printf(text, "%.0f Kops", (double)(CLASSIC_FULL_KOPS));
        break;
    case SCALE_RAMP:
        text_printf(text, "%.0f Kops", kops[1]);
        break;
    case SCALE_RELATIVE:
        text_printf(text, "%g times", ratios[1]);
        break;
    case SCALE_RAMP_RELATIVE:
        if (reference_kops > 0) {
            text_printf(text, "%.0f Kops", shares[1] * reference_kops);
        } else {
            text_printf(text, "%g times", shares[1]);
        }
        break;
    }
    text_add(text, " earns all the speed points");
}

static void add_speed(const report_t *report, const score_t *score, text_t *text)
{
    bool is_emulated = report->evaluation->facts.emulated;
    text_printf(text, "Speed: %.3g times libc's malloc (%.0f against %.0f Kops%s); ", score->ratio,
                score->kops, score->libc_kops, is_emulated ? ", both emulated" : "");
    add_speed_target(report->scale, text);
    text_add(text, "\n");
    if (is_emulated && report->scale != SCALE_WORK) {
        text_printf(text,
                    "From that ratio, it would reach about %.0f Kops without the emulator. The "
                    "index assumes so.\n",
                    score->native_kops);
    }
}

static void add_work(const report_t *report, const score_t *score, text_t *text)
{
    const double bounds[] = {WORK_BOUNDS};
    text_printf(text, "Work: %.2f for each op (64-byte lines of heap touched, plus 1)",
                score->work);
    if (report->scale == SCALE_WORK) {
        text_printf(text, "; %g or less earns all the speed points", bounds[0]);
    }
    text_add(text, "\n");
}

static void add_summary(const report_t *report, const score_t *score, text_t *text)
{
    text_add_indented(text, "", report->evaluation->facts.advice);
    if (score->timed) {
        add_speed(report, score, text);
    }
    if (score->counted) {
        add_work(report, score, text);
    }
    if (score->penalty > 0) {
        text_printf(text, "Broken rules cost %g points.\n", score->penalty);
    }
    if (score->failed > 0) {
        text_printf(text, "Terminated with %zu errors\n", score->failed);
    }
    if (first_host_fault(report->evaluation) != NULL) {
        text_add(text, "This machine failed, not the allocator, so there is no index.\n");
        return;
    }
    report_points(report, score, text);
    if (report->for_autograder) {
        text_printf(text, "correct:%zu\nperfidx:%.0f\n", score->valid, score->index);
    }
}

void report_text(const report_t *report, text_t *text)
{
    const evaluation_t *evaluation = report->evaluation;
    score_t score = score_evaluation(evaluation, report->suite, report->scale);
    if (!report->hide_team) {
        add_team(&evaluation->facts.identity, text);
    }
    add_remarks(report, text);
    report_failures(report, text);
    add_broken_rules(report, text);
    if (report->profiles != NULL) {
        report_profiles(report, text);
    } else if (report->verbosity > 0 && score.counted) {
        add_work_table(report, text);
    }
    if (report->show_libc) {
        add_table(report, &score, true, text);
    }
    if (report->verbosity > 0) {
        add_table(report, &score, false, text);
        add_left_out(report, WEIGHT_UTIL, text);
        add_left_out(report, WEIGHT_SPEED, text);
    }
    if (evaluation->facts.checker.was_run) {
        report_checker(&evaluation->facts, text);
    }
    report_stress(report, text);
    report_causes(report, &score, text);
    add_summary(report, &score, text);
}
