/* download.c - from a platform's download to one submission for each student. */
#include "grader/download/download.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/files.h"
#include "grader/download/archive.h"
#include "grader/download/choose.h"
#include "grader/download/recognise.h"

typedef struct {
    download_t *download;
    const workspace_t *workspace;
    const char *skip;
    char *folder; /* where the students' files are */
    strings_t names;
} reader_t;

/* An unused path in the workspace, for files of the submission that was added last. */
static char *new_scratch_path(const reader_t *reader, const char *purpose)
{
    return new_string("%s/%s-%zu", reader->workspace->scratch.path, purpose,
                      reader->download->submissions.count);
}

static void choose_in_root(const reader_t *reader, submission_t *submission)
{
    char *unpack_to = new_scratch_path(reader, "unpacked");
    choose_source(submission, reader->workspace, unpack_to);
    free(unpack_to);
}

/* ---- Plain names: each folder or loose file is a submission ---- */

/* alice.c, alice.c.txt, alice.zip and alice.tar.gz are all alice's. */
static char *stem_of_file(const char *name)
{
    char *stem = new_string("%s", name);
    *strrchr(stem, '.') = '\0';
    bool is_compressed_tar = is_archive(name) && has_extension(stem, "tar");
    if (is_compressed_tar || has_extension(name, "c.txt")) {
        *strrchr(stem, '.') = '\0';
    }
    return stem;
}

static void add_loose(const reader_t *reader, const char *name, const char *path)
{
    /* The submission in alice.c is named alice, unless a folder or a file already has that name. */
    char *short_name = new_string("%s", name);
    char *short_path = new_string("%.*s", (int)strlen(path) - 2, path);
    if (ends_with(name, ".c") && type_of(short_path) == 0) {
        short_name[strlen(name) - 2] = '\0';
    }
    free(short_path);
    submission_t *submission =
        submissions_add(&reader->download->submissions, short_name, (source_t){0});
    submission->file_stem = stem_of_file(name);
    if (type_of(path) != S_IFREG) {
        note_nothing_to_grade(submission,
                              new_string("This is a link or a special file, which is not read."));
    } else if (is_archive(name)) {
        char *unpack_to = new_scratch_path(reader, "unpacked");
        choose_in_archive(submission, reader->workspace, path, unpack_to);
        free(unpack_to);
    } else {
        submission->source.path = new_string("%s", path);
    }
}

static bool has_matching_source(const char *header)
{
    char *source = new_string("%.*sc", (int)strlen(header) - 1, header);
    bool has = is_file(source);
    free(source);
    return has;
}

static void add_plain(const reader_t *reader, const char *name)
{
    download_t *download = reader->download;
    char *path = join_path(reader->folder, name);
    size_t before = download->submissions.count;
    if (is_folder(path)) {
        choose_in_root(reader, submissions_add(&download->submissions, new_string("%s", name),
                                               (source_t){.root = new_string("%s", path)}));
    } else if (is_source_name(name) || is_archive(name)) {
        add_loose(reader, name, path);
    } else if (!has_extension(name, "h")) {
        strings_take(&download->notes,
                     new_string("Passing over %s, which is neither a .c file nor a folder.", name));
    } else if (!has_matching_source(path)) {
        strings_take(&download->notes,
                     new_string("Passing over %s, a header with no .c file of its name.", name));
    }
    if (download->submissions.count > before && download->naming != NAMING_PLAIN) {
        strings_take(&download->submissions.items[before].notes,
                     new_string("it is not named as %s would", naming_title(download->naming)));
    }
    free(path);
}

/* ---- A platform's names: all of a student's files are one submission ---- */

/* Sorts each student's items together, with the latest first. */
static int by_student(const void *a, const void *b)
{
    const item_t *first = a, *second = b;
    int order = strcmp(first->submission_name, second->submission_name);
    if (order == 0) {
        order = compare_u64(second->attempt, first->attempt);
    }
    if (order == 0) {
        order = compare_u64(second->file_id, first->file_id);
    }
    if (order == 0) {
        order = strcmp(first->path, second->path);
    }
    return order;
}

