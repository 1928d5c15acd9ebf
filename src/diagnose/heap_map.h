/*
 * heap_map.h - what each part of the heap holds, at a few moments of a trace.
 *
 * The addresses that the allocator returned show the payloads, and the gaps between them. If its
 * layout is known, one more replay reads the headers at those moments, which shows what is in the
 * gaps. We believe the headers only if they lead through every live payload to the end of the heap.
 *
 * audit.h knows more about a heap, but it needs a log of every load and store, and that covers
 * only the start of a long trace. This replay uses the plain build, and runs at full speed.
 */
#ifndef DIAGNOSE_HEAP_MAP_H
#define DIAGNOSE_HEAP_MAP_H

#include "diagnose/layout.h"
#include "judge/judge.h"

typedef enum {
    EXTENT_LIVE,       /* a block with a payload */
    EXTENT_FREE,       /* a free block; or, without headers, a gap of more than SMALL_GAP bytes */
    EXTENT_NO_PAYLOAD, /* a block that is marked allocated, although the trace does not hold it */
} extent_kind_t;

/* A range of the heap. As in layout.h, a block is known by the offset of its payload. */
typedef struct {
    extent_kind_t kind;
    uint64_t at, size;
    block_t payload; /* if it is live */
} extent_t;

/* Starts as {0}, and can be used again and again. */
typedef struct {
    extent_t *extents; /* in address order */
    size_t count, capacity;
    bool has_headers;

    /* These are known only with headers. */
    uint64_t smallest_block; /* of the live ones; at most LARGEST_MINIMUM_BLOCK */
    uint64_t next_size;      /* of the block that the next op returned; 0 if that is not known */
} heap_map_t;

/* We assume that no design has a larger minimum block size than this. */
enum { LARGEST_MINIMUM_BLOCK = 128 };

/*
 * Replays a trace in `child`, and reads the headers at each of `moments`. A moment is a number of
 * ops done. There may be up to MAX_WALKS of them, in rising order. If the layout is not known,
 * nothing is read. Call child_stop afterwards.
 */
void read_headers(child_t *child, const subject_t *subject, const trace_t *trace,
                  const run_params_t *params, const heap_layout_t *layout, const uint32_t *moments,
                  size_t count);

/* Maps the heap as it was at `moments[index]`. The judge must have seen just that many ops. */
void heap_map_fill(heap_map_t *map, const child_t *child, size_t index, const judge_t *judge);

void heap_map_free(heap_map_t *map);

/* The first live payload at or after an offset, or NULL. */
const block_t *payload_from(const judge_t *judge, uint64_t offset);

#endif
