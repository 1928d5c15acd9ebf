/*
 * payload.c - the pattern that the driver writes into each block.
 *
 * Every payload is cut from one repeating strip of random bytes, at a place that depends on its
 * seed. So filling is memcpy, and verifying is memcmp. The strip's period is a prime, so that
 * contents which were moved by a power of two no longer match.
 */
#include "child/payload.h"

#include <string.h>

#include "base/random.h"

enum { PERIOD = 16381, MAX_SHIFT = 64, SHIFT_SAMPLE = 8 };

/* Where a block's byte is on the strip. At least PERIOD bytes follow it. */
static const unsigned char *strip_at(uint32_t seed, size_t position)
{
    static unsigned char strip[2 * PERIOD];
    if (strip[0] == 0) {
        for (size_t i = 0; i < PERIOD; i++) {
            /* Never 0, 1 or 0xff, the values that a stray write is most likely to store. */
            strip[i] = strip[i + PERIOD] = (unsigned char)(2 + hash_number(0, i) % 253);
        }
    }
    return strip + (scramble(seed) % PERIOD + position) % PERIOD;
}

void payload_fill(unsigned char *block, uint32_t seed, size_t from, size_t to)
{
    const unsigned char *strip = strip_at(seed, from);
    for (; from < to; from += PERIOD) {
        memcpy(block + from, strip, (size_t)min_u64(to - from, PERIOD));
    }
}

size_t payload_first_change(const unsigned char *block, uint32_t seed, size_t from, size_t to)
{
    const unsigned char *strip = strip_at(seed, from);
    for (; from < to; from += PERIOD) {
        size_t length = (size_t)min_u64(to - from, PERIOD);
        if (memcmp(block + from, strip, length) == 0) {
            continue;
        }
        for (size_t i = 0; i < length; i++) {
            if (block[from + i] != strip[i]) {
                return from + i;
            }
        }
    }
    return to;
}

int payload_shift(const unsigned char *block, uint32_t seed, size_t size)
{
    for (size_t shift = 1; shift <= MAX_SHIFT && shift + SHIFT_SAMPLE <= size; shift++) {
        if (memcmp(block + shift, strip_at(seed, 0), SHIFT_SAMPLE) == 0) {
            return (int)shift;
        }
        if (memcmp(block, strip_at(seed, shift), SHIFT_SAMPLE) == 0) {
            return -(int)shift;
        }
    }
    return 0;
}
