/* hello.c - a first program on libmem.so: make examples && build/examples/hello */
#include <stdio.h>

#include "mm.h"

int main(void)
{
    char *greeting = mm_init() == 0 ? mm_malloc(32) : NULL;
    if (greeting == NULL) {
        return 1;
    }
    snprintf(greeting, 32, "Hello from the heap");
    printf("%s, which is %.0f%% in use.\n", greeting, 100 * get_utilization());
    mm_free(greeting);
    return 0;
}
