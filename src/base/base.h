/* base.h - what every module uses: memory that cannot fail, and small helpers. */
#ifndef BASE_BASE_H
#define BASE_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define KIT_VERSION "1.0.0"

#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF_LIKE(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

/* The exit statuses of both programs. */
enum { STATUS_OK = 0, STATUS_FAILED = 1, STATUS_USAGE = 2 };

/* These end the program with a message if memory runs out. Release the result with free. */
void *new_array(size_t count, size_t size) __attribute__((returns_nonnull)); /* zeroed */
char *new_string(const char *format, ...) PRINTF_LIKE(1) __attribute__((returns_nonnull));

/* Returns `array` with room for `needed` elements; growth is geometric and is not zeroed. */
void *grow_array(void *array, size_t *capacity, size_t needed, size_t size)
    __attribute__((returns_nonnull));

/* Why something could not be done, as a sentence for the user. */
typedef struct {
    char text[1024];
} problem_t;

/* Fills in `problem`. FAIL is false, so that a function can end with `return FAIL(...)`. */
void describe_problem(problem_t *problem, const char *format, ...) PRINTF_LIKE(2);
#define FAIL(...) (describe_problem(__VA_ARGS__), false)

/* A growing list of strings, which it owns. Starts as {0}; items[count] is always NULL. */
typedef struct {
    char **items;
    size_t count, capacity;
} strings_t;

void strings_add(strings_t *list, const char *string);
void strings_take(strings_t *list, char *string); /* adds it without making a copy */
void strings_add_all(strings_t *list, const strings_t *more);
void strings_add_words(strings_t *list, const char *words);
void strings_add_lines(strings_t *list, const char *lines);
void strings_sort(strings_t *list);
void strings_free(strings_t *list);

bool starts_with(const char *string, const char *prefix);
bool ends_with(const char *string, const char *suffix);

static inline uint64_t min_u64(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static inline uint64_t max_u64(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

/* For qsort: negative if `a` is the smaller. */
static inline int compare_u64(uint64_t a, uint64_t b)
{
    return (a > b) - (a < b);
}

static inline uint64_t round_up(uint64_t value, uint64_t unit)
{
    return (value + unit - 1) / unit * unit;
}

#endif
