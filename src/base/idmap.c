/* idmap.c - a hash map with linear probing. */
#include "base/idmap.h"

#include <stdlib.h>
#include <time.h>

#include "base/random.h"

struct idmap_entry {
    uint32_t key_low, key_high; /* in halves, so that an entry takes 12 bytes and not 16 */
    uint32_t value_plus_one;    /* 0 in an empty entry */
};

static uint64_t key_of(const struct idmap_entry *entry)
{
    return (uint64_t)entry->key_high << 32 | entry->key_low;
}

/* Ids mostly come in sequence, so each run of 8 shares a few cache lines. */
static size_t home_of(const idmap_t *map, uint64_t key)
{
    return (size_t)(hash_number(map->salt, key / 8) + key % 8) & (map->capacity - 1);
}

static size_t find(const idmap_t *map, uint64_t key)
{
    size_t at = home_of(map, key);
    while (map->entries[at].value_plus_one != 0 && key_of(&map->entries[at]) != key) {
        at = (at + 1) & (map->capacity - 1);
    }
    return at;
}

static void grow(idmap_t *map)
{
    idmap_t old = *map;
    if (old.capacity == 0) { /* unpredictable, so that no file can make its keys collide */
        map->salt = hash_number((uint64_t)time(NULL), (uintptr_t)map);
    }
    map->capacity = old.capacity == 0 ? 64 : old.capacity * 2;
    map->entries = new_array(map->capacity, sizeof *map->entries);
    for (size_t i = 0; i < old.capacity; i++) {
        if (old.entries[i].value_plus_one != 0) {
            map->entries[find(map, key_of(&old.entries[i]))] = old.entries[i];
        }
    }
    free(old.entries);
}

uint32_t idmap_get(const idmap_t *map, uint64_t key)
{
    return map->count == 0 ? IDMAP_NONE : map->entries[find(map, key)].value_plus_one - 1;
}

void idmap_set(idmap_t *map, uint64_t key, uint32_t value)
{
    if (map->count >= map->capacity / 8 * 5) {
        grow(map);
    }
    struct idmap_entry *entry = &map->entries[find(map, key)];
    map->count += entry->value_plus_one == 0;
    *entry = (struct idmap_entry){(uint32_t)key, (uint32_t)(key >> 32), value + 1};
}

void idmap_remove(idmap_t *map, uint64_t key)
{
    if (idmap_get(map, key) == IDMAP_NONE) {
        return;
    }
    /* Later entries move back into the hole, unless that would put them before their home. */
    size_t mask = map->capacity - 1, hole = find(map, key);
    for (size_t at = (hole + 1) & mask; map->entries[at].value_plus_one != 0;
         at = (at + 1) & mask) {
        if (((at - home_of(map, key_of(&map->entries[at]))) & mask) >= ((at - hole) & mask)) {
            map->entries[hole] = map->entries[at];
            hole = at;
        }
    }
    map->entries[hole].value_plus_one = 0;
    map->count--;
}

void idmap_free(idmap_t *map)
{
    free(map->entries);
    *map = (idmap_t){0};
}
