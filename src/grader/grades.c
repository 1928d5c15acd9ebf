/* grades.c - what `mlab grade` writes. */
#include "grader/grades.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/files.h"
#include "base/json.h"
#include "base/random.h"
#include "config.h"
#include "report/page.h"

enum { LONGEST_FILE_NAME = 200 };

grade_t grade_of(const grades_t *book, const entry_t *entry)
{
    const outcome_t *outcome = &entry->outcome;
    const facts_t *facts = &outcome->evaluation.facts;
    grade_t grade = {
        .status = outcome_status(outcome),
        .score = score_evaluation(&outcome->evaluation, book->batch->suite, book->scale),
    };
    rules_add_flags(&facts->rules, &grade.flags);
    grade.has_sibling_score = outcome->has_siblings && grade.score.timed;
    if (grade.has_sibling_score && !outcome->siblings_valid) {
        strings_add(&grade.flags, "sibling-fails");
    } else if (grade.has_sibling_score) {
        double change = util_share(book->scale, outcome->sibling_util) -
                        util_share(book->scale, grade.score.util);
        double index = grade.score.index + 100 * UTIL_WEIGHT * change;
        grade.sibling_index = index > 0 ? index : 0;
        if (100 * (grade.score.util - outcome->sibling_util) > MAX_SIBLING_GAP) {
            strings_add(&grade.flags, "sibling-gap");
        }
    }
    if (facts->emulated) {
        strings_add(&grade.flags, "emulated");
    }
    if (facts->advice[0] != '\0') {
        strings_add(&grade.flags, "32-bit-untried");
    }
    for (size_t i = 0; i < entry->flags.count; i++) {
        strings_add(&grade.flags, entry->flags.items[i]);
    }
    return grade;
}

static report_t report_of(const grades_t *book, const entry_t *entry)
{
    return (report_t){
        .suite = book->batch->suite,
        .evaluation = &entry->outcome.evaluation,
        .terms = &book->batch->terms,
        .scale = book->scale,
        .verbosity = 1,
        .commands = {"./mdriver", "make DEBUG=1", "./mdriver"},
    };
}

static char *feedback_name(const entry_t *entry)
{
    if (strlen(entry->name) < LONGEST_FILE_NAME) {
        return new_string("feedback/%s.txt", entry->name);
    }
    char start[LONGEST_FILE_NAME];
    copy_string(start, sizeof start, entry->name);
    return new_string("feedback/%s-%016" PRIx64 ".txt", start,
                      hash_bytes(0, entry->name, strlen(entry->name)));
}

static bool save_in(const grades_t *book, const char *name, text_t *text, problem_t *problem)
{
    char *path = join_path(book->folder, name);
    bool ok = save_text(path, text, problem);
    free(path);
    return ok;
}

bool grades_write_feedback(const grades_t *book, const entry_t *entry, problem_t *problem)
{
    const outcome_t *outcome = &entry->outcome;
    grade_t grade = grade_of(book, entry);
    text_t text = {0};
    text_add(&text, "Submission: ");
    text_add_visible(&text, entry->name);
    text_printf(&text, "\nStatus: %s\nScore: %.2f of 100\n", grade.status, grade.score.index);
    for (size_t i = 0; i < grade.flags.count; i++) {
        text_printf(&text, "%s%s%s", i == 0 ? "Flags: " : " ", grade.flags.items[i],
                    i + 1 == grade.flags.count ? "\n" : "");
    }
    if (grade.has_sibling_score && outcome->siblings_valid) {
        text_printf(&text,
                    "Utilization on the same traces with other sizes: %.1f%%, against %.1f%%\n",
                    100 * outcome->sibling_util, 100 * grade.score.util);
    }
    text_add(&text,
             outcome->kind == OUTCOME_NO_BUILD ? "\nThe allocator does not compile.\n" : "\n");
    if (outcome->kind == OUTCOME_EVALUATED) {
        report_t report = report_of(book, entry);
        report_text(&report, &text);
        text_add(&text, outcome->log.length > 0 ? "\n" : "");
    }
    text_add(&text, text_string(&outcome->log));
    strings_free(&grade.flags);

    char *name = feedback_name(entry);
    bool ok = save_in(book, name, &text, problem);
    free(name);
    return ok;
}

/* ---- The whole class ---- */

