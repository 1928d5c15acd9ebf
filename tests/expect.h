/* expect.h - the one assertion of the C tests. */
#ifndef TESTS_EXPECT_H
#define TESTS_EXPECT_H

#include <stdio.h>
#include <stdlib.h>

static inline void expect_at(int holds, const char *file, int line, const char *condition)
{
    if (!holds) {
        printf("%s:%d: expected %s\n", file, line, condition);
        exit(EXIT_FAILURE);
    }
}

#define EXPECT(condition) expect_at((condition) != 0, __FILE__, __LINE__, #condition)

#endif
