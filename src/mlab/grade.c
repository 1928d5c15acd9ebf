/* grade.c - mlab grade: a whole class. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/files.h"
#include "base/os/os.h"
#include "base/settings.h"
#include "cli/options.h"
#include "grader/download/download.h"
#include "grader/marks/output.h"
#include "mlab/commands.h"
#include "trace/sibling.h"

enum { MAX_WORKERS = 256 };

typedef struct {
    options_t options;
    const char *argv0, *download_path, *out, *seed_text, *seed_file, *naming_word, *user;
    gradebook_request_t gradebook;
    uint64_t workers, seed;
    double deadline;
    naming_t naming;
    bool fresh, no_sandbox, has_seed, test_checker;
} settings_t;

typedef struct {
    grading_t grading;
    size_t finished, total, passed, from_cache, courses_errors;
} progress_t;

static bool on_finish(void *context, const submission_t *submission, problem_t *problem)
{
    progress_t *progress = context;
    grade_t grade = grade_of(&progress->grading, submission);
    progress->passed += strcmp(grade.status, "ok") == 0;
    progress->from_cache += submission->is_from_cache;
    progress->courses_errors += grade.is_courses_error;

    text_t line = {0};
    text_printf(&line, "[%zu/%zu] ", ++progress->finished, progress->total);
    if (grade.has_mark) {
        text_printf(&line, "%6.2f", grade.mark);
    } else {
        text_add(&line, "  none");
    }
    text_printf(&line, "  %-16s ", grade.status);
    text_add_visible(&line, submission->name);
    for (size_t i = 0; i < grade.flags.count; i++) {
        text_printf(&line, " [%s]", grade.flags.items[i]);
    }
    text_add(&line, submission->is_from_cache ? " (graded before)\n" : "\n");
    for (size_t i = 0; i < grade.notes.count; i++) {
        text_add_indented(&line, "    ", grade.notes.items[i]);
    }
    text_flush(&line, stderr);
    grade_free(&grade);
    return grades_write_feedback(&progress->grading, submission, problem);
}

/*
 * Two graders in one folder would disturb each other, so this takes a lock. The file is never
 * closed, so that the lock lasts as long as the process.
 */
static bool prepare_output(const char *out, const char *cache, problem_t *problem)
{
    char *feedback = join_path(out, "feedback"), *lock_path = join_path(cache, "lock");
    bool ok =
        make_folder(out, problem) && make_folder(feedback, problem) && make_folder(cache, problem);
    int lock = ok ? open(lock_path, O_RDWR | O_CREAT | O_CLOEXEC, 0666) : -1;
    bool is_taken = lock >= 0 && lockf(lock, F_TLOCK, 0) != 0 && lockf(lock, F_TEST, 0) != 0;
    if (is_taken) {
        ok = FAIL(problem, "another mlab grade is writing to %s", out);
    }
    free(lock_path);
    free(feedback);
    return ok;
}

static void print_heading(const batch_t *batch, const download_t *download)
{
    text_t text = {0};
    text_printf(&text, "Grading %zu submissions on ", download->submissions.count);
    text_add_visible(&text, batch->suite->description);
    text_printf(&text, " (checksum %s).\nNaming: %s.\n", batch->suite->hash,
                naming_title(download->naming));
    for (size_t i = 0; i < download->notes.count; i++) {
        text_add_visible(&text, download->notes.items[i]);
        text_add(&text, "\n");
    }
    if (mark_ignores_penalties()) {
        text_add(&text, "mlab: warning: config.h sets penalties, but MARK uses neither perf_index "
                        "nor penalty, so a broken rule costs no marks.\n");
    }
    text_flush(&text, stderr);
    sandbox_warn(batch->workspace->sandboxed);
}

