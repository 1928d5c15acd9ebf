/* An array sized by a const variable, which only clang accepts. */
#include "memlib.h"
#include "mm.h"

#include "bump.h"

#ifdef DRIVER
#define malloc mm_malloc
#define free mm_free
#define realloc mm_realloc
#define calloc mm_calloc
#endif

static const int classes = 4;
static void *heads[classes];

bool mm_init(void)
{
    return heads[0] == NULL;
}

DEFINE_ALLOCATOR(malloc, free, realloc)
