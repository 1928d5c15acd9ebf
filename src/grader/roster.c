/* roster.c - the submissions in a folder. */
#include "grader/roster.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "base/decode.h"
#include "base/files.h"

enum { MAX_FOLDERS = 2000, MAX_CANDIDATES = 50 };

#define MAC_DEBRIS "__MACOSX"

static bool has_extension(const char *name, const char *extension)
{
    const char *dot = strrchr(name, '.');
    return dot != NULL && strcasecmp(dot + 1, extension) == 0;
}

static bool is_archive(const char *name)
{
    static const char *const extensions[] = {"zip", "tar", "tgz", "gz", "bz2", "xz", "7z", "rar"};
    bool found = false;
    for (size_t i = 0; i < LENGTH(extensions); i++) {
        found |= has_extension(name, extensions[i]);
    }
    return found;
}

/* The type of the entry itself: a link is a link, whatever it leads to. */
static mode_t type_of(const char *path)
{
    struct stat status;
    return lstat(path, &status) == 0 ? status.st_mode & S_IFMT : 0;
}

/* Every .c file under `root`, the shallowest first. */
static strings_t find_sources(const char *root)
{
    strings_t folders = {0}, sources = {0};
    strings_add(&folders, root);
    for (size_t i = 0; i < folders.count && i < MAX_FOLDERS; i++) {
        strings_t names = {0};
        problem_t ignored;
        list_folder(folders.items[i], &names, &ignored);
        for (size_t n = 0; n < names.count; n++) {
            char *path = join_path(folders.items[i], names.items[n]);
            if (type_of(path) == S_IFDIR && strcmp(names.items[n], MAC_DEBRIS) != 0) {
                strings_add(&folders, path);
            } else if (type_of(path) == S_IFREG && has_extension(path, "c")) {
                strings_add(&sources, path);
            }
            free(path);
        }
        strings_free(&names);
    }
    strings_free(&folders);
    return sources;
}

static bool looks_like_allocator(const char *path)
{
    text_t text = {0};
    problem_t ignored;
    read_file(path, MAX_SOURCE_BYTES, &text, &ignored);
    decode_text(&text);
    const char *code = text_string(&text);
    bool likely = strstr(code, "mm_init") != NULL && strstr(code, "_sbrk") != NULL &&
                  strcmp(base_name(path), "mdriver.c") != 0;
    text_free(&text);
    return likely;
}

/* The shallowest mm.c; or failing that the only allocator there is, such as "mm (1).c". */
static void choose_source(entry_t *entry)
{
    strings_t sources = find_sources(entry->source.root);
    const char *chosen = NULL;
    size_t named = 0, others = 0;
    for (size_t i = 0; i < sources.count; i++) {
        if (strcasecmp(base_name(sources.items[i]), "mm.c") == 0 && named++ == 0) {
            chosen = sources.items[i];
        }
    }
    for (size_t i = 0; named == 0 && i < sources.count && i < MAX_CANDIDATES; i++) {
        if (looks_like_allocator(sources.items[i])) {
            chosen = others++ == 0 ? sources.items[i] : NULL;
        }
    }
    if (chosen == NULL) {
        text_add(&entry->outcome.log,
                 "There is no mm.c in the folder. (Links are not followed.)\n");
    } else {
        entry->source.path = new_string("%s", chosen);
    }
    if (named > 1 || others == 1) {
        strings_add(&entry->flags, named > 1 ? "several-sources" : "renamed");
    }
    strings_free(&sources);
}

static void add_loose(entries_t *entries, const char *name, const char *path)
{
    /* alice.c is alice, unless something else has that name or would get it. */
    char *twin = new_string("%.*s", (int)strlen(path) - 2, path);
    int length = (int)strlen(name) - (ends_with(name, ".c") && type_of(twin) == 0 ? 2 : 0);
    free(twin);
    entry_t *entry = entries_add(entries, new_string("%.*s", length, name), (source_t){0});
    if (is_archive(name)) {
        text_add(&entry->outcome.log, "This is an archive. Unpack it into a folder of its own.\n");
    } else if (type_of(path) != S_IFREG) {
        text_add(&entry->outcome.log, "This is a link or a special file, which is not read.\n");
    } else {
        entry->source.path = new_string("%s", path);
    }
}

bool roster_read(const char *folder, const char *skip, entries_t *entries, strings_t *ignored,
                 problem_t *problem)
{
    strings_t names = {0};
    bool ok = list_folder(folder, &names, problem);
    for (size_t i = 0; i < names.count; i++) {
        const char *name = names.items[i];
        char *path = join_path(folder, name);
        if (is_folder(path)) {
            if (strcmp(name, MAC_DEBRIS) != 0 && !same_file(path, skip)) {
                source_t source = {.root = new_string("%s", path)};
                choose_source(entries_add(entries, new_string("%s", name), source));
            }
        } else if (has_extension(name, "c") || is_archive(name)) {
            add_loose(entries, name, path);
        } else if (!has_extension(name, "h")) {
            strings_add(ignored, name);
        }
        free(path);
    }
    strings_free(&names);
    return ok && (entries->count > 0 ||
                  FAIL(problem, "%s holds no .c files and no folders, so no submissions", folder));
}
