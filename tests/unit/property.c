/*
 * property.c - seeded random ops on any allocator, against a model of the live
 * blocks, with the allocator's checker after every op.
 */
#include <string.h>

#include "base/random.h"
#include "config.h"
#include "memlib.h"
#include "mm.h"
#include "tests/expect.h"

enum { SLOTS = 300, SEEDS = 12, OPS = 2500 };

typedef struct {
    unsigned char *payload;
    size_t size;
    unsigned char fill;
} model_t;

static model_t model[SLOTS];

static void expect_filled(const unsigned char *payload, size_t size, unsigned char fill)
{
    EXPECT(size == 0 || (payload[0] == fill && memcmp(payload, payload + 1, size - 1) == 0));
}

static void adopt(model_t *block, unsigned char *payload, size_t size, unsigned char fill)
{
    EXPECT((uintptr_t)payload % ALIGNMENT == 0);
    EXPECT(payload >= (unsigned char *)mem_heap_lo() &&
           payload + size - 1 <= (unsigned char *)mem_heap_hi());
    for (const model_t *other = model; other < model + SLOTS; other++) {
        EXPECT(other == block || other->size == 0 || other->payload + other->size <= payload ||
               payload + size <= other->payload);
    }
    *block = (model_t){memset(payload, fill, size), size, fill};
}

/* Each seed has favourite sizes, so that designs which adapt to popular ones do. */
static size_t random_size(random_t *random, uint64_t seed)
{
    uint64_t kind = random_below(random, 10);
    if (kind < seed % 4 * 3) {
        return (size_t)(16 * (1 + (seed + kind % 2) % 8));
    }
    return (size_t)random_between(random, 1, UINT64_C(1) << random_between(random, 3, 13));
}

/* A call may fail for want of memory, and must then change nothing. */
static void step(random_t *random, uint64_t seed, bool draining)
{
    model_t *block = &model[random_below(random, seed % 3 == 0 ? 8 : SLOTS)];
    size_t size = random_size(random, seed);
    uint64_t choice = random_below(random, 10);
    unsigned char fill = (unsigned char)random_between(random, 1, 255), *payload = NULL;
    expect_filled(block->payload, block->size, block->fill);

    if (draining || (block->size > 0 && choice < 5)) {
        if (choice == 0) {
            EXPECT(mm_realloc(block->payload, 0) == NULL);
        } else {
            mm_free(block->payload);
        }
        *block = (model_t){0};
    } else if (block->size > 0 || choice == 0) {
        size += choice == 9 ? block->size : 0;
        if ((payload = mm_realloc(block->payload, size)) != NULL) {
            expect_filled(payload, size < block->size ? size : block->size, block->fill);
        }
    } else if (choice == 1) {
        if ((payload = mm_calloc(size, 1)) != NULL) {
            expect_filled(payload, size, 0);
        }
    } else {
        payload = mm_malloc(size);
    }
    if (payload != NULL) {
        adopt(block, payload, size, fill);
    } else if (!draining && block->size == 0 && choice >= 5) {
        EXPECT(mem_heapsize() > 30000); /* only the tight heaps run out */
    }
    EXPECT(mm_checkheap(__LINE__));
}

static void refuses_impossible_sizes(void)
{
    unsigned char *kept = mm_malloc(100);
    EXPECT(kept != NULL && mm_malloc(0) == NULL && mm_calloc(0, 8) == NULL);
    memset(kept, 7, 100);
    size_t heap = mem_heapsize();
    const size_t sizes[] = {SIZE_MAX,
                            SIZE_MAX - 7,
                            SIZE_MAX - 40,
                            SIZE_MAX / 2,
                            SIZE_MAX / 2 + 1,
                            UINT32_MAX,
                            UINT32_MAX - 3,
                            INT32_MAX,
                            INT32_MAX - 70,
                            (size_t)MAX_HEAP,
                            SIZE_MAX > UINT32_MAX ? (size_t)UINT32_MAX + 9 : SIZE_MAX};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        EXPECT(mm_malloc(sizes[i]) == NULL && mm_realloc(kept, sizes[i]) == NULL);
        EXPECT(mm_calloc(sizes[i], 2) == NULL && mm_calloc(16, sizes[i]) == NULL);
        EXPECT(mem_heapsize() == heap && mm_checkheap(__LINE__));
        expect_filled(kept, 100, 7);
    }
}

/* The heap starts as junk, and every other seed has so little of it that calls fail. */
static void start(uint64_t seed)
{
    size_t limit = seed % 2 == 0 ? (size_t)MAX_HEAP : 50000;
    mem_configure(&(mem_setup_t){.limit = limit});
    mem_init();
    memset(mem_heap_lo(), 0xa7, limit < 1000000 ? limit : 1000000);
    memset(model, 0, sizeof model);
    EXPECT(mm_init() == 0 && mm_checkheap(__LINE__));
}

int main(int argc, char **argv)
{
    uint64_t seeds = argc > 1 ? strtoull(argv[1], NULL, 10) : SEEDS;
    start(0);
    refuses_impossible_sizes();
    for (uint64_t seed = 0; seed < seeds; seed++) {
        printf("seed %d\n", (int)seed);
        random_t random = {seed};
        start(seed);
        for (int op = 0; op < OPS; op++) {
            step(&random, seed, op % 1700 > 1000);
        }
        for (const model_t *block = model; block < model + SLOTS; block++) {
            expect_filled(block->payload, block->size, block->fill);
        }
    }
    mem_configure(NULL);
    return EXIT_SUCCESS;
}
