/* rules.c - the lab's rules, checked on the allocator's object file. */
#include "judge/rules.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/elf.h"
#include "base/settings.h"
#include "child/protocol.h"
#include "compat/dialect_ids.h"

static const struct {
    const char *flag;
    double penalty;
} rule_table[RULE_COUNT] = {
    [RULE_FOREIGN_MEMORY] = {"libc-alloc", PENALTY_FOREIGN_MEMORY},
    [RULE_GLOBALS] = {"globals", PENALTY_GLOBALS},
    [RULE_CONSTRUCTOR] = {"constructor", PENALTY_CONSTRUCTOR},
    [RULE_REDEFINITION] = {"redefines", PENALTY_REDEFINITION},
    [RULE_PAST_BREAK] = {"past-break", PENALTY_PAST_BREAK},
    [RULE_UNWATCHED] = {"unwatched", PENALTY_UNWATCHED},
    [RULE_CONTRACT] = {"contract", PENALTY_CONTRACT},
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

/* With these an allocator could unprotect the heap's pages, and so defeat child/page_count.c. */
static const char page_tools[] =
    " mprotect pkey_mprotect sigaction __sigaction signal ssignal sigset"
    " bsd_signal sysv_signal __sysv_signal ";

enum { TEAM_ALLOWANCE = 64, PADDING_ALLOWANCE = 64, LARGEST_NAMED = 3 };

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
}

static bool is_variable(const elf_t *elf, elf_symbol_t symbol)
{
    return symbol.size > 0 && (symbol.common || elf_section(elf, symbol.section).writable);
}

/* The adapter has a word or two of its own. */
static bool is_exempt(elf_symbol_t symbol)
{
    return strcmp(symbol.name, "team") == 0 || starts_with(symbol.name, "mm_adapter_");
}

/*
 * Adds up the variables' sizes. Memory can also hide in a section without a name, so if the
 * sections are larger than the variables and their padding can explain, their size counts instead.
 */
static uint64_t count_globals(const elf_t *elf, uint64_t padding)
{
    uint64_t named = 0, exempt = 0, sections = 0;
    for (size_t i = 0; i < elf->symbol_count; i++) {
        elf_symbol_t symbol = elf_symbol(elf, i);
        if (is_variable(elf, symbol)) {
            symbol.size = min_u64(symbol.size, UINT32_MAX);
            named += symbol.size;
            padding += PADDING_ALLOWANCE;
            exempt += is_exempt(symbol) ? symbol.size : 0;
        }
    }
    for (size_t i = 0; i < elf->section_count; i++) {
        elf_section_t section = elf_section(elf, i);
        sections += section.writable ? min_u64(section.size, UINT32_MAX) : 0;
    }
    uint64_t total = sections > named + padding ? sections : named;
    return total - min_u64(exempt, TEAM_ALLOWANCE);
}

static void name_largest_globals(const elf_t *elf, text_t *text)
{
    elf_symbol_t largest[LARGEST_NAMED] = {{0}};
    for (size_t i = 0; i < elf->symbol_count; i++) {
        elf_symbol_t symbol = elf_symbol(elf, i);
        bool counts =
            is_variable(elf, symbol) && (!is_exempt(symbol) || symbol.size > TEAM_ALLOWANCE);
        for (size_t place = 0; counts && place < LARGEST_NAMED; place++) {
            if (symbol.size > largest[place].size) {
                elf_symbol_t displaced = largest[place];
                largest[place] = symbol;
                symbol = displaced;
            }
        }
    }
    for (size_t place = 0; place < LARGEST_NAMED && largest[place].size > 0; place++) {
        text_printf(text, "%s %.32s (%" PRIu64 ")", place == 0 ? "; the largest:" : ",",
                    largest[place].name, largest[place].size);
    }
}

