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

/* Where a tar has the word "ustar". */
enum { TAR_MAGIC_AT = 257 };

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
static bool may_be_source(const member_t *member, const text_t *data)
{
    static const char *const extensions[] = {"c", "h", "inc", "def", "txt", "yml"};
    if (member->size <= SMALL_FILE || is_archive(member->name) ||
        has_one_of(member->name, extensions, LENGTH(extensions))) {
        return true;
    }
    bool is_binary = memchr(data->data + member->at, '\0', (size_t)member->size) != NULL;
    return !is_binary && !has_extension(member->name, "rep");
}

/* The command that decompresses the data; or NULL, if it is not compressed in a way we know. */
static const char *decompressor_for(const text_t *data)
{
    static const char *const by_magic[][2] = {{"PK", "unzip -qq -p"},
                                              {"\x1f\x8b", "gzip -dc"},
                                              {"BZh", "bzip2 -dc"},
                                              {"\xfd\x37zXZ", "xz -dc"}};
    /* A tar starts with a file's name, which could look like any of those. */
    if (data->length > TAR_MAGIC_AT && starts_with(data->data + TAR_MAGIC_AT, "ustar")) {
        return NULL;
    }
    for (size_t i = 0; i < LENGTH(by_magic); i++) {
        if (starts_with(text_string(data), by_magic[i][0])) {
            return by_magic[i][1];
        }
    }
    return NULL;
}

static bool check_format(const text_t *data, problem_t *problem)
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

static bool fail_as_too_large(opener_t *opener)
{
    return FAIL(opener->problem, "it holds more than %zu MB", opener->limits.bytes >> 20);
}

static bool check_tool_status(opener_t *opener, command_end_t end, const char *tool)
{
    opener->host_failed = end == COMMAND_NOT_STARTED || end == COMMAND_KILLED;
    if (opener->host_failed) {
        return FAIL(opener->problem, "%s could not be run; is it installed?", tool);
    }
    if (end == COMMAND_SAID_TOO_MUCH) {
        return fail_as_too_large(opener);
    }
    if (end == COMMAND_TIMED_OUT) {
        return FAIL(opener->problem, "%s did not finish in %d seconds", tool, SECONDS_TO_UNPACK);
    }
    return end == COMMAND_SUCCEEDED || FAIL(opener->problem, "%s finds it damaged", tool);
}

/*
 * Replaces `data` with its decompressed form. The tool sees only a copy, in a folder of its own.
 * `zip_members` is NULL unless the data is a zip. unzip also reports failure for a mere warning, as
 * it does for many names that are not ASCII, so we accept its output whenever the zip's checksums
 * match.
 */
static bool decompress(opener_t *opener, const char *decompressor, const members_t *zip_members,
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
        strings_add_words(&command, decompressor);
        strings_add(&command, copy);
        sandbox_t sandbox = workspace_sandbox(opener->workspace, folder, FILTER_TOOLS, GIGABYTE);
        command_end_t end = run_for_data(command.items, sandbox_confinement(&sandbox),
                                         SECONDS_TO_UNPACK, opener->limits.bytes, data);
        bool only_warned =
            end == COMMAND_FAILED && zip_members != NULL && matches_checksums(zip_members, data);
        ok = only_warned || check_tool_status(opener, end, command.items[0]);
        strings_free(&command);
    }
    remove_tree(folder);
    free(copy);
    free(folder);
    return ok;
}

static uint64_t total_size(const members_t *zip_members)
{
    if (zip_members->count == 0) {
        return 0;
    }
    const member_t *last = &zip_members->items[zip_members->count - 1];
    return last->at + last->size;
}

static bool read_zip(opener_t *opener, const char *decompressor, text_t *data, members_t *members)
{
    if (!read_zip_members(data, opener->limits.files, members, opener->problem)) {
        return false;
    }
    if (members->count == 0) {
        return true;
    }
    if (total_size(members) > opener->limits.bytes) {
        return fail_as_too_large(opener);
    }
    if (!decompress(opener, decompressor, members, data)) {
        return false;
    }
    return data->length == total_size(members) ||
           FAIL(opener->problem, "its contents are not the size that it says");
}

