/* submission.c - someone else's allocator, built and run in the sandbox. */
#include "grader/submission.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/files.h"

enum { SECONDS_TO_COMPILE = 30, MAX_OBJECT_BYTES = 64 << 20, BYTES_PER_OP = 64 };

#define TOOL_MEMORY (2 * GIGABYTE)
#define EMULATOR_MEMORY (5 * GIGABYTE) /* qemu reserves the whole 32-bit address space */

static uint64_t memory_needed(const suite_t *suite, const terms_t *terms)
{
    uint64_t most = 0;
    for (const trace_t *trace = suite->traces; trace < suite->traces + suite->count; trace++) {
        most =
            max_u64(most, heap_limit_for(trace, terms) + (uint64_t)trace->op_count * BYTES_PER_OP);
    }
    return most + GIGABYTE / 2;
}

bool submission_open(submission_t *submission, workshop_t *workshop, size_t number,
                     const source_t *source, const char *defines, const suite_t *suite,
                     const terms_t *terms, problem_t *problem)
{
    *submission = (submission_t){.workshop = workshop, .memory = memory_needed(suite, terms)};
    submission->folder = new_string("%s/%zu", workshop->scratch.path, number);
    submission->tools =
        (sandbox_t){workshop->sandboxed, submission->folder, workshop->folder, FILTER_TOOLS, false,
                    TOOL_MEMORY};

    char *destination = join_path(submission->folder, "src");
    bool ok = copy_source(source, destination, &submission->copy, problem);
    free(destination);

    strings_t *flags = &submission->flags;
    strings_add_words(flags, "-O2 -Wall -gdwarf-4 -fdiagnostics-color=never");
    strings_take(flags, new_string("-DMAKE_ALIGNMENT=%" PRIu64, terms->alignment));
    strings_take(flags, new_string("-fmacro-prefix-map=%s/=", submission->copy.folder));
    strings_add_words(flags, defines);
    if (!workshop->sandboxed) { /* its includes may then be anywhere */
        char *folder = folder_of(source->path), *real = realpath(folder, NULL);
        strings_take(flags, new_string("-iquote%s", real != NULL ? real : "."));
        free(real);
        free(folder);
    }
    return ok;
}

/* ---- Building ---- */

/* The scratch folders' names mean nothing to the student. */
static void add_to_log(submission_t *submission, const char *output)
{
    const char *const folders[] = {submission->copy.folder, submission->folder,
                                   submission->workshop->folder};
    for (const char *at = output; *at != '\0';) {
        size_t skip = 0;
        for (size_t i = 0; *at == '/' && i < LENGTH(folders) && skip == 0; i++) {
            size_t length = strlen(folders[i]);
            skip = starts_with(at, folders[i]) && at[length] == '/' ? length + 1 : 0;
        }
        text_add_bytes(&submission->log, at, skip == 0);
        at += skip > 0 ? skip : 1;
    }
}

/* Runs the command, and frees it. */
static bool run_tool(submission_t *submission, strings_t *command, bool logged)
{
    text_t output = {0};
    command_end_t end = run_command(command->items, sandbox_confinement(&submission->tools),
                                    SECONDS_TO_COMPILE, &output);
    if (end == COMMAND_TIMED_OUT) {
        text_printf(&output, "\nThe compiler did not finish in %d seconds.\n", SECONDS_TO_COMPILE);
    }
    if (logged) {
        add_to_log(submission, text_string(&output));
    }
    text_free(&output);
    strings_free(command);
    return end == COMMAND_SUCCEEDED;
}

static bool compile_and_link(submission_t *submission, const toolchain_t *toolchain,
                             const char *program, bool logged)
{
    strings_t command = {0};
    strings_add(&command, "sh");
    strings_take(&command, join_path(submission->workshop->folder, "src/compat/compile.sh"));
    strings_add(&command, submission->copy.path);
    strings_add(&command, program);
    strings_add(&command, toolchain->compiler);
    for (size_t i = 0; i < submission->flags.count; i++) {
        strings_add(&command, submission->flags.items[i]);
    }
    if (!run_tool(submission, &command, logged)) {
        return false;
    }
    /* The runner comes first, so that its start-up code does. */
    strings_add_words(&command, toolchain->compiler);
    strings_add_words(&command, toolchain->link_flags);
    strings_add(&command, toolchain->runner);
    strings_take(&command, new_string("%s.o", program));
    strings_add_words(&command, "-lm -o");
    strings_add(&command, program);
    return run_tool(submission, &command, logged);
}

static rules_t read_rules(const char *program)
{
    char *path = new_string("%s.raw.o", program);
    text_t object = {0};
    problem_t ignored;
    read_file(path, MAX_OBJECT_BYTES, &object, &ignored);
    rules_t rules = rules_check(text_string(&object), object.length);
    text_free(&object);
    free(path);
    return rules;
}

static void add_argv(strings_t *argv, const toolchain_t *toolchain, const char *program)
{
    if (toolchain->emulator != NULL) {
        strings_add(argv, toolchain->emulator);
    }
    strings_add(argv, program);
}

