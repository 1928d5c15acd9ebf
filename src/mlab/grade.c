/* grade.c - mlab grade: a whole class. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/files.h"
#include "base/os/os.h"
#include "cli/options.h"
#include "grader/grades.h"
#include "grader/roster.h"
#include "mlab/commands.h"
#include "trace/sibling.h"

enum { MAX_WORKERS = 256 };

typedef struct {
    options_t options;
    const char *out, *seed;
    uint64_t workers;
    bool fresh, no_sandbox;
} settings_t;

typedef struct {
    grades_t book;
    size_t finished, total, passed, recalled;
} tally_t;

static bool on_finish(void *context, const entry_t *entry, problem_t *problem)
{
    tally_t *tally = context;
    grade_t grade = grade_of(&tally->book, entry);
    tally->passed += strcmp(grade.status, "ok") == 0;
    tally->recalled += entry->recalled;

    text_t line = {0};
    text_printf(&line, "[%zu/%zu] %6.2f  %-16s ", ++tally->finished, tally->total,
                grade.score.index, grade.status);
    text_add_visible(&line, entry->name);
    for (size_t i = 0; i < grade.flags.count; i++) {
        text_printf(&line, " [%s]", grade.flags.items[i]);
    }
    text_add(&line, entry->recalled ? " (graded before)\n" : "\n");
    text_flush(&line, stderr);
    strings_free(&grade.flags);
    return grades_write_feedback(&tally->book, entry, problem);
}

/* The lock lasts as long as the process: two graders would disturb each other's timing. */
static bool prepare_output(const char *out, const char *cache, problem_t *problem)
{
    char *feedback = join_path(out, "feedback"), *lock_path = join_path(cache, "lock");
    bool ok =
        make_folder(out, problem) && make_folder(feedback, problem) && make_folder(cache, problem);
    int lock = ok ? open(lock_path, O_RDWR | O_CREAT | O_CLOEXEC, 0666) : -1;
    if (lock >= 0 && lockf(lock, F_TLOCK, 0) != 0 && lockf(lock, F_TEST, 0) != 0) {
        ok = FAIL(problem, "another mlab grade is writing to %s", out);
    }
    free(lock_path);
    free(feedback);
    return ok;
}

static void print_heading(const batch_t *batch, const entries_t *entries, const strings_t *ignored)
{
    text_t text = {0};
    text_printf(&text, "Grading %zu submissions on ", entries->count);
    text_add_visible(&text, batch->suite->description);
    text_printf(&text, " (suite %s).\n", batch->suite->hash);
    for (size_t i = 0; i < ignored->count; i++) {
        text_add(&text, "Passing over ");
        text_add_visible(&text, ignored->items[i]);
        text_add(&text, ", which is neither a .c file nor a folder.\n");
    }
    text_flush(&text, stderr);
    sandbox_warn(batch->workshop->sandboxed);
}

static bool grade_all(batch_t batch, const settings_t *settings, entries_t *entries,
                      problem_t *problem)
{
    tally_t tally = {.book = {settings->out, &batch, settings->options.scale},
                     .total = entries->count};
    batch.on_finish = on_finish;
    batch.context = &tally;
    if (!batch_run(&batch, entries, problem) || !grades_write(&tally.book, entries, problem)) {
        return false;
    }
    text_t text = {0};
    text_printf(&text, "Graded %zu submissions", tally.total);
    if (tally.recalled > 0) {
        text_printf(&text, " (%zu unchanged since an earlier run)", tally.recalled);
    }
    text_printf(&text, "; %zu valid on every trace.\nIn ", tally.passed);
    text_add_visible(&text, settings->out);
    text_add(&text, ": grades.csv, grades.json, index.html and feedback/\n");
    text_flush(&text, stdout);
    return true;
}

static bool grade(const settings_t *settings, const char *folder, const suite_t *suite,
                  uint64_t seed, problem_t *problem)
{
    entries_t entries = {0};
    strings_t ignored = {0};
    workshop_t workshop = {0};
    char *cache = join_path(settings->out, ".cache");
    suite_t siblings = settings->seed != NULL ? sibling_suite(suite, seed) : (suite_t){0};
    batch_t batch = {
        .workshop = &workshop,
        .suite = suite,
        .siblings = settings->seed != NULL ? &siblings : NULL,
        .seed = seed,
        .terms = settings->options.terms,
        .workers = (unsigned)settings->workers,
        .cache = cache,
        .ignore_cache = settings->fresh,
    };
    bool ok = roster_read(folder, settings->out, &entries, &ignored, problem) &&
              workshop_open(&workshop, !settings->no_sandbox, problem) &&
              prepare_output(settings->out, cache, problem);
    if (ok) {
        print_heading(&batch, &entries, &ignored);
        ok = grade_all(batch, settings, &entries, problem);
    }
    workshop_close(&workshop);
    suite_free(&siblings);
    strings_free(&ignored);
    entries_free(&entries);
    free(cache);
    return ok;
}

static bool check_settings(const settings_t *settings, const strings_t *operands, uint64_t *seed,
                           problem_t *problem)
{
    if (operands->count != 1 || settings->out == NULL) {
        return FAIL(problem, "the usage is: mlab grade DIR -o OUT");
    }
    if (same_file(operands->items[0], settings->out)) {
        return FAIL(problem, "OUT must not be the folder of submissions itself");
    }
    if (settings->workers < 1 || settings->workers > MAX_WORKERS) {
        return FAIL(problem, "-j must be from 1 to %d", MAX_WORKERS);
    }
    return settings->seed == NULL || parse_number(settings->seed, seed) ||
           FAIL(problem, "--seed takes a whole number, not \"%s\"", settings->seed);
}

int command_grade(call_t *call)
{
    settings_t settings = {options_new(), .workers = min_u64(os_processors(), MAX_WORKERS)};
    const flag_t flags[] = {
        {"-o", "OUT", FLAG_STRING, &settings.out, "the folder for grades and feedback"},
        {"--seed", "N", FLAG_STRING, &settings.seed,
         "also score on siblings, and flag a large gap"},
        {"-j", "N", FLAG_NUMBER, &settings.workers, "compile and check this many at once"},
        {"--fresh", NULL, FLAG_SWITCH, &settings.fresh, "grade again what OUT already has"},
        {"--no-sandbox", NULL, FLAG_SWITCH, &settings.no_sandbox, "trust the submissions"},
    };
    command_line_t line = {
        .usage = "mlab grade DIR -o OUT [options]",
        .about = "Grades every loose .c file and every student's folder in DIR. Run it again to\n"
                 "resume, or to take in late work: only what is new or changed is graded.",
    };
    flags_add(&line, flags, LENGTH(flags));
    options_add_suite_flags(&settings.options, &line);

    int status = STATUS_USAGE;
    uint64_t seed = 0;
    suite_t suite = {0};
    if (read_command_line(call, &line, &status) &&
        check_settings(&settings, &line.operands, &seed, &call->problem) &&
        options_settle(&settings.options, call->argv0, &suite, &call->problem) &&
        grade(&settings, line.operands.items[0], &suite, seed, &call->problem)) {
        status = STATUS_OK;
    }
    suite_free(&suite);
    flags_free(&line);
    return status;
}
