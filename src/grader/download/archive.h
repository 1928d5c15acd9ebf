/*
 * archive.h - unpacking a zip or a tar that may be hostile.
 *
 * The system's unzip, gzip, bzip2 and xz are used only to decompress. They run in the sandbox, and
 * write into a pipe that takes a limited number of bytes. This module reads the members' names and
 * writes each file itself, so no file can land outside the destination, and no link or device is
 * ever made.
 */
#ifndef GRADER_ARCHIVE_H
#define GRADER_ARCHIVE_H

#include "grader/batch/workspace.h"

typedef struct {
    size_t files, bytes; /* the most that the archive may hold, once it is unpacked */

    /* A file that cannot be source code is made as an empty file, so that it can be listed. */
    bool keeps_every_name;
} archive_limits_t;

#define STUDENTS_LIMITS ((archive_limits_t){5000, (size_t)64 << 20, false})
#define DOWNLOADS_LIMITS ((archive_limits_t){200000, (size_t)1 << 30, true})

typedef enum { ARCHIVE_OPENED, ARCHIVE_REFUSED, ARCHIVE_HOST_FAILED } archive_end_t;

/* The extension is given without its dot, and case does not matter. */
bool has_extension(const char *name, const char *extension);
bool is_archive(const char *name);

/*
 * Unpacks the archive at `path` into `destination`, a new folder in the workspace. For each member
 * that is unsafe to unpack, it adds a sentence to `notes`.
 */
archive_end_t archive_unpack(const workspace_t *workspace, const char *path,
                             const char *destination, archive_limits_t limits, strings_t *notes,
                             problem_t *problem);

#endif
