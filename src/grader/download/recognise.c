/* recognise.c - which platform a download came from. */
#include "grader/download/recognise.h"

#include <stdlib.h>
#include <string.h>

#include "base/files.h"
#include "grader/download/archive.h"
#include "grader/download/choose.h"

/* A larger number is a student's id, or a date. */
enum { HIGHEST_VERSION = 999 };

static size_t count_strays(const char *folder, const strings_t *names)
{
    size_t count = 0;
    for (size_t i = 0; i < names->count; i++) {
        const char *name = names->items[i];
        char *path = join_path(folder, name);
        count += has_extension(name, "c") || is_archive(name) ||
                 (is_folder(path) && strcmp(name, "__MACOSX") != 0);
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

/* An allocator or an archive; but not mm-1.c, which is how Canvas names a second mm.c. */
static bool is_a_first_upload(const item_t *item)
{
    if (item->file == NULL || item->unnumbered != NULL) {
        return false;
    }
    return is_archive(item->file) || strcmp(item->file, "mm.c") == 0 ||
           (is_source_name(item->file) && looks_like_allocator(item->path));
}

/* A Canvas download has only each user's last attempt, so several of them mean several users. */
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

/* How many of the names it accounts for; or 0, if it does not explain the class. */
static size_t count_explained(naming_t naming, const char *folder, const strings_t *names)
{
    items_t items = {0};
    strings_t rest = {0};
    naming_read(naming, folder, names, &items, &rest);
    size_t fitting = names->count - rest.count;
    bool explains = items.count > 0 && fitting > count_strays(folder, &rest);
    if (explains && naming == NAMING_HANDIN) {
        explains = has_likely_versions(&items);
    } else if (explains && naming == NAMING_CANVAS) {
        explains = !has_one_owner_for_all(&items);
    }
    strings_free(&rest);
    items_free(&items);
    return explains ? fitting : 0;
}

/* Where two do equally well, the later is the more particular. */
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
