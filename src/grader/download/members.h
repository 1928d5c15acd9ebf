/*
 * members.h - the table of contents of a zip or a tar.
 *
 * A member is one file inside an archive. The archive's bytes may be hostile, so every read is
 * checked against their length. A member's name is returned just as the archive gives it, and the
 * caller must check that it is safe. Folders are not listed.
 */
#ifndef GRADER_MEMBERS_H
#define GRADER_MEMBERS_H

#include "base/text.h"

typedef struct {
    char *name;
    uint64_t at; /* its offset in the tar, or in the output of `unzip -p` */
    uint64_t size;
    bool is_file; /* false for a link or a device */
    uint32_t crc; /* in a zip: the CRC-32 of its contents */
} member_t;

typedef struct {
    member_t *items;
    size_t count, capacity;
} members_t;

bool is_zip(const text_t *data);

/* These fail if the archive is damaged, or has more than `most` members. */
bool read_zip_members(const text_t *zip, size_t most, members_t *members, problem_t *problem);
bool read_tar_members(const text_t *tar, size_t most, members_t *members, problem_t *problem);

/* Whether `contents` are exactly those of a zip's members, end to end. */
bool matches_checksums(const members_t *members, const text_t *contents);

void members_free(members_t *members);

#endif
