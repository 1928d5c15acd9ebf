/* subject.c - the one table of modes. */
#include "run/subject.h"

#include "base/flags.h"

/*
 * Pointers into the low arena fit in an int. Linux starts libc's heap at a random place in the
 * first gigabyte, so only an address above that is free in every run.
 */
#define LOW_ARENA UINT64_C(0x50000000)
#define ARENA_OF_2012 UINT64_C(0x800000000) /* some of that course's files rely on it */

static const struct {
    const char *name;
    uint64_t arena_address;
    bool is_32_bit;
} modes[MODE_COUNT] = {
    [MODE_NATIVE] = {"native", 0, false},
    [MODE_LOW_ARENA] = {"low-arena", LOW_ARENA, false},
    [MODE_32_BIT] = {"32-bit", 0, true},
};

static bool is_64_bit(void)
{
    return sizeof(void *) > 4;
}

bool mode_parse(const char *name, run_mode_t *mode, problem_t *problem)
{
    const char *names[MODE_COUNT];
    for (size_t i = 0; i < MODE_COUNT; i++) {
        names[i] = modes[i].name;
    }
    int index = choose("mode", name, names, MODE_COUNT, problem);
    *mode = index < 0 ? MODE_NATIVE : (run_mode_t)index;
    return index >= 0;
}

const char *mode_name(run_mode_t mode)
{
    assert(mode < MODE_COUNT);
    return modes[mode].name;
}

const char *build_name(build_t build)
{
    static const char *const names[BUILD_COUNT] = {"plain", "counted", "logged"};
    assert(build < BUILD_COUNT);
    return names[build];
}

bool has_other_modes(const allocator_facts_t *facts)
{
    return is_64_bit() && facts->rules.may_be_32_bit;
}

bool subject_launch_in(const subject_t *subject, run_mode_t mode, build_t build, launch_t *launch)
{
    assert(mode < MODE_COUNT);
    const allocator_facts_t *facts = subject->facts;
    *launch = (launch_t){0};
    if (!subject->prepare(subject->context, is_64_bit() && modes[mode].is_32_bit, build, launch)) {
        return false;
    }
    launch->arena_address = modes[mode].arena_address;
    if (mode == MODE_NATIVE && is_64_bit() && facts->rules.dialect == DIALECT_2012) {
        launch->arena_address = ARENA_OF_2012;
    }
    launch->allows_past_break = facts->allows_past_break;
    /* An unreadable object may have any globals, or a sanitizer that needs the usual stack. */
    launch->counts_variables = is_broken(&facts->rules, RULE_GLOBALS) || !facts->rules.readable;
    launch->measures_stack = facts->rules.readable;
    launch->has_foreign_memory = is_broken(&facts->rules, RULE_FOREIGN_MEMORY);
    return true;
}

bool subject_launch(const subject_t *subject, build_t build, launch_t *launch)
{
    return subject_launch_in(subject, (run_mode_t)subject->facts->mode, build, launch);
}

launch_t plain_launch(const subject_t *subject)
{
    launch_t launch;
    bool exists = subject_launch(subject, BUILD_PLAIN, &launch);
    assert(exists);
    (void)exists;
    return launch;
}

bool subject_set_mode(const subject_t *subject, run_mode_t mode)
{
    launch_t launch;
    if (!subject_launch_in(subject, mode, BUILD_PLAIN, &launch)) {
        return false;
    }
    allocator_facts_t *facts = subject->facts;
    facts->mode = (int)mode;
    facts->emulated = launch.emulated;
    snprintf(facts->mode_name, sizeof facts->mode_name, "%s%s", modes[mode].name,
             launch.emulated ? "-emulated" : "");
    return true;
}
