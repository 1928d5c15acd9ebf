/* copy.c - copying a submission into the workspace. */
#include "grader/batch/copy.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/decode.h"
#include "base/files.h"
#include "base/random.h"

enum { MAX_FILES = 64 };

typedef struct {
    const source_t *source;
    char *real_root; /* ends in a slash; NULL for a loose file */
    copy_t *copy;
    problem_t *problem;
} copier_t;

/* A file's path and its copy's. Its depth is how many folders lie between it and the root. */
typedef struct {
    const char *original, *copy;
    int depth;
} file_place_t;

static bool copy_file(copier_t *copier, file_place_t place);

/* The depth of a file included from `depth`; negative if the name ever climbs out of the root. */
static int depth_of(const char *name, int depth)
{
    for (const char *slash; depth >= 0 && (slash = strchr(name, '/')) != NULL; name = slash + 1) {
        if (starts_with(name, "../")) {
            depth--;
        } else if (slash != name && !starts_with(name, "./")) {
            depth++;
        }
    }
    return depth;
}

/* A loose alice_mm.c may include only alice_mm.h, under that name or as mm.h. */
static char *find_own_header(const source_t *source, const char *name)
{
    char *header = new_string("%.*sh", (int)strlen(source->path) - 1, source->path);
    bool is_named = strcmp(name, base_name(header)) == 0 || strcmp(name, "mm.h") == 0;
    struct stat status;
    bool is_regular = lstat(header, &status) == 0 && S_ISREG(status.st_mode); /* not a link */
    char *real = NULL;
    if (is_named && is_regular) {
        real = realpath(header, NULL);
    }
    free(header);
    return real;
}

static bool is_named_as_code(const char *path)
{
    return ends_with(path, ".h") || ends_with(path, ".c") || ends_with(path, ".inc") ||
           ends_with(path, ".inl") || ends_with(path, ".def");
}

static bool may_be_copied(const copier_t *copier, const char *real_path)
{
    bool is_private = copier->source->code_only && !is_named_as_code(real_path);
    return starts_with(real_path, copier->real_root) && !is_private;
}

/* Returns the real path of an included file; or NULL, if it is not the submission's to use. */
static char *find_include(const copier_t *copier, const char *from, const char *name)
{
    if (copier->real_root == NULL) {
        return find_own_header(copier->source, name);
    }
    char *folder = folder_of(from), *path = join_path(folder, name);
    char *real = realpath(path, NULL);
    if (real != NULL && !may_be_copied(copier, real)) {
        free(real);
        real = NULL;
    }
    free(path);
    free(folder);
    return real;
}

static bool is_beside(const char *file, const char *name)
{
    char *folder = folder_of(file), *path = join_path(folder, name);
    bool is = is_file(path);
    free(path);
    free(folder);
    return is;
}

/* A file that we do not find is no error here: it may be one of the kit's own headers. */
static bool copy_include(copier_t *copier, file_place_t from, const char *name)
{
    int depth = depth_of(name, from.depth);
    char *original = NULL;
    if (name[0] != '/' && depth >= 0) {
        original = find_include(copier, from.original, name);
    }
    bool ok = true;
    if (original != NULL && is_file(original)) {
        char *folder = folder_of(from.copy), *copy = join_path(folder, name);
        copier->copy->hash = hash_bytes(copier->copy->hash, name, strlen(name));
        ok = is_file(copy) || copy_file(copier, (file_place_t){original, copy, depth});
        free(copy);
        free(folder);
    } else if (name[0] == '/' || is_beside(from.original, name) ||
               is_beside(copier->source->path, name)) {
        copier->copy->is_partial = true;
    }
    free(original);
    return ok;
}

/* A list.h may come with a list.c. compile.sh decides whether that is needed. */
static bool copy_helper(copier_t *copier, file_place_t from, const char *header)
{
    const char *name = base_name(header);
    if (!ends_with(name, ".h") || strcmp(name, "mm.h") == 0 || strcmp(name, "memlib.h") == 0) {
        return true;
    }
    char *helper = new_string("%.*sc", (int)strlen(header) - 1, header);
    bool ok = copy_include(copier, from, helper);
    free(helper);
    return ok;
}

