/* idmap.h - a hash map from 64-bit keys to 32-bit values. Memory follows the keys in it. */
#ifndef BASE_IDMAP_H
#define BASE_IDMAP_H

#include "base/base.h"

#define IDMAP_NONE UINT32_MAX

/* Starts as {0}. */
typedef struct {
    struct idmap_entry *entries;
    size_t count, capacity;
    uint64_t salt;
} idmap_t;

uint32_t idmap_get(const idmap_t *map, uint64_t key); /* IDMAP_NONE if it is absent */
void idmap_set(idmap_t *map, uint64_t key, uint32_t value);
void idmap_remove(idmap_t *map, uint64_t key);
void idmap_free(idmap_t *map);

#endif
