/* shadow.c - the history of every word. */
#include "child/shadow.h"

#include <string.h>

#include "base/os/os.h"

enum { BITS = 64, TAG_FLAGS = 7, LINK_WORDS = 4 };

static struct {
    cell_t *cells[REGION_ELSEWHERE];
    uint64_t sizes[REGION_ELSEWHERE];
    const unsigned char *heap;
    uint64_t *written; /* a bit for each heap cell that may be WORD_WRITTEN, so a merge is quick */
    uint64_t high_water; /* no heap cell from this offset on has been changed */
} shadow;

static void *map_zeros(uint64_t size)
{
    return size <= SIZE_MAX / 2 ? os_map(0, (size_t)size) : NULL;
}

bool shadow_open(const uint64_t sizes[REGION_ELSEWHERE], const unsigned char *heap)
{
    shadow.heap = heap;
    shadow.written = map_zeros((sizes[REGION_HEAP] / CELL / BITS + 1) * sizeof(uint64_t));
    bool mapped = shadow.written != NULL;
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
    bool in_bulk = store->kind == ACCESS_BULK_WRITE, in_heap = store->region == REGION_HEAP;
    uint64_t end =
        store->offset + min_u64(store->length, shadow.sizes[store->region] - store->offset);
    cell_t written = {.writer_op = store->op,
                      .writer_site = (uint16_t)store->site,
                      .state = WORD_WRITTEN,
                      .written_in_bulk = in_bulk};
    for (uint64_t index = store->offset / CELL; index * CELL < end; index++) {
        shadow.cells[store->region][index] = written;
        if (in_heap && !in_bulk) {
            shadow.written[index / BITS] |= UINT64_C(1) << index % BITS;
        }
    }
    if (in_heap) {
        shadow.high_water = max_u64(shadow.high_water, end);
    }
}

/* Whether the allocator has written the same size at `offset`. */
static bool has_tag(uint64_t offset, const access_t *store, uint64_t size)
{
    uint64_t value = 0;
    if (offset >= store->heap_size || store->heap_size - offset < store->length ||
        shadow_cell(REGION_HEAP, offset)->state != WORD_WRITTEN) {
        return false;
    }
    memcpy(&value, shadow.heap + offset, (size_t)store->length);
    return (value & ~(uint64_t)TAG_FLAGS) == size && value % 2 == 0;
}

static void mark_merged(range_t range, const access_t *store)
{
    for (uint64_t index = range.from / CELL; index < range.to / CELL; index++) {
        uint64_t *bits = &shadow.written[index / BITS], bit = UINT64_C(1) << index % BITS;
        if (*bits == 0) {
            index |= BITS - 1;
        } else if ((*bits & bit) != 0) {
            cell_t *cell = &shadow.cells[REGION_HEAP][index];
            *bits &= ~bit;
            if (cell->state == WORD_WRITTEN) {
                cell->state = WORD_MERGED;
                cell->cause_op = store->op;
                cell->cause_site = (uint16_t)store->site;
            }
        }
    }
}

/*
 * Nearly every design gives a free block two equal tags, which hold its size and
 * have the low bit clear. In a design that does not, no word is ever called merged.
 */
void shadow_look_for_merge(const access_t *store)
{
    uint64_t size = store->value & ~(uint64_t)TAG_FLAGS, width = store->length;
    bool may_be_tag =
        store->region == REGION_HEAP && (width == 4 || width == 8) && store->value % 2 == 0;
    if (!may_be_tag || size <= (LINK_WORDS + 1) * width || size > store->heap_size ||
        store->offset >= store->heap_size) {
        return;
    }
    uint64_t header = store->offset + width - size; /* if this is a footer */
    if (!has_tag(header, store, size)) {
        header = store->offset;
        if (!has_tag(header + size - width, store, size)) {
            return;
        }
    }
    mark_merged((range_t){header + LINK_WORDS * width, header + size - width}, store);
}

void shadow_hand_out(range_t range, uint32_t op)
{
    for (uint64_t at = range.from / CELL * CELL; at < range.to; at += CELL) {
        cell_t *cell = &shadow.cells[REGION_HEAP][at / CELL];
        cell->state = WORD_PAYLOAD;
        cell->cause_op = op;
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
