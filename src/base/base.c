/* base.c - memory that cannot fail, and small helpers. */
#include "base/base.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void *or_exit(void *memory)
{
    if (memory == NULL) {
        fputs("the driver itself ran out of memory\n", stderr);
        exit(STATUS_USAGE);
    }
    return memory;
}

void *new_array(size_t count, size_t size)
{
    return or_exit(calloc(count > 0 ? count : 1, size));
}

void *grow_array(void *array, size_t *capacity, size_t needed, size_t size)
{
    if (array != NULL && needed <= *capacity) {
        return array;
    }
    *capacity = needed + needed / 2 + 8;
    return or_exit(*capacity > SIZE_MAX / size ? NULL : realloc(array, *capacity * size));
}

char *new_string(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);

    size_t size = length > 0 ? (size_t)length + 1 : 1;
    char *string = new_array(size, 1);
    va_start(arguments, format);
    vsnprintf(string, size, format, arguments);
    va_end(arguments);
    return string;
}

void describe_problem(problem_t *problem, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(problem->text, sizeof problem->text, format, arguments);
    va_end(arguments);
}

void strings_take(strings_t *list, char *string)
{
    list->items = grow_array(list->items, &list->capacity, list->count + 2, sizeof(char *));
    list->items[list->count++] = string;
    list->items[list->count] = NULL;
}

void strings_add(strings_t *list, const char *string)
{
    strings_take(list, new_string("%s", string));
}

void strings_add_all(strings_t *list, const strings_t *more)
{
    for (size_t i = 0; i < more->count; i++) {
        strings_add(list, more->items[i]);
    }
}

void strings_add_lines(strings_t *list, const char *lines)
{
    while (*lines != '\0') {
        size_t length = strcspn(lines, "\n");
        strings_take(list, new_string("%.*s", (int)length, lines));
        lines += length + (lines[length] == '\n');
    }
}

void strings_add_words(strings_t *list, const char *words)
{
    while (*(words += strspn(words, " \t\n")) != '\0') {
        int length = (int)strcspn(words, " \t\n");
        strings_take(list, new_string("%.*s", length, words));
        words += length;
    }
}

static int compare_strings(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

void strings_sort(strings_t *list)
{
    if (list->count > 1) {
        qsort(list->items, list->count, sizeof(char *), compare_strings);
    }
}

void strings_free(strings_t *list)
{
    for (size_t i = 0; i < list->count; i++) {
        free(list->items[i]);
    }
    free(list->items);
    *list = (strings_t){0};
}

bool starts_with(const char *string, const char *prefix)
{
    return strncmp(string, prefix, strlen(prefix)) == 0;
}

bool ends_with(const char *string, const char *suffix)
{
    size_t length = strlen(string), suffix_length = strlen(suffix);
    return length >= suffix_length && strcmp(string + length - suffix_length, suffix) == 0;
}
