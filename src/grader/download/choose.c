/* choose.c - which of a student's files is the allocator. */
#include "grader/download/choose.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "base/decode.h"
#include "base/files.h"
#include "grader/download/archive.h"

enum { MOST_NAMED = 5, MOST_ARCHIVES = 3 };

bool is_source_name(const char *name)
{
    return has_extension(name, "c") || has_extension(name, "c.txt");
}

mode_t type_of(const char *path)
{
    struct stat status;
    return lstat(path, &status) == 0 ? status.st_mode & S_IFMT : 0;
}

void note_nothing_to_grade(submission_t *submission, char *why)
{
    text_add_indented(&submission->outcome.log, "", why);
    strings_take(&submission->notes, why);
}

/* Both lists have the shallowest first. */
typedef struct {
    strings_t sources, archives;
} contents_t;

/* A folder that cannot be read may hold the very file, so unless one is found there is no grade. */
static contents_t look_under(submission_t *submission)
{
    strings_t folders = {0};
    contents_t contents = {{0}, {0}};
    strings_add(&folders, submission->source.root);
    for (size_t i = 0; i < folders.count; i++) {
        strings_t names = {0};
        problem_t problem;
        if (!list_folder(folders.items[i], &names, &problem)) {
            strings_add(&submission->notes, problem.text);
            submission->outcome.kind = OUTCOME_LOST;
        }
        for (size_t n = 0; n < names.count; n++) {
            char *path = join_path(folders.items[i], names.items[n]);
            mode_t type = type_of(path);
            if (type == S_IFDIR && strcmp(names.items[n], "__MACOSX") != 0) {
                strings_add(&folders, path);
            } else if (type == S_IFREG && (is_source_name(path) || is_archive(path))) {
                strings_add(is_archive(path) ? &contents.archives : &contents.sources, path);
            }
            free(path);
        }
        strings_free(&names);
    }
    strings_free(&folders);
    return contents;
}

static bool is_named_mm_c(const char *path)
{
    return strcasecmp(base_name(path), "mm.c") == 0;
}

/* The driver's own files, in a whole handout, only speak of mm_init or call it. */
static bool defines_mm_init(const char *code)
{
    static const char name[] = "mm_init", blanks[] = " \t\r\n";
    for (const char *at = strstr(code, name); at != NULL; at = strstr(at, name)) {
        at += strlen(name);
        at += strspn(at, blanks);
        if (*at == '(') {
            at += strcspn(at, ")");
            at += strspn(at, ")") == 1;
            at += strspn(at, blanks);
            if (*at == '{' || *at == '/') { /* its body, or a comment before that */
                return true;
            }
        }
    }
    return false;
}

bool looks_like_allocator(const char *path)
{
    text_t text = {0};
    problem_t ignored;
    read_file(path, MAX_SOURCE_BYTES, &text, &ignored);
    decode_text(&text);
    bool likely = defines_mm_init(text_string(&text));
    text_free(&text);
    return likely;
}

/* 3 for "mm (2).c" and "mm-2.c", 1 for "mm.c.txt", and 0 for a name that is no copy of mm.c. */
static uint64_t copy_number(const char *path)
{
    const char *name = base_name(path);
    if (strncasecmp(name, "mm", 2) != 0) {
        return 0;
    }
    const char *digits = name + 2 + strspn(name + 2, " (-"),
               *rest = digits + strspn(digits, "0123456789)");
    bool is_copy = strcasecmp(rest, ".c") == 0 || strcasecmp(rest, ".c.txt") == 0;
    return is_copy ? min_u64(strtoull(digits, NULL, 10), UINT32_MAX) + 1 : 0;
}

static strings_t find_candidates(const strings_t *sources)
{
    strings_t candidates = {0};
    for (size_t i = 0; i < sources->count; i++) {
        const char *path = sources->items[i];
        if (copy_number(path) > 0 || looks_like_allocator(path)) {
            strings_add(&candidates, path);
        }
    }
    return candidates;
}

static const char *best_of(const strings_t *candidates)
{
    const char *last_copy = NULL;
    for (size_t i = 0; i < candidates->count; i++) {
        const char *path = candidates->items[i];
        if (is_named_mm_c(path)) {
            return path;
        }
        if (copy_number(path) > (last_copy != NULL ? copy_number(last_copy) : 0)) {
            last_copy = path;
        }
    }
    return candidates->count == 1 ? candidates->items[0] : last_copy;
}

static const char *within_root(const submission_t *submission, const char *path)
{
    path += strlen(submission->source.root);
    return path + strspn(path, "/");
}

