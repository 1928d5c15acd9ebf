/*
 * learn.h - working out an allocator's block layout, with no help from its author.
 *
 * The driver watches the allocator run a probe: a short trace of mallocs, followed by frees of
 * blocks that have no free neighbour. Then it looks at the heap.
 *
 *   - The header is the word whose value is the distance to the next payload.
 *   - The flags are the bits that a free flips.
 *   - The footer is the word that repeats the header's size.
 *   - The links are the words of the freed blocks that lead to each other.
 *
 * The allocator may have a bug, so no one block is trusted: each of these is chosen by a vote.
 */
#ifndef DIAGNOSE_LEARN_H
#define DIAGNOSE_LEARN_H

#include "diagnose/layout.h"

/*
 * The result is not `is_known` if the blocks have no header, or nothing can be watched. This is the
 * first half of learn_design (damage.h), which other modules should call.
 */
heap_layout_t probe_layout(const subject_t *subject, const run_params_t *params);

#endif
