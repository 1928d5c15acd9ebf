/* record.c - mlab record: a real program's run, as a trace. */
#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/elf.h"
#include "base/embedded.h"
#include "base/files.h"
#include "base/os/os.h"
#include "base/process.h"
#include "base/scratch.h"
#include "mlab/commands.h"
#include "mlab/record/recording.h"
#include "mlab/record/shim.h"

enum { DEFAULT_MAX_OPS = 10000000, MOST_TO_LIST = 12 };

typedef struct {
    const char *path, *process;
    conversion_t conversion;
} settings_t;

/* ---- Running the program ---- */

static bool is_static(const char *path)
{
    char start[4096] = "";
    FILE *file = fopen(path, "rb");
    if (file == NULL) {
        return false;
    }
    size_t length = fread(start, 1, sizeof start - 1, file);
    fclose(file);
    elf_t elf;
    return elf_open(&elf, start, length) && elf_is_static_program(&elf);
}

static bool check_program(const char *name, problem_t *problem)
{
    char *path = find_program(name);
    if (path == NULL) {
        return FAIL(problem, "cannot find a program called %s", name);
    }
    bool ok = !is_static(path) || FAIL(problem,
                                       "%s is statically linked, so its malloc cannot be watched; "
                                       "record a dynamically linked build",
                                       name);
    free(path);
    return ok;
}

static pid_t program_pid;

static void forward_signal(int signal_number)
{
    kill(program_pid, signal_number);
}

static _Noreturn void exec_program(char **argv, const char *shim, const char *folder,
                                   uint64_t max_ops)
{
    const char *earlier = getenv("LD_PRELOAD");
    setenv("LD_PRELOAD", earlier != NULL ? new_string("%s:%s", shim, earlier) : shim, 1);
    setenv(SHIM_FOLDER_VARIABLE, folder, 1);
    /* Some events make no op, such as a child's frees of blocks that it inherited. */
    setenv(SHIM_CAPACITY_VARIABLE, new_string("%" PRIu64, max_ops + 1000000), 1);
    execvp(argv[0], argv);
    complain("mlab record", strerror(errno));
    _exit(127);
}

/* We ignore Ctrl-C meanwhile, so that the trace is still written if the user stops the program. */
static bool run_program(char **argv, const char *folder, uint64_t max_ops, int *wait_status,
                        problem_t *problem)
{
    char *shim = join_path(folder, "shim.so");
    bool ok = (strpbrk(shim, " :") == NULL ||
               FAIL(problem, "the loader cannot take a space or colon in TMPDIR")) &&
              write_file(shim, embedded_shim[0].data, embedded_shim[0].size, problem) &&
              ((program_pid = fork()) >= 0 || FAIL(problem, "cannot fork: %s", strerror(errno)));
    if (ok && program_pid == 0) {
        exec_program(argv, shim, folder, max_ops);
    }
    if (ok) {
        signal(SIGINT, SIG_IGN);
        signal(SIGQUIT, SIG_IGN);
        signal(SIGTERM, forward_signal);
        *wait_status = wait_for(program_pid);
        signal(SIGINT, SIG_DFL);
        signal(SIGQUIT, SIG_DFL);
        signal(SIGTERM, SIG_DFL);
    }
    free(shim);
    return ok;
}

/* ---- Choosing a process ---- */

/*
 * Returns the index of the busiest process that matches `wanted`, or the count if none does.
 * `wanted` is a name, a number in the printed list, or NULL for any process.
 */
static size_t choose_log(const recording_t *recording, const char *wanted)
{
    uint64_t number = 0;
    bool by_number = wanted != NULL && parse_number(wanted, &number);
    size_t best = recording->count;
    for (size_t i = 0; i < recording->count; i++) {
        const process_log_t *log = &recording->logs[i];
        bool matches = wanted == NULL || strcmp(log->name, wanted) == 0;
        if (by_number) {
            matches = number == i + 1;
        }
        bool is_busiest = best == recording->count || log->events > recording->logs[best].events;
        if (matches && is_busiest) {
            best = i;
        }
    }
    return best;
}

static void list_processes(const recording_t *recording, size_t chosen, text_t *text)
{
    text_printf(text, "mlab record: %zu processes ran; choose one with --process NAME or NUMBER:\n",
                recording->count);
    for (size_t i = 0; i < recording->count; i++) {
        if (i < MOST_TO_LIST || i == chosen) {
            text_printf(text, "  %c %3zu %9" PRIu64 " calls  ", i == chosen ? '*' : ' ', i + 1,
                        recording->logs[i].events);
            text_add_visible(text, recording->logs[i].name);
            text_add(text, "\n");
        }
    }
    text_add(text, recording->count > MOST_TO_LIST ? "    (and more)\n" : "");
}

