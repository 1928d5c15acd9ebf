/* places.c - the sites and addresses of a watched replay, in the source's terms. */
#include "diagnose/places.h"

#include <inttypes.h>

#include "base/files.h"
#include "run/scene.h"

#define FARTHEST_STEP (UINT64_C(1) << 33)

place_t place_of(const watched_t *watched, uint32_t site)
{
    if (site == 0 || site >= MAX_SITES) {
        return (place_t){0};
    }
    uint32_t code = watched->findings->sites[site].code;
    const span_t *function = span_at(&watched->map.functions, code),
                 *line = span_at(&watched->map.lines, code);
    if (function == NULL || line == NULL || starts_with(function->name, "mm_adapter_")) {
        return (place_t){0};
    }
    return (place_t){function->name, base_name(line->name), line->line};
}

void add_place(text_t *text, place_t place)
{
    if (place.function != NULL) {
        text_printf(text, "%.40s (%.40s:%" PRIu32 ")", place.function, place.file, place.line);
    } else {
        text_add(text, "code that has no line");
    }
}

uint32_t caller_of(const watched_t *watched, uint32_t site)
{
    uint32_t caller = site < MAX_SITES ? watched->findings->sites[site].caller : 0;
    return caller < site ? caller : 0;
}

void add_calls(text_t *text, const watched_t *watched, uint32_t site, int most)
{
    static const char *const joints[] = {"", ", called from ", ", from "};
    int named = 0;
    for (; site != 0 && named < most; site = caller_of(watched, site)) {
        place_t place = place_of(watched, site);
        if (place.function != NULL) {
            text_add(text, joints[min_u64((size_t)named++, LENGTH(joints) - 1)]);
            add_place(text, place);
        }
    }
    if (named == 0) {
        add_place(text, (place_t){0});
    }
}

void add_address(text_t *text, const watched_t *watched, const access_t *access)
{
    if (access->region == REGION_HEAP) {
        add_heap_offset(text, access->offset);
        return;
    }
    uint64_t offset = access->offset - watched->heap_start;
    bool is_a_step_away = offset + FARTHEST_STEP < 2 * FARTHEST_STEP && access->offset > UINT32_MAX;
    if (access->region > REGION_HEAP && is_a_step_away) { /* the heap is elsewhere in each run */
        add_heap_offset(text, offset);
        return;
    }
    if (access->region > REGION_HEAP) {
        text_printf(text, "address 0x%" PRIx64, access->offset);
        return;
    }
    const span_t *variable = span_at(&watched->map.variables[access->region], access->offset);
    if (variable == NULL) {
        text_add(text, "memory just outside its variables");
        return;
    }
    text_printf(text, "%.40s", variable->name);
    if (access->offset > variable->start) {
        text_printf(text, "+%" PRIu64, access->offset - variable->start);
    }
}