static bool may_hold_the_allocator(const item_t *item)
{
    if (item->file == NULL) {
        return !item->is_receipt_or_text; /* a folder */
    }
    return is_source_name(item->file) || is_archive(item->file);
}

static void note_skipped(submission_t *submission, const item_t *item, const char *why)
{
    strings_take(&submission->notes, new_string("passed over %s, %s", base_name(item->path), why));
    submission->has_skipped_code |= may_hold_the_allocator(item);
}

/* Returns the text of all the C files among the items, to see which files they include. */
static text_t read_code(const item_t *items, size_t count)
{
    text_t code = {0};
    for (const item_t *item = items; item < items + count; item++) {
        bool is_c =
            item->file != NULL && (is_source_name(item->file) || has_extension(item->file, "h"));
        if (is_c && type_of(item->path) == S_IFREG && code.length < STUDENTS_LIMITS.bytes) {
            text_t text = read_students_file(item->path);
            text_add(&code, text_string(&text));
            text_free(&text);
        }
    }
    return code;
}

/* Whether the code has the file's name in quotes. Including list.h also brings in list.c. */
static bool is_included_by(const text_t *code, const char *file)
{
    char *quoted = new_string("\"%s\"", file);
    bool is_included = strstr(text_string(code), quoted) != NULL;
    if (!is_included && ends_with(file, ".c")) {
        quoted[strlen(file)] = 'h';
        is_included = strstr(text_string(code), quoted) != NULL;
    }
    free(quoted);
    return is_included;
}

/*
 * Canvas renames a second upload of seg.h to seg-1.h. We undo that, unless the code includes the
 * file under its numbered name.
 */
static const char *original_name(const item_t *item, const text_t *code)
{
    if (item->file_without_number == NULL || is_included_by(code, item->file)) {
        return item->file;
    }
    return item->file_without_number;
}

/* Copies one file into the submission's root folder, under the name that the student gave it. */
static void gather_file(submission_t *submission, const item_t *item, const text_t *code)
{
    assert(item->file != NULL);
    const char *file = original_name(item, code);
    char *copy = join_path(submission->source.root, file);
    bool may_be_needed = is_source_name(file) || has_extension(file, "h") || is_archive(file) ||
                         is_included_by(code, file);
    struct stat status;
    text_t contents = {0};
    problem_t problem;
    if (!may_be_needed || file[0] == '.') {
        note_skipped(submission, item, "which is not C");
    } else if (lstat(item->path, &status) != 0 || !S_ISREG(status.st_mode)) {
        note_skipped(submission, item, "a link or a special file");
    } else if ((uint64_t)status.st_size > STUDENTS_LIMITS.bytes) {
        note_skipped(submission, item, "which is larger than 64 MB");
    } else if (type_of(copy) != 0) {
        note_skipped(submission, item, "for a later file of that name");
    } else if (!read_file(item->path, STUDENTS_LIMITS.bytes, &contents, &problem) ||
               !write_file(copy, text_string(&contents), contents.length, &problem)) {
        strings_add(&submission->notes, problem.text);
        submission->outcome.kind = OUTCOME_HOST_FAILED;
    }
    text_free(&contents);
    free(copy);
}

/*
 * Gives the submission its root folder. That is the platform's folder for the student, if there is
 * one, and otherwise a new folder with a copy of each file.
 */
static void gather_attempt(const reader_t *reader, submission_t *submission, const item_t *items,
                           size_t count, const text_t *code)
{
    for (const item_t *item = items; item < items + count && submission->source.root == NULL;
         item++) {
        if (item->file == NULL && !item->is_receipt_or_text) {
            submission->source.root = new_string("%s", item->path);
        }
    }
    bool has_folder = submission->source.root != NULL;
    problem_t problem;
    if (!has_folder) {
        submission->source.root = new_scratch_path(reader, "attempt");
        make_folder(submission->source.root, &problem); /* if this fails, so does each file */
    }
    for (const item_t *item = items; item < items + count; item++) {
        if (item->is_receipt_or_text) {
            if (reader->download->naming != NAMING_BLACKBOARD) { /* whose receipts need no note */
                note_skipped(submission, item, "which was typed into the platform");
            }
        } else if (!has_folder) {
            gather_file(submission, item, code);
        } else if (strcmp(item->path, submission->source.root) != 0) {
            note_skipped(submission, item, "for the student's folder");
        }
    }
}

