/* trace.h - a sequence of allocator requests, and how to build one. */
#ifndef TRACE_TRACE_H
#define TRACE_TRACE_H

#include <assert.h>

#include "base/idmap.h"
#include "base/text.h"

#define TRACE_MAX_OPS 50000000
#define TRACE_MAX_FILE_BYTES ((size_t)1 << 30)

typedef enum { OP_MALLOC, OP_FREE, OP_REALLOC, OP_CALLOC } op_kind_t;

/* A request as a file spells it. */
typedef struct {
    op_kind_t kind;
    uint64_t id;    /* NULL_ID for `f -1` */
    uint64_t size;  /* of one element, for calloc */
    uint64_t count; /* for calloc */
    uint32_t line;
} request_t;

#define NULL_ID UINT64_MAX

/*
 * A request as the replay reads it. A file's ids may be anything, so each live
 * block gets a slot, a small number that is used again once the block is freed.
 * An empty slot holds NULL, which gives free(NULL) and realloc(NULL) for nothing.
 */
typedef struct {
    uint64_t size; /* all the bytes asked for */
    uint32_t slot;
    unsigned kind : 2;
    unsigned count : 30; /* calloc's first argument */
} op_t;

static_assert(sizeof(op_t) == 16, "32-bit and 64-bit programs share ops");

/* Where an op came from. Kept apart from op_t, so that timed runs read less. */
typedef struct __attribute__((packed)) {
    uint64_t id;
    uint32_t line;
} origin_t;

typedef enum { LAYOUT_NO_HEADER, LAYOUT_CLASSIC, LAYOUT_2012, LAYOUT_2016 } layout_t;

typedef enum { WEIGHT_NONE, WEIGHT_BOTH, WEIGHT_UTIL, WEIGHT_SPEED } weight_t;

typedef struct {
    char *path;
    layout_t layout;
    weight_t weight;
    op_t *ops;
    origin_t *origins;
    size_t op_count;
    size_t slot_count;
    uint64_t peak_bytes; /* the most live payload; saturates */
    size_t peak_op;      /* the first op that reaches it */
    strings_t notes;     /* oddities of the file that did not stop it being read */
} trace_t;

/* Starts as {0}. */
typedef struct {
    trace_t trace;
    idmap_t slot_of_id;
    uint32_t *last_op;    /* by slot: the op that last sized the block, or the next empty slot */
    uint32_t empty_slots; /* the first one, plus 1 */
    size_t op_capacity, origin_capacity, slot_capacity;
    uint64_t live_bytes;
} trace_builder_t;

typedef enum { ADDED, ID_IS_LIVE, ID_IS_DEAD, TOO_MANY_OPS } add_result_t;

/* Appends a request, unless it makes no sense after the ones before it. */
add_result_t trace_add(trace_builder_t *builder, request_t request);

/* The op that last sized a live block, or NULL if the id is not live. */
const op_t *trace_live_op(const trace_builder_t *builder, uint64_t id);

/* Appends a free for every block that is still live. */
void trace_free_the_rest(trace_builder_t *builder);

/* Hands over the trace, and releases the rest of the builder. */
trace_t trace_finish(trace_builder_t *builder, const char *path, layout_t layout, weight_t weight);

/* A trace with no header, of requests that make sense in this order. */
trace_t trace_of_requests(const request_t *requests, size_t count, const char *path);

void trace_free(trace_t *trace);

request_t trace_request(const trace_t *trace, size_t op);

/* Spells an op as a file does: "a 7 100". */
void trace_add_op_text(text_t *text, const trace_t *trace, size_t op);

/* Every op in that form, each on a line of its own. */
void trace_add_ops(text_t *text, const trace_t *trace, const char *indent);

/* "mm_malloc" and so on. */
const char *op_function(op_kind_t kind);

/* The heap that the trace's course gave it. */
uint64_t trace_heap_limit(const trace_t *trace);

/* The utilization of blocks with this header and alignment, if they never left a hole. */
double packed_utilization(const trace_t *trace, uint64_t header, uint64_t alignment);

/* The best that any allocator could reach. */
static inline double alignment_ceiling(const trace_t *trace, uint64_t alignment)
{
    return packed_utilization(trace, 0, alignment);
}

/* ---- Files (docs/traces.md has the format) ---- */

bool trace_read(const char *path, trace_t *trace, problem_t *problem);

/* The same for a file's contents, which it decodes in place. */
bool trace_parse(const char *path, text_t *contents, trace_t *trace, problem_t *problem);

/* Writes a trace with the header of its layout. */
bool trace_write(const trace_t *trace, const char *path, problem_t *problem);

#endif
