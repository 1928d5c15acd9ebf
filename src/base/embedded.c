/* embedded.c - looking up a file that the program carries. */
#include "base/embedded.h"

#include <assert.h>
#include <string.h>

const embedded_t *embedded_find(const embedded_t *table, const char *path)
{
    while (table->path != NULL && strcmp(table->path, path) != 0) {
        table++;
    }
    assert(table->path != NULL);
    return table;
}
