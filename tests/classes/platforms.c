/* platforms.c - a class, as each platform's download and export have it. */
#include <stdlib.h>
#include <string.h>

#include "base/files.h"
#include "tests/classes/class.h"
#include "tests/expect.h"

/* ---- The download ---- */

typedef struct {
    const class_t *class;
    const char *folder;
    unsigned file_id;
    text_t submitters; /* Gradescope's */
} writer_t;

/* Both of these take over the name. */
static void put(const writer_t *writer, char *name, const char *contents)
{
    char *path = join_path(writer->folder, name), *folder = folder_of(path);
    problem_t problem;
    EXPECT(make_folder(folder, &problem) && write_file(path, contents, strlen(contents), &problem));
    free(folder);
    free(path);
    free(name);
}

static void put_allocator(const writer_t *writer, char *name, const work_t *work)
{
    char *code =
        new_string("#define WASTE %u\n%s\n"
                   "#include \"memlib.h\"\n"
                   "int mm_init(void) { return mem_sbrk(WASTE) == (void *)-1; }\n"
                   "void *mm_malloc(size_t size) { char *p = mem_sbrk(size); *p = 0; return p; }\n"
                   "void mm_free(void *p) { (void)p; }\n",
                   work->waste, work->quality == WORK_BROKEN ? "#error broken" : "");
    put(writer, name, work->quality == WORK_NO_CODE ? "See my repository." : code);
    free(code);
}

/* An earlier attempt has a score that nobody should get. */
static const work_t draft = {.waste = 64};

static const char *file_name(const work_t *work)
{
    if (work->quality == WORK_NO_CODE) {
        return "report.pdf";
    }
    return work->has_numbered_name ? "20231001_mm.c" : "mm.c";
}

/* Takes over the prefix, which is a folder or the start of each file's name. */
static void put_work(const writer_t *writer, char *prefix, const work_t *work)
{
    put_allocator(writer, new_string("%s%s", prefix, file_name(work)), work);
    if (work->has_junk) {
        put(writer, new_string("%snotes.md", prefix), "Some words.");
    }
    free(prefix);
}

static char *full_name(const class_t *class, const pupil_t *student)
{
    if (class->decomposes) {
        return new_string("%s %s", student->first->decomposed, student->last->decomposed);
    }
    return new_string("%s %s", student->first->usual, student->last->usual);
}

/* On the platforms that know a student by a login, a group has a name of that kind. */
static const char *handle(const pupil_t *student)
{
    return student->work->group != NULL ? student->work->group->unaccented : student->login;
}

static void write_canvas(writer_t *writer, const pupil_t *student)
{
    const work_t *work = student->work;
    char *who = work->group != NULL
                    ? new_string("%s", work->group->squashed)
                    : new_string("%s%s", student->last->squashed, student->first->squashed);
    char *start = new_string("%s%s_%u", who, student->id % 5 == 0 ? "_LATE" : "", student->id);
    bool has_two = work->was_resubmitted && work->quality != WORK_NO_CODE;
    if (has_two && !writer->class->is_clean) { /* Canvas itself keeps only the last attempt */
        put_allocator(writer, new_string("%s_%u_mm.c", start, writer->file_id++), &draft);
    }
    put_allocator(
        writer,
        new_string("%s_%u_%s", start, writer->file_id++, has_two ? "mm-1.c" : file_name(work)),
        work);
    if (work->has_junk) {
        put(writer, new_string("%s_text.html", start), "Some words.");
    }
    free(start);
    free(who);
}

static void write_moodle(writer_t *writer, const pupil_t *student)
{
    const work_t *work = student->work;
    char *name = full_name(writer->class, student);
    put_work(writer,
             new_string("%s_%u_assignsubmission_file%s",
                        work->group != NULL ? work->group->decomposed : name,
                        work->group != NULL ? work->group_id : student->id,
                        writer->class->is_variant ? "_" : "/"),
             work);
    free(name);
}

