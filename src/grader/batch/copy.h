/*
 * copy.h - copying a submission's source, and the files that it includes, into the workspace.
 *
 * The compiler sees only the copy, so one student cannot include another's files. The copy is made
 * by following each #include "..." from the allocator's file. Its contents are hashed along the
 * way, so that the cache can tell whether the submission has changed.
 */
#ifndef GRADER_COPY_H
#define GRADER_COPY_H

#include "base/text.h"

#define MAX_SOURCE_BYTES ((size_t)4 << 20)

typedef struct {
    char *path;     /* the allocator's .c file */
    char *root;     /* its includes may be anywhere under this folder; NULL for a loose file */
    bool code_only; /* copy only files named as C, since the folder may hold private ones */
} source_t;

/* Release it with copy_free. */
typedef struct {
    char *path, *folder; /* of the allocator's file */
    strings_t files;     /* the paths of all that was copied */
    bool is_partial;     /* it may include a file that exists, but that we must not copy */
    uint64_t hash;       /* of all the contents and their names */
    bool is_refused;     /* copying failed because the submission is past a limit */
} copy_t;

/*
 * Copies the files as UTF-8 under `destination`, laid out so that their includes still work. No
 * link is followed out of the root.
 */
bool copy_source(const source_t *source, const char *destination, copy_t *copy, problem_t *problem);

/* Whether any of the copied files has these words in it. */
bool copy_mentions(const copy_t *copy, const char *words);

/* A file's text as UTF-8, to search it. It is empty if the file is unreadable or too large. */
text_t read_students_file(const char *path);

void copy_free(copy_t *copy);

#endif
