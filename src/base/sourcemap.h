/*
 * sourcemap.h - from places in an object file to the source's functions, lines and variables.
 *
 * It reads the symbol table and DWARF's line table (versions 2 to 4), so naming a
 * line takes no other program. The object must have one section each of code,
 * data and zeros, as compat/watch.sh makes it. It may be hostile.
 */
#ifndef BASE_SOURCEMAP_H
#define BASE_SOURCEMAP_H

#include "base/base.h"

typedef struct {
    uint64_t start, end;
    const char *name; /* a function's, a variable's or a file's; it points into the object */
    uint32_t line;
} span_t;

typedef struct {
    span_t *items; /* by start */
    size_t count, capacity;
} spans_t;

typedef struct {
    spans_t lines, functions;
    spans_t variables[2]; /* in .data and in .bss */
} sourcemap_t;

/* A NUL must follow the object, which must outlive the map. What cannot be read is left out. */
sourcemap_t sourcemap_read(const void *object, size_t size);
void sourcemap_free(sourcemap_t *map);

/* The span that holds an offset into its section, or NULL. */
const span_t *span_at(const spans_t *spans, uint64_t offset);

#endif