static void write_blackboard(writer_t *writer, const pupil_t *student)
{
    const work_t *work = student->work;
    char *name = full_name(writer->class, student);
    char *receipt = work->group != NULL ? new_string("Name: %s\n", work->group->usual)
                                        : new_string("Name: %s (%s)\n", name, student->login);
    put(writer, new_string("Lab_6_%s_attempt_2026-10-02-09-00-00.txt", handle(student)), receipt);
    put_work(writer, new_string("Lab_6_%s_attempt_2026-10-02-09-00-00_", handle(student)), work);
    if (work->was_resubmitted) {
        put_work(writer, new_string("Lab_6_%s_attempt_2026-09-30-23-00-00_", handle(student)),
                 &draft);
    }
    free(receipt);
    free(name);
}

static void write_gradescope(writer_t *writer, const pupil_t *student)
{
    const class_t *class = writer->class;
    put_work(writer, new_string("submission_%u/", student->other_id), student->work);
    text_printf(&writer->submitters, "submission_%u:\n  :submitters:\n", student->other_id);
    for (const pupil_t *member = class->students; member < class->students + class->count;
         member++) {
        if (member->work == student->work) {
            char *name = full_name(class, member);
            text_printf(&writer->submitters, "  - :name: %s\n    :sid: '%u'\n    :email: %s\n",
                        name, member->id, member->email);
            free(name);
        }
    }
    put(writer, new_string("submission_metadata.yml"), text_string(&writer->submitters));
}

static void write_autolab(writer_t *writer, const pupil_t *student)
{
    for (int version = student->work->was_resubmitted ? 9 : 10; version <= 10; version++) {
        char *name = writer->class->is_variant
                         ? new_string("%d_%s_malloc_lab.c", version, student->email)
                         : new_string("%s_%d_handin.c", student->email, version);
        put_allocator(writer, name, version == 10 ? student->work : &draft);
    }
}

static void write_classroom(writer_t *writer, const pupil_t *student)
{
    put_work(writer, new_string("lab-6-submissions/lab-6-%s/", handle(student)), student->work);
}

/* `make handin` copies whatever mm.c holds, so a student cannot hand in no code. */
static void write_handin(writer_t *writer, const pupil_t *student)
{
    const work_t *work = student->work;
    if (work->quality != WORK_NO_CODE) {
        put_allocator(writer, new_string("%s-10-mm.c", handle(student)), work);
    }
    if (work->quality != WORK_NO_CODE && work->was_resubmitted) {
        put_allocator(writer, new_string("%s-9-mm.c", handle(student)), &draft);
    }
}

static void write_plain(writer_t *writer, const pupil_t *student)
{
    const work_t *work = student->work;
    bool is_a_number = writer->class->is_variant && work->group == NULL;
    char *name = is_a_number ? new_string("%u", student->id) : new_string("%s", handle(student));
    if (work->has_junk || work->quality == WORK_NO_CODE) {
        put_work(writer, new_string("%s/", name), work);
    } else {
        put_allocator(writer, new_string("%s.c", name), work);
    }
    free(name);
}

/* ---- The export ---- */

/*
 * In a row, a capital stands for a field: F and L the first and last names, I the id, O another
 * kind of id, U the login, E the email, G the group and its comma, and M the cell for the mark.
 * In a header, % stands for the groups' title and its comma, and ~ for an empty cell below that.
 */
typedef struct {
    const char *header, *row, *column;
} layout_t;