/* A student may expect their own memlib.c to be used, so each other C file gets a note. */
static void note_other_sources(submission_t *submission, const item_t *items, size_t count,
                               const text_t *code)
{
    for (const item_t *item = items; submission->source.path != NULL && item < items + count;
         item++) {
        if (item->file != NULL && is_source_name(item->file) &&
            strcmp(original_name(item, code), base_name(submission->source.path)) != 0) {
            strings_take(&submission->notes,
                         new_string("%s is not the allocator, and is used only if that needs it",
                                    item->file));
        }
    }
}

/* The items before `first` are those of the latest attempt. */
static void note_earlier_attempts(submission_t *submission, const item_t *items, size_t first,
                                  size_t count)
{
    if (first == count) {
        return;
    }
    text_t note = {0};
    text_printf(&note, "passed over the earlier attempts: %s", items[first].student.attempt);
    for (size_t i = first + 1; i < count; i++) {
        if (items[i].attempt != items[i - 1].attempt) {
            text_printf(&note, ", %s", items[i].student.attempt);
        }
    }
    strings_take(&submission->notes, note.data);
}

/* The items are one student's, the latest first. */
static void add_student(const reader_t *reader, item_t *items, size_t count)
{
    submission_t *submission = submissions_add(
        &reader->download->submissions, new_string("%s", items->submission_name), (source_t){0});
    size_t latest = 0;
    while (latest < count && items[latest].attempt == items->attempt) {
        latest++;
    }
    text_t code = read_code(items, latest);
    gather_attempt(reader, submission, items, latest, &code);
    if (submission->outcome.kind != OUTCOME_HOST_FAILED) {
        choose_in_root(reader, submission);
    }
    note_other_sources(submission, items, latest, &code);
    text_free(&code);

    note_earlier_attempts(submission, items, latest, count);

    /* On Blackboard, only the receipt has the student's name. */
    item_t *named = items;
    while (named->student.name == NULL && named < items + latest - 1) {
        named++;
    }
    submission->student = named->student;
    named->student = (student_t){0};
}

static void add_students(const reader_t *reader, items_t *items)
{
    if (items->count > 0) {
        qsort(items->items, items->count, sizeof(item_t), by_student);
    }
    for (size_t first = 0, end = 0; first < items->count; first = end) {
        while (end < items->count && strcmp(items->items[end].submission_name,
                                            items->items[first].submission_name) == 0) {
            end++;
        }
        add_student(reader, &items->items[first], end - first);
    }
}

/* ---- The download ---- */

static bool list_students_folder(reader_t *reader, const char *folder, problem_t *problem)
{
    strings_t all = {0};
    char *real = realpath(folder, NULL);
    bool ok = list_folder(folder, &all, problem);
    free(reader->folder);
    reader->folder = real != NULL ? real : new_string("%s", folder);
    strings_free(&reader->names);
    for (size_t i = 0; i < all.count; i++) {
        char *path = join_path(reader->folder, all.items[i]);
        if (strcmp(all.items[i], "__MACOSX") != 0 && !same_file(path, reader->skip)) {
            strings_add(&reader->names, all.items[i]);
        }
        free(path);
    }
    strings_free(&all);
    return ok;
}

/*
 * The download holds nothing but `path`. This says whether that is a folder around the whole class,
 * and not one student's work. In an archive it is taken to be, since most archives have such a
 * folder. Elsewhere, the names inside it must be a platform's.
 */
