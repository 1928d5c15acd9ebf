/* files.c - whole files, folders and paths. */
#include "base/files.h"

#include <dirent.h>
#include <errno.h>
#include <ftw.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool system_problem(problem_t *problem, const char *action, const char *path)
{
    return FAIL(problem, "cannot %s %s: %s", action, path, strerror(errno));
}

bool read_file(const char *path, size_t limit, text_t *text, problem_t *problem)
{
    FILE *file = fopen(path, "rb");
    if (file == NULL) {
        return system_problem(problem, "read", path);
    }
    struct stat status;
    bool too_large = fstat(fileno(file), &status) == 0 && (uint64_t)status.st_size > limit;
    char buffer[1 << 16];
    for (size_t total = 0, got = 1; got > 0 && !too_large;) {
        got = fread(buffer, 1, sizeof buffer, file);
        text_add_bytes(text, buffer, got);
        total += got;
        too_large = total > limit;
    }
    bool ok = !ferror(file) || system_problem(problem, "read", path);
    fclose(file);
    return too_large ? FAIL(problem, "%s is larger than the limit of %zu MB", path, limit >> 20)
                     : ok;
}

static bool write_directly(const char *path, const void *data, size_t length)
{
    FILE *file = fopen(path, "wb");
    if (file == NULL) {
        return false;
    }
    bool written = fwrite(data, 1, length, file) == length;
    return fclose(file) == 0 && written;
}

bool write_file(const char *path, const void *data, size_t length, problem_t *problem)
{
    if (strcmp(path, "-") == 0) {
        return (fwrite(data, 1, length, stdout) == length && fflush(stdout) == 0) ||
               system_problem(problem, "write to", "standard output");
    }
    struct stat status;
    if (lstat(path, &status) == 0 && !S_ISREG(status.st_mode)) {
        return write_directly(path, data, length) || system_problem(problem, "write", path);
    }
    char *folder = folder_of(path);
    char *draft = new_string("%s/.draft%ld", folder, (long)getpid());
    bool ok = (write_directly(draft, data, length) && rename(draft, path) == 0) ||
              system_problem(problem, "write", path);
    if (!ok) {
        unlink(draft);
    }
    free(draft);
    free(folder);
    return ok;
}

bool save_text(const char *path, text_t *text, problem_t *problem)
{
    bool ok = write_file(path, text_string(text), text->length, problem);
    text_free(text);
    return ok;
}

bool can_write(const char *path, problem_t *problem)
{
    if (is_folder(path)) {
        return FAIL(problem, "cannot write %s: it is a folder", path);
    }
    char *folder = folder_of(path);
    bool ok = strcmp(path, "-") == 0 || access(path, W_OK) == 0 || access(folder, W_OK) == 0 ||
              system_problem(problem, "write", path);
    free(folder);
    return ok;
}

bool list_folder(const char *path, strings_t *names, problem_t *problem)
{
    DIR *folder = opendir(path);
    if (folder == NULL) {
        return system_problem(problem, "read the folder", path);
    }
    for (const struct dirent *entry; (entry = readdir(folder)) != NULL;) {
        if (entry->d_name[0] != '.') {
            strings_add(names, entry->d_name);
        }
    }
    closedir(folder);
    strings_sort(names);
    return true;
}

bool make_folder(const char *path, problem_t *problem)
{
    char *prefix = new_string("%s", path);
    for (char *slash = prefix; *slash != '\0' && (slash = strchr(slash + 1, '/')) != NULL;) {
        *slash = '\0';
        mkdir(prefix, 0777); /* a failure that matters shows in the last step */
        *slash = '/';
    }
    free(prefix);
    return mkdir(path, 0777) == 0 || (errno == EEXIST && is_folder(path)) ||
           system_problem(problem, "make the folder", path);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    remove(path);
    return 0;
}

void remove_tree(const char *path)
{
    nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

bool is_folder(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool is_file(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

bool same_file(const char *a, const char *b)
{
    struct stat first, second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

const char *base_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash != NULL ? slash + 1 : path;
}

char *folder_of(const char *path)
{
    int length = (int)(base_name(path) - path);
    return length == 0 ? new_string(".") : new_string("%.*s", length > 1 ? length - 1 : 1, path);
}

char *join_path(const char *folder, const char *name)
{
    return new_string("%s%s%s", folder, ends_with(folder, "/") ? "" : "/", name);
}

char *find_program(const char *name)
{
    if (strchr(name, '/') != NULL) {
        return is_file(name) && access(name, X_OK) == 0 ? new_string("%s", name) : NULL;
    }
    const char *search = getenv("PATH");
    for (const char *at = search != NULL ? search : "/usr/bin:/bin";; at++) {
        int length = (int)strcspn(at, ":");
        char *path = new_string("%.*s/%s", length > 0 ? length : 1, length > 0 ? at : ".", name);
        if (is_file(path) && access(path, X_OK) == 0) {
            return path;
        }
        free(path);
        at += length;
        if (*at == '\0') {
            return NULL;
        }
    }
}