static const struct {
    void (*write)(writer_t *writer, const pupil_t *student);
    layout_t usual, variant;
} platforms[PLATFORMS] = {
    [CANVAS] = {write_canvas,
                {"Student,ID,SIS User ID,%Lab (9)\n    Points Possible,,,~50.00", "\"L, F\",I,O,GM",
                 "Lab"},
                {"LastName,FirstName,ID,SIS Login ID,%Lab (9)\n    Points Possible,,,,~50.00",
                 "L,F,I,U,GM", "Lab"}},
    [MOODLE] = {write_moodle,
                {"Identifier,Full name,ID number,Status,%Grade,Maximum grade",
                 "participant I,F L,O,x,GM,50.00", "Grade"},
                {"ID,Vollständiger Name,Status,%Bewertung,Bestwertung",
                 "teilnehmer/inI,L F,x,GM,50.00", "Bewertung"}},
    [BLACKBOARD] = {write_blackboard,
                    {"Last Name,First Name,Username,Student ID,%Lab [Total Pts: 50 Score] |9",
                     "L,F,U,I,GM", "Lab"},
                    {"Student ID,Username,Name,%Lab [Total Pts: 50 Score] |9", "O,U,F L,GM",
                     "Lab"}},
    [GRADESCOPE] = {write_gradescope,
                    {"Name,SID,Email,%Total Score,Max Points,Submission ID", "F L,I,E,GM,50.0,O",
                     "Total Score"},
                    {"First Name,Last Name,Submission ID,SID,%Total Score,Max Points",
                     "F,L,O,I,GM,50.0", "Total Score"}},
    [AUTOLAB] = {write_autolab,
                 {"Submission Time,Email,Total,Style,Lab,First name,Last name", ",E,,O,M,F,L",
                  "Lab"},
                 {"Submission Time,Email,Total,Lab,Style,First name,Last name", ",E,,M,O,F,L",
                  "Lab"}},
    [CLASSROOM] = {write_classroom,
                   {"identifier,github_username,github_id,%Lab", "F L,U,I,GM", "Lab"},
                   {"Name,Login,%Lab", "F L,U,GM", "Lab"}},
    [HANDIN] = {write_handin,
                {"Name,Login,%Lab", "F L,U,GM", "Lab"},
                {"Login,SID,%Lab", "U,I,GM", "Lab"}},
    [PLAIN] = {write_plain,
               {"Name,Login,Quiz,%Lab", "F L,U,O,GM", "Lab"},
               {"Name,Quiz,SID,%Lab", "F L,O,I,GM", "Lab"}},
};

static void add_header(text_t *csv, const class_t *class, const char *header)
{
    const char *title = class->platform == MOODLE && class->is_variant ? "Gruppe," : "Group,";
    for (; *header != '\0'; header++) {
        if (*header != '%' && *header != '~') {
            text_add_bytes(csv, header, 1);
        } else if (class->export_names_groups) {
            text_add(csv, *header == '%' ? title : ",");
        }
    }
    text_add(csv, "\n");
}

static void add_field(text_t *csv, const class_t *class, const pupil_t *student, char field)
{
    const spelling_t *name = field == 'F' ? student->first : student->last;
    if (field == 'L' && student->is_renamed) {
        text_add(csv, "Quill");
    } else if (field == 'F' || field == 'L') {
        text_add(csv, class->export_drops_accents ? name->unaccented : name->usual);
    } else if (field == 'I' || field == 'O') {
        text_printf(csv, "%u", field == 'I' ? student->id : student->other_id);
    } else if (field == 'U' || field == 'E') {
        text_add(csv, field == 'U' ? student->login : student->email);
    } else if (field == 'M') {
        text_add(csv, student->cell);
    } else if (field != 'G') {
        text_add_bytes(csv, &field, 1);
    } else if (class->export_names_groups) {
        text_printf(csv, "%s,", student->work->group != NULL ? student->work->group->usual : "");
    }
}

const char *write_class(const class_t *class, const char *download, const char *export_path)
{
    writer_t writer = {class, download, 9000, {0}};
    const layout_t *layout =
        class->is_variant ? &platforms[class->platform].variant : &platforms[class->platform].usual;
    text_t csv = {0};
    add_header(&csv, class, layout->header);
    for (const pupil_t *student = class->students; student < class->students + class->count;
         student++) {
        if (student->leads && student->work->quality != WORK_ABSENT) {
            platforms[class->platform].write(&writer, student);
        }
        for (const char *field = layout->row; *field != '\0' && !student->has_left; field++) {
            add_field(&csv, class, student, *field);
        }
        text_add(&csv, student->has_left ? "" : "\n");
    }
    if (!class->is_clean && class->platform != CLASSROOM) {
        put(&writer, new_string("Thumbs.db"), "junk");
    }
    problem_t problem;
    EXPECT(save_text(export_path, &csv, &problem));
    text_free(&writer.submitters);
    return layout->column;
}
