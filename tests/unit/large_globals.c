/*
 * large_globals.c - expects the rule check to find that an object has too many bytes of
 * globals, and breaks no other rule.
 *
 *   large_globals OBJECT.o
 */
#include "base/files.h"
#include "judge/rules.h"
#include "tests/expect.h"

int main(int argc, char **argv)
{
    enum { MAX_OBJECT_BYTES = 64 << 20 };
    text_t object = {0};
    problem_t problem;
    EXPECT(argc == 2 && read_file(argv[1], MAX_OBJECT_BYTES, &object, &problem));

    rules_t rules = rules_check(object.data, object.length);
    EXPECT(rules.readable);
    for (rule_t rule = 0; rule < RULE_COUNT; rule++) {
        EXPECT(is_broken(&rules, rule) == (rule == RULE_GLOBALS));
    }
    text_free(&object);
    return 0;
}