static void add_csv_row(text_t *csv, const entry_t *entry, const grade_t *grade)
{
    const score_t *score = &grade->score;
    const facts_t *facts = &entry->outcome.evaluation.facts;
    bool ran = entry->outcome.kind == OUTCOME_EVALUATED;
    text_add_csv(csv, entry->name);
    text_printf(csv, ",%s", grade->status);
    text_add_csv_number(csv, true, 2, score->index);
    text_add_csv_number(csv, score->counts, 4, score->util);
    text_add_csv_number(csv, score->timed, score->kops < 10 ? 3 : 0, score->kops);
    text_add(csv, ",");
    for (size_t i = 0; i < grade->flags.count; i++) {
        text_printf(csv, "%s%s", i > 0 ? " " : "", grade->flags.items[i]);
    }
    text_add_csv_number(csv, score->timed, 4, score->ratio);
    text_printf(csv, ",%zu,%s,%s", score->valid, ran ? dialect_name(facts->rules.dialect) : "",
                facts->mode);
    text_add_csv_number(csv, grade->has_sibling_score, 4, entry->outcome.sibling_util);
    text_add_csv_number(csv, grade->has_sibling_score, 2, grade->sibling_index);
    text_add(csv, "\r\n");
}

/* Leaves the object open. */
static void add_json_row(text_t *json, const entry_t *entry, const grade_t *grade)
{
    const score_t *score = &grade->score;
    const facts_t *facts = &entry->outcome.evaluation.facts;
    text_add(json, "{\"submission\": ");
    text_add_json(json, entry->name);
    text_printf(json, ", \"status\": \"%s\", \"perf_index\": %.2f", grade->status, score->index);
    json_add_number(json, "util", score->counts, score->util);
    json_add_number(json, "kops", score->timed, score->kops);
    text_add(json, ", \"flags\": ");
    json_add_strings(json, &grade->flags);
    json_add_number(json, "libc_ratio", score->timed, score->ratio);
    text_printf(json, ", \"valid_traces\": %zu", score->valid);
    json_add_string(json, "dialect", dialect_name(facts->rules.dialect));
    json_add_string(json, "mode", facts->mode);
    json_add_number(json, "sibling_util", grade->has_sibling_score, entry->outcome.sibling_util);
    json_add_number(json, "sibling_index", grade->has_sibling_score, grade->sibling_index);
    char *feedback = feedback_name(entry);
    json_add_string(json, "feedback", feedback);
    free(feedback);
}

static void add_json(const grades_t *book, const entries_t *entries, bool with_reports,
                     text_t *json)
{
    const batch_t *batch = book->batch;
    const char *shortfall = sandbox_shortfall(batch->workshop->sandboxed);
    text_printf(json, "{\"schema\": 1, \"trace_count\": %zu", batch->suite->count);
    json_add_string(json, "suite", batch->suite->hash);
    json_add_string(json, "scale", scale_name(book->scale));
    json_add_string(json, "sandbox", shortfall != NULL ? shortfall : "complete");
    text_add(json, ",\n\"submissions\": [");
    for (size_t i = 0; i < entries->count; i++) {
        const entry_t *entry = &entries->items[i];
        grade_t grade = grade_of(book, entry);
        text_add(json, i > 0 ? ",\n" : "\n");
        add_json_row(json, entry, &grade);
        if (with_reports && entry->outcome.kind == OUTCOME_EVALUATED) {
            report_t report = report_of(book, entry);
            text_add(json, ",\n \"report\": ");
            report_json(&report, json);
        }
        text_add(json, "}");
        strings_free(&grade.flags);
    }
    text_add(json, "]}\n");
}

static bool is_ascii(const text_t *text)
{
    for (size_t i = 0; i < text->length; i++) {
        if ((unsigned char)text->data[i] >= 0x80) {
            return false;
        }
    }
    return true;
}

static bool write_csv(const grades_t *book, const entries_t *entries, problem_t *problem)
{
    text_t rows = {0}, csv = {0};
    for (size_t i = 0; i < entries->count; i++) {
        grade_t grade = grade_of(book, &entries->items[i]);
        add_csv_row(&rows, &entries->items[i], &grade);
        strings_free(&grade.flags);
    }
    /* Excel garbles UTF-8 without the mark, and scripts trip over it; so only when needed. */
    text_add(&csv, is_ascii(&rows) ? "" : "\xef\xbb\xbf");
    text_add(&csv, "submission,status,perf_index,util,kops,flags,libc_ratio,valid_traces,dialect,"
                   "mode,sibling_util,sibling_index\r\n");
    text_add(&csv, text_string(&rows));
    text_free(&rows);
    return save_in(book, "grades.csv", &csv, problem);
}

static bool write_page(const grades_t *book, const entries_t *entries, problem_t *problem)
{
    text_t page = page_begin("class");
    page_begin_data(&page, "grades");
    add_json(book, entries, false, &page);
    page_end_data(&page);
    char *path = join_path(book->folder, "index.html");
    bool ok = page_finish(&page, "class", path, problem);
    free(path);
    return ok;
}

bool grades_write(const grades_t *book, const entries_t *entries, problem_t *problem)
{
    text_t json = {0};
    add_json(book, entries, true, &json);
    return save_in(book, "grades.json", &json, problem) && write_page(book, entries, problem) &&
           write_csv(book, entries, problem);
}
