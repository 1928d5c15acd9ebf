/*
 * block_walk.h - the size and state of every block, at a few moments of a plain replay.
 *
 * A watched replay is far too slow to show what the heap holds late in a long trace. But once the
 * parent has learnt how this allocator's headers look, the child can simply follow them from block
 * to block, between two calls.
 */
#ifndef CHILD_BLOCK_WALK_H
#define CHILD_BLOCK_WALK_H

#include "child/replay.h"

/* Wraps the replay's allocator, to make the walks that the parent asks for in shared_walks. */
const struct mm_allocator *block_walk_open(const replay_t *replay);

#endif
