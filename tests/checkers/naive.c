/* naive.c - the corruptions that naive.c's checker must name. */
#include "allocators/naive.c"

#include "tests/checkers/harness.h"

static const char *plant(int which)
{

    switch (which) {
    case 0:
        *header_of(large[4]) = 0;
        return "impossible";
    case 1:
        *header_of(small[SMALL - 1]) += ALIGNMENT;
        return "impossible";
    default:
        return NULL;
    }
}
