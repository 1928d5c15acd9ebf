/* seglist.c - the corruptions that seglist.c's checker must name. */
#include "allocators/seglist.c"

#include "tests/checkers/harness.h"

static const char *plant(int which)
{
    block_t used = block_of(large[4]), unused = block_of(large[5]);
    switch (which) {
    case 0:
        index_remove(unused);
        return "exactly";
    case 1:
        links_of(unused)->next = used;
        return "not a free block";
    case 2:
        links_of(unused)->prev = used;
        return "point back";
    case 3:
        occupied ^= UINT64_C(1) << 60;
        return "bitmap";
    case 4:
        index_remove(unused);
        *links_of(unused) = (links_t){0};
        *head_of(60) = unused;
        occupied |= UINT64_C(1) << 60;
        return "another size class";
    default:
        return NULL;
    }
}
