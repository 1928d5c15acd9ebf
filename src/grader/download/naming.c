/* naming.c - reading the names that a platform gives to the files of a download. */
#include "grader/download/naming.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/files.h"
#include "base/flags.h"
#include "grader/download/submitters.h"

#define DIGITS "0123456789"

static char *substring(const char *from, const char *to)
{
    return new_string("%.*s", (int)(to - from), from);
}

/*
 * If `at` starts with digits and then `after`, this sets `*number` and returns what follows them
 * both. Otherwise it returns NULL.
 */
static const char *skip_number(const char *at, const char *after, uint64_t *number)
{
    size_t digits = strspn(at, DIGITS);
    if (digits == 0 || !starts_with(at + digits, after)) {
        return NULL;
    }
    *number = strtoull(at, NULL, 10);
    return at + digits + strlen(after);
}

/* Turns mm-2.c into mm.c, and lab-1.tar.gz into lab.tar.gz. Returns NULL if there is no number. */
static char *without_copy_number(const char *file)
{
    uint64_t unused = 0;
    for (const char *dash = strchr(file, '-'); dash != NULL; dash = strchr(dash + 1, '-')) {
        const char *extension = skip_number(dash + 1, ".", &unused);
        if (extension != NULL && dash > file) {
            return new_string("%.*s.%s", (int)(dash - file), file, extension);
        }
    }
    return NULL;
}

static bool is_typed_into_canvas(const char *file)
{
    return strcmp(file, "text.html") == 0 || strcmp(file, "link.html") == 0;
}

/* ---- One name. Each of these returns whether the name fits, and if so fills in the item. ---- */

/* lastfirst[_LATE]_USERID_FILEID_mm.c, or ..._USERID_text.html */
static bool read_canvas(const char *folder, const char *name, item_t *item)
{
    (void)folder;
    for (const char *mark = strchr(name, '_'); mark != NULL; mark = strchr(mark + 1, '_')) {
        uint64_t user = 0;
        const char *rest = skip_number(mark + 1, "_", &user);
        if (mark == name || rest == NULL) {
            continue;
        }
        const char *file = skip_number(rest, "_", &item->file_id);
        bool is_upload = file != NULL && *file != '\0' && !is_typed_into_canvas(file);
        if (is_upload) {
            item->file = new_string("%s", file);
        } else if (is_typed_into_canvas(rest)) {
            item->is_receipt_or_text = true;
        } else {
            continue;
        }
        char *who = substring(name, mark);
        item->student = (student_t){.name = who, .id = substring(mark + 1, rest - 1), .late = "no"};
        if (ends_with(who, "_LATE") || ends_with(who, "_late")) {
            who[strlen(who) - strlen("_LATE")] = '\0';
            item->student.late = "yes";
        }
        return true;
    }
    return false;
}

/* Full Name_ID_assignsubmission_file[_]/, or ..._file_mm.c, or ..._onlinetext... */
static bool read_moodle(const char *folder, const char *name, item_t *item)
{
    (void)folder;
    const char *end = strstr(name, "_assignsubmission_"), *id = end;
    if (end == NULL) {
        return false;
    }
    while (id > name && strchr(DIGITS, id[-1]) != NULL) {
        id--;
    }
    bool has_id = id < end && id > name && id[-1] == '_';
    if (!has_id) {
        return false;
    }
    const char *kind = end + strlen("_assignsubmission_");
    item->student = (student_t){.name = substring(name, id - 1), .id = substring(id, end)};
    item->submission_name = substring(name, end);
    item->is_receipt_or_text = !starts_with(kind, "file");
    if (starts_with(kind, "file_") && kind[strlen("file_")] != '\0') {
        item->file = new_string("%s", kind + strlen("file_"));
    }
    return true;
}

/*
 * Assignment_USER_attempt_YYYY-MM-DD-HH-MM-SS_mm.c, or ...-SS.txt for a receipt. The submission is
 * named Assignment_USER until finish_blackboard finds where the user's name starts.
 */
