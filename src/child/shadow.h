/*
 * shadow.h - the history of every word of the heap and of the allocator's variables.
 *
 * This is "shadow memory", as in Valgrind. Each 4 bytes have a cell, which says who wrote them
 * last, and whether they have since been handed out or freed. So it can tell a read of junk from a
 * read of a header, and it needs to know nothing of the allocator's block layout.
 */
#ifndef CHILD_SHADOW_H
#define CHILD_SHADOW_H

#include "base/base.h"
#include "child/findings.h"

enum { CELL = 4 };

typedef struct {
    uint32_t writer_op, payload_op;
    uint16_t writer_site;
    uint8_t state;
    uint8_t payload_bytes; /* for WORD_PAYLOAD; under 4 if the payload ends inside this cell */
} cell_t;

/* Takes the size of each region. Returns false if there is no memory. */
bool shadow_open(const uint64_t sizes[REGION_ELSEWHERE]);

/* Before mm_init: marks the whole heap as fresh, and each global that was written as left over. */
void shadow_restart(void);

/* Returns NULL if the offset is outside the region. */
cell_t *shadow_cell(region_t region, uint64_t offset);

typedef struct {
    uint64_t from, to;
} range_t;

/* The cell of the first live payload byte in a range of the heap that is not in `skip`; or NULL. */
const cell_t *shadow_find_payload(range_t range, range_t skip);

/* Notes that the allocator wrote these bytes. */
void shadow_write(const access_t *store);

/* A range of the heap becomes the payload of an op's block, or stops being payload. */
void shadow_hand_out(range_t range, uint32_t op);
void shadow_take_back(range_t range);

#endif
