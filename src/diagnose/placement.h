/*
 * placement.h - how an allocator has used its heap so far, by the addresses alone.
 *
 * It takes the judge through a trace's history again, and keeps what the judge forgets: which
 * bytes were never used, which a realloc left behind, and how each request was placed.
 */
#ifndef DIAGNOSE_PLACEMENT_H
#define DIAGNOSE_PLACEMENT_H

#include "judge/judge.h"

/* Some of the ops: how many, and the one that shows the point best, with two sizes of its own. */
typedef struct {
    uint64_t count;
    uint32_t op;
    uint64_t size, other_size;
} tally_t;

typedef struct {
    const history_t *history;
    job_t job;
    judge_t judge;

    uint64_t cell_size;
    unsigned char *cells; /* what last became of each so many bytes */
    idmap_t freed_by;     /* for each offset, the latest op that gave up a payload there */

    uint64_t farthest;             /* the offset of any payload */
    bool has_turned_back;          /* some payload was put no farther than an earlier one */
    uint64_t placed, placed_bytes; /* the payloads that got a new place */
    uint64_t snug_bytes;           /* of those that were put right beside another */
    tally_t loose_fits;            /* the hole that it took, and a much tighter one */
    uint64_t stays;                /* reallocs that grew a block where it was, */
    tally_t moves;                 /* those that copied it, with the old size and the new, */
    tally_t needless_moves;        /* and those of them that had no payload in the way */
} usage_t;

/* Returns false if there is no memory. Call usage_close either way, and do not move it before. */
bool usage_open(usage_t *usage, const trace_t *trace, const history_t *history);
void usage_close(usage_t *usage);

/* Plays on until so many ops are done, and returns whether it got there. */
bool usage_seek(usage_t *usage, uint32_t ops_done);

/* Whether the next op is a realloc that will copy its block, to make it larger. */
bool is_about_to_move(const usage_t *usage);

/* About how many of these bytes were last the payload of a block that moved to grow. */
uint64_t outgrown_bytes(const usage_t *usage, uint64_t offset, uint64_t size);

/* The longest stretch, from this offset to the break, that no payload has touched. */
uint64_t untouched_bytes(const usage_t *usage, uint64_t offset);

#endif
