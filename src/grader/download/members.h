/*
 * members.h - the table of contents of a zip or a tar.
 *
 * Both are read from bytes that may be hostile. A name is whatever the archive says;
 * it is for the caller to distrust.
 */
#ifndef GRADER_MEMBERS_H
#define GRADER_MEMBERS_H

#include "base/text.h"

typedef struct {
    char *name;
    uint64_t at, size; /* in the tar; or for a zip, in all its members unpacked end to end */
    bool is_file;      /* and not a link or a device. Folders are not listed. */
    uint32_t crc;      /* in a zip: the CRC-32 of its contents */
} member_t;

typedef struct {
    member_t *items;
    size_t count, capacity;
} members_t;

bool is_zip(const text_t *data);

/* These stop with a problem after `most` members. */
bool read_zip_members(const text_t *zip, size_t most, members_t *members, problem_t *problem);
bool read_tar_members(const text_t *tar, size_t most, members_t *members, problem_t *problem);

/* Whether `contents` are exactly those of a zip's members, end to end. */
bool matches_checksums(const members_t *members, const text_t *contents);

void members_free(members_t *members);

#endif
