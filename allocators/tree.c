/*
 * tree.c - exact best fit, from a red-black tree of the free blocks.
 *
 *   free block:  | header | left | right | parent and colour | ... | footer |
 *
 * The tree is ordered by size, then by address, so no two keys are equal and a
 * search finds the lowest of the tightest blocks. Its invariants:
 *   1. Every key is above all on its left and below all on its right.
 *   2. The root is black, and no red node has a red child.
 *   3. Every path from the root to a missing child passes equally many blacks.
 * So no path is more than twice as long as another, and mm_malloc and mm_free
 * are O(log free blocks) at worst.
 */
#include "block.h"

#define MIN_BLOCK aligned(5 * TAG)

#include "indexed.h"

typedef enum { LEFT, RIGHT } side_t;

typedef struct {
    block_t child[2];
    uint32_t parent_and_colour; /* offsets are even, which leaves the low bit for RED */
} node_t;

#define RED 1U

static block_t root;

/* ---- Nodes. NO_BLOCK counts as black. ---- */

static node_t *node_of(block_t block)
{
    return payload_of(block);
}

static side_t other(side_t side)
{
    return side == LEFT ? RIGHT : LEFT;
}

static block_t child(block_t block, side_t side)
{
    return node_of(block)->child[side];
}

static block_t parent(block_t block)
{
    return node_of(block)->parent_and_colour & ~RED;
}

static bool is_red(block_t block)
{
    return block != NO_BLOCK && (node_of(block)->parent_and_colour & RED) != 0;
}

static void paint(block_t block, bool red)
{
    node_of(block)->parent_and_colour = parent(block) | (red ? RED : 0);
}

static side_t side_of(block_t block)
{
    return parent(block) != NO_BLOCK && child(parent(block), RIGHT) == block ? RIGHT : LEFT;
}

static uint64_t key_of(block_t block)
{
    return (uint64_t)block_size(block) << 32 | block;
}

/* Hangs `block`, which may be NO_BLOCK, below `above`; or at the root if that is NO_BLOCK. */
static void attach(block_t above, side_t side, block_t block)
{
    *(above == NO_BLOCK ? &root : &node_of(above)->child[side]) = block;
    if (block != NO_BLOCK) {
        node_of(block)->parent_and_colour = above | (is_red(block) ? RED : 0);
    }
}

/* Moves `block` down to one side. Its child from the other side takes its place. */
static void rotate(block_t block, side_t down)
{
    block_t riser = child(block, other(down));
    attach(parent(block), side_of(block), riser);
    attach(block, other(down), child(riser, down));
    attach(riser, down, block);
}

/* ---- Adding ---- */

/* `block` is red, and its parent may be too. */
static void repair_double_red(block_t block)
{
    while (is_red(parent(block))) {
        block_t above = parent(block), top = parent(above);
        side_t side = side_of(above);
        block_t uncle = child(top, other(side));
        paint(top, true);
        if (is_red(uncle)) { /* hand the red up, where it may clash again */
            paint(above, false);
            paint(uncle, false);
            block = top;
            continue;
        }
        if (side_of(block) != side) { /* straighten the zigzag */
            rotate(above, side);
            above = block;
        }
        paint(above, false);
        rotate(top, other(side));
        break;
    }
    paint(root, false);
}

static void index_add(block_t block)
{
    block_t above = NO_BLOCK;
    side_t side = LEFT;
    for (block_t at = root; at != NO_BLOCK; at = child(at, side)) {
        above = at;
        side = key_of(block) < key_of(at) ? LEFT : RIGHT;
    }
    *node_of(block) = (node_t){{NO_BLOCK, NO_BLOCK}, RED};
    attach(above, side, block);
    repair_double_red(block);
}

/* ---- Removing ---- */

/* The paths down one side of `above` are a black short. */
static void repair_missing_black(block_t above, side_t side)
{
    block_t block = above == NO_BLOCK ? root : child(above, side);
    while (above != NO_BLOCK && !is_red(block)) {
        block_t sibling = child(above, other(side));
        if (is_red(sibling)) { /* turn, to get a black sibling */
            paint(sibling, false);
            paint(above, true);
            rotate(above, side);
        } else if (is_red(child(sibling, other(side)))) { /* a red to spare: borrow it */
            paint(child(sibling, other(side)), false);
            paint(sibling, is_red(above));
            paint(above, false);
            rotate(above, side);
            return;
        } else if (is_red(child(sibling, side))) { /* move the spare red to the far side */
            paint(child(sibling, side), false);
            paint(sibling, true);
            rotate(sibling, other(side));
        } else { /* make both sides short, and hand the problem up */
            paint(sibling, true);
            block = above;
            side = side_of(block);
            above = parent(block);
        }
    }
    if (block != NO_BLOCK) {
        paint(block, false);
    }
}

