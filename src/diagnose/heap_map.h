/*
 * heap_map.h - what every part of the heap holds, at a few moments of a trace.
 *
 * The addresses give the payloads, and the gaps between them. If the layout is known, one more
 * plain replay reads the headers at those moments, and the gaps become blocks. Headers are believed
 * only if they lead through every live payload to the end of the heap.
 */
#ifndef DIAGNOSE_HEAP_MAP_H
#define DIAGNOSE_HEAP_MAP_H

#include "diagnose/layout.h"
#include "judge/judge.h"

typedef enum {
    PIECE_LIVE, /* a block with a payload */
    PIECE_FREE, /* a block that is marked free */
    PIECE_KEPT, /* a block that is marked allocated, and has no payload */
    PIECE_GAP,  /* without headers: more than SMALL_GAP bytes that hold no payload */
} piece_kind_t;

/* As in layout.h, a block is known by the offset of its payload. */
typedef struct {
    piece_kind_t kind;
    uint64_t at, size;
    block_t payload; /* of a live one */
} piece_t;

/* Starts as {0}, and can be used again and again. */
typedef struct {
    piece_t *pieces; /* in address order */
    size_t count, capacity;
    bool has_headers;
    uint64_t next_size; /* of the block that the next op returned; 0 if that is not known */
} census_t;

/*
 * Replays a trace, to read its headers after so many ops: `moments` has up to MAX_WALKS counts, in
 * rising order. Reads nothing if the layout is not known. Call child_stop afterwards.
 */
void read_headers(child_t *child, const subject_t *subject, const trace_t *trace,
                  const run_params_t *params, const heap_layout_t *layout, const uint32_t *moments,
                  size_t count);

/* The heap at one of those moments, which `judge` must have reached. */
void take_census(census_t *census, const child_t *child, size_t moment, const judge_t *judge);

void census_free(census_t *census);

#endif
