/*
 * churn.c - while the amount of live data stays the same, a heap must stop growing.
 *
 * Sizes are mostly small, with a long tail. The danger is that small blocks come to
 * part every large hole, so that each large request grows the heap a little more.
 */
#include "base/random.h"
#include "memlib.h"
#include "mm.h"
#include "tests/expect.h"

enum { LIVE_BYTES = 60000, SMALLEST = 6, LARGEST = 2048, SETTLING = 10000, STEPS = 150000 };

static struct {
    void *payload;
    size_t size;
} blocks[LIVE_BYTES / SMALLEST];

static size_t count, live_bytes;

static size_t random_size(random_t *random)
{
    uint64_t low = SMALLEST;
    while (low * 4 <= LARGEST && random_below(random, 100) < 58) {
        low *= 2;
    }
    return (size_t)random_between(random, low, 2 * low - 1);
}

/* Each step allocates a block, after freeing others at random to make room for it. */
static void churn(random_t *random, int steps)
{
    for (; steps > 0; steps--) {
        size_t size = random_size(random);
        while (live_bytes + size > LIVE_BYTES) {
            size_t victim = (size_t)random_below(random, count);
            mm_free(blocks[victim].payload);
            live_bytes -= blocks[victim].size;
            blocks[victim] = blocks[--count];
        }
        blocks[count].payload = mm_malloc(size);
        blocks[count].size = size;
        EXPECT(blocks[count++].payload != NULL);
        live_bytes += size;
    }
}

/* A heap is as large as its worst moment, so even a sound one gains a tenth in 15 times as long. */
int main(void)
{
    random_t random = {2};
    mem_init();
    EXPECT(mm_init() == 0);
    churn(&random, SETTLING);
    size_t settled = mem_heapsize();
    churn(&random, STEPS);
    printf("The heap went from %zu to %zu bytes.\n", settled, mem_heapsize());
    EXPECT(mem_heapsize() < settled + settled / 6);
    mem_deinit();
    return EXIT_SUCCESS;
}