/* Lists the members, and decompresses `data`, so that each member's bytes can be found in it. */
static bool read_members(opener_t *opener, text_t *data, members_t *members)
{
    const char *decompressor = decompressor_for(data);
    if (decompressor != NULL && is_zip(data)) {
        return read_zip(opener, decompressor, data, members);
    }
    if (decompressor != NULL && !decompress(opener, decompressor, NULL, data)) {
        return false;
    }
    return read_tar_members(data, opener->limits.files, members, opener->problem);
}

typedef enum { NAME_PLAIN, NAME_HIDDEN, NAME_UNSAFE } name_kind_t;

static name_kind_t kind_of_name(const char *name)
{
    if (name[0] == '/' || name[0] == '\0' || strlen(name) > LONGEST_PATH) {
        return NAME_UNSAFE;
    }
    name_kind_t kind = NAME_PLAIN;
    for (const char *part = name; *part != '\0'; part += strspn(part, "/")) {
        size_t length = strcspn(part, "/");
        bool is_parent = length == 2 && starts_with(part, "..");
        if (is_parent || length > LONGEST_PART) {
            return NAME_UNSAFE;
        }
        bool is_dot_file = part[0] == '.' && !starts_with(part, "./");
        if (is_dot_file || starts_with(part, "__MACOSX/")) {
            kind = NAME_HIDDEN;
        }
        part += length;
    }
    return kind;
}

/*
 * A write that fails is the machine's fault, unless the archive uses one name for both a file and a
 * folder.
 */
static bool write_member(opener_t *opener, const member_t *member, const text_t *data)
{
    char *path = join_path(opener->destination, member->name), *folder = folder_of(path);
    size_t size = may_be_source(member, data) ? (size_t)member->size : 0;
    bool ok = make_folder(folder, opener->problem) &&
              write_file(path, text_string(data) + member->at, size, opener->problem);
    if (!ok) {
        struct stat status;
        bool is_under_a_file = stat(path, &status) != 0 && errno == ENOTDIR;
        bool clashes = is_under_a_file || is_folder(path);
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

static void note_unsafe_member(const member_t *member, strings_t *notes)
{
    const char *why = "it is a link or a special file";
    if (member->is_file) {
        why = "its name is too long, or leads outside";
    }
    strings_take(notes, new_string("passed over %.200s in an archive: %s", member->name, why));
}

static bool write_members(opener_t *opener, const members_t *members, const text_t *data,
                          strings_t *notes)
{
    bool ok = make_folder(opener->destination, opener->problem);
    opener->host_failed = !ok;
    size_t unsafe = 0;
    for (size_t i = 0; ok && i < members->count; i++) {
        const member_t *member = &members->items[i];
        name_kind_t kind = kind_of_name(member->name);
        if (kind == NAME_HIDDEN) {
            continue;
        }
        if (kind == NAME_UNSAFE || !member->is_file) {
            if (unsafe++ < MOST_NOTES) {
                note_unsafe_member(member, notes);
            }
        } else if (opener->limits.keeps_every_name || may_be_source(member, data)) {
            ok = write_member(opener, member, data);
        }
    }
    if (unsafe > MOST_NOTES) {
        strings_take(notes, new_string("passed over %zu more like those", unsafe - MOST_NOTES));
    }
    return ok;
}

static bool read_archive(opener_t *opener, const char *path, text_t *data)
{
    struct stat status;
    if (stat(path, &status) == 0 && (uint64_t)status.st_size > opener->limits.bytes) {
        return fail_as_too_large(opener);
    }
    opener->host_failed = !read_file(path, opener->limits.bytes, data, opener->problem);
    return !opener->host_failed;
}

archive_end_t archive_unpack(const workspace_t *workspace, const char *path,
                             const char *destination, archive_limits_t limits, strings_t *notes,
                             problem_t *problem)
{
    opener_t opener = {workspace, destination, limits, false, problem};
    text_t data = {0};
    members_t members = {0};
    bool ok = read_archive(&opener, path, &data) && check_format(&data, problem) &&
              read_members(&opener, &data, &members) &&
              write_members(&opener, &members, &data, notes);
    members_free(&members);
    text_free(&data);
    if (ok) {
        return ARCHIVE_OPENED;
    }
    return opener.host_failed ? ARCHIVE_HOST_FAILED : ARCHIVE_REFUSED;
}
