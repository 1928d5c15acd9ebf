/* members.c - the table of contents of a zip or a tar. */
#include "grader/download/members.h"

#include <stdlib.h>
#include <string.h>

#define DAMAGED "it is damaged, cut short, or neither a zip nor a tar"

static bool add_member(members_t *members, member_t member, size_t most, problem_t *problem)
{
    members->items =
        grow_array(members->items, &members->capacity, members->count + 1, sizeof member);
    members->items[members->count++] = member;
    return members->count <= most || FAIL(problem, "it holds more than %zu files", most);
}

void members_free(members_t *members)
{
    for (size_t i = 0; i < members->count; i++) {
        free(members->items[i].name);
    }
    free(members->items);
    *members = (members_t){0};
}

/* ---- zip, as in PKWARE's APPNOTE: the central directory at the end lists every member ---- */

enum { ENTRY_MARK = 0x02014b50, END_MARK = 0x06054b50, LOCATOR64_MARK = 0x07064b50 };
enum { ENTRY_SIZE = 46, END_SIZE = 22, LOCATOR64_SIZE = 20, LONGEST_COMMENT = 65535 };
enum { MADE_ON_UNIX = 3, TYPE_BITS = 0170000, LINK_TYPE = 0120000, ENCRYPTED = 1, ZIP64_FIELD = 1 };

/* The offsets of the fields that we read: in an entry of the directory, and in the end records. */
enum {
    ENTRY_SYSTEM = 5,
    ENTRY_FLAGS = 8,
    ENTRY_CRC = 16,
    ENTRY_UNPACKED_SIZE = 24,
    ENTRY_NAME_LENGTH = 28,
    ENTRY_EXTRA_LENGTH = 30,
    ENTRY_COMMENT_LENGTH = 32,
    ENTRY_UNIX_MODE = 40,
    END_DIRECTORY = 16,
    LOCATOR64_END = 8,
    END64_DIRECTORY = 48
};

/* Reads a little-endian number of `width` bytes. Past the end of the data it returns 0. */
static uint64_t number_at(const text_t *data, uint64_t at, size_t width)
{
    if (at >= data->length || width > data->length - at) {
        return 0;
    }
    uint64_t value = 0;
    for (size_t i = width; i > 0; i--) {
        value = value << 8 | (unsigned char)data->data[at + i - 1];
    }
    return value;
}

bool is_zip(const text_t *data)
{
    return data->length >= END_SIZE && starts_with(data->data, "PK");
}

/*
 * Returns where the directory starts; or the zip's length, if the record that says so is missing.
 */
static uint64_t find_directory(const text_t *zip)
{
    for (uint64_t back = END_SIZE; back <= min_u64(zip->length, END_SIZE + LONGEST_COMMENT);
         back++) {
        uint64_t end = zip->length - back;
        if (number_at(zip, end, 4) != END_MARK) {
            continue;
        }
        if (number_at(zip, end - LOCATOR64_SIZE, 4) == LOCATOR64_MARK) {
            uint64_t end64 = number_at(zip, end - LOCATOR64_SIZE + LOCATOR64_END, 8);
            return number_at(zip, end64 + END64_DIRECTORY, 8);
        }
        return number_at(zip, end + END_DIRECTORY, 4);
    }
    return zip->length;
}

/* A size of UINT32_MAX means that the real size is in the extra field called Zip64. */
static uint64_t unpacked_size(const text_t *zip, uint64_t entry)
{
    uint64_t size = number_at(zip, entry + ENTRY_UNPACKED_SIZE, 4);
    uint64_t field = entry + ENTRY_SIZE + number_at(zip, entry + ENTRY_NAME_LENGTH, 2),
             end = field + number_at(zip, entry + ENTRY_EXTRA_LENGTH, 2);
    for (; size == UINT32_MAX && field < end; field += 4 + number_at(zip, field + 2, 2)) {
        if (number_at(zip, field, 2) == ZIP64_FIELD) {
            return min_u64(number_at(zip, field + 4, 8), UINT32_MAX);
        }
    }
    return size;
}

bool read_zip_members(const text_t *zip, size_t most, members_t *members, problem_t *problem)
{
    uint64_t entry = find_directory(zip), at = 0;
    bool ok = entry < zip->length || FAIL(problem, DAMAGED);
    while (ok && number_at(zip, entry, 4) == ENTRY_MARK) {
        uint64_t name_length = number_at(zip, entry + ENTRY_NAME_LENGTH, 2),
                 size = unpacked_size(zip, entry);
        if (entry + ENTRY_SIZE + name_length > zip->length) {
            return FAIL(problem, DAMAGED);
        }
        if ((number_at(zip, entry + ENTRY_FLAGS, 2) & ENCRYPTED) != 0) {
            return FAIL(problem, "it needs a password");
        }
        char *name = new_string("%.*s", (int)name_length, zip->data + entry + ENTRY_SIZE);
        for (char *slash = strchr(name, '\\'); slash != NULL; slash = strchr(slash, '\\')) {
            *slash = '/'; /* as some Windows tools write it */
        }
        bool is_link = number_at(zip, entry + ENTRY_SYSTEM, 1) == MADE_ON_UNIX &&
                       (number_at(zip, entry + ENTRY_UNIX_MODE, 2) & TYPE_BITS) == LINK_TYPE;
        if (ends_with(name, "/")) {
            free(name);
        } else {
            uint32_t crc = (uint32_t)number_at(zip, entry + ENTRY_CRC, 4);
            ok = add_member(members, (member_t){name, at, size, !is_link, crc}, most, problem);
            at += size;
        }
        entry += ENTRY_SIZE + name_length + number_at(zip, entry + ENTRY_EXTRA_LENGTH, 2) +
                 number_at(zip, entry + ENTRY_COMMENT_LENGTH, 2);
    }
    return ok;
}

