/*
 * download.h - from a platform's download to one submission for each student.
 *
 * The download is a folder or an archive. The names in it say whose each file is (naming.h). The
 * files of a student's latest attempt are gathered in one folder, and the allocator is chosen from
 * them (choose.h). Whatever is not used gets a note: in the submission if it is a student's, and
 * otherwise in the download.
 */
#ifndef GRADER_DOWNLOAD_H
#define GRADER_DOWNLOAD_H

#include "grader/batch/workspace.h"
#include "grader/download/naming.h"

typedef struct {
    naming_t naming; /* set by the caller; NAMING_COUNT asks for it to be recognised */
    submissions_t submissions;
    strings_t notes; /* about files that belong to no student */
} download_t;

/*
 * `skip` is the grader's output folder, which may lie inside the download. The submissions' files
 * may be in the workspace, so that must stay open for as long as they are used.
 */
bool download_read(download_t *download, const char *path, const char *skip,
                   const workspace_t *workspace, problem_t *problem);

void download_free(download_t *download);

#endif
