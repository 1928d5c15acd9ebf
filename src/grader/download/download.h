/*
 * download.h - from a platform's download to one entry for each student.
 *
 * The download is a folder or an archive. Its naming says whose each file is; the
 * files of a student's latest attempt are gathered in one folder, and the allocator is
 * chosen from that. Whatever is passed over is said, in an entry's notes or the roster's.
 */
#ifndef GRADER_DOWNLOAD_H
#define GRADER_DOWNLOAD_H

#include "grader/batch/workspace.h"
#include "grader/download/naming.h"

typedef struct {
    naming_t naming; /* NAMING_COUNT beforehand, to have it recognised */
    submissions_t submissions;
    strings_t notes; /* on what belongs to no student */
} download_t;

/* `skip` is a folder to pass over. The entries' files may be in the workspace's scratch folder. */
bool download_read(download_t *download, const char *path, const char *skip,
                   const workspace_t *workspace, problem_t *problem);

void download_free(download_t *download);

#endif