bool matches_checksums(const members_t *members, const text_t *contents)
{
    const uint32_t polynomial = 0xedb88320;
    uint32_t table[256];
    for (uint32_t byte = 0; byte < LENGTH(table); byte++) {
        table[byte] = byte;
        for (int bit = 0; bit < 8; bit++) {
            table[byte] = (table[byte] >> 1) ^ ((table[byte] & 1) * polynomial);
        }
    }
    uint64_t at = 0;
    for (size_t i = 0; i < members->count; i++) {
        const member_t *member = &members->items[i];
        uint32_t crc = UINT32_MAX;
        for (; at < min_u64(member->at + member->size, contents->length); at++) {
            crc = (crc >> 8) ^ table[(crc ^ (unsigned char)contents->data[at]) & 0xff];
        }
        if (at != member->at + member->size || ~crc != member->crc) {
            return false;
        }
    }
    return at == contents->length;
}

/* ---- tar (ustar, pax and GNU's long names): a header block before each member ---- */

enum {
    BLOCK = 512,
    NAME_SIZE = 100,
    SIZE_AT = 124,
    SUM_AT = 148,
    TYPE_AT = 156,
    MAGIC_AT = 257,
    PREFIX_AT = 345,
    PREFIX_SIZE = 155
};

/* The types of header. The last four describe the next member, or the archive. */
enum {
    TAR_FILE = '0',
    TAR_OLD_FILE = '\0',
    TAR_FOLDER = '5',
    TAR_LONG_NAME = 'L',
    TAR_LONG_LINK = 'K',
    TAR_PAX = 'x',
    TAR_GLOBAL_PAX = 'g'
};

static uint64_t octal_at(const char *field, size_t width)
{
    char digits[16] = "";
    memcpy(digits, field, width);
    return strtoull(digits, NULL, 8);
}

/* The checksum is the sum of the header's bytes, with its own field taken as spaces. */
static bool has_right_sum(const char *header)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < BLOCK; i++) {
        bool is_in_checksum = i >= SUM_AT && i < SUM_AT + 8;
        sum += is_in_checksum ? ' ' : (unsigned char)header[i];
    }
    return sum == octal_at(header + SUM_AT, 8);
}

static char *name_in_header(const char *header)
{
    bool has_prefix =
        memcmp(header + MAGIC_AT, "ustar", sizeof "ustar") == 0 && header[PREFIX_AT] != '\0';
    if (has_prefix) {
        return new_string("%.*s/%.*s", PREFIX_SIZE, header + PREFIX_AT, NAME_SIZE, header);
    }
    return new_string("%.*s", NAME_SIZE, header);
}

/* Returns the name that a header of either type gives to the next member; or NULL. */
static char *long_name(char type, const char *body, uint64_t size)
{
    char *text = new_string("%.*s", (int)min_u64(size, LONGEST_COMMENT), body);
    if (type == TAR_LONG_NAME) {
        return text;
    }
    const char *path = strstr(text, " path=");
    char *name = NULL;
    if (path != NULL) {
        path += strlen(" path=");
        name = new_string("%.*s", (int)strcspn(path, "\n"), path);
    }
    free(text);
    return name;
}

bool read_tar_members(const text_t *tar, size_t most, members_t *members, problem_t *problem)
{
    bool ok = tar->length >= BLOCK || FAIL(problem, DAMAGED);
    char *next_name = NULL;
    uint64_t at = 0;
    while (ok && at + BLOCK <= tar->length && tar->data[at] != '\0') {
        const char *header = tar->data + at;
        uint64_t size = octal_at(header + SIZE_AT, 12), body = at + BLOCK;
        char type = header[TYPE_AT];
        if (!has_right_sum(header) || size > tar->length - body) {
            ok = FAIL(problem, DAMAGED);
        } else if (type == TAR_LONG_NAME || type == TAR_PAX) {
            free(next_name);
            next_name = long_name(type, tar->data + body, size);
        } else if (type != TAR_LONG_LINK && type != TAR_GLOBAL_PAX) {
            char *name = next_name != NULL ? next_name : name_in_header(header);
            next_name = NULL;
            if (type == TAR_FOLDER || ends_with(name, "/")) {
                free(name);
            } else {
                bool is_regular = type == TAR_FILE || type == TAR_OLD_FILE;
                ok =
                    add_member(members, (member_t){name, body, size, is_regular, 0}, most, problem);
            }
        }
        at = body + round_up(size, BLOCK);
    }
    free(next_name);
    bool has_its_end = at < tar->length && tar->data[at] == '\0'; /* a tar ends with zeros */
    return ok && (has_its_end || FAIL(problem, DAMAGED));
}
