/* gen.c - mlab gen: a synthetic trace. */
#include <stdlib.h>

#include "mlab/commands.h"
#include "trace/patterns.h"

static bool generate(const strings_t *operands, uint64_t seed, uint64_t ops, const char *path,
                     problem_t *problem)
{
    const char *names[PATTERN_COUNT];
    for (size_t i = 0; i < PATTERN_COUNT; i++) {
        names[i] = patterns[i].name;
    }
    if (operands->count != 1) {
        return FAIL(problem, "name one pattern; `mlab gen -h` lists them");
    }
    if (ops < 2 || ops > TRACE_MAX_OPS) {
        return FAIL(problem, "--ops must be from 2 to %d", TRACE_MAX_OPS);
    }
    int index = choose("pattern", operands->items[0], names, PATTERN_COUNT, problem);
    if (index < 0) {
        return false;
    }
    trace_t trace = pattern_generate(&patterns[index], seed, (size_t)ops);
    bool written = trace_write(&trace, path, problem);
    trace_free(&trace);
    return written;
}

int command_gen(invocation_t *invocation)
{
    text_t about = {0};
    text_add(&about, "Writes a trace that frees all it allocates and fits a 20 MB heap. The same\n"
                     "arguments give the same file on every machine.\n\nPatterns:");
    for (size_t i = 0; i < PATTERN_COUNT; i++) {
        text_printf(&about, "\n  %-10s %s", patterns[i].name, patterns[i].summary);
    }
    uint64_t seed = 1, ops = 12000;
    const char *path = "-";
    const flag_t flags[] = {
        {"-o", "OUT.rep", FLAG_STRING, &path, "where to write it (default: standard output)"},
        {"--seed", "N", FLAG_NUMBER, &seed, "another seed gives another trace (default 1)"},
        {"--ops", "N", FLAG_NUMBER, &ops, "how many calls the trace makes (default 12000)"},
    };
    command_line_t line = {.usage = "mlab gen PATTERN [options]", .about = about.data};
    flags_add(&line, flags, LENGTH(flags));

    int status = STATUS_USAGE;
    if (read_command_line(invocation, &line, &status) &&
        generate(&line.operands, seed, ops, path, &invocation->problem)) {
        status = STATUS_OK;
    }
    flags_free(&line);
    text_free(&about);
    return status;
}
