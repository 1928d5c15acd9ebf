/* read.c - a file, as a trace. The header's counts are compared, never relied on. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/decode.h"
#include "base/files.h"
#include "trace/trace.h"

enum { HEADER_NUMBERS = 4, MAX_WORDS = 5, MAX_TITLE_LINES = 3, MAX_QUOTE = 40 };

typedef struct {
    const char *start;
    size_t length;
} word_t;

typedef struct {
    const char *path;
    problem_t *problem;
    trace_builder_t builder;

    uint32_t line;
    word_t words[MAX_WORDS];
    size_t word_count;

    uint64_t header[HEADER_NUMBERS];
    size_t header_count;
    size_t title_lines;
    problem_t title_problem; /* what to say if no header follows the supposed title */

    bool has_size;
    uint64_t previous_size;
    size_t sizeless_ops, writes;
    uint32_t first_sizeless_line;
    uint64_t id_limit; /* the largest id, plus 1 */
} reader_t;

static bool bad_line(const reader_t *reader, const char *cause)
{
    return FAIL(reader->problem, "%s:%" PRIu32 ": %s", reader->path, reader->line, cause);
}

static bool bad_word(const reader_t *reader, word_t word, const char *cause)
{
    text_t text = {0};
    text_add(&text, "\"");
    text_add_visible_bytes(&text, word.start, (size_t)min_u64(word.length, MAX_QUOTE));
    text_printf(&text, "%s\" %s", word.length > MAX_QUOTE ? "..." : "", cause);
    bad_line(reader, text.data);
    text_free(&text);
    return false;
}

static bool bad_id(const reader_t *reader, uint64_t id, const char *cause)
{
    return FAIL(reader->problem, "%s:%" PRIu32 ": id %" PRIu64 " %s", reader->path, reader->line,
                id, cause);
}

/* ---- Words and numbers ---- */

/* Text pasted from a web page or a PDF has no-break spaces. */
static size_t blank_length(const char *at)
{
    if (*at == ' ' || *at == '\t' || *at == '\f' || *at == '\v') {
        return 1;
    }
    return at[0] == '\xc2' && at[1] == '\xa0' ? 2 : 0;
}

static void split(reader_t *reader, const char *at, const char *end)
{
    reader->word_count = 0;
    while (at < end && *at != '#' && reader->word_count < MAX_WORDS) {
        const char *start = at;
        while (at < end && *at != '#' && blank_length(at) == 0) {
            at++;
        }
        if (at == start) {
            at += blank_length(at);
        } else {
            reader->words[reader->word_count++] = (word_t){start, (size_t)(at - start)};
        }
    }
}

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static bool starts_like_number(word_t word)
{
    bool has_sign = word.length > 1 && (word.start[0] == '-' || word.start[0] == '+');
    return is_digit(word.start[has_sign]);
}

static bool read_number(const reader_t *reader, word_t word, uint64_t *number)
{
    if (word.start[0] == '-' && starts_like_number(word)) {
        return bad_word(reader, word, "is negative");
    }
    *number = 0;
    for (size_t i = word.length > 1 && word.start[0] == '+'; i < word.length; i++) {
        if (!is_digit(word.start[i])) {
            return bad_word(reader, word, "is not a whole number in plain decimal digits");
        }
        if (__builtin_mul_overflow(*number, 10U, number) ||
            __builtin_add_overflow(*number, (unsigned)(word.start[i] - '0'), number)) {
            return bad_word(reader, word, "does not fit in 64 bits");
        }
    }
    return true;
}

/* ---- Ops ---- */

typedef struct {
    char letter;
    op_kind_t kind;
    size_t min_words, max_words;
    const char *usage;
} op_syntax_t;

