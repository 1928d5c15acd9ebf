/*
 * blockmap.c - the live blocks of a heap, in address order.
 *
 * Level 0 has a bit for each place where a block may start. Each level above
 * has a bit for each word below that is not zero. To find a neighbour, climb
 * until a word has a bit on the wanted side, then follow the nearest bits down.
 */
#include "judge/blockmap.h"

#include <sys/mman.h>

#include "base/os/os.h"

enum { BITS = 64 };

bool blockmap_open(blockmap_t *map, uint64_t limit)
{
    *map = (blockmap_t){0};
    uint64_t places = limit / BLOCKMAP_GRAIN + 2;

    /* One mapping holds each level's words in turn, and then the slots. */
    uint64_t words_before[LENGTH(map->levels)] = {0};
    uint64_t total = 0;
    for (uint64_t words = places; words > 1; total += words) {
        words = (words + BITS - 1) / BITS;
        words_before[map->level_count++] = total;
    }
    uint64_t size = total * sizeof(uint64_t) + places * sizeof(uint32_t);
    map->memory_size = (size_t)size;
    map->memory = size == map->memory_size ? os_map(0, map->memory_size) : NULL;
    if (map->memory == NULL) {
        return false;
    }
    for (int level = 0; level < map->level_count; level++) {
        map->levels[level] = (uint64_t *)map->memory + words_before[level];
    }
    map->slots = (uint32_t *)((uint64_t *)map->memory + total);
    return true;
}

void blockmap_close(blockmap_t *map)
{
    if (map->memory != NULL) {
        munmap(map->memory, map->memory_size);
    }
    *map = (blockmap_t){0};
}

static uint64_t bit_of(uint64_t place)
{
    return UINT64_C(1) << (place % BITS);
}

void blockmap_add(blockmap_t *map, uint64_t offset, uint32_t slot)
{
    uint64_t place = offset / BLOCKMAP_GRAIN;
    map->slots[place] = slot;
    for (int level = 0; level < map->level_count; level++, place /= BITS) {
        map->levels[level][place / BITS] |= bit_of(place);
    }
}

void blockmap_remove(blockmap_t *map, uint64_t offset)
{
    uint64_t place = offset / BLOCKMAP_GRAIN;
    for (int level = 0; level < map->level_count; level++, place /= BITS) {
        uint64_t *word = &map->levels[level][place / BITS];
        *word &= ~bit_of(place);
        if (*word != 0) {
            return; /* the level above still needs its bit */
        }
    }
}

static uint64_t nearest_bit(uint64_t word, bool upward)
{
    return (uint64_t)(upward ? __builtin_ctzll(word) : BITS - 1 - __builtin_clzll(word));
}

/* The nearest block strictly above or below `place`. */
static uint32_t neighbour(const blockmap_t *map, uint64_t place, bool upward)
{
    for (int level = 0; level < map->level_count; level++, place /= BITS) {
        uint64_t below = bit_of(place) - 1;
        uint64_t side = upward ? ~(below | bit_of(place)) : below;
        uint64_t word = map->levels[level][place / BITS] & side;
        if (word != 0) {
            place = place / BITS * BITS + nearest_bit(word, upward);
            while (level-- > 0) {
                place = place * BITS + nearest_bit(map->levels[level][place], upward);
            }
            return map->slots[place];
        }
    }
    return NO_SLOT;
}

uint32_t blockmap_before(const blockmap_t *map, uint64_t offset)
{
    return neighbour(map, (offset + BLOCKMAP_GRAIN - 1) / BLOCKMAP_GRAIN, false);
}

uint32_t blockmap_at_or_after(const blockmap_t *map, uint64_t offset)
{
    uint64_t place = (offset + BLOCKMAP_GRAIN - 1) / BLOCKMAP_GRAIN;
    bool here = (map->levels[0][place / BITS] & bit_of(place)) != 0;
    return here ? map->slots[place] : neighbour(map, place, true);
}