/* "a.c, b.c"; or NULL if there is none but `chosen`. */
static char *list_others(const submission_t *submission, const strings_t *paths, const char *chosen)
{
    text_t list = {0};
    size_t count = 0;
    for (size_t i = 0; i < paths->count; i++) {
        if (paths->items[i] != chosen && count++ < MOST_NAMED) {
            text_printf(&list, "%s%.200s", count > 1 ? ", " : "",
                        within_root(submission, paths->items[i]));
        }
    }
    if (count > MOST_NAMED) {
        text_printf(&list, " and %zu more", count - MOST_NAMED);
    }
    return list.data;
}

/* Returns false if there is no candidate at all. */
static bool choose_among(submission_t *submission, const contents_t *contents)
{
    strings_t candidates = find_candidates(&contents->sources);
    const char *chosen = best_of(&candidates);
    char *others = list_others(submission, &candidates, chosen),
         *archives = list_others(submission, &contents->archives, NULL);
    if (chosen != NULL) {
        submission->source.path = new_string("%s", chosen);
        submission->has_skipped_code |= submission->outcome.kind == OUTCOME_LOST;
        submission->outcome.kind = OUTCOME_PENDING;
    }
    if (chosen != NULL && !is_named_mm_c(chosen)) {
        strings_add(&submission->flags, "renamed");
    }
    submission->has_skipped_code |= chosen != NULL && archives != NULL;
    if (others != NULL || (chosen != NULL && submission->has_skipped_code)) {
        strings_add(&submission->flags, "several-sources");
    }
    if (others != NULL && chosen != NULL) {
        strings_take(&submission->notes, new_string("graded %.200s, and passed over %s",
                                                    within_root(submission, chosen), others));
    } else if (others != NULL) {
        note_nothing_to_grade(
            submission, new_string("There is no mm.c, and any of these may be meant: %s.", others));
    }
    if (archives != NULL && candidates.count > 0) {
        strings_take(&submission->notes, new_string("did not open %s", archives));
    }
    bool has_any = candidates.count > 0;
    free(archives);
    free(others);
    strings_free(&candidates);
    return has_any;
}

static void contents_free(contents_t *contents)
{
    strings_free(&contents->sources);
    strings_free(&contents->archives);
}

static bool unpack(submission_t *submission, const workspace_t *workspace, const char *archive,
                   const char *destination)
{
    problem_t problem;
    archive_end_t end = archive_unpack(workspace, archive, destination, STUDENTS_LIMITS,
                                       &submission->notes, &problem);
    if (end != ARCHIVE_OPENED) {
        remove_tree(destination);
        submission->has_skipped_code = true;
        note_nothing_to_grade(submission, new_string("The archive %s was not opened: %s.",
                                                     base_name(archive), problem.text));
    }
    if (end == ARCHIVE_HOST_FAILED) {
        submission->outcome.kind = OUTCOME_LOST;
    }
    return end == ARCHIVE_OPENED;
}

/* Archives inside these are not opened. */
static void choose_in_archives(submission_t *submission, const workspace_t *workspace,
                               const strings_t *archives, const char *spare)
{
    bool has_opened = false;
    for (size_t i = 0; i < archives->count; i++) {
        if (i == MOST_ARCHIVES) {
            strings_take(&submission->notes, new_string("opened only the first %d of %zu archives",
                                                        MOST_ARCHIVES, archives->count));
            submission->has_skipped_code = true;
            break;
        }
        char *destination =
            new_string("%s/%zu-%.100s", spare, i + 1, base_name(archives->items[i]));
        has_opened |= unpack(submission, workspace, archives->items[i], destination);
        free(destination);
    }
    if (!has_opened) {
        return;
    }
    free(submission->source.root);
    submission->source.root = new_string("%s", spare);
    contents_t contents = look_under(submission);
    if (!choose_among(submission, &contents)) {
        note_nothing_to_grade(
            submission,
            new_string("There is no mm.c in the archive.%s",
                       contents.archives.count > 0 ? " An archive inside it is not opened." : ""));
    }
    contents_free(&contents);
}

void choose_in_archive(submission_t *submission, const workspace_t *workspace, const char *archive,
                       const char *spare)
{
    strings_t archives = {0};
    strings_add(&archives, archive);
    choose_in_archives(submission, workspace, &archives, spare);
    strings_free(&archives);
}

void choose_source(submission_t *submission, const workspace_t *workspace, const char *spare)
{
    contents_t contents = look_under(submission);
    bool has_any = choose_among(submission, &contents);
    if (!has_any && contents.archives.count > 0) {
        choose_in_archives(submission, workspace, &contents.archives, spare);
    } else if (!has_any) {
        note_nothing_to_grade(submission,
                              new_string("There is no mm.c, and no other .c file defines "
                                         "mm_init. (Links are not followed.)"));
    }
    contents_free(&contents);
}
