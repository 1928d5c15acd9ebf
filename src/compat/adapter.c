/*
 * adapter.c - wraps an allocator of any dialect as mm_linked_allocator.
 *
 * The MM_ macros come from dialect.awk. This file includes the allocator's source, so that it can
 * call a checker that is static. The allocator's own macros are in force from that line on, and one
 * might be called `size` or `check`. So every name below starts with mm_adapter_, and the table is
 * filled in by position and not by its fields' names.
 */
#include "allocator.h"

#include MM_SOURCE

#ifdef MM_CHECKER_RETURNS_INT
/* Some checkers return 0 for "sound", and some 1. The answer for a new heap tells us which. */
static int mm_adapter_good_verdict = -1;
#endif

static int mm_adapter_init(void)
{
#ifdef MM_CHECKER_RETURNS_INT
    mm_adapter_good_verdict = -1;
#endif
#if MM_DIALECT == DIALECT_2016
    return mm_init() ? 0 : -1;
#elif defined(MM_INIT_TAKES_RANGES)
    static void *mm_adapter_ranges; /* that course's driver passed its list of blocks */
    mm_adapter_ranges = NULL;
    return mm_init((void *)&mm_adapter_ranges);
#else
    return mm_init();
#endif
}

#ifdef MM_CHECKER_CALL
static int mm_adapter_check(int mm_adapter_line)
{
    (void)mm_adapter_line;
#if defined(MM_CHECKER_RETURNS_BOOL)
    return MM_CHECKER_CALL;
#elif defined(MM_CHECKER_RETURNS_INT)
    int mm_adapter_verdict = MM_CHECKER_CALL;
    if (mm_adapter_good_verdict < 0) {
        mm_adapter_good_verdict = mm_adapter_verdict != 0;
    }
    return mm_adapter_verdict >= 0 && (mm_adapter_verdict != 0) == mm_adapter_good_verdict;
#else
    MM_CHECKER_CALL;
    return 1;
#endif
}
#else
#define mm_adapter_check NULL
#endif

static void *mm_adapter_calloc(size_t mm_adapter_count, size_t mm_adapter_size)
{
#ifdef MM_HAS_CALLOC
    return mm_calloc(mm_adapter_count, mm_adapter_size);
#else
    size_t mm_adapter_total = 0;
    if (__builtin_mul_overflow(mm_adapter_count, mm_adapter_size, &mm_adapter_total)) {
        return NULL;
    }
    void *mm_adapter_payload = mm_malloc(mm_adapter_total);
    if (mm_adapter_payload == NULL || mm_adapter_payload == (void *)-1) {
        return mm_adapter_payload;
    }
    return __builtin_memset(mm_adapter_payload, 0, mm_adapter_total);
#endif
}

/* These wrappers are for a file whose own mm.h has other types, such as uint32_t sizes. */
static void *mm_adapter_malloc(size_t mm_adapter_size)
{
    return mm_malloc(mm_adapter_size);
}

static void mm_adapter_free(void *mm_adapter_payload)
{
    mm_free(mm_adapter_payload);
}

#ifdef MM_HAS_REALLOC
static void *mm_adapter_realloc(void *mm_adapter_payload, size_t mm_adapter_size)
{
    return mm_realloc(mm_adapter_payload, mm_adapter_size);
}
#endif

#ifndef MM_TEAM_STRINGS
#define MM_TEAM_STRINGS
#endif
static const char *const mm_adapter_team[] = {MM_TEAM_STRINGS NULL};

/* If the allocator's function has the usual type, skip the wrapper, which would cost time. */
#define MM_ADAPTER_PICK(own, type, wrapper) \
    __extension__ _Generic(&own, type : own, default : wrapper)

const struct mm_allocator mm_linked_allocator = {
    mm_adapter_init,
    MM_ADAPTER_PICK(mm_malloc, void *(*)(size_t), mm_adapter_malloc),
    MM_ADAPTER_PICK(mm_free, void (*)(void *), mm_adapter_free),
#ifdef MM_HAS_REALLOC
    MM_ADAPTER_PICK(mm_realloc, void *(*)(void *, size_t), mm_adapter_realloc),
#else
    NULL,
#endif
    mm_adapter_calloc,
    mm_adapter_check,
#if defined(MM_CHECKER_RETURNS_BOOL) || defined(MM_CHECKER_RETURNS_INT)
    1,
#else
    0,
#endif
    MM_DIALECT,
    MM_MAY_BE_32_BIT,
    MM_SOURCE_NAME,
    mm_adapter_team,
};

/* These values go into names, which judge/rules.c can read without running any of the code. */
#define MM_ADAPTER_PASTE(a, b) a##b
#define MM_ADAPTER_NAME(prefix, value) MM_ADAPTER_PASTE(prefix, value)
const char MM_ADAPTER_NAME(mm_adapter_dialect_, MM_DIALECT) = 0;
const char MM_ADAPTER_NAME(mm_adapter_may_be_32_bit_, MM_MAY_BE_32_BIT) = 0;
const char MM_ADAPTER_NAME(mm_adapter_lab_, MM_LAB) = 0;
#ifdef MM_HAS_CALLOC
const char mm_adapter_has_calloc_1 = 0;
#endif
