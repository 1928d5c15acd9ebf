/*
 * unfinished.c - writes the results for a class of one, ann, whose speed the deadline kept from
 * being measured. A real run reaches that state only by the clock. It reads t.rep and export.csv,
 * and writes result/.
 */
#include "base/files.h"
#include "grader/marks/output.h"
#include "tests/expect.h"

int main(void)
{
    problem_t problem;
    trace_t trace;
    EXPECT(trace_read("t.rep", &trace, &problem) && make_folder("result", &problem));
    const suite_t suite = {.traces = &trace, .count = 1, .description = "t.rep"};
    const batch_t batch = {.workspace = &(workspace_t){.sandboxed = false}, .suite = &suite};

    download_t download = {.naming = NAMING_PLAIN};
    outcome_t *outcome =
        &submissions_add(&download.submissions, new_string("ann"), (source_t){0})->outcome;
    outcome->kind = OUTCOME_EVALUATED;
    outcome->evaluation = evaluation_new(&suite, (rules_t){.readable = true}, false);
    outcome->evaluation.results[0] =
        (result_t){TRACE_VALID, .heap_bytes = 2 * trace.peak_bytes, .cut_short = true};

    gradebook_t gradebook;
    text_t summary = {0};
    EXPECT(gradebook_open(&gradebook, (gradebook_request_t){.path = "export.csv", .column = "Lab"},
                          &download, &problem));
    EXPECT(
        output_write(&(grading_t){"result", &batch, SCALE_WORK}, &gradebook, &summary, &problem));
    text_flush(&summary, stdout);
    gradebook_free(&gradebook);
    download_free(&download);
    trace_free(&trace);
    return EXIT_SUCCESS;
}
