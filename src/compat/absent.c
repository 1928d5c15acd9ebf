/* absent.c - empty tables, which the linker uses for any build of the allocator that is missing. */
#include "compat/allocator.h"

__attribute__((weak)) const struct mm_allocator mm_linked_allocator = {0};
__attribute__((weak)) struct mm_watched mm_counted = {0};
__attribute__((weak)) struct mm_watched mm_logged = {0};
