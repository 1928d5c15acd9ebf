/* explicit.c - the corruptions that mm.c's checker must name. */
#include "mm.c"

#include "tests/checkers/harness.h"

static const char *plant(int which)
{
    block_t *used = block_of(large[4]), *unused = block_of(large[5]);
    switch (which) {
    case 0:
        prologue()->header = 0;
        return "prologue";
    case 1:
        epilogue()->header = 0;
        return "epilogue";
    case 2:
        epilogue()->header ^= PREV_ALLOCATED;
        return "epilogue";
    case 3:
        used->header &= FLAGS;
        return "too small";
    case 4:
        used->header += 4;
        return "not aligned";
    case 5:
        used->header += 1 << 20;
        return "past the end";
    case 6:
        used->header ^= PREV_ALLOCATED;
        return "prev-alloc bit";
    case 7:
        *footer_before(next_block(unused)) += ALIGNMENT;
        return "footer";
    case 8:
        mark_free(used, block_size(used));
        push_free(used);
        return "not coalesced";
    case 9:
        unlink_free(unused);
        return "missing from the free list";
    case 10:
        push_free(used);
        return "allocated block is on";
    case 11:
        unused->next = (block_t *)&large;
        return "outside the heap";
    case 12:
        unused->prev = unused;
        return "point back";
    case 13:
        unused->next = free_list;
        return "cycle";
    case 14:
        unlink_free(unused);
        push_free((block_t *)((char *)used + 64));
        return "not a block";
    case 15:
        user_malloc_size += 8;
        return "user_malloc_size";
    case 16:
        heap_size += 8;
        return "heap_size";
    default:
        return NULL;
    }
}
