/* tuned.c - the corruptions that tuned.c's checker must name. */
#include "allocators/tuned.c"

#include "tests/checkers/harness.h"

static const char *plant(int which)
{
    offset_t used = offset_of(large[4]) - HEADER, unused = offset_of(large[5]) - HEADER;
    offset_t slab = slab_of(offset_of(small[SMALL - 1]));
    EXPECT(slab != 0);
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
        *word_at(used) &= ~(uint32_t)ALLOCATED;
        return "not coalesced";
    case 4:
        *word_at(used - HEADER) += ALIGNMENT;
        return "footer";
    case 5:
        unlist_block(unused);
        return "exactly the heap";
    case 6:
        listed(unused)->prev = used;
        return "bad link";
    case 7:
        heap.occupied ^= UINT64_C(1) << 62;
        return "bitmap";
    case 8:
        heap.waiting_size += ALIGNMENT;
        return "waiting";
    case 9:
        slab_at(slab)->live++;
        return "do not add up";
    case 10:
        *slot_link(slab - slab_at(slab)->free_slot) = slab_at(slab)->free_slot;
        return "cycle";
    case 11:
        slab_at(slab)->size_class = CLASSES;
        return "class";
    case 12:
        close_slab(slab);
        return "exactly the slabs";
    case 13:
        heap.map[slab / PAGE].low_end = 0;
        return "map";
    case 14:
        heap.map[heap.mapped / PAGE - 1].low_end = 1;
        return "slab that is gone";
    default:
        return NULL;
    }
}
