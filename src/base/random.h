/* random.h - hashes and seeded random numbers. Integers only, so every machine agrees. */
#ifndef BASE_RANDOM_H
#define BASE_RANDOM_H

#include <stddef.h>
#include <stdint.h>

/* The finalizer of SplitMix64 (Steele, Lea and Flood): each input bit affects every output bit. */
static inline uint64_t scramble(uint64_t bits)
{
    bits = (bits ^ (bits >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ (bits >> 27)) * UINT64_C(0x94d049bb133111eb);
    return bits ^ (bits >> 31);
}

#define GOLDEN_STEP UINT64_C(0x9e3779b97f4a7c15)

static inline uint64_t hash_number(uint64_t hash, uint64_t number)
{
    return scramble(hash + GOLDEN_STEP + number);
}

static inline uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        hash = hash_number(hash, ((const unsigned char *)bytes)[i]);
    }
    return hash_number(hash, length);
}

/* Starts as {seed}. */
typedef struct {
    uint64_t state;
} random_t;

static inline uint64_t random_next(random_t *random)
{
    return scramble(random->state += GOLDEN_STEP);
}

/* From 0 to bound - 1. */
static inline uint64_t random_below(random_t *random, uint64_t bound)
{
    return bound == 0 ? 0 : random_next(random) % bound;
}

/* From low to high, both included. */
static inline uint64_t random_between(random_t *random, uint64_t low, uint64_t high)
{
    return low + random_below(random, high - low + 1);
}

#endif
