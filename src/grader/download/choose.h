/*
 * choose.h - which of a student's files is the allocator.
 *
 * It is the shallowest mm.c; or failing that the only file that looks like one, or the
 * last of "mm (1).c" and "mm (2).c". If there is none, the student's archives are opened.
 * Whatever else might have been meant goes into the entry's notes.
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

/* The type of the entry itself, as S_IFREG and the like: a link is a link. 0 if there is none. */
mode_t type_of(const char *path);

/* Looks under the entry's root. `spare` is a new path in the scratch folder, for unpacking. */
void choose_source(submission_t *submission, const workspace_t *workspace, const char *spare);

/* The same for an entry that is one archive. */
void choose_in_archive(submission_t *submission, const workspace_t *workspace, const char *archive,
                       const char *spare);

/*
 * Tells both the student and the instructor why there is nothing to grade. Takes over the sentence.
 */
void note_nothing_to_grade(submission_t *submission, char *why);

#endif
