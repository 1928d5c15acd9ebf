/* tree.c - the corruptions that tree.c's checker must name. */
#include "allocators/tree.c"

#include "tests/checkers/harness.h"

static const char *plant(int which)
{
    block_t used = block_of(large[4]), unused = block_of(large[5]);
    block_t left = child(root, LEFT), right = child(root, RIGHT);
    switch (which) {
    case 0:
        index_remove(unused);
        return "exactly";
    case 1:
        node_of(root)->child[LEFT] = used;
        return "not a free block";
    case 2:
        node_of(left)->parent_and_colour = right;
        return "point back";
    case 3:
        paint(root, true);
        return "is red";
    case 4:
        attach(root, RIGHT, NO_BLOCK);
        return "numbers of black";
    case 5:
        attach(root, LEFT, right);
        attach(root, RIGHT, left);
        return "out of order";
    default:
        return NULL;
    }
}
