/* absent.c - the empty tables that stand in for whichever builds of an allocator are not linked. */
#include "compat/allocator.h"

__attribute__((weak)) const struct mm_allocator mm_linked_allocator = {0};
__attribute__((weak)) struct mm_watched mm_counted = {0};
__attribute__((weak)) struct mm_watched mm_logged = {0};