static void index_remove(block_t block)
{
    /* A node with two children cannot leave. The next key leaves instead, and takes its place. */
    block_t leaver = block;
    if (child(block, LEFT) != NO_BLOCK && child(block, RIGHT) != NO_BLOCK) {
        for (leaver = child(block, RIGHT); child(leaver, LEFT) != NO_BLOCK;) {
            leaver = child(leaver, LEFT);
        }
    }
    block_t above = parent(leaver);
    side_t side = side_of(leaver);
    bool was_black = !is_red(leaver);
    attach(above, side, child(leaver, child(leaver, LEFT) != NO_BLOCK ? LEFT : RIGHT));

    if (leaver != block) {
        attach(parent(block), side_of(block), leaver);
        attach(leaver, LEFT, child(block, LEFT));
        attach(leaver, RIGHT, child(block, RIGHT));
        paint(leaver, is_red(block));
        above = above == block ? leaver : above;
    }
    if (was_black) {
        repair_missing_black(above, side);
    }
}

/* ---- The interface. indexed.h has mm_free and mm_realloc. ---- */

static block_t find_fit_best(uint32_t size)
{
    block_t best = NO_BLOCK;
    for (block_t at = root; at != NO_BLOCK;) {
        bool fits = block_size(at) >= size;
        best = fits ? at : best;
        at = child(at, fits ? LEFT : RIGHT);
    }
    return best;
}

int mm_init(void)
{
    root = NO_BLOCK;
    return start_heap(0) ? 0 : -1;
}

void *mm_malloc(size_t size)
{
    uint32_t needed = block_size_for(size, MIN_BLOCK);
    if (needed == 0) {
        return NULL;
    }
    block_t block = find_fit_best(needed);
    if (block != NO_BLOCK) {
        index_remove(block);
    } else if ((block = extend_heap(needed, 0)) == NO_BLOCK) {
        return NULL;
    }
    place(block, block_size(block), needed);
    return payload_of(block);
}

/* ---- The checker ---- */

enum { MAX_DEPTH = 64 }; /* twice the logarithm of the most blocks that 4 GB can hold */

typedef struct {
    int line;
    census_t census;
    uint64_t last_key; /* of the walk, which is in order */
    int path_blacks;   /* on the first path that ended; -1 until then */
} walk_t;

static bool check_subtree(walk_t *walk, block_t block, block_t above, int depth, int blacks)
{
    if (block == NO_BLOCK) {
        walk->path_blacks = walk->path_blacks < 0 ? blacks : walk->path_blacks;
        return blacks == walk->path_blacks ||
               broken(walk->line, above, "two paths have different numbers of black nodes");
    }
    if (!is_free_block(block, MIN_BLOCK) || depth > MAX_DEPTH) {
        return broken(walk->line, above, "a link leads to something that is not a free block");
    }
    if (parent(block) != above) {
        return broken(walk->line, block, "a parent link does not point back");
    }
    if (is_red(block) && (above == NO_BLOCK || is_red(above))) {
        return broken(walk->line, block, "the root or the child of a red node is red");
    }
    blacks += !is_red(block);
    if (!check_subtree(walk, child(block, LEFT), block, depth + 1, blacks)) {
        return false;
    }
    if (key_of(block) <= walk->last_key) {
        return broken(walk->line, block, "the keys are out of order");
    }
    walk->last_key = key_of(block);
    census_add(&walk->census, block);
    return check_subtree(walk, child(block, RIGHT), block, depth + 1, blacks);
}

bool mm_checkheap(int line)
{
    census_t in_heap = {0};
    walk_t walk = {.line = line, .path_blacks = -1};
    return check_blocks(line, MIN_BLOCK, &in_heap) && check_subtree(&walk, root, NO_BLOCK, 0, 0) &&
           check_census(line, in_heap, walk.census);
}
