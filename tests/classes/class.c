/* class.c - drawing a random class. */
#include "tests/classes/class.h"

static const spelling_t first_names[] = {
    {"Zoë", "Zoe\u0308", "zoë", "Zoe"},
    {"Ann", "Ann", "ann", "ANN"},
    {"Anna", "Anna", "anna", "anna"},
    {"Émile Jo", "E\u0301mile Jo", "émilejo", "Emile Jo"},
    {"민준", "\u1106\u1175\u11ab\u110c\u116e\u11ab", "민준", "민준"},
};
static const spelling_t last_names[] = {
    {"O'Neil", "O'Neil", "oneil", "O’Neil"},
    {"Nguyễn", "Nguye\u0302\u0303n", "nguyễn", "Nguyen"},
    {"Groß-Díaz", "Groß-Di\u0301az", "großdíaz", "Gross Diaz"},
    {"Чайка", "Чаи\u0306ка", "чайка", "ЧАЙКА"},
};

/* There are as many as there can be groups. `unaccented` is the name as a repository has it. */
static const spelling_t group_names[MOST_STUDENTS / 2] = {
    {"Team 1", "Team 1", "team1", "team-1"},
    {"Team 11", "Team 11", "team11", "team-11"},
    {"team_7", "team 7", "team_7", "team_7"},
    {"team_12", "team 12", "team_12", "team_12"},
    {"Red Blue", "Red Blue", "redblue", "red-blue"},
    {"Blue Red", "Blue Red", "bluered", "blue-red"},
    {"Équipe", "E\u0301quipe", "équipe", "equipe"},
};

static bool one_in(random_t *random, uint64_t many)
{
    return random_below(random, many) == 0;
}

/* The numbers from 1 to MOST_STUDENTS, in a random order. */
static void shuffle(random_t *random, unsigned numbers[MOST_STUDENTS])
{
    for (unsigned i = 0; i < MOST_STUDENTS; i++) {
        size_t place = (size_t)random_below(random, i + 1);
        numbers[i] = i + 1;
        numbers[i] = numbers[place];
        numbers[place] = i + 1;
    }
}

static void draw_student(const class_t *class, pupil_t *student, random_t *random)
{
    static const char *const cells[] = {"EX", "N/A", "0", "12.50", "", "", "", ""};
    static const char *const logins[] = {"ab", "c_d", "e-f", "g.h"};
    student->first = &first_names[random_below(random, LENGTH(first_names))];
    student->last = &last_names[random_below(random, LENGTH(last_names))];
    snprintf(student->login, sizeof student->login, "%s%u",
             logins[random_below(random, LENGTH(logins))], student->other_id);
    snprintf(student->email, sizeof student->email, "%s@example.edu", student->login);
    student->cell = class->is_clean ? "" : cells[random_below(random, LENGTH(cells))];
    bool stands_for_group = student->leads && student->work->group != NULL;
    student->has_left = !class->is_clean && !stands_for_group && one_in(random, 12);

    bool download_has_names = class->platform <= GRADESCOPE && student->work->group == NULL;
    student->is_renamed = !class->is_clean && download_has_names && one_in(random, 10);
}

static work_t draw_work(const class_t *class, size_t index, random_t *random)
{
    work_t work = {.waste = 128 * ((unsigned)index + 1)};
    work.was_resubmitted = one_in(random, 3);
    work.has_junk = one_in(random, 3);
    work.has_numbered_name = index > 0 && one_in(random, 4);
    if (!class->is_clean && index > 0 && one_in(random, 3)) {
        work.quality = (quality_t)random_between(random, WORK_BROKEN, WORK_ABSENT);
    }
    return work;
}

void draw_class(class_t *class, uint64_t seed, size_t most_students)
{
    random_t random = {seed};
    *class = (class_t){.platform = (platform_t)(seed % PLATFORMS)};
    class->count = (size_t)random_between(&random, 4, most_students);
    class->is_clean = one_in(&random, 3);
    class->is_variant = one_in(&random, 2);
    class->decomposes = one_in(&random, 3);
    class->export_drops_accents = one_in(&random, 3);
    class->has_groups = class->platform != AUTOLAB && one_in(&random, 2);
    class->export_names_groups =
        class->has_groups && (class->is_clean || class->platform == MOODLE || one_in(&random, 2));

    unsigned ids[MOST_STUDENTS], other_ids[MOST_STUDENTS], group_ids[MOST_STUDENTS];
    shuffle(&random, ids);
    shuffle(&random, other_ids);
    shuffle(&random, group_ids);
    size_t works = 0, groups = 0, first_group = (size_t)random_below(&random, LENGTH(group_names));
    for (size_t next = 0; next < class->count; works++) {
        work_t *work = &class->works[works];
        *work = draw_work(class, works, &random);
        size_t members = 1;
        if (class->has_groups && (class->platform == MOODLE || !one_in(&random, 4))) {
            members = (size_t)min_u64(random_between(&random, 2, 3), class->count - next);
            work->group = &group_names[(first_group + groups++) % LENGTH(group_names)];
            work->group_id = group_ids[works];
        }
        for (size_t i = 0; i < members; i++, next++) {
            pupil_t *student = &class->students[next];
            *student = (pupil_t){
                .id = ids[next], .other_id = other_ids[next], .work = work, .leads = i == 0};
            draw_student(class, student, &random);
        }
    }
}