static void prepare_launch(submission_t *submission, build_t *build, const toolchain_t *toolchain)
{
    const workshop_t *workshop = submission->workshop;
    bool narrow = toolchain != &workshop->native, emulated = toolchain->emulator != NULL;
    build->sandbox = (sandbox_t){
        .enabled = workshop->sandboxed,
        .folder = submission->folder,
        .workshop = workshop->folder,
        .filter = emulated ? FILTER_EMULATOR : FILTER_PROGRAM,
        .filters_itself = narrow && !emulated,
        .memory = submission->memory + (emulated ? EMULATOR_MEMORY : 0),
    };
    add_argv(&build->argv, toolchain, build->program);
    build->launch = (launch_t){
        .argv = build->argv.items,
        .mode = emulated ? "32-bit-emulated"
                : narrow ? "32-bit"
                         : "native",
        .arena_address = narrow ? 0 : arena_of_dialect(submission->rules.dialect),
        .emulated = emulated,
        .confinement = sandbox_confinement(&build->sandbox),
        .confines_itself =
            build->sandbox.filters_itself && workshop->sandboxed && os_filter_available(),
        .program = build->program,
        .source_name = base_name(submission->copy.path),
        .tool_confinement = sandbox_confinement(&submission->tools),
    };
    if (toolchain->baseline != NULL) {
        add_argv(&build->baseline_argv, toolchain, toolchain->baseline);
        build->baseline = build->launch;
        build->baseline.argv = build->baseline_argv.items;
        build->baseline.is_baseline = true;
        build->launch.baseline = &build->baseline;
    }
}

static bool build_with(submission_t *submission, build_t *build, const toolchain_t *toolchain)
{
    if (build->tried || toolchain == NULL) {
        return build->launch.argv != NULL;
    }
    bool native = toolchain == &submission->workshop->native;
    build->tried = true;
    build->program = join_path(submission->folder, native ? "native" : "narrow");
    if (!is_file(build->program) &&
        !compile_and_link(submission, toolchain, build->program, native)) {
        return false;
    }
    rules_t rules = read_rules(build->program);
    if (rules.has_resolver) {
        text_add(&submission->log, "The file has an ifunc, whose resolver would run before the "
                                   "driver is ready. It is not run.\n");
        return false;
    }
    if (!submission->rules.readable) {
        submission->rules = rules;
    }
    prepare_launch(submission, build, toolchain);
    return true;
}

static bool build_32_bit(submission_t *submission)
{
    return sizeof(void *) > 4 &&
           build_with(submission, &submission->narrow, workshop_32_bit(submission->workshop));
}

/* A file can insist on 32 bits while it compiles: by an assertion, or by a pointer in an int. */
static bool may_need_32_bits_to_compile(const submission_t *submission)
{
    static const char *const signs[] = {"static assertion", "is negative", "different size",
                                        "#error", "Error: "};
    for (size_t i = 0; i < LENGTH(signs); i++) {
        if (strstr(text_string(&submission->log), signs[i]) != NULL) {
            return true;
        }
    }
    return false;
}

bool submission_build(submission_t *submission)
{
    if (build_with(submission, &submission->native, &submission->workshop->native)) {
        submission->low_arena = submission->native.launch;
        submission->low_arena.mode = "low-arena";
        submission->low_arena.arena_address = LOW_ARENA;
        return true;
    }
    submission->only_32_bit = may_need_32_bits_to_compile(submission) && build_32_bit(submission);
    return submission->only_32_bit;
}

/* ---- Running ---- */

static bool has_other_ways(const submission_t *submission)
{
    return sizeof(void *) > 4 && submission->rules.dialect == DIALECT_CLASSIC &&
           !submission->only_32_bit;
}

static const launch_t *get_way(void *context, int index)
{
    submission_t *submission = context;
    if (index == WAY_NATIVE) {
        return submission->only_32_bit ? &submission->narrow.launch : &submission->native.launch;
    }
    if (!has_other_ways(submission) || index >= WAY_COUNT) {
        return NULL;
    }
    if (index == WAY_LOW_ARENA) {
        return &submission->low_arena;
    }
    return build_32_bit(submission) ? &submission->narrow.launch : NULL;
}

ways_t submission_ways(submission_t *submission)
{
    return (ways_t){get_way, submission};
}

const launch_t *submission_launch(submission_t *submission, int way)
{
    return submission_build(submission) ? get_way(submission, way) : NULL;
}

void submission_advise(void *context, evaluation_t *evaluation)
{
    submission_t *submission = context;
    if (has_other_ways(submission) && evaluation->facts.way == WAY_NATIVE &&
        first_failure(evaluation) != NULL && workshop_32_bit(submission->workshop) == NULL) {
        copy_string(
            evaluation->facts.advice, sizeof evaluation->facts.advice,
            "This classic file fails as a 64-bit program, in the low arena too, so it looks "
            "32-bit-only, unless it has a bug.\nNo 32-bit toolchain works here. Install "
            "gcc-multilib; or, where 32-bit programs cannot run natively, "
            "gcc-i686-linux-gnu, libc6-dev-i386-cross and qemu-user.");
    }
}

static void free_build(build_t *build)
{
    free(build->program);
    strings_free(&build->argv);
    strings_free(&build->baseline_argv);
}

void submission_close(submission_t *submission)
{
    if (submission->folder != NULL) {
        remove_tree(submission->folder);
    }
    free_build(&submission->native);
    free_build(&submission->narrow);
    strings_free(&submission->flags);
    text_free(&submission->log);
    free(submission->copy.path);
    free(submission->copy.folder);
    free(submission->folder);
    *submission = (submission_t){0};
}
