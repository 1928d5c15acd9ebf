/*
 * check.c - grades random classes, and checks every cell of each gradebook.
 *
 *   classes FIRST_SEED COUNT [MLAB]
 *
 * With MLAB, each class goes through that program, compiler and all. Without it, the grader's
 * modules are called directly and each chosen file's score is read from its first line, which is
 * quick enough for hundreds of classes.
 */
#include <stdlib.h>
#include <string.h>

#include "base/files.h"
#include "base/process.h"
#include "grader/marks/gradebook.h"
#include "tests/classes/class.h"
#include "tests/expect.h"

/* These allocators do so little work that speed earns all of its 40. */
static double mark_for(unsigned long waste)
{
    return 40 + 60.0 * REQUEST / (double)(REQUEST + waste);
}

/* ---- Grading. Both return false if the export was refused. ---- */

static double read_mark(const char *path)
{
    text_t code = {0};
    problem_t problem;
    EXPECT(read_file(path, 4096, &code, &problem));
    double mark = 0;
    if (starts_with(code.data, "#define WASTE ") && strstr(code.data, "#error") == NULL) {
        mark = mark_for(strtoul(code.data + strlen("#define WASTE "), NULL, 10));
    }
    text_free(&code);
    return mark;
}

static void write_marks(gradebook_t *gradebook, const submissions_t *submissions)
{
    review_t review = {0};
    double marks[2 * MOST_STUDENTS];
    EXPECT(submissions->count <= LENGTH(marks));
    for (size_t i = 0; i < submissions->count; i++) {
        const char *path = submissions->items[i].source.path;
        marks[i] = path != NULL ? read_mark(path) : NO_MARK;
        if (marks[i] <= 0) {
            char *who = gradebook_who(gradebook, i);
            review_add(&review, path != NULL ? REVIEW_ZERO : REVIEW_NOT_FOUND, who, "");
            free(who);
        }
    }
    text_t summary = {0};
    problem_t problem;
    EXPECT(make_folder("graded", &problem) &&
           gradebook_write(gradebook, marks, "graded", &review, &summary, &problem));
    EXPECT(review_write(&review, "graded/review.csv", &summary, &problem));
    text_free(&summary);
    review_free(&review);
}

static bool grade_directly(const char *column)
{
    workspace_t workspace = {.scratch = {.path = "scratch"}};
    download_t download = {.naming = NAMING_COUNT};
    gradebook_t gradebook = {0};
    problem_t problem;
    EXPECT(download_read(&download, "download", "graded", &workspace, &problem));
    gradebook_request_t request = {.path = "export.csv", .column = column, .points = "50"};
    bool opened = gradebook_open(&gradebook, request, &download, &problem);
    if (opened) {
        write_marks(&gradebook, &download.submissions);
    }
    gradebook_free(&gradebook);
    download_free(&download);
    return opened;
}

static bool grade_with(const char *mlab, const char *column)
{
    problem_t problem;
    text_t trace = {0}, output = {0};
    text_printf(&trace, "a 0 %d\nf 0\n", REQUEST);
    EXPECT(save_text("one.rep", &trace, &problem));
    strings_t command = {0};
    strings_add(&command, mlab);
    strings_add_words(&command, "grade download -o graded -f one.rep --scale work --gradebook "
                                "export.csv --points 50 --column");
    strings_add(&command, column);
    bool graded =
        run_command(command.items, (confinement_t){0}, 3600, &output) == COMMAND_SUCCEEDED;
    text_flush(&output, stdout);
    strings_free(&command);
    return graded;
}

/* ---- Checking ---- */

/* Whether `who` has "Name (id)", or the id alone. */
static bool mentions(const char *who, const char *id)
{
    char *bracketed = new_string("(%s)", id), *first = new_string("%s ", id),
         *later = new_string(" and %s ", id);
    bool does = strstr(who, bracketed) != NULL || strcmp(who, id) == 0 || starts_with(who, first) ||
                strstr(who, later) != NULL;
    free(later);
    free(first);
    free(bracketed);
    return does;
}