static void check_globals(rules_t *rules, const elf_t *elf, uint64_t padding)
{
    uint64_t bytes = count_globals(elf, padding);
    if (bytes < rules->global_bytes) {
        return;
    }
    rules->global_bytes = bytes;
    if (rules->global_bytes > MAX_GLOBAL_BYTES) {
        text_t text = {0};
        text_printf(&text, "has %" PRIu64 " bytes of writable globals, and the limit is %d",
                    rules->global_bytes, MAX_GLOBAL_BYTES);
        name_largest_globals(elf, &text);
        copy_string(rules->breach[RULE_GLOBALS], sizeof rules->breach[0], text.data);
        text_free(&text);
    }
}

/*
 * compat/adapter.c defines names that end in a digit, such as mm_adapter_lab_2. This finds the
 * digit by a plain search, which works in an object file of any format. Returns 0 if there is none.
 */
static int digit_after(const void *object, size_t size, const char *prefix)
{
    const char *found = memmem(object, size, prefix, strlen(prefix));
    if (found == NULL || !isdigit((unsigned char)found[strlen(prefix)])) {
        return 0;
    }
    return found[strlen(prefix)] - '0';
}

rules_t rules_check(const void *object, size_t size)
{
    rules_t rules = {
        .dialect = digit_after(object, size, "mm_adapter_dialect_"),
        .may_be_32_bit = digit_after(object, size, "mm_adapter_may_be_32_bit_") != 0,
        .lab = digit_after(object, size, "mm_adapter_lab_"),
        .has_calloc = digit_after(object, size, "mm_adapter_has_calloc_") != 0,
    };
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
    check_globals(&rules, &elf, 0);
    return rules;
}

void rules_check_unoptimized(rules_t *rules, const void *object, size_t size)
{
    enum { MARGINS = 4 * 1024 }; /* which compat/watched.ld adds */
    elf_t elf;
    if (rules->readable && elf_open(&elf, object, size)) {
        check_globals(rules, &elf, MARGINS);
    }
}

void rules_check_stack(rules_t *rules, uint64_t bytes)
{
    if (bytes > MAX_STACK_BYTES && !is_broken(rules, RULE_GLOBALS)) {
        snprintf(rules->breach[RULE_GLOBALS], sizeof rules->breach[0],
                 "uses %" PRIu64 " KB of stack, and past %d KB that counts as globals", bytes >> 10,
                 MAX_STACK_BYTES >> 10);
    }
}

static bool blinds_the_count(elf_symbol_t symbol)
{
    if (symbol.defined) {
        return starts_with(symbol.name, "__asan_load") || starts_with(symbol.name, "__asan_store");
    }
    return is_listed(page_tools, symbol.name);
}

void rules_check_watched(rules_t *rules, const void *object, size_t size)
{
    static const char verb[] = "does work that cannot be counted, through";
    elf_t elf;
    if (is_broken(rules, RULE_UNWATCHED)) {
        return;
    }
    if (!elf_open(&elf, object, size) || elf.symbol_count == 0) {
        add_breach(rules, RULE_UNWATCHED, verb, "an object that cannot be read");
        return;
    }
    for (size_t i = 0; i < elf.symbol_count; i++) {
        if (blinds_the_count(elf_symbol(&elf, i))) {
            add_breach(rules, RULE_UNWATCHED, verb, elf_symbol(&elf, i).name);
        }
    }
}

bool is_broken(const rules_t *rules, rule_t rule)
{
    return rules->breach[rule][0] != '\0';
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
        points += is_broken(rules, rule) ? rule_penalty(rule) : 0;
    }
    return points;
}

void rules_add_flags(const rules_t *rules, strings_t *flags)
{
    for (rule_t rule = 0; rule < RULE_COUNT; rule++) {
        if (is_broken(rules, rule)) {
            strings_add(flags, rule_flag(rule));
        }
    }
    if (!rules->readable || rules->contract_is_untried) {
        strings_add(flags, "rules-unchecked");
    }
}

void rules_add_breaches(const rules_t *rules, strings_t *lines)
{
    for (rule_t rule = 0; rule < RULE_COUNT; rule++) {
        strings_add_lines(lines, rules->breach[rule]);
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
