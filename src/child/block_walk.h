/*
 * block_walk.h - the size and state of every block, at a few moments of a plain replay.
 *
 * To see what a heap holds late in a long trace, a watched replay is far too slow. Once the parent
 * has learnt where the headers are, the child can simply follow them, between two calls.
 */
#ifndef CHILD_BLOCK_WALK_H
#define CHILD_BLOCK_WALK_H

#include "child/replay.h"

/* The table to replay through. It makes the walks that the parent has put in shared_walks. */
const struct mm_allocator *block_walk_open(const replay_t *replay);

#endif
