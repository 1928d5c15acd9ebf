/* The smaller families of courses. A test defines one of these names, to choose which. */
#include <math.h>

#include "memlib.h"
#include "mm.h"

#ifdef PENN_STATE
#define SBRK mm_sbrk
#endif
#ifdef OTHER_LAB
#define SBRK mem_map
#endif
#ifdef SHORT_POINTERS
#include "config.h"
#define SBRK(size) (void *)(long)(int)(size_t)mem_sbrk(size)
#endif
#ifdef TEXTBOOK_ALIGNMENT
#include "config.h"
#define ALIGNMENT 8
#endif
#ifdef HAS_HELPER
#include "list.h"
#endif
#ifdef IDLE_CONTRACTS
#include "contracts.h"
#endif

#include "bump.h"

#ifdef ARRAY_TEAM
team_t team = {"Bruins", "123456789", "any message"};
#endif

#if defined(TAKES_RANGES)
int mm_init(range_t **ranges)
{
    return ranges != NULL ? 0 : -1;
}
#elif defined(PENN_STATE)
bool mm_init(void)
{
    return true;
}
#else
int mm_init(void)
{
#if defined(USES_LIBM)
    return log2((double)mem_pagesize()) > 1 ? 0 : -1;
#elif defined(LIMITS_FROM_MEMLIB)
    return MAX_HEAP % ALIGNMENT == 0 ? 0 : -1;
#elif defined(HAS_HELPER)
    return list_is_ready() ? 0 : -1;
#elif defined(IDLE_CONTRACTS)
    REQUIRES(a_checker_that_exists_only_for_debugging());
#endif
    return 0;
}
#endif

void *mm_malloc(size_t size)
{
    return bump(size);
}

void mm_free(void *payload)
{
    (void)payload;
}

void *(*const resize)(void *, size_t) = rebump;

#ifndef NO_REALLOC
void *mm_realloc(void *payload, size_t size)
{
    return resize(payload, size);
}
#endif
