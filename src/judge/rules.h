/*
 * rules.h - the lab's rules, checked on the allocator's object file.
 *
 * The object file shows what the allocator really calls and defines, whatever its macros say.
 * Breaking a rule never fails a trace. It is reported with a flag, and costs the points that
 * config.h says. An object that cannot be read gets a flag too, and never counts as clean.
 */
#ifndef JUDGE_RULES_H
#define JUDGE_RULES_H

#include "base/text.h"

typedef enum {
    RULE_FOREIGN_MEMORY,
    RULE_GLOBALS,
    RULE_CONSTRUCTOR,
    RULE_REDEFINITION,
    RULE_PAST_BREAK, /* found by a replay */
    RULE_UNWATCHED,
    RULE_CONTRACT, /* found by run/contract.c */
    RULE_COUNT
} rule_t;

typedef struct {
    char breach[RULE_COUNT][720]; /* what was found, in one line or more; empty if nothing was */
    bool readable;                /* whether the object could be inspected at all */
    bool has_resolver; /* it has an ifunc, whose code would run before the sandbox is set up */
    uint64_t global_bytes;
    int dialect; /* see src/compat/dialect_ids.h */
    int lab;     /* likewise */
    bool may_be_32_bit, has_calloc;
    bool contract_is_untried; /* the machine or the deadline stopped it */
} rules_t;

/* A NUL must follow the object's bytes. */
rules_t rules_check(const void *object, size_t size);

/*
 * Each compiler's optimizer drops different variables, so the rule on globals also looks at the
 * object of the counted build, which has all that the source uses.
 */
void rules_check_unoptimized(rules_t *rules, const void *object, size_t size);

/* A stack deeper than MAX_STACK_BYTES breaks the rule on globals. */
void rules_check_stack(rules_t *rules, uint64_t bytes);

/* Looks in the plain or the counted object for anything that could defeat the count of work. */
void rules_check_watched(rules_t *rules, const void *object, size_t size);

bool is_broken(const rules_t *rules, rule_t rule);

/* The word for a breach in reports, such as "libc-alloc". */
const char *rule_flag(rule_t rule);

/* The points that config.h takes for a breach of one rule, and for all that were broken. */
double rule_penalty(rule_t rule);
double rules_penalty(const rules_t *rules);

/* Adds the word for each breach. */
void rules_add_flags(const rules_t *rules, strings_t *flags);

/* Adds each line of each breach. */
void rules_add_breaches(const rules_t *rules, strings_t *lines);

const char *dialect_name(int dialect);

#endif