static bool read_blackboard(const char *folder, const char *name, item_t *item)
{
    (void)folder;
    const char *mark = strstr(name, "_attempt_");
    if (mark == NULL) {
        return false;
    }
    const char *date = mark + strlen("_attempt_"), *rest = date + strspn(date, DIGITS "-");
    bool has_date = (size_t)(rest - date) == strlen("YYYY-MM-DD-HH-MM-SS");
    bool has_ending = (rest[0] == '.' || rest[0] == '_') && rest[1] != '\0';
    if (!has_date || !has_ending) {
        return false;
    }
    for (const char *digit = date; digit < rest; digit++) {
        if (*digit != '-') {
            item->attempt = item->attempt * 10 + (uint64_t)(*digit - '0');
        }
    }
    item->submission_name = substring(name, mark);
    item->student.attempt = substring(date, rest);
    item->is_receipt_or_text = rest[0] == '.';
    if (!item->is_receipt_or_text) {
        item->file = new_string("%s", rest + 1);
    }
    return true;
}

/* submission_N/, beside the file that says whose it is. */
static bool read_gradescope(const char *folder, const char *name, item_t *item)
{
    if (!starts_with(name, "submission_")) {
        return false;
    }
    const char *rest = skip_number(name + strlen("submission_"), "", &item->attempt);
    char *metadata = join_path(folder, SUBMITTERS_FILE);
    bool is_in_an_export = is_file(metadata) || ends_with(folder, "_export");
    free(metadata);
    item->submission_name = new_string("%s", name);
    return rest != NULL && *rest == '\0' && is_in_an_export;
}

/* EMAIL_VERSION_mm.c; or VERSION_EMAIL_malloc_lab.c, if the file's name has an underscore. */
static bool read_autolab(const char *folder, const char *name, item_t *item)
{
    (void)folder;
    const char *at = strchr(name, '@'), *email = name;
    if (at == NULL || strchr(at, '_') == NULL) {
        return false;
    }
    const char *email_end = strchr(at, '_'), *version = email_end + 1;
    const char *file = skip_number(version, "_", &item->attempt);
    if (file == NULL && strchr(email_end + 1, '_') != NULL) {
        version = name;
        email = skip_number(version, "_", &item->attempt);
        file = email_end + 1;
    }
    if (email == NULL || file == NULL || *file == '\0') {
        return false;
    }
    item->submission_name = substring(email, email_end);
    item->student = (student_t){.id = substring(email, email_end),
                                .email = substring(email, email_end),
                                .attempt = substring(version, version + strspn(version, DIGITS))};
    item->file = new_string("%s", file);
    return true;
}

/* ASSIGNMENT-submissions/ASSIGNMENT-USER/ */
static bool read_classroom(const char *folder, const char *name, item_t *item)
{
    const char *parent = base_name(folder);
    size_t prefix = strlen(parent) - strlen("submissions");
    if (!ends_with(parent, "-submissions") || strncmp(name, parent, prefix) != 0 ||
        name[prefix] == '\0') {
        return false;
    }
    item->submission_name = new_string("%s", name);
    item->student.id = new_string("%s", name + prefix);
    return true;
}

/* TEAM-VERSION-mm.c */
static bool read_handin(const char *folder, const char *name, item_t *item)
{
    (void)folder;
    for (const char *mark = strchr(name, '-'); mark != NULL; mark = strchr(mark + 1, '-')) {
        const char *rest = skip_number(mark + 1, "-mm.", &item->attempt);
        bool is_c_or_h = rest != NULL && (strcmp(rest, "c") == 0 || strcmp(rest, "h") == 0);
        if (mark > name && is_c_or_h) {
            item->submission_name = substring(name, mark);
            item->student = (student_t){.id = substring(name, mark),
                                        .attempt = substring(mark + 1, rest - strlen("-mm."))};
            item->file = new_string("mm.%s", rest);
            return true;
        }
    }
    return false;
}

static const struct {
    const char *word, *title;
    bool (*read)(const char *folder, const char *name, item_t *item);
} namings[NAMING_COUNT] = {
    [NAMING_PLAIN] = {"plain", "plain folders and files", NULL},
    [NAMING_CANVAS] = {"canvas", "Canvas", read_canvas},
    [NAMING_MOODLE] = {"moodle", "Moodle", read_moodle},
    [NAMING_BLACKBOARD] = {"blackboard", "Blackboard", read_blackboard},
    [NAMING_GRADESCOPE] = {"gradescope", "Gradescope", read_gradescope},
    [NAMING_AUTOLAB] = {"autolab", "Autolab", read_autolab},
    [NAMING_CLASSROOM] = {"classroom", "GitHub Classroom", read_classroom},
    [NAMING_HANDIN] = {"handin", "make handin", read_handin},
};

const char *naming_title(naming_t naming)
{
    return namings[naming].title;
}

