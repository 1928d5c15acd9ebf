/* compare.c - mlab compare: allocators and their fit policies, side by side. */
#include <stdlib.h>
#include <string.h>

#include "base/files.h"
#include "base/os/os.h"
#include "base/settings.h"
#include "cli/options.h"
#include "grader/marks/comparison.h"
#include "mlab/commands.h"
#include "report/page.h"

enum { MOST_VARIANTS = 64 };

typedef struct {
    options_t options;
    const char *csv_path, *html_path;
    bool by_trace, no_sandbox;
} settings_t;

static void add_variant(submissions_t *submissions, const char *path, const char *name,
                        const char *policy, const char *defines)
{
    source_t source = {new_string("%s", path), folder_of(path), true};
    submission_t *submission =
        submissions_add(submissions, new_string("%s%s", name, policy), source);
    submission->defines = new_string("%s", defines);
}

/*
 * A file names its own variants in lines such as this:
 *
 *   mlab compare: "best fit, FIFO" -DFIT=BEST -DORDER=FIFO
 */
static size_t add_named_variants(submissions_t *submissions, const char *path, const char *name,
                                 const char *code)
{
    static const char mark[] = "mlab compare: \"";
    size_t count = 0;
    for (const char *at = strstr(code, mark); at != NULL && count <= MOST_VARIANTS;
         at = strstr(at + 1, mark)) {
        const char *title = at + strlen(mark), *rest = title + strcspn(title, "\"\n");
        strings_t words = {0};
        text_t defines = {0};
        char *line = new_string("%.*s", (int)strcspn(rest, "\n"), rest),
             *policy = new_string(", %.*s", (int)(rest - title), title);
        strings_add_words(&words, line);
        for (size_t i = 0; i < words.count; i++) {
            if (starts_with(words.items[i], "-D")) {
                text_printf(&defines, " %s", words.items[i]);
            }
        }
        add_variant(submissions, path, name, policy, text_string(&defines));
        count++;
        text_free(&defines);
        strings_free(&words);
        free(policy);
        free(line);
    }
    return count;
}

/* Whether -D would change the macro: the file uses it, and defines it at most as a default. */
static bool can_be_set(const char *code, const char *macro)
{
    char *definition = new_string("#define %s", macro), *fallback = new_string("#ifndef %s", macro);
    bool is_fixed = strstr(code, definition) != NULL && strstr(code, fallback) == NULL;
    free(fallback);
    free(definition);
    return strstr(code, macro) != NULL && !is_fixed;
}

/* A file that tests FIRST_FIT with #ifdef would take -DFIRST_FIT=0 for first fit. */
static void add_fit_policies(submissions_t *submissions, const char *path, const char *name,
                             const char *code)
{
    if (!can_be_set(code, "FIRST_FIT") || strstr(code, "#ifdef FIRST_FIT") != NULL) {
        add_variant(submissions, path, name, "", "");
        return;
    }
    add_variant(submissions, path, name, ", first fit", "-DFIRST_FIT=1");
    if (can_be_set(code, "NEXT_FIT")) {
        add_variant(submissions, path, name, ", next fit", "-DNEXT_FIT=1");
    }
    add_variant(submissions, path, name, ", best fit", "-DFIRST_FIT=0");
}

static bool add_file(submissions_t *submissions, const strings_t *paths, size_t index,
                     problem_t *problem)
{
    const char *path = paths->items[index], *name = base_name(path);
    for (size_t i = 0; i < index; i++) {
        if (strcmp(base_name(paths->items[i]), base_name(path)) == 0) {
            name = path; /* to tell it from the earlier file of that name */
        }
    }
    text_t text = {0};
    bool ok = read_file(path, MAX_SOURCE_BYTES, &text, problem);
    const char *code = text_string(&text);
    size_t variants = add_named_variants(submissions, path, name, code);
    if (variants > MOST_VARIANTS) {
        ok = FAIL(problem, "%s names more than %d variants; put some of them in a second file",
                  path, MOST_VARIANTS);
    }
    if (variants == 0) {
        add_fit_policies(submissions, path, name, code);
    }
    text_free(&text);
    return ok;
}

