/* explicit.c - what mm.c promises beyond correctness: its policy, merging, and realloc in place. */
#include <string.h>

#include "config.h"
#include "memlib.h"
#include "mm.h"
#include "tests/expect.h"

enum { BLOCKS = 5, SIZE = 200 };

static char *b[BLOCKS];
static size_t heap;

static void lay_out(void)
{
    mem_init();
    EXPECT(mm_init() == 0 && user_malloc_size == 0);
    for (int i = 0; i < BLOCKS; i++) {
        b[i] = memset(mm_malloc(SIZE), 'a' + i, SIZE);
    }
    heap = mem_heapsize();
}

static void coalesces_in_any_order(void)
{
    static const char *const orders[] = {"123", "132", "213", "231", "312", "321"};
    for (size_t i = 0; i < sizeof orders / sizeof *orders; i++) {
        lay_out();
        for (const char *which = orders[i]; *which != '\0'; which++) {
            mm_free(b[*which - '0']);
        }
        EXPECT(mm_malloc((size_t)3 * SIZE) == b[1] && mem_heapsize() == heap);
    }
}

static void follows_its_policy(void)
{
    lay_out();
    mm_free(b[0]); /* a tight hole, and then a loose one at the front of the list */
    mm_free(b[2]);
    mm_free(b[3]);
    EXPECT(mm_malloc(SIZE) == (FIRST_FIT ? b[2] : b[0]));
}

static void resizes_in_place(void)
{
    lay_out();
    EXPECT(mm_realloc(b[1], 40) == b[1]);
    char *rest = mm_malloc(100);
    EXPECT(rest > b[1] && rest < b[2]);

    lay_out();
    mm_free(b[2]);
    EXPECT(mm_realloc(b[1], 380) == b[1]);

    lay_out();
    mm_free(b[1]);
    EXPECT(mm_realloc(b[2], 380) == b[1] && b[1][0] == 'c' && b[1][SIZE - 1] == 'c');

    lay_out();
    mm_free(b[1]);
    mm_free(b[3]);
    EXPECT(mm_realloc(b[2], 590) == b[1] && mem_heapsize() == heap);

    lay_out();
    EXPECT(mm_realloc(b[4], SIZE + 1024) == b[4] && mem_heapsize() == heap + 1024);
}

static void keeps_its_figures(void)
{
    lay_out();
    size_t capacity = (size_t)(b[1] - b[0]) - sizeof(size_t);
    EXPECT(user_malloc_size == BLOCKS * capacity && heap_size == heap);
    mm_free(b[1]);
    double error = get_utilization() - (double)((BLOCKS - 1) * capacity) / (double)heap;
    EXPECT(error < 1e-9 && error > -1e-9);
}

int main(void)
{
    coalesces_in_any_order();
    follows_its_policy();
    resizes_in_place();
    keeps_its_figures();
    mem_deinit();
    return EXIT_SUCCESS;
}
