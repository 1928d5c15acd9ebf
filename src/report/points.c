/* points.c - the end of the text report: the index, the mark, and whether they can be relied on. */
#include <string.h>

#include "base/settings.h"
#include "judge/mark.h"
#include "report/report.h"

strings_t report_ungraded(const report_t *report)
{
    strings_t ways = {0};
    if (report->ungraded != NULL) {
        strings_add_lines(&ways, report->ungraded);
    }
    return ways;
}

static void add_build_warning(const report_t *report, text_t *text)
{
    strings_t ways = report_ungraded(report);
    for (size_t i = 0; i < ways.count; i++) {
        text_add(text, i == 0 ? "This is not the build that is graded: it has " : ", ");
        text_add_visible(text, ways.items[i]);
    }
    if (ways.count > 0) {
        text_add(text,
                 ".\n  The grader takes only mm.c, and builds it as a plain \"make\" does in a "
                 "fresh handout.\n");
    }
    strings_free(&ways);
}

static void add_mark(const report_t *report, const score_t *score, text_t *text)
{
    bool has_every_trace = report->is_for_a_grade || report->suite->is_the_courses;
    mark_t mark = mark_of(report->evaluation, report->suite, report->scale);
    if (mark.status != MARK_GIVEN) {
        text_add(text, "No mark: ");
        text_add_visible(text, mark.why);
        text_add(text, ".\n");
        if (is_the_courses_error(&mark, has_every_trace)) {
            text_add(text, "That is a mistake in the course's config.h, and not in the allocator. "
                           "Please tell the course staff.\n");
        }
        return;
    }
    text_printf(text, "Mark = %.2f", mark.value);
    double full = full_mark(report->suite);
    if (full > 0) {
        text_printf(text, "/%g", full);
    }
    if (!has_every_trace) {
        text_add(text, " on these traces, which are not the course's own set");
    }
    if (score->forfeits_speed && (mark_uses("kops") || mark_uses("work"))) {
        text_add(text, "; speed counts only once every trace has passed and been measured");
    }
    text_add(text, "\n");
}

void report_points(const report_t *report, const score_t *score, text_t *text)
{
    /* A script that asks for the index with -g gets it, whatever the traces. */
    bool is_for_a_script = report->for_autograder || report->is_for_a_grade;
    bool is_unscored = report->suite->is_for_debugging && !is_for_a_script;

    /* The warning matters only if the report shows something that a student might count on. */
    bool earns_part = GIVES_PARTIAL_MARKS && score->valid > 0 && !is_unscored;
    if (score->failed == 0 || earns_part) {
        add_build_warning(report, text);
    }
    if (score->has_points && !is_unscored) {
        text_printf(text, "Perf index = %.0f (util) + %.0f (thru) = %.0f/100\n", score->util_points,
                    score->speed_points, score->index);
    } else if (score->failed == 0) {
        text_printf(text, "Correct on %zu of %zu traces; %s, so there is no index.\n", score->valid,
                    report->suite->count,
                    score->has_points ? "the short traces are not scored" : "nothing was timed");
    }
    if (HAS_MARK && !is_unscored) {
        add_mark(report, score, text);
    }
}
