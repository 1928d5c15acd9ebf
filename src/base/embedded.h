/* embedded.h - files that the build compiles into the programs, with embed.sh. */
#ifndef BASE_EMBEDDED_H
#define BASE_EMBEDDED_H

#include <stddef.h>

/* A table ends with a NULL path. A NUL follows each file's data. */
typedef struct {
    const char *path;
    const char *data;
    size_t size;
} embedded_t;

extern const embedded_t embedded_web[];      /* the pages' HTML, CSS and JavaScript */
extern const embedded_t embedded_object[];   /* mdriver only: its allocator, for the rule check */
extern const embedded_t embedded_workshop[]; /* mlab only: the sources to build a submission with */
extern const embedded_t embedded_shim[]; /* mlab only: the library that `mlab record` preloads */

#endif
