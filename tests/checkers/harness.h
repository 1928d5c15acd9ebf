/*
 * harness.h - each file here includes an allocator's source and then this, and
 * defines `plant`. Every corruption must make the checker fail and name it.
 */
#ifndef TESTS_CHECKERS_HARNESS_H
#define TESTS_CHECKERS_HARNESS_H

#include <unistd.h>

#include "tests/expect.h"

enum { LARGE = 40, SMALL = 80 };

/* Of the large blocks, those at odd places are free. Of the small, the last but one. */
static char *large[LARGE], *small[SMALL];

/* Does corruption number `which`, and returns words that the checker must say; NULL at the end. */
static const char *plant(int which);

static void lay_out(void)
{
    mem_init();
    EXPECT(mm_init() == 0);
    for (size_t i = 0; i < LARGE; i++) {
        large[i] = memset(mm_malloc(300 + 16 * i), 0, 300);
    }
    for (size_t i = 0; i < SMALL; i++) {
        small[i] = memset(mm_malloc(16), 0, 16);
    }
    mm_free(small[SMALL - 2]);
    for (size_t i = 1; i < LARGE; i += 2) {
        mm_free(large[i]);
    }
    EXPECT(mm_checkheap(__LINE__));
}

int main(void)
{
    FILE *said = tmpfile();
    EXPECT(said != NULL && dup2(fileno(said), STDERR_FILENO) >= 0);
    for (int which = 0;; which++) {
        lay_out();
        const char *expected = plant(which);
        if (expected == NULL) {
            mem_deinit();
            return which > 0 ? EXIT_SUCCESS : EXIT_FAILURE;
        }
        off_t start = lseek(STDERR_FILENO, 0, SEEK_CUR);
        bool sound = mm_checkheap(which);
        char message[200] = "";
        EXPECT(pread(STDERR_FILENO, message, sizeof message - 1, start) >= 0);
        printf("%d, \"%s\": %s\n", which, expected, message);
        EXPECT(!sound && strstr(message, expected) != NULL);
    }
}

#endif
