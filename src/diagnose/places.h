/* places.h - the sites and addresses of a watched replay, in the source's terms. */
#ifndef DIAGNOSE_PLACES_H
#define DIAGNOSE_PLACES_H

#include "run/watch.h"

typedef struct {
    const char *function, *file; /* `function` is NULL if this is not the allocator's own code */
    uint32_t line;
} place_t;

place_t place_of(const watched_t *watched, uint32_t site);

/* "coalesce (mm.c:228)", or that the code has no line. */
void add_place(text_t *text, place_t place);

/* The site that called this one's function; 0 if there is none. */
uint32_t caller_of(const watched_t *watched, uint32_t site);

/*
 * "mark_free (mm.c:160), called from coalesce (mm.c:228), from mm_free (mm.c:361)": at most `most`
 * of them.
 */
void add_calls(text_t *text, const watched_t *watched, uint32_t site, int most);

/* "heap+0x1f40", "free_list", "bins+16", "address 0x10". */
void add_address(text_t *text, const watched_t *watched, const access_t *access);

#endif