static bool write_results(const progress_t *progress, gradebook_t *gradebook, problem_t *problem)
{
    text_t text = {0};
    text_printf(&text, "Graded %zu submissions", progress->total);
    if (progress->from_cache > 0) {
        text_printf(&text, " (%zu unchanged since an earlier run)", progress->from_cache);
    }
    text_printf(&text, "; %zu valid on every trace.\n", progress->passed);
    bool ok = output_write(&progress->grading, gradebook, &text, problem);
    if (ok) {
        text_flush(&text, stdout);
    }
    text_free(&text);
    if (ok && progress->courses_errors > 0) {
        return FAIL(problem,
                    "config.h's MARK gives no mark for %zu of the submissions. Correct it, run "
                    "make, and grade again",
                    progress->courses_errors);
    }
    return ok;
}

static bool grade(const settings_t *settings, const suite_t *suite, problem_t *problem)
{
    download_t download = {.naming = settings->naming};
    workspace_t workspace = {0};
    gradebook_t gradebook = {0};
    char *cache = join_path(settings->out, ".cache");
    suite_t siblings = settings->has_seed ? sibling_suite(suite, settings->seed) : (suite_t){0};
    progress_t progress = {0};
    batch_t batch = {
        .workspace = &workspace,
        .suite = suite,
        .siblings = settings->has_seed ? &siblings : NULL,
        .seed = settings->seed,
        .stress_count = settings->options.stress_count,
        .params = settings->options.params,
        .counts_work = mark_uses("work"),
        .tests_checker = settings->test_checker || mark_uses("checker"),
        .workers = (unsigned)settings->workers,
        .cache = cache,
        .ignore_cache = settings->fresh,
        .on_finish = on_finish,
        .context = &progress,
    };
    gradebook_request_t request = settings->gradebook;
    request.has_formula = HAS_MARK;
    request.full_mark = full_mark(suite);
    bool ok =
        mark_check(suite, problem) &&
        workspace_open(&workspace, !settings->no_sandbox, settings->user, problem) &&
        download_read(&download, settings->download_path, settings->out, &workspace, problem) &&
        gradebook_open(&gradebook, request, &download, problem) &&
        prepare_output(settings->out, cache, problem);
    if (ok) {
        output_clear(settings->out, settings->gradebook.path);
        print_heading(&batch, &download);
        batch.fingerprint = workspace_fingerprint(&workspace, settings->argv0);
        progress = (progress_t){.grading = {settings->out, &batch, settings->options.scale},
                                .total = download.submissions.count};
        ok = batch_run(&batch, &download.submissions, problem) &&
             write_results(&progress, &gradebook, problem);
    }
    gradebook_free(&gradebook);
    workspace_close(&workspace);
    suite_free(&siblings);
    download_free(&download);
    free(cache);
    return ok;
}

/* --seed-file exists because every user of the machine can see a command line. */
static bool read_seed(settings_t *settings, problem_t *problem)
{
    text_t text = {0};
    settings->has_seed = settings->seed_text != NULL || settings->seed_file != NULL;
    bool ok = settings->seed_file == NULL || read_file(settings->seed_file, 100, &text, problem);
    if (ok && settings->seed_file != NULL) {
        decode_text(&text);
        char *number =
            new_string("%.*s", (int)strcspn(text_string(&text), " \n"), text_string(&text));
        ok = parse_number(number, &settings->seed) ||
             FAIL(problem, "%s must hold a whole number", settings->seed_file);
        free(number);
    } else if (ok && settings->seed_text != NULL) {
        ok = parse_number(settings->seed_text, &settings->seed) ||
             FAIL(problem, "--seed takes a whole number, not \"%s\"", settings->seed_text);
    }
    text_free(&text);
    return ok;
}

