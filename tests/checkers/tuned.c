/* tuned.c - the corruptions that tuned.c's checker must name. */
#include "allocators/tuned.c"

#include "tests/checkers/harness.h"

static const char *plant(int which)
{
    offset_t used = offset_of(large[4]) - HEADER, unused = offset_of(large[5]) - HEADER;
    offset_t slot = offset_of(small[SMALL - 2]), slab = slab_of(slot);
    merge_unsorted();
    tidy(0);
    EXPECT(is_slot(slot) && mm_checkheap(__LINE__));
    switch (which) {
    case 0:
        heap.end += ALIGNMENT;
        return "the top";
    case 1:
        *word_at(used) &= FLAGS;
        return "impossible";
    case 2:
        *word_at(used) ^= PREV_FREE;
        return "prev-free bit";
    case 3:
        *word_at(used) &= ~FLAGS;
        return "not coalesced";
    case 4:
        *word_at(used - HEADER) += ALIGNMENT;
        return "footer";
    case 5:
        unlist_block(unused);
        return "exactly the heap";
    case 6:
        listed(unused)->link = used;
        return "bad link";
    case 7:
        heap.occupied ^= UINT64_C(1) << 62;
        return "bitmap";
    case 8:
        heap.tables->quick[SLOT_LISTS + 4] = used + HEADER;
        return "not a block of its size";
    case 9:
        slab_at(slab)->slots++;
        return "does not suit";
    case 10:
        *word_at(slot) = slot;
        return "cycle";
    case 11:
        *word_at(slot) = slot + GRAIN;
        return "not a block of its size";
    case 12:
        heap.tables->map[slab / PAGE].low_length = 0;
        return "map";
    case 13:
        heap.tables->map[heap.mapped / PAGE - 1].low_length = 1;
        return "slab that is gone";
    default:
        return NULL;
    }
}
