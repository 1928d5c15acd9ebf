/* implicit.c - the corruptions that implicit.c's checker must name. */
#include "allocators/implicit.c"

#include "tests/checkers/harness.h"

static const char *plant(int which)
{
    block_t used = block_of(large[4]), unused = block_of(large[5]);
    switch (which) {
    case 0:
        *word_at(epilogue) = 0;
        return "epilogue";
    case 1:
        *word_at(used) = ALLOCATED;
        return "impossible";
    case 2:
        *word_at(used - TAG) += ALIGNMENT;
        return "footer";
    case 3:
        set_tags(used, block_size(used), 0);
        return "not coalesced";
    case 4:
        rover = unused + ALIGNMENT;
        return "rover";
    default:
        return NULL;
    }
}