static const char *skip_blanks(const char *at)
{
    return at + strspn(at, " \t");
}

static bool copy_includes(copier_t *copier, file_place_t place, const char *text)
{
    bool ok = true;
    for (const char *at = text; ok && (at = strchr(at, '#')) != NULL;) {
        at = skip_blanks(at + 1);
        if (!starts_with(at, "include")) {
            continue;
        }
        at = skip_blanks(at + strlen("include"));
        if (*at != '"') { /* a macro, or a path in angle brackets, may name any file */
            copier->copy->is_partial |= *at != '<' || at[1] == '/';
        } else {
            size_t length = strcspn(at + 1, "\"\n");
            char *name = new_string("%.*s", (int)length, at + 1);
            ok = copy_include(copier, place, name) && copy_helper(copier, place, name);
            free(name);
        }
    }
    return ok;
}

static bool copy_file(copier_t *copier, file_place_t place)
{
    problem_t *problem = copier->problem;
    if (copier->copy->files.count == MAX_FILES) {
        copier->copy->is_refused = true;
        return FAIL(problem, "the submission includes more than %d files", MAX_FILES);
    }
    strings_add(&copier->copy->files, place.copy);
    struct stat status;
    copier->copy->is_refused =
        stat(place.original, &status) == 0 && (uint64_t)status.st_size > MAX_SOURCE_BYTES;
    text_t text = {0};
    char *folder = folder_of(place.copy);
    bool ok = read_file(place.original, MAX_SOURCE_BYTES, &text, problem);
    decode_text(&text);
    copier->copy->hash = hash_bytes(copier->copy->hash, text.data, text.length);
    ok = ok && make_folder(folder, problem) &&
         write_file(place.copy, text_string(&text), text.length, problem) &&
         copy_includes(copier, place, text_string(&text));
    free(folder);
    text_free(&text);
    return ok;
}

/* The name appears in messages and in a macro, so one with unusual characters becomes mm.c. */
static const char *plain_name(const char *path)
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-.";
    const char *name = base_name(path);
    bool is_plain = name[strspn(name, plain)] == '\0' && strlen(name) < 60 && ends_with(name, ".c");
    return is_plain ? name : "mm.c";
}

bool copy_source(const source_t *source, const char *destination, copy_t *copy, problem_t *problem)
{
    *copy = (copy_t){0};
    copier_t copier = {.source = source, .copy = copy, .problem = problem};
    char *real_root = source->root != NULL ? realpath(source->root, NULL) : NULL;
    if (real_root != NULL) {
        copier.real_root = join_path(real_root, "");
        free(real_root);
    }

    /* The copy lies as deep as the original, so that "../x.h" works. Each folder is named "_". */
    int depth = 0;
    if (source->root != NULL && starts_with(source->path, source->root)) {
        depth = depth_of(source->path + strlen(source->root), 0);
    }
    if (depth < 0) {
        depth = 0;
    }
    text_t folder = {0};
    text_add(&folder, destination);
    for (int level = 0; level < depth; level++) {
        text_add(&folder, "/_");
    }
    copy->folder = folder.data;
    copy->path = join_path(copy->folder, plain_name(source->path));
    bool ok = copy_file(&copier, (file_place_t){source->path, copy->path, depth});
    free(copier.real_root);
    return ok;
}

bool copy_mentions(const copy_t *copy, const char *words)
{
    bool mentions = false;
    for (size_t i = 0; i < copy->files.count && !mentions; i++) {
        text_t text = {0};
        problem_t ignored;
        read_file(copy->files.items[i], 2 * MAX_SOURCE_BYTES, &text, &ignored);
        mentions = strstr(text_string(&text), words) != NULL;
        text_free(&text);
    }
    return mentions;
}

text_t read_students_file(const char *path)
{
    text_t text = {0};
    problem_t ignored;
    read_file(path, MAX_SOURCE_BYTES, &text, &ignored);
    decode_text(&text);
    return text;
}

void copy_free(copy_t *copy)
{
    free(copy->path);
    free(copy->folder);
    strings_free(&copy->files);
    *copy = (copy_t){0};
}
