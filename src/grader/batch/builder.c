/* builder.c - compiling someone else's allocator into programs that run in the sandbox. */
#include "grader/batch/builder.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/files.h"
#include "base/os/os.h"

enum { SECONDS_TO_COMPILE = 30, MAX_OBJECT_BYTES = 64 << 20, BYTES_PER_OP = 96 };

/* A program may need this many times the heap's size, since a logged run tracks every word. */
enum { HEAPS_OF_MEMORY = 6 };

#define TOOL_MEMORY (2 * GIGABYTE)
#define EMULATOR_MEMORY (5 * GIGABYTE) /* qemu reserves the whole 32-bit address space */
#define MOST_GLOBAL_BYTES (GIGABYTE / 4)

static uint64_t memory_needed(const suite_t *suite, const run_params_t *params)
{
    uint64_t most = 0;
    for (const trace_t *trace = suite->traces; trace < suite->traces + suite->count; trace++) {
        most = max_u64(most, HEAPS_OF_MEMORY * heap_limit_for(trace, params) +
                                 (uint64_t)trace->op_count * BYTES_PER_OP);
    }
    return most + GIGABYTE / 2;
}

static void choose_flags(builder_t *builder, const source_t *source, const char *defines,
                         const run_params_t *params)
{
    strings_t *flags = &builder->flags;
    /* No debugger runs these programs. -g1 gives just the lines, and compiles sooner than -g. */
    strings_add_words(flags, "-O2 -Wall -gdwarf-4 -g1 -fdiagnostics-color=never");
    strings_take(flags, new_string("-DMAKE_ALIGNMENT=%" PRIu64, params->alignment));
    if (defines != NULL) {
        strings_add_words(flags, defines);
    }
    if (!builder->workspace->sandboxed) { /* its includes may then be anywhere */
        char *folder = folder_of(source->path), *real = realpath(folder, NULL);
        strings_take(flags, new_string("-iquote%s", real != NULL ? real : "."));
        free(real);
        free(folder);
    }
}

bool builder_open(builder_t *builder, workspace_t *workspace, const char *name,
                  const source_t *source, const char *defines, const suite_t *suite,
                  const run_params_t *params, problem_t *problem)
{
    *builder = (builder_t){.workspace = workspace,
                           .memory = memory_needed(suite, params),
                           .deadline = params->deadline};
    builder->folder = join_path(workspace->scratch.path, name);
    builder->tools = workspace_sandbox(workspace, builder->folder, FILTER_TOOLS, TOOL_MEMORY);
    choose_flags(builder, source, defines, params);

    char *destination = join_path(builder->folder, "src");
    mode_t mask = umask(WORKSPACE_UMASK);
    bool ok = workspace_make_folder(workspace, builder->folder, problem);
    builder->host_failed = !ok;
    if (ok) {
        ok = copy_source(source, destination, &builder->copy, problem) &&
             read_file(builder->copy.path, 2 * MAX_SOURCE_BYTES, &builder->source, problem);
        builder->host_failed = !ok && !builder->copy.is_refused;
    }
    umask(mask);
    free(destination);
    return ok;
}

/* ---- Building ---- */

/* The length of our own folder's name, with its slash, if `text` starts with one; or else 0. */
static size_t scratch_prefix_length(const builder_t *builder, const char *text)
{
    const char *const folders[] = {builder->copy.folder, builder->folder,
                                   builder->workspace->folder};
    for (size_t i = 0; *text == '/' && i < LENGTH(folders); i++) {
        size_t length = strlen(folders[i]);
        if (starts_with(text, folders[i]) && text[length] == '/') {
            return length + 1;
        }
    }
    return 0;
}

/* The names of our folders mean nothing to the student, so they are left out. */
static void add_to_log(const builder_t *builder, text_t *log, const char *output)
{
    while (*output != '\0') {
        size_t prefix = scratch_prefix_length(builder, output);
        if (prefix == 0) {
            text_add_bytes(log, output++, 1);
        }
        output += prefix;
    }
}

/*
 * A compiler quotes the source, so a phrase that the student's files also contain is no evidence.
 */
