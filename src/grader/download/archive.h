/*
 * archive.h - opening a zip or a tar that may be hostile.
 *
 * The system's tools only decompress, in the sandbox, into a pipe whose length is
 * limited. The names are read here, and every file is written here. So nothing can
 * land outside the destination, and no link or device is ever made.
 */
#ifndef GRADER_ARCHIVE_H
#define GRADER_ARCHIVE_H

#include "grader/batch/workspace.h"

typedef struct {
    size_t files, bytes;   /* at most, unpacked */
    bool keeps_every_name; /* files that cannot be source are still made, empty, so that they get
                              listed */
} archive_limits_t;

#define STUDENTS_LIMITS ((archive_limits_t){5000, (size_t)64 << 20, false})
#define DOWNLOADS_LIMITS ((archive_limits_t){200000, (size_t)1 << 30, true})

typedef enum { ARCHIVE_OPENED, ARCHIVE_REFUSED, ARCHIVE_HOST_FAILED } archive_end_t;

bool has_extension(const char *name, const char *extension);
bool is_archive(const char *name);

/*
 * `destination` is a new folder in the scratch folder. A sentence on each member left out is added
 * to `notes`.
 */
archive_end_t archive_unpack(const workspace_t *workspace, const char *path,
                             const char *destination, archive_limits_t limits, strings_t *notes,
                             problem_t *problem);

#endif
