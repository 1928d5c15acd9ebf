/* rules.c - the lab's rules, checked on the allocator's object file. */
#include "judge/rules.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "compat/dialect_ids.h"
#include "config.h"
#include "base/elf.h"

static const struct {
    const char *flag;
    double penalty;
} rule_table[RULE_COUNT] = {
    [RULE_FOREIGN_MEMORY] = {"libc-alloc", PENALTY_FOREIGN_MEMORY},
    [RULE_GLOBALS] = {"globals", PENALTY_GLOBALS},
    [RULE_CONSTRUCTOR] = {"constructor", PENALTY_CONSTRUCTOR},
    [RULE_REDEFINITION] = {"redefines", PENALTY_REDEFINITION},
};

/* These may be neither called nor defined. syscall and dlsym lead to all the others. */
static const char memory_sources[] =
    " malloc calloc realloc reallocarray free aligned_alloc posix_memalign memalign valloc pvalloc"
    " strdup strndup sbrk brk mmap mmap64 mremap shmat syscall dlsym __sbrk __libc_malloc"
    " __libc_calloc __libc_realloc __libc_free __libc_memalign ";

/* These may be called but not defined. Everyday names, like remove and index, are left alone. */
static const char reserved[] =
    " mem_init mem_deinit mem_sbrk mem_reset_brk mem_heap_lo mem_heap_hi mem_heapsize mem_pagesize"
    " mem_configure mem_arena_size mem_memcpy mem_memset mem_read mem_write"
    " fsecs fsecs_once init_fsecs fcyc fcyc_once ftimer_gettod ftimer_itimer start_counter"
    " get_counter mhz clock_now clock_cpu_time clock_ticks clock_ticks_per_second"
    " clock clock_gettime gettimeofday time times getrusage getitimer setitimer alarm"
    " memcpy memmove memset memcmp mprotect munmap madvise sigaction signal raise abort exit _exit"
    " atexit read write close printf fprintf puts fputs fwrite fflush setvbuf strlen strcmp"
    " __libc_start_main _start ";

#define DIALECT_MARK "mm_adapter_dialect_"

enum { TEAM_ALLOWANCE = 64, PADDING_ALLOWANCE = 64 };

static bool is_listed(const char *list, const char *name)
{
    char word[40];
    return snprintf(word, sizeof word, " %s ", name) < (int)sizeof word && name[0] != '\0' &&
           strstr(list, word) != NULL;
}

static void add_breach(rules_t *rules, rule_t rule, const char *verb, const char *name)
{
    char *breach = rules->breach[rule];
    size_t used = strlen(breach);
    snprintf(breach + used, sizeof rules->breach[rule] - used, "%s %s", used > 0 ? "," : verb,
             name);
}

static void check_symbol(rules_t *rules, elf_symbol_t symbol)
{
    bool gives_memory = is_listed(memory_sources, symbol.name);
    if (!symbol.defined && gives_memory) {
        add_breach(rules, RULE_FOREIGN_MEMORY, "calls", symbol.name);
    }
    if (symbol.defined && symbol.global && (gives_memory || is_listed(reserved, symbol.name))) {
        add_breach(rules, RULE_REDEFINITION, "defines", symbol.name);
    }
    if (symbol.has_resolver) {
        rules->has_resolver = true;
        add_breach(rules, RULE_CONSTRUCTOR, "has code that runs by itself, in", "an ifunc");
    }
    if (starts_with(symbol.name, DIALECT_MARK)) {
        rules->dialect = (int)strtol(symbol.name + strlen(DIALECT_MARK), NULL, 10);
    }
}

/* The variables' own sizes, unless the sections hold far more than they and their padding. */
static uint64_t count_globals(const elf_t *elf)
{
    uint64_t named = 0, exempt = 0, padding = 0, sections = 0;
    for (size_t i = 0; i < elf->symbol_count; i++) {
        elf_symbol_t symbol = elf_symbol(elf, i);
        if (symbol.size > 0 && (symbol.common || elf_section(elf, symbol.section).writable)) {
            named += min_u64(symbol.size, UINT32_MAX);
            padding += PADDING_ALLOWANCE;
            if (strcmp(symbol.name, "team") == 0 || starts_with(symbol.name, "mm_adapter_good")) {
                exempt = min_u64(exempt + symbol.size, TEAM_ALLOWANCE);
            }
        }
    }
    for (size_t i = 0; i < elf->section_count; i++) {
        elf_section_t section = elf_section(elf, i);
        sections += section.writable ? min_u64(section.size, UINT32_MAX) : 0;
    }
    return (sections > named + padding ? sections : named) - min_u64(exempt, named);
}

rules_t rules_check(const void *object, size_t size)
{
    rules_t rules = {0};
    elf_t elf;
    rules.readable = elf_open(&elf, object, size) && elf.symbol_count > 0;
    if (!rules.readable) {
        return rules;
    }
    for (size_t i = 0; i < elf.symbol_count; i++) {
        check_symbol(&rules, elf_symbol(&elf, i));
    }
    for (size_t i = 0; i < elf.section_count; i++) {
        elf_section_t section = elf_section(&elf, i);
        if (section.runs_by_itself && section.size > 0) {
            add_breach(&rules, RULE_CONSTRUCTOR, "has code that runs by itself, in", section.name);
        }
    }
    rules.global_bytes = count_globals(&elf);
    if (rules.global_bytes > MAX_GLOBAL_BYTES) {
        snprintf(rules.breach[RULE_GLOBALS], sizeof rules.breach[0],
                 "has %" PRIu64 " bytes of writable globals, and the limit is %d",
                 rules.global_bytes, MAX_GLOBAL_BYTES);
    }
    return rules;
}

const char *rule_flag(rule_t rule)
{
    return rule_table[rule].flag;
}

double rule_penalty(rule_t rule)
{
    return rule_table[rule].penalty;
}

double rules_penalty(const rules_t *rules)
{
    double points = 0;
    for (rule_t rule = 0; rule < RULE_COUNT; rule++) {
        points += rules->breach[rule][0] != '\0' ? rule_penalty(rule) : 0;
    }
    return points;
}

void rules_add_flags(const rules_t *rules, strings_t *flags)
{
    for (rule_t rule = 0; rule < RULE_COUNT; rule++) {
        if (rules->breach[rule][0] != '\0') {
            strings_add(flags, rule_flag(rule));
        }
    }
}

const char *dialect_name(int dialect)
{
    static const char *const names[] = {
        [DIALECT_UNKNOWN] = "unknown", [DIALECT_KIT] = "kit",   [DIALECT_CLASSIC] = "classic",
        [DIALECT_2012] = "2012",       [DIALECT_2016] = "2016",
    };
    return names[(size_t)dialect < LENGTH(names) ? dialect : DIALECT_UNKNOWN];
}
