/*
 * placement.h - where an allocator has placed its payloads so far, from the addresses alone.
 *
 * This takes a judge through a trace's history a second time, and keeps what the judge forgets:
 * which bytes were never used, which were left behind by a realloc, and how well each request
 * fitted the hole that it went into. The allocator is not run.
 */
#ifndef DIAGNOSE_PLACEMENT_H
#define DIAGNOSE_PLACEMENT_H

#include "judge/judge.h"

/* Some reallocs that copied their block in order to grow it. */
typedef struct {
    uint64_t count;
    uint32_t largest_op;   /* the one that copied the most, */
    uint64_t largest_size; /* and how much that was */
} moves_t;

typedef struct {
    const history_t *history;
    job_t job;
    judge_t judge;

    /* The heap is divided into equal cells, and each remembers how it was last used. */
    uint64_t cell_size;
    unsigned char *cells;

    idmap_t freed_by;        /* for each offset, the latest op that gave up a payload there */
    uint64_t highest_offset; /* of any payload so far */
    bool has_gone_back;      /* some payload was placed at or below the highest before it */

    /* New payloads. */
    uint64_t placed, placed_bytes;
    uint64_t adjacent_bytes; /* in those that were put right beside another payload */
    uint64_t loose_fits;     /* how many took a hole although a much tighter one fitted */

    /* Reallocs that made a block larger. */
    uint64_t grown_in_place;
    moves_t moves;
    moves_t needless_moves; /* those moves that had no payload in the way */
} placement_t;

/* Returns false if there is no memory. Call placement_close either way. Never copy the struct. */
bool placement_open(placement_t *placement, const trace_t *trace, const history_t *history);
void placement_close(placement_t *placement);

/* Goes on until this many ops are done, and returns whether it got there. */
bool placement_seek(placement_t *placement, uint32_t ops_done);

/* Whether the next op is a realloc that will copy its block, to make it larger. */
bool is_about_to_move(const placement_t *placement);

/* About how many bytes of a range were left behind by such moves, and have not been used since. */
uint64_t bytes_left_by_moves(const placement_t *placement, uint64_t offset, uint64_t size);

/* The length of the longest range, between this offset and the break, that no payload has used. */
uint64_t longest_unused(const placement_t *placement, uint64_t offset);

#endif