static bool write_comparison_page(const batch_t *batch, const submissions_t *submissions,
                                  const char *path, problem_t *problem)
{
    strings_t left_out = {0};
    bool ok = comparison_page(batch, submissions, path, &left_out, problem);
    if (ok) {
        text_t text = {0};
        text_add(&text, "\nThe picture is in ");
        text_add_visible(&text, path);
        text_add(&text, ".\n");
        for (size_t i = 0; i < left_out.count; i++) {
            text_add(&text, "It has no room to draw the heaps of ");
            text_add_visible(&text, left_out.items[i]);
            text_add(&text, ".\n");
        }
        text_flush(&text, stderr);
    }
    strings_free(&left_out);
    return ok;
}

static bool write_results(const batch_t *batch, const submissions_t *submissions,
                          const settings_t *settings, problem_t *problem)
{
    text_t text = {0}, csv = {0};
    comparison_table(batch, submissions, &text);
    if (settings->by_trace) {
        comparison_by_trace(batch, submissions, &text);
    }
    bool csv_to_stdout = settings->csv_path != NULL && strcmp(settings->csv_path, "-") == 0;
    text_flush(&text, csv_to_stdout ? stderr : stdout);
    if (settings->csv_path != NULL) {
        comparison_csv(batch, submissions, &csv);
        if (!save_text(settings->csv_path, &csv, problem)) {
            return false;
        }
    }
    return settings->html_path == NULL ||
           write_comparison_page(batch, submissions, settings->html_path, problem);
}

static bool compare(const settings_t *settings, const strings_t *paths, const suite_t *suite,
                    problem_t *problem)
{
    submissions_t submissions = {0};
    workspace_t workspace = {0};
    batch_t batch = {.workspace = &workspace,
                     .suite = suite,
                     .params = settings->options.params,
                     .counts_work = true,
                     .workers = os_processors()};
    batch.params.timing_budget = TIMING_BUDGET / 2; /* the table has the relative scale too */
    bool ok = (paths->count > 0 || FAIL(problem, "name the allocators: mlab compare FILE.c...")) &&
              (settings->csv_path == NULL || can_write(settings->csv_path, problem)) &&
              (settings->html_path == NULL || can_write(settings->html_path, problem));
    for (size_t i = 0; ok && i < paths->count; i++) {
        ok = add_file(&submissions, paths, i, problem);
    }
    if (ok) {
        batch.history_ops = settings->html_path != NULL ? PAGE_MAX_OPS / submissions.count : 0;
        sandbox_warn(!settings->no_sandbox);
    }
    ok = ok && workspace_open(&workspace, !settings->no_sandbox, NULL, problem) &&
         batch_run(&batch, &submissions, problem) &&
         write_results(&batch, &submissions, settings, problem);
    workspace_close(&workspace);
    submissions_free(&submissions);
    return ok;
}

int command_compare(invocation_t *invocation)
{
    settings_t settings = {.options = options_new()};
    const flag_t flags[] = {
        {"--by-trace", NULL, FLAG_SWITCH, &settings.by_trace, "also print each trace's figures"},
        {"--csv", "OUT.csv", FLAG_STRING, &settings.csv_path, "write all the figures as CSV"},
        {"--html", "OUT.html", FLAG_STRING, &settings.html_path,
         "write a web page with charts, and pictures of the heaps"},
        {"--no-sandbox", NULL, FLAG_SWITCH, &settings.no_sandbox,
         "run without the sandbox; only for files that you trust"},
    };
    command_line_t line = {
        .usage = "mlab compare FILE.c... [options]",
        .about = "Scores each allocator, under each fit policy that it has, and prints one table.\n"
                 "With --scale work nothing is timed, so the allocators can run in parallel.",
    };
    flags_add(&line, flags, LENGTH(flags));
    options_add_suite_flags(&settings.options, &line);

    int status = STATUS_USAGE;
    suite_t suite = {0};
    if (read_command_line(invocation, &line, &status) &&
        options_settle(&settings.options, invocation->argv0, &suite, &invocation->problem) &&
        compare(&settings, &line.operands, &suite, &invocation->problem)) {
        status = STATUS_OK;
    }
    suite_free(&suite);
    flags_free(&line);
    return status;
}