static bool blames_the_host(const builder_t *builder, const char *output)
{
    static const char *const signs[] = {"No space left on device", "Disk quota exceeded",
                                        "Input/output error", "Resource temporarily unavailable",
                                        "Killed signal"};
    for (size_t i = 0; i < LENGTH(signs); i++) {
        if (strstr(output, signs[i]) != NULL && !copy_mentions(&builder->copy, signs[i])) {
            return true;
        }
    }
    return false;
}

static strings_t script_command(const builder_t *builder, const char *script)
{
    strings_t command = {0};
    strings_add(&command, "sh");
    strings_take(&command, new_string("%s/src/compat/%s", builder->workspace->folder, script));
    return command;
}

/* Runs the command, and frees it. `log` may be NULL. */
static bool run_tool(builder_t *builder, strings_t *command, text_t *log)
{
    double seconds = SECONDS_TO_COMPILE;
    if (builder->deadline > 0 && builder->deadline - clock_now() < seconds) {
        seconds = builder->deadline - clock_now();
    }
    text_t output = {0};
    command_end_t end =
        run_command(command->items, sandbox_confinement(&builder->tools), seconds, &output);
    if (end == COMMAND_TIMED_OUT) {
        text_printf(&output, "\nThe compiler did not finish in %.0f seconds.\n",
                    seconds > 0 ? seconds : 0);
        builder->host_failed |= seconds >= SECONDS_TO_COMPILE && is_machine_overloaded();
    }
    builder->host_failed |= end == COMMAND_KILLED || end == COMMAND_NOT_STARTED;
    builder->host_failed |= end == COMMAND_FAILED && blames_the_host(builder, text_string(&output));

    /* When link.sh can explain a failure in one sentence, earlier warnings would only hide it. */
    bool replaces_log = starts_with(text_string(&output), "The allocator uses ");
    if (log != NULL && replaces_log) {
        text_free(log);
    }
    if (log != NULL) {
        add_to_log(builder, log, text_string(&output));
    }
    text_free(&output);
    strings_free(command);
    return end == COMMAND_SUCCEEDED;
}

/* `stem` is the path of the files to be made, without their extensions. */
static bool compile(builder_t *builder, const toolchain_t *toolchain, const char *stem,
                    build_t build, text_t *log)
{
    if (build != BUILD_PLAIN) {
        strings_t command = script_command(builder, "watch.sh");
        strings_add(&command, stem);
        strings_add(&command, build_name(build));
        return run_tool(builder, &command, log);
    }
    strings_t command = script_command(builder, "compile.sh");
    strings_add(&command, builder->copy.path);
    strings_add(&command, stem);
    strings_add(&command, toolchain->compiler);
    strings_add_all(&command, &builder->flags);
    return run_tool(builder, &command, log);
}

