/*
 * string_store.c - a cache of strings that fills, is read, and is mostly emptied,
 * round after round. It shows how a fit policy ages. Run it with `make workload`.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/random.h"
#include "memlib.h"
#include "mm.h"

enum { SLOTS = 50000, ROUNDS = 20, READS = 50000, PERCENT_FREED = 80 };
#define ZIPF_EXPONENT 0.99

static const size_t sizes[] = {12,  16,  24,  32,  48,  64,  96,  100,
                               128, 192, 256, 384, 500, 512, 768, 1024};

typedef struct {
    char *string; /* NULL in an empty slot */
    size_t size;  /* the NUL included */
    uint64_t seed;
} slot_t;

static slot_t slots[SLOTS];
static double zipf_below[SLOTS]; /* the total weight of ranks 0 to i */

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static char letter(const slot_t *slot, size_t position)
{
    return (char)(position + 1 == slot->size ? 0 : 'a' + (slot->seed + position * 7) % 26);
}

static bool is_intact(const slot_t *slot)
{
    for (size_t i = 0; i < slot->size; i++) {
        if (slot->string[i] != letter(slot, i)) {
            return false;
        }
    }
    return true;
}

/* Returns the seconds spent allocating, or -1 if memory ran out. */
static double fill(random_t *random)
{
    static slot_t *empty[SLOTS];
    size_t count = 0;
    for (slot_t *slot = slots; slot < slots + SLOTS; slot++) {
        if (slot->string == NULL) {
            slot->size = sizes[random_below(random, sizeof sizes / sizeof *sizes)];
            slot->seed = random_below(random, UINT32_MAX);
            empty[count++] = slot;
        }
    }
    double start = now();
    for (size_t i = 0; i < count; i++) {
        if ((empty[i]->string = mm_malloc(empty[i]->size)) == NULL) {
            return -1;
        }
    }
    double seconds = now() - start;
    for (size_t i = 0; i < count; i++) {
        for (size_t position = 0; position < empty[i]->size; position++) {
            empty[i]->string[position] = letter(empty[i], position);
        }
    }
    return seconds;
}

static void swap_neighbours(void)
{
    for (size_t i = 0; i + 1 < SLOTS; i += 2) {
        slot_t first = slots[i];
        slots[i] = slots[i + 1];
        slots[i + 1] = first;
    }
}

static size_t zipf_rank(random_t *random)
{
    double target = ldexp((double)(random_next(random) >> 11), -53) * zipf_below[SLOTS - 1];
    size_t low = 0, high = SLOTS - 1;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (zipf_below[middle] > target) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return low;
}

static bool read_and_verify(random_t *random)
{
    bool intact = true;
    for (int i = 0; i < READS; i++) {
        const slot_t *slot = &slots[zipf_rank(random)];
        intact = intact && memchr(slot->string, '\0', slot->size) == slot->string + slot->size - 1;
    }
    for (const slot_t *slot = slots; slot < slots + SLOTS; slot++) {
        intact = intact && is_intact(slot);
    }
    return intact;
}

/* Each slot goes with the chance that leaves exactly the right number gone at the end. */
static void free_most(random_t *random)
{
    size_t to_free = (size_t)SLOTS * PERCENT_FREED / 100;
    for (size_t i = 0; i < SLOTS; i++) {
        if (random_below(random, SLOTS - i) < to_free) {
            mm_free(slots[i].string);
            slots[i].string = NULL;
            to_free--;
        }
    }
}

/* An allocator that keeps no such figure gives 0; the bytes asked for are the next best thing. */
static double utilization(void)
{
    size_t requested = 0;
    for (const slot_t *slot = slots; slot < slots + SLOTS; slot++) {
        requested += slot->string != NULL ? slot->size : 0;
    }
    double reported = get_utilization();
    return reported > 0 ? reported : (double)requested / (double)mem_heapsize();
}

static bool run(random_t *random, FILE *csv)
{
    printf("round  allocation ms  util before frees  util after frees  heap MB\n");
    for (int round = 1; round <= ROUNDS; round++) {
        double seconds = fill(random);
        if (seconds < 0) {
            fprintf(stderr, "string_store: out of memory in round %d\n", round);
            return false;
        }
        swap_neighbours();
        if (!read_and_verify(random)) {
            fprintf(stderr, "string_store: a string was damaged in round %d\n", round);
            return false;
        }
        double before = utilization();
        free_most(random);
        double after = utilization();
        printf("%5d %14.2f %17.1f%% %16.1f%% %8.1f\n", round, seconds * 1000, before * 100,
               after * 100, (double)mem_heapsize() / (1 << 20));
        if (csv != NULL) {
            fprintf(csv, "%d,%.3f,%.4f,%.4f,%zu\n", round, seconds * 1000, before, after,
                    mem_heapsize());
        }
    }
    return true;
}

int main(int argc, char **argv)
{
    if (argc != 1 && (argc != 3 || strcmp(argv[1], "--csv") != 0)) {
        fputs("Usage: string_store [--csv OUT.csv]\n", stderr);
        return 2;
    }
    FILE *csv = argc == 3 ? fopen(argv[2], "w") : NULL;
    if (argc == 3 && csv == NULL) {
        perror("string_store: cannot write the CSV file");
        return 2;
    }
    if (csv != NULL) {
        fputs("round,alloc_ms,util_before_free,util_after_free,heap_bytes\n", csv);
    }
    double total = 0;
    for (size_t rank = 0; rank < SLOTS; rank++) {
        zipf_below[rank] = total += pow((double)(rank + 1), -ZIPF_EXPONENT);
    }
    random_t random = {1};
    bool ok = mm_init() == 0 && run(&random, csv);
    return (csv == NULL || fclose(csv) == 0) && ok ? 0 : 1;
}
