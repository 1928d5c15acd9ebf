/* naming.c - whose a file is, from the name that a platform gave it. */
#include "grader/download/naming.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/decode.h"
#include "base/files.h"
#include "base/flags.h"
#include "grader/download/submitters.h"

#define DIGITS "0123456789"

static char *part(const char *from, const char *to)
{
    return new_string("%.*s", (int)(to - from), from);
}

/* If `at` has some digits and then `after`: returns what follows that, and sets the number. */
static const char *number_then(const char *at, const char *after, uint64_t *number)
{
    size_t digits = strspn(at, DIGITS);
    if (digits == 0 || !starts_with(at + digits, after)) {
        return NULL;
    }
    *number = strtoull(at, NULL, 10);
    return at + digits + strlen(after);
}

/* mm-2.c is mm.c, and lab-1.tar.gz is lab.tar.gz. NULL if there is no such number. */
static char *without_copy_number(const char *file)
{
    uint64_t unused = 0;
    for (const char *dash = strchr(file, '-'); dash != NULL; dash = strchr(dash + 1, '-')) {
        const char *extension = number_then(dash + 1, ".", &unused);
        if (extension != NULL && dash > file) {
            return new_string("%.*s.%s", (int)(dash - file), file, extension);
        }
    }
    return NULL;
}

static bool is_typed_into_canvas(const char *file)
{
    return file != NULL && (strcmp(file, "text.html") == 0 || strcmp(file, "link.html") == 0);
}

/* lastfirst[_LATE]_USERID_FILEID_mm.c, or ..._USERID_text.html */
static bool read_canvas(const char *folder, const char *name, item_t *item)
{
    (void)folder;
    uint64_t user = 0;
    for (const char *mark = strchr(name, '_'); mark != NULL; mark = strchr(mark + 1, '_')) {
        const char *rest = number_then(mark + 1, "_", &user);
        const char *file = rest != NULL ? number_then(rest, "_", &item->upload) : NULL;
        item->is_receipt_or_text = is_typed_into_canvas(rest);
        bool is_upload = file != NULL && *file != '\0' && !is_typed_into_canvas(file);
        if (mark == name || !(item->is_receipt_or_text || is_upload)) {
            continue;
        }
        char *who = part(name, mark);
        bool is_late = ends_with(who, "_LATE") || ends_with(who, "_late");
        who[strlen(who) - (is_late ? strlen("_LATE") : 0)] = '\0';
        item->student = (student_t){
            .name = who, .id = part(mark + 1, rest - 1), .late = is_late ? "yes" : "no"};
        item->file = is_upload ? new_string("%s", file) : NULL;
        return true;
    }
    return false;
}

/* Full Name_ID_assignsubmission_file[_]/, or ..._file_mm.c, or ..._onlinetext... */
static bool read_moodle(const char *folder, const char *name, item_t *item)
{
    (void)folder;
    const char *end = strstr(name, "_assignsubmission_"), *id = end;
    while (id != NULL && id > name && strchr(DIGITS, id[-1]) != NULL) {
        id--;
    }
    if (id == NULL || id == end || id == name || id[-1] != '_') {
        return false;
    }
    const char *kind = end + strlen("_assignsubmission_");
    item->student = (student_t){.name = part(name, id - 1), .id = part(id, end)};
    item->row = part(name, end);
    item->is_receipt_or_text = !starts_with(kind, "file");
    if (starts_with(kind, "file_") && kind[strlen("file_")] != '\0') {
        item->file = new_string("%s", kind + strlen("file_"));
    }
    return true;
}

/*
 * Assignment_USER_attempt_YYYY-MM-DD-HH-MM-SS_mm.c, or ...-SS.txt. The row is still all before
 * "_attempt".
 */
static bool read_blackboard(const char *folder, const char *name, item_t *item)
{
    (void)folder;
    enum { STAMP = sizeof "YYYY-MM-DD-HH-MM-SS" - 1 };
    const char *mark = strstr(name, "_attempt_"),
               *stamp = mark != NULL ? mark + strlen("_attempt_") : "";
    if (strspn(stamp, DIGITS "-") != STAMP || (stamp[STAMP] != '.' && stamp[STAMP] != '_') ||
        stamp[STAMP + 1] == '\0') {
        return false;
    }
    for (const char *digit = stamp; digit < stamp + STAMP; digit++) {
        item->attempt =
            *digit == '-' ? item->attempt : item->attempt * 10 + (uint64_t)(*digit - '0');
    }
    item->row = part(name, mark);
    item->student.attempt = part(stamp, stamp + STAMP);
    item->is_receipt_or_text = stamp[STAMP] == '.';
    item->file = item->is_receipt_or_text ? NULL : new_string("%s", stamp + STAMP + 1);
    return true;
}

