/*
 * roster.h - from a platform's download to one entry for each student.
 *
 * The download is a folder or an archive. Its naming says whose each file is; the
 * files of a student's latest attempt are gathered in one folder, and the allocator is
 * chosen from that. Whatever is passed over is said, in an entry's notes or the roster's.
 */
#ifndef GRADER_ROSTER_H
#define GRADER_ROSTER_H

#include "grader/batch/workshop.h"
#include "grader/download/naming.h"

typedef struct {
    naming_t naming; /* NAMING_COUNT beforehand, to have it recognised */
    entries_t entries;
    strings_t notes; /* on what belongs to no student */
} roster_t;

/* `skip` is a folder to pass over. The entries' files may be in the workshop's scratch folder. */
bool roster_read(roster_t *roster, const char *download, const char *skip,
                 const workshop_t *workshop, problem_t *problem);

void roster_free(roster_t *roster);

#endif
