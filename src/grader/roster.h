/* roster.h - the submissions in a folder, as a course's platform hands them over. */
#ifndef GRADER_ROSTER_H
#define GRADER_ROSTER_H

#include "grader/entry.h"

/*
 * Adds an entry for each loose .c file, each folder and each archive, by name.
 * `skip` is a folder to pass over. Other files' names are added to `ignored`.
 */
bool roster_read(const char *folder, const char *skip, entries_t *entries, strings_t *ignored,
                 problem_t *problem);

#endif