bool naming_parse(const char *word, naming_t *naming, problem_t *problem)
{
    const char *words[NAMING_COUNT];
    for (size_t i = 0; i < NAMING_COUNT; i++) {
        words[i] = namings[i].word;
    }
    int index = choose("naming", word, words, NAMING_COUNT, problem);
    if (index >= 0) {
        *naming = (naming_t)index;
    }
    return index >= 0;
}

static void item_free(item_t *item)
{
    free(item->path);
    free(item->submission_name);
    free(item->file);
    free(item->file_without_number);
    student_free(&item->student);
}

void items_free(items_t *items)
{
    for (size_t i = 0; i < items->count; i++) {
        item_free(&items->items[i]);
    }
    free(items->items);
    *items = (items_t){0};
}

static bool read_item(naming_t naming, const char *folder, const char *name, item_t *item)
{
    *item = (item_t){.path = join_path(folder, name)};
    bool fits = namings[naming].read != NULL && namings[naming].read(folder, name, item);
    bool should_be_folder = item->file == NULL;
    bool has_right_type = item->is_receipt_or_text || should_be_folder == is_folder(item->path);
    if (!fits || !has_right_type) {
        item_free(item);
    }
    return fits && has_right_type;
}

static void add_item(items_t *items, item_t item)
{
    items->items = grow_array(items->items, &items->capacity, items->count + 1, sizeof item);
    items->items[items->count++] = item;
}

/* ---- The second pass, for what one name alone does not say ---- */

static uint64_t distance(uint64_t a, uint64_t b)
{
    return max_u64(a, b) - min_u64(a, b);
}

/*
 * A Canvas name with three numbers in a name has two readings. Either the first number ends a
 * group's name (team_7_103_9002_mm.c), or the third starts the file's name
 * (kim_103_9002_2023_mm.c). For such a name this returns what follows the third number, and for any
 * other it returns NULL.
 */
static const char *after_third_number(const item_t *item, uint64_t *third)
{
    if (item->file == NULL || strcmp(item->student.late, "yes") == 0) {
        return NULL;
    }
    const char *rest = skip_number(item->file, "_", third);
    if (rest == NULL || *rest == '\0') {
        return NULL;
    }
    return rest;
}

static int by_value(const void *a, const void *b)
{
    return compare_u64(*(const uint64_t *)a, *(const uint64_t *)b);
}

/* The median of the file ids that are not in doubt, or 0 if there are none. */
static uint64_t typical_file_id(const items_t *items)
{
    uint64_t *ids = new_array(items->count, sizeof(uint64_t)), unused = 0;
    size_t count = 0;
    for (const item_t *item = items->items; item < items->items + items->count; item++) {
        if (item->file != NULL && after_third_number(item, &unused) == NULL) {
            ids[count++] = item->file_id;
        }
    }
    qsort(ids, count, sizeof(uint64_t), by_value);
    uint64_t median = ids[count / 2];
    free(ids);
    return median;
}

/*
 * Canvas numbers its files in sequence, so the file's id is whichever number is nearer to the ids
 * of the class's other files. If there are none, we go by size: a group's number is small, and a
 * user's is not. A wrong choice cannot misplace a mark, since the name and the id must still agree
 * with the gradebook's.
 */
static bool starts_with_group_number(const item_t *item, uint64_t third, uint64_t typical)
{
    if (typical == 0) {
        return strlen(item->student.id) <= 2;
    }
    return distance(third, typical) < distance(item->file_id, typical);
}

static void replace(char **string, char *by)
{
    free(*string);
    *string = by;
}

static void finish_canvas(items_t *items)
{
    uint64_t typical = typical_file_id(items);
    for (item_t *item = items->items; item < items->items + items->count; item++) {
        student_t *student = &item->student;
        uint64_t third = 0;
        const char *file = after_third_number(item, &third);
        if (file != NULL && starts_with_group_number(item, third, typical)) {
            replace(&student->name, new_string("%s_%s", student->name, student->id));
            replace(&student->id, new_string("%" PRIu64, item->file_id));
            replace(&item->file, new_string("%s", file));
            item->file_id = third;
        }
        item->submission_name = new_string("%s_%s", student->name, student->id);
        if (item->file != NULL) {
            item->file_without_number = without_copy_number(item->file);
        }
    }
}

/*
 * A receipt starts "Name: Ada Byron (abyron)". This takes the student's name from it, and returns
 * where abyron starts in the submission's name. It returns SIZE_MAX if the receipt does not fit.
 */
