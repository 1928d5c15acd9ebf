/* causes.c - what costs the most points, as text and as JSON. */
#include <inttypes.h>
#include <stdlib.h>

#include "base/files.h"
#include "base/json.h"
#include "report/report.h"

/* The most that the text lists. */
enum { CAUSES_SHOWN = 4, IDEAS_FOR_A_CAUSE = 2, TRACES_NAMED = 3 };

/* The text leaves out what costs less than this fraction of the full points. */
#define LEAST_WORTH_SHOWING 0.001

/* The causes that one idea would mend, in whichever traces. */
typedef struct {
    const cause_t *costliest;
    size_t traces;
    double points;
} group_t;

static int costliest_group_first(const void *a, const void *b)
{
    const group_t *first = a, *second = b;
    int order = (first->points < second->points) - (first->points > second->points);
    if (order != 0) {
        return order;
    }
    return (first->costliest > second->costliest) - (first->costliest < second->costliest);
}

/* `groups` has room for one for each cause. Returns how many there are. */
static size_t group_causes(const causes_t *causes, group_t *groups)
{
    size_t count = 0;
    for (size_t i = 0; i < causes->count; i++) {
        const cause_t *cause = &causes->items[i];
        group_t *group = groups;
        while (group < groups + count && group->costliest->idea != cause->idea) {
            group++;
        }
        if (group == groups + count) {
            groups[count++].costliest = cause;
        }
        group->traces++;
        group->points += cause->points;
    }
    qsort(groups, count, sizeof *groups, costliest_group_first);
    return count;
}

static const char *trace_name_of(const suite_t *suite, const cause_t *cause)
{
    return base_name(suite->traces[cause->trace].path);
}

/* Wraps a paragraph, and frees it. */
static void add_paragraph(text_t *text, const char *indent, text_t *words)
{
    text_add(text, indent);
    text_add_wrapped(text, "    ", text_string(words));
    text_add(text, "\n");
    text_free(words);
}

/* A trace that fails can cost every point, so the causes of failures are shown with no price. */
static void add_group(const report_t *report, const group_t *group, bool has_failed, text_t *text)
{
    const causes_t *causes = report->causes;
    const cause_t *costliest = group->costliest;
    int digits = causes->full_points < 50 ? 2 : 1;
    text_t words = {0};
    text_add(&words, cause_name(costliest->kind));
    if (!has_failed) {
        text_printf(&words, ", %.*f points", digits, group->points);
    }
    size_t named = 0;
    for (const cause_t *cause = costliest; named < min_u64(group->traces, TRACES_NAMED); cause++) {
        if (named > 0 && cause->points < LEAST_WORTH_SHOWING * causes->full_points) {
            break;
        }
        if (cause->idea != costliest->idea) {
            continue;
        }
        text_printf(&words, "%s %s", named++ == 0 ? ":" : ",", trace_name_of(report->suite, cause));
        if (group->traces > 1 && !has_failed) {
            text_printf(&words, " %.*f", digits, cause->points);
        }
    }
    if (group->traces > named) {
        text_printf(&words, ", and %zu more", group->traces - named);
    }
    text_set_colour(text, report->in_colour, COLOUR_BOLD);
    add_paragraph(text, "  ", &words);
    text_set_colour(text, report->in_colour, COLOUR_NONE);

    if (group->traces > 1) {
        text_printf(&words, "%s: ", trace_name_of(report->suite, costliest));
    }
    text_add(&words, costliest->evidence);
    add_paragraph(text, "    ", &words);
    text_printf(&words, "Try: %s", costliest->idea);
    add_paragraph(text, "    ", &words);
}

static void add_causes(const report_t *report, bool has_failed, text_t *text)
{
    const causes_t *causes = report->causes;
    group_t *groups = new_array(causes->count, sizeof *groups);
    size_t count = group_causes(causes, groups), shown = 0;
    size_t ideas[CAUSE_KINDS] = {0};
    for (const group_t *group = groups; group < groups + count && shown < CAUSES_SHOWN; group++) {
        bool matters = has_failed || group->points >= LEAST_WORTH_SHOWING * causes->full_points;
        if (matters && ideas[group->costliest->kind]++ < IDEAS_FOR_A_CAUSE) {
            if (shown++ == 0) {
                text_add(text,
                         has_failed ? "What filled the heap:\n" : "What costs the most points:\n");
            }
            add_group(report, group, has_failed, text);
        }
    }
    if (shown == 0) {
        text_add(text, has_failed ? "The driver found no cause for the lack of memory.\n"
                                  : "The driver found no cause that costs many points.\n");
    } else if (causes->pay_together) {
        text_add(text,
                 "  The points for space are gained in full only if all its causes are mended.\n");
    }
    text_add(text, "\n");
    free(groups);
}

void report_causes(const report_t *report, const score_t *score, text_t *text)
{
    bool lacks_memory = false;
    for (size_t i = 0; i < report->suite->count; i++) {
        lacks_memory |= wasted_the_heap(&report->suite->traces[i], &report->evaluation->results[i]);
    }
    bool has_passed = score->failed == 0 && score->valid > 0;
    bool is_scored = has_passed && !report->suite->is_for_debugging;
    if (report->is_for_a_grade || (!lacks_memory && !is_scored)) {
        return;
    }
    if (report->causes != NULL && report->verbosity > 1) {
        add_causes(report, lacks_memory, text);
    } else if (lacks_memory &&
               first_failure(report->evaluation)->failure.fault == FAULT_OUT_OF_MEMORY) {
        text_add(text, "Run with -V to see what filled the heap.\n");
    } else if (score->has_points) {
        text_add(text, "Run with -V to see what costs the most points.\n");
    }
}

void json_add_causes(text_t *text, const suite_t *suite, const causes_t *causes)
{
    text_add(text, ",\n \"causes\": [");
    for (size_t i = 0; i < causes->count; i++) {
        const cause_t *cause = &causes->items[i];
        text_add(text, i > 0 ? ",\n  {\"trace\": " : "\n  {\"trace\": ");
        text_add_json(text, trace_name_of(suite, cause));
        json_add_string(text, "cause", cause_name(cause->kind));
        text_add(text, ", \"points\": ");
        text_add_json_number(text, true, 4, cause->points);
        text_printf(text, ", \"trace_number\": %zu, \"op\": %" PRIu32 ", \"line\": %" PRIu32,
                    cause->trace, cause->op, suite->traces[cause->trace].origins[cause->op].line);
        json_add_string(text, "evidence", cause->evidence);
        json_add_string(text, "idea", cause->idea);
        text_add(text, "}");
    }
    text_add(text, causes->pay_together ? "], \"causes_pay_together\": true" : "]");
}