/* The sandbox does not let the linker mark its output as executable, so we do that. */
static bool make_runnable(const char *path)
{
    struct stat status;
    int file = open(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    bool ok = file >= 0 && fstat(file, &status) == 0 && S_ISREG(status.st_mode) &&
              status.st_nlink == 1 && fchmod(file, 0755) == 0;
    close(file);
    return ok;
}

/* Our own objects come first, so that our start-up code runs before any of the student's. */
static bool link_program(builder_t *builder, const toolchain_t *toolchain, const char *object_stem,
                         const char *path, text_t *log)
{
    strings_t command = script_command(builder, "link.sh");
    strings_add(&command, path);
    strings_add(&command, toolchain->compiler);
    strings_add_words(&command, toolchain->link_flags);
    strings_add_all(&command, &toolchain->child_objects);
    strings_take(&command, new_string("%s.o", object_stem));
    bool linked = run_tool(builder, &command, log) && make_runnable(path);
    if (!linked) {
        unlink(path);
    }
    return linked;
}

/* Returns NULL if the program may be run. */
static const char *reason_not_to_run(const rules_t *rules)
{
    if (!rules->readable && os_has_elf()) {
        return "The object file cannot be read, so the rules cannot be checked. It is not run.\n";
    }
    if (rules->has_resolver) {
        return "The file has an ifunc, whose resolver would run before the driver is ready. It is "
               "not run.\n";
    }
    if (rules->global_bytes > MOST_GLOBAL_BYTES) {
        return "The file has more than 256 MB of globals. It is not run.\n";
    }
    return NULL;
}

static void add_argv(strings_t *argv, const toolchain_t *toolchain, const char *program)
{
    if (toolchain->emulator != NULL) {
        strings_add(argv, toolchain->emulator);
    }
    strings_add(argv, program);
}

/* The first plain build that may be run also supplies the rules that the submission is held to. */
static bool may_run(builder_t *builder, const program_t *program, build_t build, text_t *log)
{
    rules_t rules = rules_check(text_string(&program->object), program->object.length);
    const char *reason = reason_not_to_run(&rules);
    if (reason != NULL) {
        if (log != NULL) {
            text_add(log, reason);
        }
        return false;
    }
    if (build == BUILD_PLAIN && !builder->rules.readable) {
        builder->rules = rules;
    }
    return true;
}

static char *stem_of(const builder_t *builder, const target_t *target)
{
    return join_path(builder->folder, target == &builder->native ? "native" : "narrow");
}

static char *object_stem_of(const char *stem, build_t build)
{
    if (build == BUILD_PLAIN) {
        return new_string("%s", stem);
    }
    return new_string("%s.%s", stem, build_name(build));
}

/* The plain 32-bit build has no log, since it would repeat the native build's warnings. */
static text_t *log_for(builder_t *builder, const target_t *target, build_t build)
{
    if (build != BUILD_PLAIN) {
        return &builder->watch_log;
    }
    return target == &builder->native ? &builder->log : NULL;
}

static bool build_program(builder_t *builder, target_t *target, build_t build)
{
    program_t *program = &target->programs[build];
    if (program->was_tried) {
        return program->argv.count > 0;
    }
    text_t *log = log_for(builder, target, build);
    char *stem = stem_of(builder, target);
    char *object_stem = object_stem_of(stem, build);
    char *object_path = new_string("%s.raw.o", object_stem);
    char *linkable = new_string("%s.o", object_stem);
    *program = (program_t){.was_tried = true, .path = new_string("%s-%s", stem, build_name(build))};

    /* A worker may have built the program, and check_unoptimized compiled the counted object. */
    bool built = is_file(program->path);
    if (!built) {
        bool is_compiled = build == BUILD_COUNTED && is_file(linkable);
        is_compiled = is_compiled || compile(builder, target->toolchain, stem, build, log);
        built = is_compiled &&
                link_program(builder, target->toolchain, object_stem, program->path, log);
    }
    problem_t ignored;
    if (built && read_file(object_path, MAX_OBJECT_BYTES, &program->object, &ignored) &&
        may_run(builder, program, build, log)) {
        add_argv(&program->argv, target->toolchain, program->path);
    }
    free(linkable);
    free(object_path);
    free(object_stem);
    free(stem);
    return program->argv.count > 0;
}

static launch_t launch_of(builder_t *builder, target_t *target, build_t build)
{
    const toolchain_t *toolchain = target->toolchain;
    const program_t *program = &target->programs[build];
    bool emulated = toolchain->emulator != NULL;
    target->sandbox =
        workspace_sandbox(builder->workspace, builder->folder, FILTER_PROGRAM, builder->memory);
    if (emulated) {
        target->sandbox.filter = FILTER_EMULATOR;
        target->sandbox.memory += EMULATOR_MEMORY;
    }
    target->sandbox.filters_itself = target == &builder->for_32_bit && !emulated;
    launch_t launch = {
        .argv = program->argv.items,
        .emulated = emulated,
        .confinement = sandbox_confinement(&target->sandbox),
        .confines_itself =
            target->sandbox.filters_itself && target->sandbox.enabled && os_filter_available(),
        .program = program->path,
        .source_name = base_name(builder->copy.path),
        .source = text_string(&builder->source),
        .tool_confinement = sandbox_confinement(&builder->tools),
        .object = text_string(&program->object),
        .object_size = program->object.length,
    };
    if (toolchain->baseline != NULL) {
        if (target->baseline_argv.count == 0) {
            add_argv(&target->baseline_argv, toolchain, toolchain->baseline);
        }
        target->baseline = launch;
        target->baseline.argv = target->baseline_argv.items;
        target->baseline.is_baseline = true;
        launch.baseline = &target->baseline;
    }
    return launch;
}

static bool prepare_launch(void *context, bool is_32_bit, build_t build, launch_t *launch)
{
    builder_t *builder = context;
    target_t *target = &builder->native;
    target->toolchain = &builder->workspace->native;
    if (is_32_bit) {
        target = &builder->for_32_bit;
        target->toolchain = workspace_32_bit_toolchain(builder->workspace);
    }
    if (target->toolchain == NULL) {
        return false;
    }
    /* The other builds start from the plain build's files. */
    bool built =
        build_program(builder, target, BUILD_PLAIN) && build_program(builder, target, build);
    if (built) {
        *launch = launch_of(builder, target, build);
    }
    return built;
}

static void free_target(target_t *target)
{
    for (program_t *program = target->programs; program < target->programs + BUILD_COUNT;
         program++) {
        free(program->path);
        text_free(&program->object);
        strings_free(&program->argv);
    }
    strings_free(&target->baseline_argv);
    *target = (target_t){0};
}

/* Some files compile only for 32 bits: they assert a pointer's size, or keep one in an int. */
static bool may_need_32_bits_to_compile(const builder_t *builder)
{
    static const char *const signs[] = {"static assertion", "is negative", "different size",
                                        "#error", "Error: "};
    for (size_t i = 0; i < LENGTH(signs); i++) {
        if (strstr(text_string(&builder->log), signs[i]) != NULL) {
            return true;
        }
    }
    return false;
}

/*
 * The optimizer can remove a global or a call that breaks a rule. So the rules are also checked on
 * the counted build, which is not optimized, even if that build is never run.
 */
static void check_unoptimized(builder_t *builder)
{
    const target_t *target = builder->is_only_32_bit ? &builder->for_32_bit : &builder->native;
    char *stem = stem_of(builder, target);
    char *path = new_string("%s.%s.raw.o", stem, build_name(BUILD_COUNTED));
    text_t object = {0};
    problem_t ignored;
    double start = clock_now();
    if (compile(builder, target->toolchain, stem, BUILD_COUNTED, NULL) &&
        read_file(path, MAX_OBJECT_BYTES, &object, &ignored)) {
        rules_check_unoptimized(&builder->rules, text_string(&object), object.length);
    } else if (clock_now() - start >= SECONDS_TO_COMPILE) {
        builder->host_failed = true; /* a busy machine must not change the flags */
    }
    text_free(&object);
    free(path);
    free(stem);
}

bool builder_build(builder_t *builder)
{
    free_target(&builder->native);
    free_target(&builder->for_32_bit);
    text_free(&builder->log);
    builder->host_failed = false;
    launch_t unused;
    bool built = prepare_launch(builder, false, BUILD_PLAIN, &unused);
    if (!built && sizeof(void *) > 4 && may_need_32_bits_to_compile(builder)) {
        built = prepare_launch(builder, true, BUILD_PLAIN, &unused);
        builder->is_only_32_bit = built;
    }
    if (built) {
        check_unoptimized(builder);
    }
    return built;
}

subject_t builder_subject(builder_t *builder, allocator_facts_t *facts)
{
    return (subject_t){prepare_launch, builder, facts};
}

void builder_advise_on_32_bit(void *context, allocator_facts_t *facts)
{
    builder_t *builder = context;
    facts->looks_32_bit = workspace_32_bit_toolchain(builder->workspace) == NULL;
    if (facts->looks_32_bit) {
        copy_string(facts->advice, sizeof facts->advice,
                    "This file fails as a 64-bit program, and may be 32-bit-only: it looks written "
                    "for -m32."
                    "\nNo 32-bit toolchain works here. Install "
                    "gcc-multilib; or, where 32-bit programs cannot run natively, "
                    "gcc-i686-linux-gnu, libc6-dev-i386-cross and qemu-user.");
    }
}

void builder_close(builder_t *builder)
{
    if (builder->folder != NULL) {
        remove_tree(builder->folder);
    }
    free_target(&builder->native);
    free_target(&builder->for_32_bit);
    strings_free(&builder->flags);
    text_free(&builder->source);
    text_free(&builder->log);
    text_free(&builder->watch_log);
    copy_free(&builder->copy);
    free(builder->folder);
    *builder = (builder_t){0};
}
