/*
 * adapter.c - wraps an allocator of any dialect as mm_linked_allocator.
 *
 * It includes the allocator's source, to reach a checker that is static. The
 * allocator's macros are in force below that line, so every name there starts
 * with mm_adapter_ and the table is filled by position.
 */
#include "allocator.h"

#include MM_SOURCE

#ifdef MM_CHECKER_RETURNS_INT
/* Files disagree on whether 0 is good, so whatever a new heap gets is taken to be. */
static int mm_adapter_good_verdict = -1;
#endif

static int mm_adapter_init(void)
{
#ifdef MM_CHECKER_RETURNS_INT
    mm_adapter_good_verdict = -1;
#endif
#if MM_DIALECT == DIALECT_2016
    return mm_init() ? 0 : -1;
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

/* These serve a file whose own mm.h has other types, such as uint32_t sizes. */
static void *mm_adapter_malloc(size_t mm_adapter_size)
{
    return mm_malloc(mm_adapter_size);
}

static void mm_adapter_free(void *mm_adapter_payload)
{
    mm_free(mm_adapter_payload);
}

static void *mm_adapter_realloc(void *mm_adapter_payload, size_t mm_adapter_size)
{
    return mm_realloc(mm_adapter_payload, mm_adapter_size);
}

const struct mm_allocator mm_linked_allocator = {
    mm_adapter_init,
    _Generic(&mm_malloc, void *(*)(size_t)
             : mm_malloc, default
             : mm_adapter_malloc),
    _Generic(&mm_free, void (*)(void *)
             : mm_free, default
             : mm_adapter_free),
    _Generic(&mm_realloc, void *(*)(void *, size_t)
             : mm_realloc, default
             : mm_adapter_realloc),
    mm_adapter_calloc,
    mm_adapter_check,
    MM_DIALECT,
    MM_SOURCE_NAME,
#ifdef MM_HAS_TEAM
    &team,
    sizeof team / (sizeof(char *)),
#else
    NULL,
    0,
#endif
};

/* The driver reads this from the object file, to learn the dialect without running anything. */
#define MM_ADAPTER_PASTE(a, b) a##b
#define MM_ADAPTER_NAME(dialect) MM_ADAPTER_PASTE(mm_adapter_dialect_, dialect)
const char MM_ADAPTER_NAME(MM_DIALECT) = 0;
