/* roster.h - the submissions in a folder, as a course's platform hands them over. */
#ifndef MLAB_ROSTER_H
#define MLAB_ROSTER_H

#include "mlab-src/support/batch.h"

/*
 * Adds an entry for each loose .c file, each folder and each archive, by name.
 * `skip` is a folder to pass over. Other files' names are added to `ignored`.
 */
bool roster_read(const char *folder, const char *skip, entries_t *entries, strings_t *ignored,
                 problem_t *problem);

#endif
