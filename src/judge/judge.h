/*
 * judge.h - validity and utilization, worked out from addresses alone.
 *
 * The judge runs in the parent, and knows nothing of any block layout. It is given each op's
 * address in turn, and checks that the block is aligned, inside the heap, and clear of all other
 * live blocks. Its figures mean nothing after a fault.
 *
 * Along the way it adds up the bytes between payloads, to say where the heap's space went. Up to
 * SMALL_GAP such bytes in a row are a "gap", and more are a "hole".
 */
#ifndef JUDGE_JUDGE_H
#define JUDGE_JUDGE_H

#include "judge/blockmap.h"
#include "judge/result.h"

/* What the child saw of one op. */
typedef struct {
    uint64_t address;
    uint64_t heap_start, heap_size;
} observation_t;

/* Holes are counted by size, in 32 classes to each doubling. */
enum { HOLE_DOUBLINGS = 32, HOLE_CLASSES = 32 };

typedef struct {
    uint32_t counts[HOLE_DOUBLINGS][HOLE_CLASSES];
    uint32_t in_use[HOLE_DOUBLINGS]; /* a bit for each count that is not 0 */
} holes_t;

typedef struct {
    const trace_t *trace;
    const job_t *job;
    uint64_t alignment, heap_limit;
    history_t *history; /* may be NULL */

    uint32_t next_op;
    block_t *blocks; /* by slot; an empty slot has size 0 */
    blockmap_t map;
    uint64_t heap_size, live_bytes;
    uint64_t gap_bytes, hole_bytes, end_of_blocks;
    uint64_t
        lowest_block; /* the lowest offset ever returned; the allocator's tables lie below it */
    holes_t holes;    /* those between two payloads */
    uint64_t heap_size_at_peak;
    waste_t waste;

    /* After a fault: what op `next_op` returned, its old block, and the block that it hit. */
    fault_t fault;
    observation_t seen;
    block_t previous, other;
} judge_t;

#define NO_MEMORY_TO_JUDGE "There is no memory to judge such a heap.\n"

/* Returns false if there is no memory. Call judge_close either way. */
bool judge_open(judge_t *judge, const trace_t *trace, const job_t *job, history_t *history);
void judge_close(judge_t *judge);

/* Judges the next op. Returns false at a fault. */
bool judge_op(judge_t *judge, observation_t seen);

/* The size, to within 3%, of the smallest hole that surely fits a request; 0 if there is none. */
uint64_t judge_tightest_hole(const judge_t *judge, uint64_t request);

/* Where the bytes went, once every op has been judged. */
waste_t judge_waste(const judge_t *judge);

#endif