static bool is_listed(const csv_t *review, const pupil_t *student, size_t row)
{
    strings_t ids = {0};
    strings_add(&ids, student->login);
    strings_add(&ids, student->email);
    strings_take(&ids, new_string("%u", student->id));
    strings_take(&ids, new_string("participant %u", student->id));
    strings_take(&ids, new_string("teilnehmer/in%u", student->id));
    strings_take(&ids, new_string("row %zu", row + 1));
    bool found = false;
    for (size_t line = 1; line < review->row_count; line++) {
        char *who = csv_get(review, line, 0);
        for (size_t i = 0; i < ids.count; i++) {
            found |= mentions(who, ids.items[i]);
        }
        free(who);
    }
    strings_free(&ids);
    return found;
}

static bool may_be_marked(const pupil_t *student)
{
    bool has_code = student->work->quality == WORK_GOOD || student->work->quality == WORK_BROKEN;
    bool holds_words = student->cell[0] >= 'A';
    return has_code && !holds_words && !student->is_renamed;
}

/* Leaving a cell is always safe. This says when it would also be unhelpful. */
static bool must_be_marked(const class_t *class, const pupil_t *student)
{
    const work_t *work = student->work;
    bool is_known =
        work->group == NULL || class->export_names_groups || class->platform == GRADESCOPE;
    return is_known && may_be_marked(student) && !student->has_left;
}

/* Returns whether the student got a mark. */
static bool check_cell(const class_t *class, const pupil_t *student, const char *cell, bool listed)
{
    if (strcmp(cell, student->cell) == 0) {
        EXPECT(!must_be_marked(class, student));
        EXPECT(listed);
        return false;
    }
    const work_t *work = student->work;
    double own = work->quality == WORK_GOOD ? mark_for(work->waste) / 100 * POINTS : 0;
    double mark = strtod(cell, NULL);
    EXPECT(may_be_marked(student));
    EXPECT(mark > own - 0.01 && mark < own + 0.01);
    bool deserves_a_look = own == 0 || student->cell[0] != '\0';
    EXPECT(!deserves_a_look || listed);
    return true;
}

/* Returns how many students got a mark. */
static size_t check_gradebook(const class_t *class, const char *column)
{
    sheet_t sheet;
    csv_t review;
    problem_t problem;
    EXPECT(sheet_read(&sheet, "graded/gradebook.csv", column, &problem));
    EXPECT(csv_read(&review, "graded/review.csv", &problem));
    EXPECT(!class->is_clean || review.row_count == 1);
    size_t row = class->platform == CANVAS ? 2 : 1, marked = 0;
    for (const pupil_t *student = class->students; student < class->students + class->count;
         student++) {
        if (!student->has_left) {
            char *cell = csv_get(&sheet.csv, row, sheet.mark_column);
            marked += check_cell(class, student, cell, is_listed(&review, student, row));
            row++;
            free(cell);
        }
    }
    EXPECT(row == sheet.csv.row_count);
    csv_free(&review);
    sheet_free(&sheet);
    return marked;
}

static void check_refusal(const class_t *class)
{
    /* A few numbers among names that match nothing may be chance. */
    bool is_in_doubt = class->platform == PLAIN && class->is_variant && !class->is_clean;
    for (size_t i = 0; i < class->count; i++) {
        EXPECT(is_in_doubt || !must_be_marked(class, &class->students[i]));
    }
}

/* Each student takes mlab half a second, and larger classes are tried without it. */
enum { MOST_TO_COMPILE = 6 };

int main(int argc, char **argv)
{
    EXPECT(argc == 3 || argc == 4);
    uint64_t first = strtoull(argv[1], NULL, 10), count = strtoull(argv[2], NULL, 10);
    size_t students = 0, marked = 0, refused = 0;
    for (uint64_t seed = first; seed < first + count; seed++) {
        printf("seed %llu\n", (unsigned long long)seed);
        remove_tree("download");
        remove_tree("scratch");
        remove_tree("graded");
        class_t class;
        draw_class(&class, seed, argc == 4 ? MOST_TO_COMPILE : MOST_STUDENTS);
        const char *column = write_class(&class, "download", "export.csv");
        if (argc == 4 ? grade_with(argv[3], column) : grade_directly(column)) {
            marked += check_gradebook(&class, column);
        } else {
            check_refusal(&class);
            refused++;
        }
        students += class.count;
    }
    printf("%zu students, %zu marked; %zu exports refused\n", students, marked, refused);
    return 0;
}