static bool is_wrapper(const reader_t *reader, const char *path, bool in_archive)
{
    char *source = join_path(path, "mm.c");
    bool is_one_student = type_of(path) != S_IFDIR || is_file(source) ||
                          recognise_naming(reader->folder, &reader->names) != NAMING_PLAIN;
    free(source);
    strings_t inside = {0};
    problem_t ignored;
    bool wraps_a_class = false;
    if (!is_one_student && list_folder(path, &inside, &ignored)) {
        wraps_a_class = in_archive || recognise_naming(path, &inside) != NAMING_PLAIN;
    }
    strings_free(&inside);
    return wraps_a_class;
}

/* Lists the students' files, wherever in the download they are. */
static bool open_download(reader_t *reader, const char *path, problem_t *problem)
{
    bool in_archive = is_file(path), ok = true;
    char *unpacked = join_path(reader->workspace->scratch.path, "download");
    problem_t why;
    if (in_archive && archive_unpack(reader->workspace, path, unpacked, DOWNLOADS_LIMITS,
                                     &reader->download->notes, &why) != ARCHIVE_OPENED) {
        ok = FAIL(problem, "%s is not a folder, and cannot be opened as an archive: %s", path,
                  why.text);
    }
    ok = ok && list_students_folder(reader, in_archive ? unpacked : path, problem);
    free(unpacked);

    bool may_unwrap = in_archive || reader->download->naming != NAMING_PLAIN;
    while (ok && may_unwrap && reader->names.count == 1) {
        char *inner = join_path(reader->folder, reader->names.items[0]);
        may_unwrap = is_wrapper(reader, inner, in_archive);
        if (may_unwrap) {
            ok = list_students_folder(reader, inner, problem);
        }
        free(inner);
    }
    return ok;
}

static int by_name(const void *a, const void *b)
{
    return strcmp((*(submission_t *const *)a)->name, (*(submission_t *const *)b)->name);
}

/*
 * A file that the platform did not name may have the name of a student's submission. It was added
 * after all the students, so the later of the two is renamed.
 */
static void make_names_unique(submissions_t *submissions)
{
    submission_t **sorted = (submission_t **)new_array(submissions->count, sizeof(submission_t *));
    for (size_t i = 0; i < submissions->count; i++) {
        sorted[i] = &submissions->items[i];
    }
    qsort((void *)sorted, submissions->count, sizeof(submission_t *), by_name);
    for (size_t i = 1; i < submissions->count; i++) {
        if (strcmp(sorted[i]->name, sorted[i - 1]->name) == 0) {
            submission_t *stray = sorted[i] > sorted[i - 1] ? sorted[i] : sorted[i - 1];
            char *name = new_string("%s (stray)", stray->name);
            free(stray->name);
            stray->name = name;
        }
    }
    free((void *)sorted);
}

bool download_read(download_t *download, const char *path, const char *skip,
                   const workspace_t *workspace, problem_t *problem)
{
    reader_t reader = {.download = download, .workspace = workspace, .skip = skip};
    items_t items = {0};
    strings_t rest = {0};
    bool ok = open_download(&reader, path, problem);
    if (ok) {
        bool was_recognised = download->naming == NAMING_COUNT;
        if (was_recognised) {
            download->naming = recognise_naming(reader.folder, &reader.names);
        }
        naming_read(download->naming, reader.folder, &reader.names, &items, &rest);
        add_students(&reader, &items);
        for (size_t i = 0; i < rest.count; i++) {
            add_plain(&reader, rest.items[i]);
        }
        make_names_unique(&download->submissions);
        bool is_all_one_team = download->naming == NAMING_HANDIN &&
                               download->submissions.count == 1 && items.count > 2;
        if (was_recognised && is_all_one_team) {
            strings_add(&download->notes,
                        "Every file was taken for a version of one team's work. If "
                        "each is a student's, add --naming plain.");
        }
    }
    strings_free(&rest);
    items_free(&items);
    strings_free(&reader.names);
    free(reader.folder);
    return ok && (download->submissions.count > 0 ||
                  FAIL(problem, "%s holds no .c files and no folders, so no submissions", path));
}

void download_free(download_t *download)
{
    submissions_free(&download->submissions);
    strings_free(&download->notes);
}
