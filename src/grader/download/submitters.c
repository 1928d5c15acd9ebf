/* submitters.c - who made each submission of a Gradescope export. */
#include "grader/download/submitters.h"

#include <stdlib.h>
#include <string.h>

#include "base/decode.h"
#include "base/files.h"

enum { MAX_METADATA_BYTES = 256 << 20 };

/* `at` is just after a backslash. Returns the escape's last character. */
static const char *add_escape(text_t *value, const char *at)
{
    size_t digits = 0;
    if (*at == 'x' || *at == 'u') {
        digits = *at == 'x' ? 2 : 4;
    }
    if (digits == 0 || strspn(at + 1, "0123456789abcdefABCDEF") < digits) {
        text_add_bytes(value, at, 1);
        return at;
    }
    char number[8] = "";
    memcpy(number, at + 1, digits);
    text_add_code_point(value, (uint32_t)strtoul(number, NULL, 16));
    return at + digits;
}

/* Reads a YAML value on one line, with or without quotes. Returns NULL if it is empty. */
static char *read_scalar(const char *at)
{
    text_t value = {0};
    at += strspn(at, " ");
    char quote = '\0';
    if (*at == '"' || *at == '\'') {
        quote = *at++;
    }
    for (; *at != '\0'; at++) {
        if (quote == '"' && at[0] == '\\' && at[1] != '\0') {
            at = add_escape(&value, at + 1);
        } else if (*at != quote) {
            text_add_bytes(&value, at, 1);
        } else if (quote == '\'' && at[1] == '\'') {
            text_add_bytes(&value, at++, 1);
        } else {
            break;
        }
    }
    while (quote == '\0' && value.length > 0 && value.data[value.length - 1] == ' ') {
        value.data[--value.length] = '\0';
    }
    if (text_string(&value)[0] == '\0') {
        text_free(&value);
    }
    return value.data;
}

static void read_field(const char *line, student_t *student)
{
    const char *const keys[] = {":name:", ":sid:", ":email:"};
    char **fields[] = {&student->name, &student->id, &student->email};
    for (size_t i = 0; i < LENGTH(keys); i++) {
        if (starts_with(line, keys[i]) && *fields[i] == NULL) {
            *fields[i] = read_scalar(line + strlen(keys[i]));
        }
    }
}

/* Which part of the file is being read. */
typedef struct {
    uint64_t submission;
    size_t key_indent; /* of the submission's own keys; deeper ones belong to earlier attempts */
    bool in_list, in_submitter;
} position_t;

static void read_line(const char *line, position_t *position, submitters_t *submitters)
{
    size_t indent = strspn(line, " ");
    const char *content = line + indent;
    if (*content == '\0') {
        return;
    }
    if (indent == 0) {
        *position = (position_t){.submission = UINT64_MAX};
        if (starts_with(line, "submission_")) {
            position->submission = strtoull(line + strlen("submission_"), NULL, 10);
        }
        return;
    }
    if (position->key_indent == 0) {
        position->key_indent = indent;
    }
    if (indent == position->key_indent && *content != '-') {
        position->in_list = starts_with(content, ":submitters:");
        position->in_submitter = false;
    } else if (position->in_list && *content == '-') {
        submitters->items = grow_array(submitters->items, &submitters->capacity,
                                       submitters->count + 1, sizeof(submitter_t));
        submitters->items[submitters->count] =
            (submitter_t){position->submission, submitters->count, {0}};
        submitters->count++;
        position->in_submitter = true;
    }
    if (position->in_submitter) {
        read_field(content + strspn(content, "- "),
                   &submitters->items[submitters->count - 1].student);
    }
}

static int by_submission(const void *a, const void *b)
{
    const submitter_t *first = a, *second = b;
    if (first->submission != second->submission) {
        return compare_u64(first->submission, second->submission);
    }
    return compare_u64(first->order, second->order);
}

submitters_t submitters_read(const char *folder)
{
    submitters_t submitters = {0};
    char *path = join_path(folder, SUBMITTERS_FILE);
    text_t text = {0};
    problem_t ignored;
    read_file(path, MAX_METADATA_BYTES, &text, &ignored);
    decode_text(&text);
    position_t position = {.submission = UINT64_MAX};
    for (char *line = text.data; line != NULL;) {
        char *end = strchr(line, '\n');
        if (end != NULL) {
            *end++ = '\0';
        }
        read_line(line, &position, &submitters);
        line = end;
    }
    if (submitters.count > 0) {
        qsort(submitters.items, submitters.count, sizeof(submitter_t), by_submission);
    }
    text_free(&text);
    free(path);
    return submitters;
}

const submitter_t *submitters_of(const submitters_t *submitters, uint64_t submission, size_t *count)
{
    size_t low = 0;
    for (size_t high = submitters->count; low < high;) {
        size_t middle = (low + high) / 2;
        if (submitters->items[middle].submission < submission) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    size_t end = low;
    while (end < submitters->count && submitters->items[end].submission == submission) {
        end++;
    }
    *count = end - low;
    return *count > 0 ? &submitters->items[low] : NULL;
}

void submitters_free(submitters_t *submitters)
{
    for (size_t i = 0; i < submitters->count; i++) {
        student_free(&submitters->items[i].student);
    }
    free(submitters->items);
    *submitters = (submitters_t){0};
}
