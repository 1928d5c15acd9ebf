/*
 * payload.h - the pattern that the driver writes into each block.
 *
 * A byte of the pattern depends only on the block's `seed` and on the byte's position, so no copy
 * has to be kept to verify it. Ranges run from `from` up to, but not including, `to`.
 */
#ifndef CHILD_PAYLOAD_H
#define CHILD_PAYLOAD_H

#include "base/base.h"

void payload_fill(unsigned char *block, uint32_t seed, size_t from, size_t to);

/* The first position whose byte is not what payload_fill wrote, or `to`. */
size_t payload_first_change(const unsigned char *block, uint32_t seed, size_t from, size_t to);

/* If the pattern is in the block but a few bytes up (+) or down (-), how many; otherwise 0. */
int payload_shift(const unsigned char *block, uint32_t seed, size_t size);

#endif
