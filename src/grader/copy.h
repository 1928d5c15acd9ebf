/* copy.h - copying a submission's source, and the headers that are its own, into scratch. */
#ifndef GRADER_COPY_H
#define GRADER_COPY_H

#include "base/text.h"

#define MAX_SOURCE_BYTES ((size_t)4 << 20)

typedef struct {
    char *path;        /* the allocator's .c file */
    char *root;        /* its includes may be anywhere under this folder; NULL for a loose file */
    bool headers_only; /* the folder is not the submission's alone, so no other .c files */
} source_t;

/* Where the copy is: its path, and its folder. The caller frees both. */
typedef struct {
    char *path, *folder;
    uint64_t hash; /* of all the contents and their names */
} copy_t;

/*
 * Copies the files as UTF-8 under `destination`, laid out so that their includes
 * still work. No link is followed out of the root.
 */
bool copy_source(const source_t *source, const char *destination, copy_t *copy, problem_t *problem);

#endif