static const op_syntax_t syntaxes[] = {
    {'a', OP_MALLOC, 2, 3, "expected \"a ID SIZE\""},
    {'f', OP_FREE, 2, 2, "expected \"f ID\""},
    {'r', OP_REALLOC, 3, 3, "expected \"r ID SIZE\""},
    {'c', OP_CALLOC, 4, 4, "expected \"c ID COUNT SIZE\""},
    {'w', OP_FREE, 3, 3, "expected \"w ID SIZE\""}, /* a write, which is no request */
};

static const op_syntax_t *syntax_of(word_t word)
{
    for (size_t i = 0; word.length == 1 && i < LENGTH(syntaxes); i++) {
        if ((word.start[0] | ('a' - 'A')) == syntaxes[i].letter) {
            return &syntaxes[i];
        }
    }
    return NULL;
}

static bool read_operands(reader_t *reader, const op_syntax_t *syntax, request_t *request)
{
    const word_t *words = reader->words;
    if (reader->word_count < syntax->min_words || reader->word_count > syntax->max_words) {
        return bad_line(reader, syntax->usage);
    }
    if (syntax->letter == 'f' && words[1].length == 2 && starts_with(words[1].start, "-1")) {
        request->id = NULL_ID;
        return true;
    }
    if (!read_number(reader, words[1], &request->id) ||
        (reader->word_count > 3 && !read_number(reader, words[2], &request->count)) ||
        (reader->word_count > 2 &&
         !read_number(reader, words[reader->word_count - 1], &request->size))) {
        return false;
    }
    if (request->id == NULL_ID) {
        return bad_word(reader, words[1], "is too large for an id");
    }
    if (syntax->letter == 'a' && reader->word_count == 2) {
        if (!reader->has_size) {
            return bad_line(reader, "this op has no size, and no op before it has one to repeat");
        }
        request->size = reader->previous_size;
        if (reader->sizeless_ops++ == 0) {
            reader->first_sizeless_line = reader->line;
        }
    } else if (request->kind != OP_FREE) {
        reader->has_size = true;
        reader->previous_size = request->size;
    }
    return true;
}

static bool read_op(reader_t *reader, const op_syntax_t *syntax)
{
    request_t request = {.kind = syntax->kind, .line = reader->line};
    if (!read_operands(reader, syntax, &request)) {
        return false;
    }
    if (syntax->letter == 'w') {
        reader->writes++;
        return trace_live_op(&reader->builder, request.id) != NULL ||
               bad_id(reader, request.id, "is written to, but it is not live");
    }
    reader->id_limit = max_u64(reader->id_limit, request.id + 1);
    switch (trace_add(&reader->builder, request)) {
    case ID_IS_LIVE:
        return bad_id(reader, request.id, "is allocated again while it is still live");
    case ID_IS_DEAD:
        return bad_id(reader, request.id, "is freed, but was never allocated or is already free");
    case TOO_MANY_OPS:
        return FAIL(reader->problem, "%s:%" PRIu32 ": a trace may have at most %d ops",
                    reader->path, reader->line, TRACE_MAX_OPS);
    default:
        return true;
    }
}

/* ---- Lines ---- */

static bool read_header_line(reader_t *reader)
{
    for (size_t i = 0; i < reader->word_count; i++) {
        if (reader->header_count == HEADER_NUMBERS) {
            return bad_line(reader, "the header has more than four numbers");
        }
        if (!read_number(reader, reader->words[i], &reader->header[reader->header_count++])) {
            return false;
        }
    }
    return true;
}

/* Only a header shows that the lines above it were a title, and not mistyped ops. */
static bool check_preamble(const reader_t *reader)
{
    if (reader->header_count == 0 && reader->title_lines > 0) {
        *reader->problem = reader->title_problem;
        return false;
    }
    return reader->header_count % HEADER_NUMBERS == 0 ||
           bad_line(reader, "the header ends here with fewer than four numbers");
}

