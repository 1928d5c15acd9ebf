/* recognise.c - which platform a download came from. */
#include "grader/download/recognise.h"

#include <stdlib.h>
#include <string.h>

#include "base/files.h"
#include "grader/download/archive.h"
#include "grader/download/choose.h"

/* In TEAM-VERSION-mm.c, a larger number is more likely a student's id or a date. */
enum { HIGHEST_VERSION = 999 };

/* Counts the names that could be a student's work: C files, archives and folders. */
static size_t count_possible_work(const char *folder, const strings_t *names)
{
    size_t count = 0;
    for (size_t i = 0; i < names->count; i++) {
        const char *name = names->items[i];
        char *path = join_path(folder, name);
        bool is_students_folder = is_folder(path) && strcmp(name, "__MACOSX") != 0;
        count += has_extension(name, "c") || is_archive(name) || is_students_folder;
        free(path);
    }
    return count;
}

static bool has_likely_versions(const items_t *items)
{
    for (size_t i = 0; i < items->count; i++) {
        if (items->items[i].attempt > HIGHEST_VERSION) {
            return false;
        }
    }
    return true;
}

/* Whether this is an allocator or an archive. mm-1.c does not count: it is a second mm.c. */
static bool is_a_first_upload(const item_t *item)
{
    if (item->file == NULL || item->file_without_number != NULL) {
        return false;
    }
    return is_archive(item->file) || strcmp(item->file, "mm.c") == 0 ||
           (is_source_name(item->file) && looks_like_allocator(item->path));
}

/*
 * A Canvas download has only each user's last attempt. So if there are several allocators and all
 * seem to be one user's, these are not Canvas's names.
 */
static bool has_one_owner_for_all(const items_t *items)
{
    size_t uploads = 0;
    for (size_t i = 0; i < items->count; i++) {
        if (strcmp(items->items[i].student.id, items->items[0].student.id) != 0) {
            return false;
        }
        uploads += is_a_first_upload(&items->items[i]);
    }
    return uploads > 1;
}

/* How many of the names fit the naming; or 0, if it does not make sense of the class. */
static size_t count_explained(naming_t naming, const char *folder, const strings_t *names)
{
    items_t items = {0};
    strings_t rest = {0};
    naming_read(naming, folder, names, &items, &rest);
    size_t fitting = names->count - rest.count;
    bool explains = items.count > 0 && fitting > count_possible_work(folder, &rest);
    if (explains && naming == NAMING_HANDIN) {
        explains = has_likely_versions(&items);
    } else if (explains && naming == NAMING_CANVAS) {
        explains = !has_one_owner_for_all(&items);
    }
    strings_free(&rest);
    items_free(&items);
    return explains ? fitting : 0;
}

/* If two namings fit equally many names, the later one in naming_t wins, as it is the stricter. */
naming_t recognise_naming(const char *folder, const strings_t *names)
{
    naming_t best = NAMING_PLAIN;
    size_t most = 1;
    for (naming_t naming = NAMING_PLAIN + 1; naming < NAMING_COUNT; naming++) {
        size_t explained = count_explained(naming, folder, names);
        if (explained >= most) {
            best = naming;
            most = explained;
        }
    }
    return best;
}