static bool check_settings(settings_t *settings, const strings_t *operands, problem_t *problem)
{
    if (operands->count != 1 || settings->out == NULL) {
        return FAIL(problem, "the usage is: mlab grade DIR -o OUT");
    }
    settings->download_path = operands->items[0];
    if (same_file(settings->download_path, settings->out)) {
        return FAIL(problem, "OUT must not be the folder of submissions itself");
    }
    if (settings->workers < 1 || settings->workers > MAX_WORKERS) {
        return FAIL(problem, "-j must be from 1 to %d", MAX_WORKERS);
    }
    if (settings->deadline > 0) {
        settings->options.params.deadline = clock_now() + settings->deadline;
    }
    return read_seed(settings, problem) &&
           (settings->naming_word == NULL ||
            naming_parse(settings->naming_word, &settings->naming, problem));
}

int command_grade(invocation_t *invocation)
{
    settings_t settings = {options_new(), invocation->argv0,
                           .workers = min_u64(os_processors(), MAX_WORKERS),
                           .naming = NAMING_COUNT};
    const flag_t flags[] = {
        {"-o", "OUT", FLAG_STRING, &settings.out, "the folder for grades and feedback"},
        {"--gradebook", "EXPORT.csv", FLAG_STRING, &settings.gradebook.path,
         "copy this gradebook export to OUT/gradebook.csv, with the marks filled in"},
        {"--column", "TITLE", FLAG_STRING, &settings.gradebook.column,
         "the export's column for the marks, by title or number"},
        {"--points", "N", FLAG_STRING, &settings.gradebook.points,
         "the points possible (default: the export's, or 100)"},
        {"--key", "TITLE", FLAG_STRING, &settings.gradebook.key,
         "the export's column of student ids, if mlab does not find it"},
        {"--overwrite", "TEXT", FLAG_STRING, &settings.gradebook.overwrite,
         "treat a cell with this text, such as \"Needs Grading\", as empty"},
        {"--naming", "NAME", FLAG_STRING, &settings.naming_word,
         "how the files are named, such as canvas or plain, if mlab guesses wrong"},
        {"--seed", "N", FLAG_STRING, &settings.seed_text,
         "also run the traces with other sizes, and flag a drop in utilization"},
        {"--seed-file", "FILE", FLAG_STRING, &settings.seed_file,
         "like --seed, but read N from a file, so that other users cannot see it"},
        {"--test-checker", NULL, FLAG_SWITCH, &settings.test_checker,
         "add a column for the share of damaged heaps that each checker catches"},
        {"--stress", "N", FLAG_NUMBER, &settings.options.stress_count,
         "flag each allocator that fails one of N short random traces"},
        {"-j", "N", FLAG_NUMBER, &settings.workers,
         "work on this many submissions at once (default: one for each processor)"},
        {"--deadline", "SECS", FLAG_SECONDS, &settings.deadline,
         "stop running anything after this long, and say what was not run"},
        {"--fresh", NULL, FLAG_SWITCH, &settings.fresh,
         "grade everything again, and reuse no earlier result"},
        {"--user", "NAME", FLAG_STRING, &settings.user,
         "as root: build and run submissions as this user"},
        {"--no-sandbox", NULL, FLAG_SWITCH, &settings.no_sandbox,
         "run without the sandbox; only for files that you trust"},
    };
    command_line_t line = {
        .usage = "mlab grade DIR -o OUT [options]",
        .about =
            "Grades a class. DIR is a folder or an archive: a platform's download, or a loose\n"
            ".c file or a folder for each student. Run it again to resume, or to take in late\n"
            "work: only what is new or changed is graded.",
    };
    flags_add(&line, flags, LENGTH(flags));
    options_add_suite_flags(&settings.options, &line);

    int status = STATUS_USAGE;
    suite_t suite = {0};
    if (read_command_line(invocation, &line, &status) &&
        check_settings(&settings, &line.operands, &invocation->problem) &&
        options_settle(&settings.options, invocation->argv0, &suite, &invocation->problem) &&
        grade(&settings, &suite, &invocation->problem)) {
        status = STATUS_OK;
    }
    suite_free(&suite);
    flags_free(&line);
    return status;
}
