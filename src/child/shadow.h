/*
 * shadow.h - the history of every word of the heap and of the allocator's variables.
 *
 * Each 4 bytes have a cell, which says who wrote them last, and whether they have
 * since been handed out or freed. Nothing here knows a block layout.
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
    uint8_t payload_bytes; /* of a WORD_PAYLOAD: a block may end inside its last cell */
} cell_t;

/* `sizes` are by region: the two of variables, and the heap's limit. */
bool shadow_open(const uint64_t sizes[REGION_ELSEWHERE]);

/* For mm_init: the heap is fresh again, and what the variables hold is left over. */
void shadow_restart(void);

/* NULL outside the region. */
cell_t *shadow_cell(region_t region, uint64_t offset);

typedef struct {
    uint64_t from, to;
} range_t;

/* The cell of the first live payload byte in a range of the heap that is not in `skip`; or NULL. */
const cell_t *shadow_find_payload(range_t range, range_t skip);

void shadow_write(const access_t *store);

/* A range of the heap becomes the payload of an op's block, or stops being payload. */
void shadow_hand_out(range_t range, uint32_t op);
void shadow_take_back(range_t range);

#endif
