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

extern const embedded_t embedded_web[];       /* the pages' HTML, CSS and JavaScript */
extern const embedded_t embedded_allocator[]; /* mdriver only: its allocator's source and objects */
extern const embedded_t embedded_workspace[]; /* mlab only: what it builds a submission with */
extern const embedded_t embedded_shim[];      /* mlab only: what `mlab record` preloads */

/* The file with this path. It must be in the table. */
const embedded_t *embedded_find(const embedded_t *table, const char *path);

#ifdef __APPLE__
#define EMBED_SECTION ".const\n"
#else
#define EMBED_SECTION ".section .rodata\n"
#endif

/* Defines `name` as a file's bytes and a NUL. */
#define EMBED(name, path)                                                  \
    __asm__(EMBED_SECTION #name ": .incbin \"" path "\"\n.byte 0\n.text"); \
    extern const char(name)[] __asm__(#name)

#endif