static size_t read_receipt(item_t *item)
{
    text_t text = read_students_file(item->path);
    char *line = new_string("%.*s", (int)strcspn(text_string(&text), "\n"), text_string(&text));
    size_t start = SIZE_MAX;
    char *name = strstr(line, ": "), *user = strrchr(line, '(');
    bool has_both = name != NULL && user != NULL && user > name + 2;
    if (has_both && ends_with(user, ")")) {
        user[-1] = '\0'; /* ends the name */
        user[0] = '_';   /* these two turn "(abyron)" into "_abyron" */
        user[strlen(user) - 1] = '\0';
        if (ends_with(item->submission_name, user)) {
            item->student.name = new_string("%s", name + 2);
            start = strlen(item->submission_name) - strlen(user + 1);
        }
    }
    free(line);
    text_free(&text);
    return start;
}

/*
 * Removes the assignment's name from Assignment_USER. Both parts may hold underscores, so a receipt
 * is used to find where the user starts. Without one, the assignment is taken to be what all the
 * names start with. If there is only one name, such as lab_john_smith, nothing shows where the user
 * starts, and it gets no id.
 */
static void finish_blackboard(items_t *items)
{
    const char *first = items->items[0].submission_name;
    size_t common = strlen(first), by_receipt = SIZE_MAX;
    bool has_one_name = true;
    for (item_t *item = items->items; item < items->items + items->count; item++) {
        if (item->is_receipt_or_text) {
            by_receipt = (size_t)min_u64(by_receipt, read_receipt(item));
        }
        while (common > 0 &&
               (first[common - 1] != '_' || strncmp(item->submission_name, first, common) != 0)) {
            common--;
        }
        has_one_name &= strcmp(item->submission_name, first) == 0;
    }
    if (by_receipt == SIZE_MAX && has_one_name && strchr(first, '_') != strrchr(first, '_')) {
        return;
    }
    size_t start = (size_t)min_u64(common, by_receipt);
    for (item_t *item = items->items; item < items->items + items->count; item++) {
        memmove(item->submission_name, item->submission_name + start,
                strlen(item->submission_name + start) + 1);
        item->student.id = new_string("%s", item->submission_name);
    }
}

static char *copy_of(const char *string)
{
    return string != NULL ? new_string("%s", string) : NULL;
}

/* The email names the submission if there is one, since two students cannot share it. */
static item_t item_for_member(const item_t *folder, student_t known, const char *fallback_name)
{
    const char *id = known.id != NULL ? known.id : known.email;
    const char *name = fallback_name;
    if (known.email != NULL) {
        name = known.email;
    } else if (id != NULL) {
        name = id;
    }
    const char *number = folder->submission_name + strlen("submission_");
    return (item_t){
        .path = copy_of(folder->path),
        .submission_name = copy_of(name),
        .attempt = folder->attempt,
        .student = {copy_of(known.name), copy_of(id), copy_of(known.email), copy_of(number), NULL}};
}

/* Replaces each folder's item with one for each member of its group, so that each gets a mark. */
static void finish_gradescope(items_t *items, const char *folder)
{
    submitters_t submitters = submitters_read(folder);
    items_t members = {0};
    for (item_t *item = items->items; item < items->items + items->count; item++) {
        size_t count = 0;
        const submitter_t *group = submitters_of(&submitters, item->attempt, &count);
        if (count == 0) {
            add_item(&members, item_for_member(item, (student_t){0}, item->submission_name));
        }
        for (size_t i = 0; i < count; i++) {
            char *numbered = new_string("%s-%zu", item->submission_name, i + 1);
            const char *fallback_name = count > 1 ? numbered : item->submission_name;
            add_item(&members, item_for_member(item, group[i].student, fallback_name));
            free(numbered);
        }
    }
    submitters_free(&submitters);
    items_free(items);
    *items = members;
}

void naming_read(naming_t naming, const char *folder, const strings_t *names, items_t *items,
                 strings_t *rest)
{
    for (size_t i = 0; i < names->count; i++) {
        item_t item;
        if (read_item(naming, folder, names->items[i], &item)) {
            add_item(items, item);
        } else if (naming != NAMING_GRADESCOPE || strcmp(names->items[i], SUBMITTERS_FILE) != 0) {
            strings_add(rest, names->items[i]);
        }
    }
    if (items->count == 0) {
        return;
    }
    if (naming == NAMING_CANVAS) {
        finish_canvas(items);
    } else if (naming == NAMING_BLACKBOARD) {
        finish_blackboard(items);
    } else if (naming == NAMING_GRADESCOPE) {
        finish_gradescope(items, folder);
    }
}
