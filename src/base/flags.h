/* flags.h - command lines, read from a table that also writes the help. */
#ifndef BASE_FLAGS_H
#define BASE_FLAGS_H

#include "base/text.h"

typedef enum {
    FLAG_SWITCH,  /* bool */
    FLAG_STRING,  /* const char * */
    FLAG_LIST,    /* strings_t; the flag may repeat */
    FLAG_NUMBER,  /* uint64_t */
    FLAG_SIZE,    /* uint64_t, above 0, written with K, M or G or without */
    FLAG_SECONDS, /* double */
    FLAG_LEVEL,   /* int: 1 if the flag stands alone, or the 0, 1 or 2 that follows it */
    FLAG_FOREIGN, /* another driver's: it is not listed, and `help` is the answer to it */
} flag_type_t;

typedef struct {
    const char *name;     /* "-v" or "--json" */
    const char *argument; /* its name in the help; NULL for a switch */
    flag_type_t type;
    void *value;
    const char *help;
} flag_t;

/* Starts with `usage` and `about` set, and the rest zero. */
typedef struct {
    const char *usage; /* "mlab gen PATTERN [options]" */
    const char *about;
    bool stop_at_operand; /* the first operand and everything after it are operands */
    flag_t flags[48];
    size_t flag_count;
    strings_t operands;
} command_line_t;

void flags_add(command_line_t *line, const flag_t *flags, size_t count);

typedef enum { FLAGS_READ, FLAGS_HELP_PRINTED, FLAGS_BAD } flags_result_t;

/*
 * Reads argv[1] onward. Short flags may be joined (-vl) and take their value
 * with a space or without; long ones take it with a space or "=". -h and --help
 * print the help, and --version the version.
 */
flags_result_t flags_read(command_line_t *line, int argc, char **argv, problem_t *problem);

/* Releases the operands and every FLAG_LIST. */
void flags_free(command_line_t *line);

/* Reads a decimal number that is the whole of `string`. */
bool parse_number(const char *string, uint64_t *number);

/* The index of `word` in `choices`; or -1, with a problem that lists them. */
int choose(const char *what, const char *word, const char *const *choices, size_t count,
           problem_t *problem);

#endif
