/* flags.c - command lines, read from a table that also writes the help. */
#include "base/flags.h"

#include <assert.h>
#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

void flags_add(command_line_t *line, const flag_t *flags, size_t count)
{
    assert(line->flag_count + count <= LENGTH(line->flags));
    memcpy(line->flags + line->flag_count, flags, count * sizeof *flags);
    line->flag_count += count;
}

/* Returns what follows the number, or NULL if there is no number. */
static const char *read_digits(const char *string, uint64_t *number)
{
    char *end = NULL;
    errno = 0;
    *number = strtoull(string, &end, 10);
    return isdigit((unsigned char)*string) && errno == 0 ? end : NULL;
}

bool parse_number(const char *string, uint64_t *number)
{
    const char *rest = read_digits(string, number);
    return rest != NULL && *rest == '\0';
}

static bool parse_size(const char *string, uint64_t *size)
{
    static const char units[] = "KMG";
    const char *rest = read_digits(string, size);
    if (rest == NULL) {
        return false;
    }
    const char *unit = *rest != '\0' ? strchr(units, toupper((unsigned char)*rest)) : NULL;
    rest += unit != NULL;
    uint64_t scale = unit != NULL ? UINT64_C(1024) << (10 * (unit - units)) : 1;
    return (*rest == '\0' || strcasecmp(rest, "B") == 0 || strcasecmp(rest, "iB") == 0) &&
           !__builtin_mul_overflow(*size, scale, size) && *size > 0;
}

static bool parse_seconds(const char *string, double *seconds)
{
    char *end = NULL;
    *seconds = strtod(string, &end);
    return end != string && *end == '\0' && *seconds >= 0 && *seconds < 1e9;
}

static bool set_flag(const flag_t *flag, const char *value, problem_t *problem)
{
    const char *expected = NULL;
    switch (flag->type) {
    case FLAG_SWITCH:
        *(bool *)flag->value = true;
        break;
    case FLAG_STRING:
        *(const char **)flag->value = value;
        break;
    case FLAG_LIST:
        strings_add(flag->value, value);
        break;
    case FLAG_NUMBER:
        expected = parse_number(value, flag->value) ? NULL : "a whole number";
        break;
    case FLAG_SIZE:
        expected = parse_size(value, flag->value) ? NULL : "a size such as 4096, 512K or 100M";
        break;
    case FLAG_LEVEL:
        *(int *)flag->value = value[0] != '\0' ? value[0] - '0' : 1;
        break;
    case FLAG_FOREIGN:
        return FAIL(problem, "there is no %s here: %s", flag->name, flag->help);
    case FLAG_SECONDS:
        expected = parse_seconds(value, flag->value) ? NULL : "a number of seconds";
        break;
    }
    return expected == NULL ||
           FAIL(problem, "%s takes %s, not \"%s\"", flag->name, expected, value);
}

static void print_help(const command_line_t *line)
{
    printf("Usage: %s\n\n%s\n\nOptions:\n", line->usage, line->about);
    for (const flag_t *flag = line->flags; flag < line->flags + line->flag_count; flag++) {
        char *form = new_string("%s %s", flag->name, flag->argument ? flag->argument : "");
        if (flag->type != FLAG_FOREIGN) {
            printf("  %-20s %s\n", form, flag->help);
        }
        free(form);
    }
    printf("  %-20s %s\n", "-h", "print this help");
}

static bool is_level(const char *word)
{
    return word != NULL && word[0] >= '0' && word[0] <= '2' && word[1] == '\0';
}

static bool needs_value(const flag_t *flag)
{
    return flag->type != FLAG_SWITCH && flag->type != FLAG_LEVEL && flag->type != FLAG_FOREIGN;
}

/* Reads one flag. `*attached` is the text after it in the same word, and is NULL once used. */
static flags_result_t read_flag(const command_line_t *line, const char *name, const char **attached,
                                char ***next, problem_t *problem)
{
    if (strcmp(name, "-h") == 0 || strcmp(name, "--help") == 0) {
        print_help(line);
        return FLAGS_HELP_PRINTED;
    }
    if (strcmp(name, "--version") == 0) {
        puts("malloclab " KIT_VERSION);
        return FLAGS_HELP_PRINTED;
    }
    const flag_t *flag = line->flags, *end = flag + line->flag_count;
    while (flag < end && strcmp(flag->name, name) != 0) {
        flag++;
    }
    const char *value = "";
    if (flag == end) {
        describe_problem(problem, "unknown option %s; -h lists the options", name);
        return FLAGS_BAD;
    }
    if (flag->type == FLAG_LEVEL && is_level(*attached)) {
        value = *attached;
        *attached = NULL;
    } else if (flag->type == FLAG_LEVEL && *attached == NULL && is_level(**next)) {
        value = *(*next)++;
    } else if (needs_value(flag)) {
        value = *attached != NULL ? *attached : **next != NULL ? *(*next)++ : "";
        *attached = NULL;
        if (*value == '\0') {
            describe_problem(problem, "%s needs a value: %s %s", name, name, flag->argument);
            return FLAGS_BAD;
        }
    }
    return set_flag(flag, value, problem) ? FLAGS_READ : FLAGS_BAD;
}

static flags_result_t read_word(const command_line_t *line, const char *word, char ***next,
                                problem_t *problem)
{
    flags_result_t result = FLAGS_READ;
    if (word[1] == '-') {
        int length = (int)strcspn(word, "=");
        char *name = new_string("%.*s", length, word);
        const char *attached = word[length] == '=' ? word + length + 1 : NULL;
        result = read_flag(line, name, &attached, next, problem);
        if (result == FLAGS_READ && attached != NULL) {
            describe_problem(problem, "%s takes no value", name);
            result = FLAGS_BAD;
        }
        free(name);
        return result;
    }
    for (const char *rest = word + 1; rest != NULL && result == FLAGS_READ;) {
        const char name[] = {'-', *rest, '\0'};
        rest = rest[1] != '\0' ? rest + 1 : NULL;
        result = read_flag(line, name, &rest, next, problem);
    }
    return result;
}

flags_result_t flags_read(command_line_t *line, int argc, char **argv, problem_t *problem)
{
    flags_result_t result = FLAGS_READ;
    bool only_operands = false;
    for (char **next = argv + 1; next < argv + argc && result == FLAGS_READ;) {
        const char *word = *next++;
        assert(word != NULL);
        if (only_operands || word[0] != '-' || word[1] == '\0') {
            strings_add(&line->operands, word);
            only_operands |= line->stop_at_operand;
        } else if (strcmp(word, "--") == 0) {
            only_operands = true;
        } else {
            result = read_word(line, word, &next, problem);
        }
    }
    return result;
}

void flags_free(command_line_t *line)
{
    for (size_t i = 0; i < line->flag_count; i++) {
        if (line->flags[i].type == FLAG_LIST) {
            strings_free(line->flags[i].value);
        }
    }
    strings_free(&line->operands);
}

int choose(const char *what, const char *word, const char *const *choices, size_t count,
           problem_t *problem)
{
    for (size_t i = 0; i < count; i++) {
        if (strcmp(word, choices[i]) == 0) {
            return (int)i;
        }
    }
    text_t list = {0};
    for (size_t i = 0; i < count; i++) {
        text_printf(&list, "%s%s", i == 0 ? "" : i + 1 < count ? ", " : " or ", choices[i]);
    }
    describe_problem(problem, "unknown %s \"%s\"; choose %s", what, word, text_string(&list));
    text_free(&list);
    return -1;
}
