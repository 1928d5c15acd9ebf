/* archive.c - opening a zip or a tar that may be hostile. */
#include "grader/download/archive.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "base/files.h"
#include "grader/download/members.h"
#include "run/launch.h"

enum { SECONDS_TO_UNPACK = 120, LONGEST_PATH = 1000, LONGEST_PART = 230, MOST_NOTES = 20 };

enum { SMALL_FILE = 64 << 10 };

typedef struct {
    const workspace_t *workspace;
    const char *destination;
    archive_limits_t limits;
    bool host_failed;
    problem_t *problem;
} opener_t;

bool has_extension(const char *name, const char *extension)
{
    size_t length = strlen(name), wanted = strlen(extension);
    return length > wanted && name[length - wanted - 1] == '.' &&
           strcasecmp(name + length - wanted, extension) == 0;
}

static bool has_one_of(const char *name, const char *const *extensions, size_t count)
{
    bool found = false;
    for (size_t i = 0; i < count; i++) {
        found |= has_extension(name, extensions[i]);
    }
    return found;
}

bool is_archive(const char *name)
{
    static const char *const extensions[] = {"zip", "tar", "tgz", "gz", "bz2",
                                             "xz",  "7z",  "rar", "zst"};
    return has_one_of(name, extensions, LENGTH(extensions));
}

/*
 * Traces and large binary files are not unpacked, since a class's copies of the handout would fill
 * the disk. Any other file may be one that the allocator includes, whatever its name.
 */
static bool may_matter(const member_t *member, const text_t *data)
{
    static const char *const extensions[] = {"c", "h", "inc", "def", "txt", "yml"};
    if (member->size <= SMALL_FILE || is_archive(member->name) ||
        has_one_of(member->name, extensions, LENGTH(extensions))) {
        return true;
    }
    bool is_binary = memchr(data->data + member->at, '\0', (size_t)member->size) != NULL;
    return !is_binary && !has_extension(member->name, "rep");
}

/*
 * The command that writes it out unpacked; or NULL if it is not compressed in a way that we know.
 */
static const char *unpacker_for(const text_t *data)
{
    static const char *const by_magic[][2] = {{"PK", "unzip -qq -p"},
                                              {"\x1f\x8b", "gzip -dc"},
                                              {"BZh", "bzip2 -dc"},
                                              {"\xfd"
                                               "7zXZ",
                                               "xz -dc"}};
    bool is_tar = data->length > 262 && starts_with(data->data + 257, "ustar");
    for (size_t i = 0; !is_tar && i < LENGTH(by_magic); i++) {
        if (starts_with(text_string(data), by_magic[i][0])) {
            return by_magic[i][1];
        }
    }
    return NULL;
}

static bool is_a_kind_that_opens(const text_t *data, problem_t *problem)
{
    static const char *const by_magic[][2] = {
        {"7z\xbc\xaf", "7z"}, {"Rar!\x1a", "rar"}, {"\x28\xb5\x2f\xfd", "zstd"}};
    for (size_t i = 0; i < LENGTH(by_magic); i++) {
        if (starts_with(text_string(data), by_magic[i][0])) {
            return FAIL(problem, "it is a %s file; only zip and tar are opened", by_magic[i][1]);
        }
    }
    return true;
}

static bool too_large(opener_t *opener)
{
    return FAIL(opener->problem, "it holds more than %zu MB", opener->limits.bytes >> 20);
}

static bool judge_end(opener_t *opener, command_end_t end, const char *tool)
{
    opener->host_failed = end == COMMAND_NOT_STARTED || end == COMMAND_KILLED;
    if (opener->host_failed) {
        return FAIL(opener->problem, "%s could not be run; is it installed?", tool);
    }
    if (end == COMMAND_SAID_TOO_MUCH) {
        return too_large(opener);
    }
    if (end == COMMAND_TIMED_OUT) {
        return FAIL(opener->problem, "%s did not finish in %d seconds", tool, SECONDS_TO_UNPACK);
    }
    return end == COMMAND_SUCCEEDED || FAIL(opener->problem, "%s finds it damaged", tool);
}

/*
 * The tool sees a copy, in a folder of its own. Replaces `data` with what it writes. `listed` are a
 * zip's members, or NULL. unzip also fails for a mere warning, as on many names that are not
 * ASCII, so the zip's own checksums have the last word.
 */
static bool decompress(opener_t *opener, const char *unpacker, const members_t *listed,
                       text_t *data)
{
    char *folder = new_string("%s.packed", opener->destination),
         *copy = join_path(folder, is_zip(data) ? "archive.zip" : "archive");
    mode_t mask = umask(WORKSPACE_UMASK);
    bool ok = make_folder(folder, opener->problem) &&
              write_file(copy, data->data, data->length, opener->problem);
    umask(mask);
    opener->host_failed = !ok;
    text_free(data);
    if (ok) {
        strings_t command = {0};
        strings_add_words(&command, unpacker);
        strings_add(&command, copy);
        sandbox_t sandbox = workspace_sandbox(opener->workspace, folder, FILTER_TOOLS, GIGABYTE);
        command_end_t end = run_for_data(command.items, sandbox_confinement(&sandbox),
                                         SECONDS_TO_UNPACK, opener->limits.bytes, data);
        bool only_warned =
            end == COMMAND_FAILED && listed != NULL && matches_checksums(listed, data);
        ok = only_warned || judge_end(opener, end, command.items[0]);
        strings_free(&command);
    }
    remove_tree(folder);
    free(copy);
    free(folder);
    return ok;
}

