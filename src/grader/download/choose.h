/*
 * choose.h - finding the allocator among a student's files.
 *
 * The first choice is the mm.c nearest to the top. Without one, it is the last of "mm (1).c" and
 * "mm (2).c", or else the only file that defines mm_init. If there is no such file, the student's
 * archives are unpacked and searched in the same way. If some other file may have been meant, the
 * submission gets a note and the flag several-sources, so that a person looks at it.
 */
#ifndef GRADER_CHOOSE_H
#define GRADER_CHOOSE_H

#include <sys/types.h>

#include "grader/batch/submission.h"
#include "grader/batch/workspace.h"

/* A .c file, perhaps with the .txt that a mail program or a browser added. */
bool is_source_name(const char *name);

/* Whether the file defines mm_init. */
bool looks_like_allocator(const char *path);

/* The type of a file, such as S_IFREG, without following a link. It is 0 if there is no file. */
mode_t type_of(const char *path);

/*
 * Searches under the submission's root folder, and sets the path of its source. If archives must be
 * unpacked, that is done in `unpack_to`, a new path in the workspace.
 */
void choose_source(submission_t *submission, const workspace_t *workspace, const char *unpack_to);

/* The same for a submission that is one archive. */
void choose_in_archive(submission_t *submission, const workspace_t *workspace, const char *archive,
                       const char *unpack_to);

/* Tells both the student and the instructor why there is nothing to grade. It frees `why`. */
void note_nothing_to_grade(submission_t *submission, char *why);

#endif
