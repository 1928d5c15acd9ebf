/*
 * learn.h - working out an allocator's block layout, with no help from its author.
 *
 * A probe of a few harmless ops is replayed, watched: some mallocs, and then frees of blocks
 * that have no free neighbour. The header is the word whose value is the distance to the next
 * payload. The flags are the bits that a free flips. The links are the words of the freed blocks
 * that lead to each other. Each is chosen by a vote, because the allocator may have a bug.
 */
#ifndef DIAGNOSE_LEARN_H
#define DIAGNOSE_LEARN_H

#include "diagnose/layout.h"

/* The result is not `is_known` if the blocks have no header, or nothing can be watched. */
heap_layout_t probe_layout(const subject_t *subject, const run_params_t *params);

#endif