static bool is_title(const reader_t *reader)
{
    if (reader->header_count > 0 || reader->title_lines == MAX_TITLE_LINES) {
        return false;
    }
    bool numbered = reader->word_count > 1 && starts_like_number(reader->words[1]);
    if (starts_like_number(reader->words[0])) {
        return reader->word_count > 1 && !numbered; /* "2024 spring traces" */
    }
    return !numbered || syntax_of(reader->words[0]) == NULL;
}

static bool read_line(reader_t *reader)
{
    static const char unknown[] = "is not an op; expected a, f, r, c or w";
    const op_syntax_t *syntax = syntax_of(reader->words[0]);
    if (reader->builder.trace.op_count == 0) {
        if (is_title(reader)) {
            if (reader->title_lines++ == 0) {
                (void)(syntax ? read_op(reader, syntax)
                              : bad_word(reader, reader->words[0], unknown));
                reader->title_problem = *reader->problem;
            }
            return true;
        }
        if (starts_like_number(reader->words[0])) {
            return read_header_line(reader);
        }
        if (!check_preamble(reader)) {
            return false;
        }
    }
    return syntax != NULL ? read_op(reader, syntax) : bad_word(reader, reader->words[0], unknown);
}

static bool read_lines(reader_t *reader, const text_t *contents)
{
    const char *at = text_string(contents), *end = at + contents->length;
    while (at < end) {
        const char *newline = memchr(at, '\n', (size_t)(end - at));
        const char *line_end = newline != NULL ? newline : end;
        reader->line++;
        split(reader, at, line_end);
        if (reader->word_count > 0 && !read_line(reader)) {
            return false;
        }
        at = line_end + 1;
    }
    reader->line += reader->line == 0;
    return reader->builder.trace.op_count > 0 ||
           (check_preamble(reader) && bad_line(reader, "the trace has no ops"));
}

/* ---- The whole file ---- */

static layout_t layout_of(const reader_t *reader)
{
    if (reader->header_count == 0) {
        return LAYOUT_NO_HEADER;
    }
    if (reader->header[0] > WEIGHT_SPEED) {
        return LAYOUT_CLASSIC;
    }
    return reader->header[3] <= 1 ? LAYOUT_2012 : LAYOUT_2016;
}

static void add_notes(const reader_t *reader, trace_t *trace)
{
    uint64_t ids = reader->header[1], ops = reader->header[2];
    bool ops_agree = ops == trace->op_count || ops == trace->op_count + reader->writes;
    if (reader->header_count > 0 && (!ops_agree || ids != reader->id_limit)) {
        strings_take(&trace->notes,
                     new_string("the header says %" PRIu64 " ops and %" PRIu64 " ids; the file has "
                                "%zu and %" PRIu64 ", and its lines are what is replayed",
                                ops, ids, trace->op_count, reader->id_limit));
    }
    if (reader->sizeless_ops > 0) {
        strings_take(&trace->notes,
                     new_string("%zu allocations have no size (the first is on line %" PRIu32
                                "), so each repeats the previous op's size",
                                reader->sizeless_ops, reader->first_sizeless_line));
    }
}

bool trace_parse(const char *path, text_t *contents, trace_t *trace, problem_t *problem)
{
    reader_t reader = {.path = path, .problem = problem};
    decode_text(contents);
    bool ok = read_lines(&reader, contents);

    layout_t layout = layout_of(&reader);
    weight_t weight = layout >= LAYOUT_2012 ? (weight_t)reader.header[0] : WEIGHT_BOTH;
    *trace = trace_finish(&reader.builder, path, layout, weight);
    if (ok) {
        add_notes(&reader, trace);
    } else {
        trace_free(trace);
    }
    return ok;
}

bool trace_read(const char *path, trace_t *trace, problem_t *problem)
{
    text_t contents = {0};
    *trace = (trace_t){0};
    bool ok = read_file(path, TRACE_MAX_FILE_BYTES, &contents, problem) &&
              trace_parse(path, &contents, trace, problem);
    text_free(&contents);
    return ok;
}