/* submission_N/, beside the file that says whose it is. */
static bool read_gradescope(const char *folder, const char *name, item_t *item)
{
    char *metadata = join_path(folder, SUBMITTERS_FILE);
    const char *rest = starts_with(name, "submission_")
                           ? number_then(name + strlen("submission_"), "", &item->attempt)
                           : NULL;
    bool fits =
        rest != NULL && *rest == '\0' && (is_file(metadata) || ends_with(folder, "_export"));
    item->row = fits ? new_string("%s", name) : NULL;
    free(metadata);
    return fits;
}

/* EMAIL_VERSION_mm.c; or VERSION_EMAIL_malloc_lab.c, if the file's name has an underscore. */
static bool read_autolab(const char *folder, const char *name, item_t *item)
{
    (void)folder;
    const char *at = strchr(name, '@'), *email_end = at != NULL ? strchr(at, '_') : NULL;
    if (email_end == NULL) {
        return false;
    }
    const char *email = name, *version = email_end + 1;
    const char *file = number_then(version, "_", &item->attempt);
    if (file == NULL && strchr(email_end + 1, '_') != NULL) {
        version = name;
        email = number_then(version, "_", &item->attempt);
        file = email_end + 1;
    }
    if (email == NULL || file == NULL || *file == '\0') {
        return false;
    }
    item->row = part(email, email_end);
    item->student = (student_t){.id = part(email, email_end),
                                .email = part(email, email_end),
                                .attempt = part(version, version + strspn(version, DIGITS))};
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
    item->row = new_string("%s", name);
    item->student.id = new_string("%s", name + prefix);
    return true;
}

/* TEAM-VERSION-mm.c */
static bool read_handin(const char *folder, const char *name, item_t *item)
{
    (void)folder;
    for (const char *mark = strchr(name, '-'); mark != NULL; mark = strchr(mark + 1, '-')) {
        const char *rest = number_then(mark + 1, "-mm.", &item->attempt);
        if (mark > name && rest != NULL && (strcmp(rest, "c") == 0 || strcmp(rest, "h") == 0)) {
            item->row = part(name, mark);
            item->student = (student_t){.id = part(name, mark),
                                        .attempt = part(mark + 1, rest - strlen("-mm."))};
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
    *naming = index < 0 ? NAMING_PLAIN : (naming_t)index;
    return index >= 0;
}

static void item_free(item_t *item)
{
    free(item->path);
    free(item->row);
    free(item->file);
    free(item->unnumbered);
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
    bool has_right_type = item->is_receipt_or_text || (item->file == NULL) == is_folder(item->path);
    if (!fits || !has_right_type) {
        item_free(item);
    }
    return fits && has_right_type;
}

static item_t *add_item(items_t *items, item_t item)
{
    items->items = grow_array(items->items, &items->capacity, items->count + 1, sizeof item);
    items->items[items->count] = item;
    return &items->items[items->count++];
}

/* ---- What one name alone does not say ---- */

/*
 * With three numbers in a row, either the first ends a group's name (team_7_103_9002_mm.c) or the
 * third starts the file's (kim_103_9002_2023_mm.c). Returns what follows the third, if there is
 * one.
 */
static const char *after_third_number(const item_t *item, uint64_t *third)
{
    if (item->file == NULL || strcmp(item->student.late, "yes") == 0) {
        return NULL;
    }
    const char *rest = number_then(item->file, "_", third);
    return rest != NULL && *rest != '\0' ? rest : NULL;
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
            ids[count++] = item->upload;
        }
    }
    qsort(ids, count, sizeof(uint64_t), by_value);
    uint64_t median = ids[count / 2];
    free(ids);
    return median;
}

/*
 * Canvas numbers its files in sequence, so the file's id is the number that is nearer to the rest
 * of the class's. Failing those, a group's number is small and a user's is not. A wrong choice
 * misplaces no mark, since the name and the id must still agree with the export's.
 */
