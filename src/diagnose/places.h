/* places.h - ops, addresses and code, named as the student knows them. */
#ifndef DIAGNOSE_PLACES_H
#define DIAGNOSE_PLACES_H

#include "run/watched_replay.h"

/* A short name, by value, so that it can be an argument of printf: heap_name(offset).text. */
typedef struct {
    char text[160];
} name_t;

name_t name_printf(const char *format, ...) PRINTF_LIKE(1);

/* "heap+0x1f40", "heap-0x8". */
name_t heap_name(uint64_t offset);

/* For an address outside the heap: "address 0x10", or "heap+0x7f000000". */
name_t stray_name(uint64_t heap_start, uint64_t address);

/* "heap+0x1f40", "free_list", "bins+16", "address 0x10". */
name_t address_name(const watched_t *watched, region_t region, uint64_t offset);

/* "0x41", or "heap+0x1f40" for a pointer into the heap. */
name_t value_name(const watched_t *watched, uint64_t value);

/* "line 41 (a 3 100)", or "mm_init" for NO_OP. */
name_t op_name(const trace_t *trace, uint32_t op);

/* "block 7", for the block of an op. */
name_t block_name(const trace_t *trace, uint32_t op);

/* ---- The source ---- */

typedef struct {
    const char *function, *file; /* `function` is NULL if this is not the allocator's own code */
    uint32_t line;
} place_t;

place_t place_of(const watched_t *watched, uint32_t site);

/* "coalesce (mm.c:228)", or that the code has no line. */
name_t place_name(place_t place);

/* The site that called this one's function; 0 if there is none. */
uint32_t caller_of(const watched_t *watched, uint32_t site);

/* Whether a site's function is as short as an accessor, such as block_size or set_next. */
bool is_in_accessor(const watched_t *watched, uint32_t site);

/* The site itself or, if it is inside an accessor, the call of that accessor, which says more. */
uint32_t site_to_quote(const watched_t *watched, uint32_t site);

/* Adds "mm.c:220: in coalesce, called from ..." and that line of C. The innermost is first. */
void quote_places(diagnosis_t *diagnosis, const launch_t *launch, const place_t *places,
                  size_t count);

/*
 * The same for site_to_quote(site). Returns the subject for the sentence that follows: "This", or
 * "This called set_next (mm.c:9), which".
 */
name_t quote_site(diagnosis_t *diagnosis, const watched_t *watched, uint32_t site);

#endif
