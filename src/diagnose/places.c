/* places.c - ops, addresses and code, named as the student knows them. */
#include "diagnose/places.h"

#include <inttypes.h>
#include <stdarg.h>
#include <string.h>

#include "base/files.h"

/* A stray address within this distance of the heap is shown as an offset from it. */
#define FARTHEST_STEP (UINT64_C(1) << 33)

/* A function of no more lines than this, braces included, is taken to be an accessor. */
enum { ACCESSOR_SOURCE_LINES = 5 };

enum { CALLS_NAMED = 3 };

name_t name_printf(const char *format, ...)
{
    name_t name;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(name.text, sizeof name.text, format, arguments);
    va_end(arguments);
    return name;
}

name_t heap_name(uint64_t offset)
{
    bool below = offset > INT64_MAX;
    return name_printf("heap%c0x%" PRIx64, below ? '-' : '+', below ? -offset : offset);
}

/* The heap moves from run to run, so an offset from it says more than an address does. */
name_t stray_name(uint64_t heap_start, uint64_t address)
{
    uint64_t step = address - heap_start;
    bool is_a_step_away =
        step + FARTHEST_STEP < 2 * FARTHEST_STEP && address > UINT32_MAX && address <= INT64_MAX;
    return is_a_step_away ? heap_name(step) : name_printf("address 0x%" PRIx64, address);
}

name_t address_name(const watched_t *watched, region_t region, uint64_t offset)
{
    if (region >= REGION_HEAP) {
        return region == REGION_HEAP ? heap_name(offset) : stray_name(watched->heap_start, offset);
    }
    const span_t *variable = span_at(&watched->map.variables[region], offset);
    if (variable == NULL) {
        return name_printf("memory just outside its variables");
    }
    if (offset == variable->start) {
        return name_printf("%.40s", variable->name);
    }
    return name_printf("%.40s+%" PRIu64, variable->name, offset - variable->start);
}

name_t value_name(const watched_t *watched, uint64_t value)
{
    uint64_t offset = value - watched->heap_start;
    return offset <= watched->child.job.heap_limit ? heap_name(offset)
                                                   : name_printf("0x%" PRIx64, value);
}

name_t op_name(const trace_t *trace, uint32_t op)
{
    if (op >= trace->op_count) {
        return name_printf("mm_init");
    }
    text_t request = {0};
    trace_add_op_text(&request, trace, op);
    name_t name = name_printf("line %" PRIu32 " (%s)", trace->origins[op].line, request.data);
    text_free(&request);
    return name;
}

name_t block_name(const trace_t *trace, uint32_t op)
{
    return op < trace->op_count ? name_printf("block %" PRIu64, trace->origins[op].id)
                                : name_printf("a block");
}

/* ---- The source ---- */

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

name_t place_name(place_t place)
{
    if (place.function == NULL) {
        return name_printf("code that has no line");
    }
    return name_printf("%.40s (%.40s:%" PRIu32 ")", place.function, place.file, place.line);
}

uint32_t caller_of(const watched_t *watched, uint32_t site)
{
    uint32_t caller = site < MAX_SITES ? watched->findings->sites[site].caller : 0;
    return caller < site ? caller : 0;
}

bool is_in_accessor(const watched_t *watched, uint32_t site)
{
    if (place_of(watched, caller_of(watched, site)).function == NULL) {
        return false;
    }
    const spans_t *lines = &watched->map.lines;
    const span_t *function = span_at(&watched->map.functions, watched->findings->sites[site].code);
    const span_t *span = function != NULL ? span_at(lines, function->start) : NULL;
    uint32_t first = UINT32_MAX, last = 0;
    for (; span != NULL && span < lines->items + lines->count && span->start < function->end;
         span++) {
        if (span->line != 0) {
            first = (uint32_t)min_u64(first, span->line);
            last = (uint32_t)max_u64(last, span->line);
        }
    }
    return last - first < ACCESSOR_SOURCE_LINES;
}

uint32_t site_to_quote(const watched_t *watched, uint32_t site)
{
    while (is_in_accessor(watched, site)) {
        site = caller_of(watched, site);
    }
    return site;
}

/* Only lines of the allocator's main file can be quoted: the driver has no copy of the others. */
static void quote_line(message_t *message, const launch_t *launch, place_t place)
{
    if (launch->source == NULL || strcmp(place.file, base_name(launch->source_name)) != 0) {
        return;
    }
    const char *line = launch->source;
    for (uint32_t number = 1; line != NULL && number < place.line; number++) {
        line = strchr(line, '\n');
        line = line != NULL ? line + 1 : NULL;
    }
    if (line == NULL) {
        return;
    }
    text_t code = {0};
    line += strspn(line, " \t");
    size_t length = (size_t)min_u64(strcspn(line, "\r\n"), 2 * (size_t)MESSAGE_COLUMNS);
    for (size_t i = 0; i < length; i++) {
        text_add_bytes(&code, line[i] == '\t' ? " " : line + i, 1);
    }
    message_printf(message, PART_SOURCE, "%" PRIu32 " | %s", place.line, text_string(&code));
    text_free(&code);
}

void quote_places(diagnosis_t *diagnosis, const launch_t *launch, const place_t *places,
                  size_t count)
{
    if (count == 0) {
        return;
    }
    text_t text = {0};
    text_printf(&text, "%.40s:%" PRIu32, places[0].file, places[0].line);
    copy_string(diagnosis->cause, sizeof diagnosis->cause, text.data);
    text_printf(&text, ": in %.40s", places[0].function);
    for (size_t i = 1; i < min_u64(count, CALLS_NAMED); i++) {
        name_t caller =
            name_printf(", %sfrom %s", i == 1 ? "called " : "", place_name(places[i]).text);
        if (text.length + strlen(caller.text) > MESSAGE_COLUMNS) {
            break;
        }
        text_add(&text, caller.text);
    }
    message_take(&diagnosis->message, PART_PLACE, &text);
    quote_line(&diagnosis->message, launch, places[0]);
}

name_t quote_site(diagnosis_t *diagnosis, const watched_t *watched, uint32_t site)
{
    place_t places[CALLS_NAMED];
    size_t count = 0;
    uint32_t quoted = site_to_quote(watched, site);
    for (uint32_t call = quoted; call != 0 && count < CALLS_NAMED;
         call = caller_of(watched, call)) {
        places[count] = place_of(watched, call);
        count += places[count].function != NULL;
    }
    quote_places(diagnosis, &watched->child.launch, places, count);
    if (count == 0) {
        return name_printf("Code that has no line");
    }
    if (quoted == site) {
        return name_printf("This");
    }
    return name_printf("This called %s, which", place_name(place_of(watched, site)).text);
}