static bool starts_with_group_number(const item_t *item, uint64_t third, uint64_t typical)
{
    if (typical == 0) {
        return strlen(item->student.id) <= 2;
    }
    uint64_t second = item->upload;
    return max_u64(third, typical) - min_u64(third, typical) <
           max_u64(second, typical) - min_u64(second, typical);
}

static void replace(char **string, char *by)
{
    free(*string);
    *string = by;
}

static void settle_canvas(items_t *items)
{
    uint64_t typical = typical_file_id(items);
    for (item_t *item = items->items; item < items->items + items->count; item++) {
        student_t *student = &item->student;
        uint64_t third = 0;
        const char *file = after_third_number(item, &third);
        if (file != NULL && starts_with_group_number(item, third, typical)) {
            replace(&student->name, new_string("%s_%s", student->name, student->id));
            replace(&student->id, new_string("%" PRIu64, item->upload));
            replace(&item->file, new_string("%s", file));
            item->upload = third;
        }
        item->row = new_string("%s_%s", student->name, student->id);
        item->unnumbered = item->file != NULL ? without_copy_number(item->file) : NULL;
    }
}

/*
 * A receipt starts "Name: Ada Byron (abyron)". Returns where that user starts in the row, or
 * SIZE_MAX.
 */
static size_t read_receipt(item_t *item)
{
    text_t text = {0};
    problem_t ignored;
    read_file(item->path, 1 << 20, &text, &ignored);
    decode_text(&text);
    char *line = new_string("%.*s", (int)strcspn(text_string(&text), "\n"), text_string(&text));
    size_t start = SIZE_MAX;
    char *name = strstr(line, ": "), *user = strrchr(line, '(');
    if (name != NULL && user != NULL && user > name + 2 && ends_with(user, ")")) {
        user[strlen(user) - 1] = user[-1] = '\0';
        *user = '_';
        if (ends_with(item->row, user)) {
            item->student.name = new_string("%s", name + 2);
            start = strlen(item->row) - strlen(user + 1);
        }
    }
    free(line);
    text_free(&text);
    return start;
}

/*
 * Both the assignment and the user may hold underscores. A receipt says where they part; or else
 * what all have in common does.
 */
static void settle_blackboard(items_t *items)
{
    const char *first = items->items[0].row;
    size_t common = strlen(first), by_receipt = SIZE_MAX;
    for (item_t *item = items->items; item < items->items + items->count; item++) {
        if (item->is_receipt_or_text) {
            by_receipt = (size_t)min_u64(by_receipt, read_receipt(item));
        }
        while (common > 0 && (first[common - 1] != '_' || strncmp(item->row, first, common) != 0)) {
            common--;
        }
    }
    size_t start = (size_t)min_u64(common, by_receipt);
    for (item_t *item = items->items; item < items->items + items->count; item++) {
        memmove(item->row, item->row + start, strlen(item->row + start) + 1);
        item->student.id = new_string("%s", item->row);
    }
}

static char *copy_of(const char *string)
{
    return string != NULL ? new_string("%s", string) : NULL;
}

/* Each member of a group gets an item, and so a row. */
static void settle_gradescope(items_t *items, const char *folder)
{
    submitters_t submitters = submitters_read(folder);
    items_t settled = {0};
    for (item_t *item = items->items; item < items->items + items->count; item++) {
        size_t count = 0;
        const submitter_t *group = submitters_of(&submitters, item->attempt, &count);
        for (size_t i = 0; i < max_u64(count, 1); i++) {
            student_t known = i < count ? group[i].student : (student_t){0};
            const char *id = known.id != NULL ? known.id : known.email;
            student_t student = {copy_of(known.name), copy_of(id), copy_of(known.email),
                                 copy_of(item->row + strlen("submission_")), NULL};
            char *row = copy_of(known.email != NULL ? known.email : id);
            if (row == NULL) {
                row = count > 1 ? new_string("%s-%zu", item->row, i + 1) : copy_of(item->row);
            }
            add_item(&settled, (item_t){.path = copy_of(item->path),
                                        .row = row,
                                        .attempt = item->attempt,
                                        .student = student});
        }
    }
    submitters_free(&submitters);
    items_free(items);
    *items = settled;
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
    if (items->count > 0 && naming == NAMING_CANVAS) {
        settle_canvas(items);
    } else if (items->count > 0 && naming == NAMING_BLACKBOARD) {
        settle_blackboard(items);
    } else if (items->count > 0 && naming == NAMING_GRADESCOPE) {
        settle_gradescope(items, folder);
    }
}