static bool save_trace(const process_log_t *log, const settings_t *settings, text_t *message,
                       problem_t *problem)
{
    bool cut = false;
    trace_t trace = recording_to_trace(log, settings->conversion, &cut);
    bool ok = (trace.op_count > 0 ||
               FAIL(problem, "%s allocated nothing, so there is no trace to write", log->name)) &&
              trace_write(&trace, settings->path, problem);
    if (ok) {
        text_add(message, "mlab record: recorded ");
        text_add_visible(message, log->name);
        text_printf(message, " (pid %" PRIu64 ") in ", log->pid);
        text_add_visible(message, settings->path);
        text_printf(message, ": %zu ops%s, with a peak of ", trace.op_count,
                    cut ? " (cut short by --max-ops)" : "");
        text_add_size(message, trace.peak_bytes);
        if (trace.peak_bytes > trace_heap_limit(&trace) / 2) {
            text_add(message, "; replaying it may need --heap-max");
        }
        text_add(message, "\n");
    }
    trace_free(&trace);
    return ok;
}

/* A program that allocates nothing gets a message, but that is not a failure. */
static bool save_recording(const char *folder, const settings_t *settings, problem_t *problem)
{
    recording_t recording = recording_open(folder);
    size_t chosen = choose_log(&recording, settings->process);
    bool found = chosen < recording.count, saved = false;
    text_t message = {0};
    bool has_others = recording.count > 1 || (recording.count == 1 && !found);
    if (has_others) {
        list_processes(&recording, chosen, &message);
    }
    if (recording.count == 0) {
        describe_problem(problem, "nothing was recorded: the program may be static, set-uid or "
                                  "built for another word size");
    } else if (!found) {
        describe_problem(problem, "no process matches --process %s", settings->process);
    } else {
        saved = save_trace(&recording.logs[chosen], settings, &message, problem);
    }
    text_flush(&message, stderr);
    bool idle = found && recording.logs[chosen].events == 0;
    if (idle) {
        complain("mlab record", problem->text);
    }
    recording_close(&recording);
    return saved || idle;
}

static int exit_as_the_program_did(int wait_status)
{
    if (WIFSIGNALED(wait_status)) {
        setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
        signal(WTERMSIG(wait_status), SIG_DFL);
        raise(WTERMSIG(wait_status));
    }
    return WEXITSTATUS(wait_status);
}

static bool check_settings(const settings_t *settings, const strings_t *command, problem_t *problem)
{
    uint64_t max_ops = settings->conversion.max_ops;
    if (settings->path == NULL || command->count == 0) {
        return FAIL(problem, "the usage is: mlab record -o OUT.rep -- COMMAND...");
    }
    if (max_ops < 2 || max_ops > TRACE_MAX_OPS) {
        return FAIL(problem, "--max-ops must be from 2 to %d", TRACE_MAX_OPS);
    }
    if (!os_has_elf()) {
        return FAIL(problem,
                    "recording needs LD_PRELOAD and ELF programs, which this system does not have");
    }
    return can_write(settings->path, problem) && check_program(command->items[0], problem);
}

int command_record(invocation_t *invocation)
{
    settings_t settings = {.conversion = {.max_ops = DEFAULT_MAX_OPS}};
    const flag_t flags[] = {
        {"-o", "OUT.rep", FLAG_STRING, &settings.path, "where to write the trace"},
        {"--process", "WHICH", FLAG_STRING, &settings.process,
         "if several run, which to keep, by name or number (default: the busiest)"},
        {"--max-ops", "N", FLAG_NUMBER, &settings.conversion.max_ops,
         "keep at most this many ops (default 10000000)"},
        {"--free-rest", NULL, FLAG_SWITCH, &settings.conversion.free_the_rest,
         "end by freeing every block that is left"},
        {"--classic", NULL, FLAG_SWITCH, &settings.conversion.classic,
         "for the CS:APP driver: write calloc as malloc, and a size of 0 as 1"},
    };
    command_line_t line = {
        .usage = "mlab record -o OUT.rep [options] -- COMMAND...",
        .about = "Runs a dynamically linked program and writes one process's allocations as a\n"
                 "trace. The program's output and exit status are unchanged.",
        .stop_at_operand = true,
    };
    flags_add(&line, flags, LENGTH(flags));

    int status = STATUS_USAGE, wait_status = 0;
    scratch_t scratch = {0};
    problem_t *problem = &invocation->problem;
    bool recorded = read_command_line(invocation, &line, &status) &&
                    check_settings(&settings, &line.operands, problem) &&
                    scratch_open(&scratch, problem) &&
                    run_program(line.operands.items, scratch.path, settings.conversion.max_ops,
                                &wait_status, problem) &&
                    save_recording(scratch.path, &settings, problem);
    scratch_close(&scratch);
    flags_free(&line);
    if (!recorded) {
        return status;
    }
    problem->text[0] = '\0'; /* the program's status may be 2, and main must not print this then */
    return exit_as_the_program_did(wait_status);
}