static uint64_t end_of_last(const members_t *members)
{
    return members->count == 0
               ? 0
               : members->items[members->count - 1].at + members->items[members->count - 1].size;
}

/* Leaves in `data` the bytes that the members' places refer to. */
static bool read_members(opener_t *opener, text_t *data, members_t *members)
{
    const char *unpacker = unpacker_for(data);
    problem_t *problem = opener->problem;
    if (unpacker == NULL || !is_zip(data)) {
        return (unpacker == NULL || decompress(opener, unpacker, NULL, data)) &&
               read_tar_members(data, opener->limits.files, members, problem);
    }
    return read_zip_members(data, opener->limits.files, members, problem) &&
           (end_of_last(members) <= opener->limits.bytes || too_large(opener)) &&
           (members->count == 0 || (decompress(opener, unpacker, members, data) &&
                                    (data->length == end_of_last(members) ||
                                     FAIL(problem, "its contents are not the size that it says"))));
}

typedef enum { NAME_PLAIN, NAME_HIDDEN, NAME_UNSAFE } name_kind_t;

static name_kind_t kind_of_name(const char *name)
{
    name_kind_t kind =
        name[0] == '/' || name[0] == '\0' || strlen(name) > LONGEST_PATH ? NAME_UNSAFE : NAME_PLAIN;
    for (const char *part = name; kind != NAME_UNSAFE && *part != '\0'; part += strspn(part, "/")) {
        size_t length = strcspn(part, "/");
        if (length > LONGEST_PART || (length == 2 && starts_with(part, ".."))) {
            kind = NAME_UNSAFE;
        } else if ((part[0] == '.' && (length > 1 || part[1] == '\0')) ||
                   starts_with(part, "__MACOSX/")) {
            kind = NAME_HIDDEN;
        }
        part += length;
    }
    return kind;
}

/* A name that is a file in one member and a folder in another is the archive's fault. */
static bool write_member(opener_t *opener, const member_t *member, const text_t *data)
{
    char *path = join_path(opener->destination, member->name), *folder = folder_of(path);
    size_t size = may_matter(member, data) ? (size_t)member->size : 0;
    bool ok = make_folder(folder, opener->problem) &&
              write_file(path, text_string(data) + member->at, size, opener->problem);
    if (!ok) {
        struct stat status;
        bool clashes = stat(path, &status) == 0 ? S_ISDIR(status.st_mode) : errno == ENOTDIR;
        opener->host_failed = !clashes;
        if (clashes) {
            describe_problem(opener->problem, "it has %s both as a file and as a folder",
                             member->name);
        }
    }
    free(folder);
    free(path);
    return ok;
}

static bool write_members(opener_t *opener, const members_t *members, const text_t *data,
                          strings_t *notes)
{
    bool ok = make_folder(opener->destination, opener->problem);
    opener->host_failed = !ok;
    size_t left_out = 0;
    for (const member_t *member = members->items;
         ok && member != NULL && member < members->items + members->count; member++) {
        name_kind_t kind = kind_of_name(member->name);
        if (kind == NAME_UNSAFE || (kind == NAME_PLAIN && !member->is_file)) {
            if (left_out++ < MOST_NOTES) {
                strings_take(notes,
                             new_string("passed over %.200s in an archive: %s", member->name,
                                        member->is_file ? "its name is too long, or leads outside"
                                                        : "it is a link or a special file"));
            }
        } else if (kind == NAME_PLAIN &&
                   (opener->limits.keeps_every_name || may_matter(member, data))) {
            ok = write_member(opener, member, data);
        }
    }
    if (left_out > MOST_NOTES) {
        strings_take(notes, new_string("passed over %zu more like those", left_out - MOST_NOTES));
    }
    return ok;
}

archive_end_t archive_unpack(const workspace_t *workspace, const char *path,
                             const char *destination, archive_limits_t limits, strings_t *notes,
                             problem_t *problem)
{
    opener_t opener = {workspace, destination, limits, false, problem};
    text_t data = {0};
    members_t members = {0};
    struct stat status;
    bool ok =
        stat(path, &status) != 0 || (uint64_t)status.st_size <= limits.bytes || too_large(&opener);
    if (ok) {
        ok = read_file(path, limits.bytes, &data, problem);
        opener.host_failed = !ok;
    }
    ok = ok && is_a_kind_that_opens(&data, problem) && read_members(&opener, &data, &members) &&
         write_members(&opener, &members, &data, notes);
    members_free(&members);
    text_free(&data);
    if (ok) {
        return ARCHIVE_OPENED;
    }
    return opener.host_failed ? ARCHIVE_HOST_FAILED : ARCHIVE_REFUSED;
}
