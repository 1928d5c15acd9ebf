/* shadow.c - the history of every word. */
#include "child/shadow.h"

#include <string.h>

#include "base/os/os.h"

static struct {
    cell_t *cells[REGION_ELSEWHERE];
    uint64_t sizes[REGION_ELSEWHERE];
    uint64_t high_water; /* no heap cell from this offset on has been changed */
} shadow;

static void *map_zeros(uint64_t size)
{
    return size <= SIZE_MAX / 2 ? os_map(0, (size_t)size) : NULL;
}

bool shadow_open(const uint64_t sizes[REGION_ELSEWHERE])
{
    bool mapped = true;
    for (int region = 0; region < REGION_ELSEWHERE; region++) {
        shadow.sizes[region] = sizes[region];
        shadow.cells[region] = map_zeros((sizes[region] / CELL + 1) * sizeof(cell_t));
        mapped = mapped && shadow.cells[region] != NULL;
    }
    return mapped;
}

void shadow_restart(void)
{
    memset(shadow.cells[REGION_HEAP], 0, (size_t)(shadow.high_water / CELL + 1) * sizeof(cell_t));
    shadow.high_water = 0;
    for (int region = 0; region < REGION_HEAP; region++) {
        for (uint64_t at = 0; at < shadow.sizes[region]; at += CELL) {
            cell_t *cell = shadow_cell((region_t)region, at);
            if (cell->state == WORD_WRITTEN) {
                cell->state = WORD_LEFT_OVER;
            }
        }
    }
}

cell_t *shadow_cell(region_t region, uint64_t offset)
{
    bool inside = region < REGION_ELSEWHERE && offset < shadow.sizes[region];
    return inside ? &shadow.cells[region][offset / CELL] : NULL;
}

const cell_t *shadow_find_payload(range_t range, range_t skip)
{
    uint64_t end = min_u64(range.to, shadow.high_water);
    for (uint64_t at = range.from; at < end; at += CELL - at % CELL) {
        if (at >= skip.from && at < skip.to) {
            at = skip.to - 1;
            continue;
        }
        const cell_t *cell = &shadow.cells[REGION_HEAP][at / CELL];
        if (cell->state == WORD_PAYLOAD && at % CELL < cell->payload_bytes) {
            return cell;
        }
    }
    return NULL;
}

void shadow_write(const access_t *store)
{
    if (shadow_cell(store->region, store->offset) == NULL) {
        return;
    }
    bool in_heap = store->region == REGION_HEAP;
    uint64_t end =
        store->offset + min_u64(store->length, shadow.sizes[store->region] - store->offset);
    cell_t written = {
        .writer_op = store->op, .writer_site = (uint16_t)store->site, .state = WORD_WRITTEN};
    for (uint64_t index = store->offset / CELL; index * CELL < end; index++) {
        shadow.cells[store->region][index] = written;
    }
    if (in_heap) {
        shadow.high_water = max_u64(shadow.high_water, end);
    }
}

void shadow_hand_out(range_t range, uint32_t op)
{
    for (uint64_t at = range.from / CELL * CELL; at < range.to; at += CELL) {
        cell_t *cell = &shadow.cells[REGION_HEAP][at / CELL];
        cell->state = WORD_PAYLOAD;
        cell->payload_op = op;
        cell->payload_bytes = (uint8_t)min_u64(range.to - at, CELL);
    }
    shadow.high_water = max_u64(shadow.high_water, range.to);
}

void shadow_take_back(range_t range)
{
    for (uint64_t at = range.from / CELL * CELL; at < range.to; at += CELL) {
        cell_t *cell = &shadow.cells[REGION_HEAP][at / CELL];
        if (cell->state == WORD_PAYLOAD) {
            cell->state = WORD_OLD_PAYLOAD;
        }
    }
}
