/* payload.h - what the driver writes into each block, and how it finds a changed byte. */
#ifndef CHILD_PAYLOAD_H
#define CHILD_PAYLOAD_H

#include "base/base.h"

/*
 * A block's contents depend on its `seed` and on each byte's position. Ranges
 * run from `from` up to, but not including, `to`.
 */
void payload_fill(unsigned char *block, uint32_t seed, size_t from, size_t to);

/* The first position whose byte is not what payload_fill wrote, or `to`. */
size_t payload_first_change(const unsigned char *block, uint32_t seed, size_t from, size_t to);

unsigned char payload_byte(uint32_t seed, size_t position);

/* How many bytes up or down the contents have been moved, if by a little; else 0. */
int payload_shift(const unsigned char *block, uint32_t seed, size_t size);

#endif
