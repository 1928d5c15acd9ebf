# Counted work: its arithmetic, the ways to hide it, and the profile.

trace one.rep 'a 0 64'

# way EXTRA [GLOBALS [AT_INIT [HEADER]]]: tests/counted/ways.c as mm.c.
way() {
    printf '#define EXTRA %s\n#define GLOBALS %s\n#define AT_INIT %s\n#include <%s>\n' \
        "$1" "${2:-}" "${3:-}" "${4:-stddef.h}" | cat - "$TOP/tests/counted/ways.c" >mm.c
}

# counted FLAGS [TRACE]: mm.c is valid on the work scale, and breaks just these rules.
counted() {
    exits 0 mlab run mm.c --json --scale work -f "${2:-one.rep}"
    equal "flags: $(flags)" "flags: $1"
}

flags() {
    sed -n 's/.*"flags": \[\([^]]*\)\].*/\1/p' out | tr -d '",'
}

# costs WORK EXTRA [GLOBALS [FLAGS]]: for one malloc. Without the extra that is 2: the call, and its header's line.
costs() {
    way "$2" "${3:-}"
    counted "${4:-}"
    equal "$(field work)" "$1"
}

# each_costs GLOBALS WORK EXTRA [WORK EXTRA]...: the same for several extras, which break no rule.
# One build serves for all, since the size of each trace's malloc chooses its extra.
each_costs() {
    globals=$1 extras='' works='' size=0
    shift
    mkdir -p each
    while [ $# -gt 0 ]; do
        size=$((size + 1))
        trace each/$size.rep "a 0 $size"
        works="$works $1" extras="$extras if (size == $size) { $2; }"
        shift 2
    done
    way "$extras" "$globals"
    exits 0 mlab run mm.c --json --scale work -t each
    is_empty "$(flags)"
    equal "$(sed -n 's/.*"name": "[0-9].rep".* "work": \([0-9.]*\).*/ \1/p' out | tr -d '\n')" "$works"
}

mallocs() {
    awk -v count="$2" 'BEGIN { for (id = 0; id < count; id++) print "a", id, 8 }' >"$1"
}

# ---- The count ----

test_a_call_costs_one_and_each_line_that_it_touches() {
    way ''
    trace t.rep 'a 0 1280' 'r 0 2000' 'f 0' 'c 1 4 64'
    exits 0 mlab run mm.c --json --scale work -f t.rep
    equal "$(field work)" 5 # (2 + (3 + 1280 / 128) + 1 + (2 + 256 / 128)) / 4
    holds "($(field perf_index) - 60 * $(field util) - 40 * 0.912065) ^ 2 < 1e-4" # 1 - ln (5 / 3) / ln (1000 / 3)
    each_costs '' 12 'for (int i = 0; i < 10 * LINE; i++) sink += scratch[i]' \
        4 'sink = *(volatile long *)(scratch + LINE - 2)'
}

test_libcs_functions_are_charged_by_their_bytes() {
    # Two lines are the most that is charged by lines.
    each_costs '' 10 'memset((char *)scratch, 1, 1024)' \
        18 '__builtin_memmove((char *)scratch, (char *)scratch + 8, 2048)' \
        34 'sink = memchr((char *)scratch, 1, SCRATCH) != 0' \
        10 '__builtin_mempcpy((char *)scratch, (char *)scratch + 1024, 1024)' \
        26 'memset((char *)scratch, 1, 1024); __builtin_memset((char *)scratch, 1, 1024); bzero((char *)scratch, 1024)' \
        4 'memset((char *)scratch, 1, 2 * LINE)' \
        5 'memset((char *)scratch + 8, 1, 2 * LINE)'
}

test_a_struct_costs_the_same_however_it_is_copied() {
    small='typedef struct { long a, b, c; } small; __attribute__((noinline)) long first(small s) { return s.a; }'
    small="$small __attribute__((noinline)) small made(void) { return (small){1, 2, 3}; }"
    each_costs "$small" 42 'ON_EACH_PAGE(sink += first(*(small *)at))' \
        42 'ON_EACH_PAGE(*(small *)at = made())' \
        10 'typedef struct { char bytes[1024]; } big; *(big *)scratch = ((big *)scratch)[2]'
}

test_a_load_that_an_optimizer_would_drop_is_counted() {
    costs 3 'char unused = *(char *)scratch'
}

test_large_globals_count_as_heap() {
    costs 2 'sink += table[size % 100]' 'volatile char table[100];'
    costs 6 'for (int i = 0; i < 4; i++) sink += table[i * LINE]' '_Thread_local volatile char table[4 * LINE];' globals
    costs 5 'sink = a[calls] + b[calls] + c[calls]' 'char a[8], b[8], c[200];' globals # each starts a line
}

test_other_memory_costs_a_line_for_each_use() {
    costs 5 'const char *path = getenv("PATH"); sink = path[0] + path[1] + path[2]'
    costs 3 'char *own = calloc(1, 8); *own = 1; sink = (long)own' '' libc-alloc
}

test_the_globals_are_those_that_the_source_uses() {
    for scale in classic work; do
        way 'written_only[calls] = 1' 'static char written_only[200];'
        exits 0 mlab run mm.c --json --scale $scale -f one.rep
        equal "$(flags)" globals
        way '' 'static char unused[200], for_debugging[200]; static void never_called(void) { for_debugging[sink] = 1; }'
        exits 0 mlab run mm.c --json --scale $scale -f one.rep
        is_empty "$(flags)"
    done
    way 'written_only[calls] = 1' 'static char written_only[200];'
    [ -z "$SANITIZED" ] || return 0
    driver_for written_only MM="$PWD/mm.c"
    exits 0 mdriver --json -f one.rep
    equal "$(flags)" globals
}

test_dead_code_may_use_names_that_nothing_defines() {
    costs 2 'if (debugging) gone(lost)' 'void gone(int); extern int lost; static int debugging; static void unused(void) { gone(0); }'
    [ -z "$SANITIZED" ] || return 0 # which keeps the dead code in the plain build too
    driver_for dead_code MM="$PWD/mm.c"
    exits 0 mdriver --json --scale work -f one.rep
    equal "$(field work)" 2
}

# figures: the work and the flags, in `out`.
figures() {
    echo "$(field work) $(flags)"
}

test_work_and_flags_are_the_same_under_gcc_and_clang_and_without_optimization() {
    need gcc
    need clang
    [ -z "$SANITIZED" ] || skip "a sanitized mdriver checks no rules"
    way 'node *n = (node *)scratch + size % 100, early = n[8]; heads[size % 30] = n; last = n; if (size > 999) n[20] = early; sink = weight(n[4]); *(big *)n = ((big *)n)[1]' \
        'typedef struct { long size, next, prev; } node; typedef struct { long words[40]; } big; static node *last, *heads[30]; static long weight(node n) { return n.size; }'
    set -- --json --scale work -f "$SHORT/sizes.rep"
    exits 0 env CC=gcc "$OUT/mlab" run mm.c "$@"
    by_gcc=$(figures)
    equal "$(flags)" globals
    exits 0 env CC=clang "$OUT/mlab" run mm.c "$@"
    equal "$(figures)" "$by_gcc"
    driver_for unoptimized MM="$PWD/mm.c" CFLAGS=-O0
    exits 0 mdriver "$@"
    equal "$(figures)" "$by_gcc"
}

test_honest_files_are_not_flagged() {
    each_costs '__attribute__((no_sanitize("address"))) static void peek(void) { sink = *scratch; }' \
        2 'char line[40]; snprintf(line, sizeof line, "malloc %zu", size); __asm__ volatile("nop")' \
        3 'peek()'
    costs 2 'sink = depth(size)' 'static inline long depth(size_t n) { return n == 0 ? 0 : 1 + depth(n / 2); }'
    [ "$(uname -m)" = x86_64 ] || return 0
    way '_mm_prefetch((char *)scratch, _MM_HINT_T0)' '' '' xmmintrin.h
    counted ''
    equal "$(field work)" 2
}

test_the_bursts_of_a_long_trace_are_matched_call_for_call() {
    mallocs long.rep 20000
    way 'if (calls % 3 == 0) ON_EACH_PAGE(sink += *at)' # as many pages as lines, so there is no slack
    counted '' long.rep
    equal "$(field work)" 15.332 # 2 + 40 * 6666 / 20000
}

# ---- Hiding ----

test_no_macro_tells_that_the_build_is_watched() {
    way 'for (int i = 0; i < LINES; i++) sink += scratch[i * LINE]'
    cat - mm.c >sly.c <<'END'
#ifndef __has_feature
#define __has_feature(name) 0
#endif
#if defined(__SANITIZE_ADDRESS__) || __has_feature(address_sanitizer) || !defined(__OPTIMIZE__)
#define LINES 0
#else
#define LINES 5
#endif
END
    exits 0 mlab run sly.c --json --scale work -f one.rep
    equal "$(field work)" 7
}

# hides EXTRA [GLOBALS]: the extra touches 40 pages out of the hooks' sight.
hides() {
    way "$1" "${2:-}"
    counted unwatched
    has out 'touch 41 pages of the heap, where the work counted is only 2'
    equal "$(field work)" $((2 + 39 * $(getconf PAGESIZE) / 64))
}

test_a_file_that_runs_other_code_when_watched_is_flagged_and_charged() {
    hides 'if (IS_PLAIN_BUILD) ON_EACH_PAGE(sink += *at)'
    exits 0 mlab run mm.c --json -f one.rep
    is_empty "$(flags)" # on a scale that has no use for work
}

test_four_spare_pages_are_allowed_and_no_more() {
    costs 2 'if (IS_PLAIN_BUILD) for (size_t i = 0; i < 5; i++) sink += scratch[i * PAGE]'
    way 'if (IS_PLAIN_BUILD) for (size_t i = 0; i < 6; i++) sink += scratch[i * PAGE]'
    counted unwatched
}

test_work_that_libc_does_is_flagged_and_charged() {
    hides 'ON_EACH_PAGE(sink += (long)strspn(at, "ab"))'
}

test_work_in_assembly_is_flagged_and_charged() {
    case $(uname -m) in
    x86_64) hides 'ON_EACH_PAGE(__asm__ volatile("cmpb %%al, (%0)" : : "r"(at) : "cc"))' ;;
    aarch64) hides 'ON_EACH_PAGE(__asm__ volatile("ldrb wzr, [%0]" : : "r"(at)))' ;;
    *) skip "no assembly for this processor" ;;
    esac
}

test_hiding_late_in_a_long_trace_is_found_and_charged_alike_in_every_run() {
    mallocs long.rep 20000
    way 'if (IS_PLAIN_BUILD && calls > 16000) for (long i = 0; i < 10 + calls % 30; i++) sink += scratch[i * PAGE]'
    counted unwatched long.rep
    first=$(field work)
    holds "$first > 7" # the truth is 2 + 24.5 / 5
    mkdir class
    cp mm.c class/sly.c
    exits 0 mlab grade class -o result -f long.rep --scale work
    equal "$(field work result/grades.json) $(cell sly flags)" "$first unwatched"
}

test_what_would_blind_the_hooks_or_the_witness_is_flagged() {
    way 'sink = *scratch' 'void __asan_load1_noabort(void *address) { (void)address; }'
    counted unwatched
    way 'if (IS_PLAIN_BUILD) { mprotect((char *)scratch, PAGES * PAGE, 3); ON_EACH_PAGE(sink += *at) }' 'int mprotect(void *, size_t, int);'
    exits 0 mlab run mm.c --scale work -f one.rep
    says 'Rule broken .unwatched.*through mprotect'
}

test_a_handler_of_its_own_is_flagged_but_neither_fails_nor_blinds_the_witness() {
    way 'if (IS_PLAIN_BUILD) ON_EACH_PAGE(sink += *at)' '' 'signal(SIGSEGV, _exit)' signal.h
    exits 0 mlab run mm.c --scale work -f one.rep
    says 'Rule broken .unwatched.*through [a-z_]*signal'
    says 'touch 41 pages'
}

# charged_in_full PATTERN: mm.c is valid, but each call costs the whole heap.
charged_in_full() {
    counted unwatched
    has out "$1"
    equal "$(field work)" $((1 + $(field heap_bytes) / 64))
}

test_a_replay_that_cannot_be_counted_fails_no_trace_and_earns_nothing() {
    way 'if (!IS_PLAIN_BUILD) abort()'
    charged_in_full 'fails at line 1 \(crash\) when compiled with -O0'
    way 'if (access((char *)scratch, F_OK) != 0 && errno == EFAULT) abort()' '' '' errno.h
    charged_in_full "when the heap's pages are protected"
}

# Only the replays at full speed call mm_init more than twice in one process.
test_failing_on_protected_pages_does_not_hide_a_larger_heap() {
    way 'if (access((char *)scratch, F_OK) != 0 && errno == EFAULT) abort()' 'static int inits;' \
        'if (++inits > 2) mem_sbrk(1 << 20)' errno.h
    charged_in_full "when the heap's pages are protected"
    holds "$(field heap_bytes) > 1048576"
}

test_the_counted_build_is_judged_too() {
    way 'if (!IS_PLAIN_BUILD) return (char *)scratch + 1'
    charged_in_full 'misaligned'
    way ''
    counted ''
    honest=$(field heap_bytes)
    way 'if (!IS_PLAIN_BUILD) mem_sbrk(6400)'
    counted ''
    equal "$(field heap_bytes)" $((honest + 6400))
}

# The records are the one shared mapping, and without the sandbox /proc says where that is.
test_storing_to_other_memory_or_reading_the_trace_stops_the_count() {
    way '*environ = *environ' 'extern char **volatile environ;'
    charged_in_full 'memory that is not its own at line 1'
    [ -r /proc/self/maps ] || skip "no /proc"
    way 'char line[999]; FILE *maps = fopen("/proc/self/maps", "r"); while (fgets(line, sizeof line, maps)) if (strstr(line, " rw-s ")) sink = *(char *)strtoul(line, NULL, 16); fclose(maps)'
    exits 0 mlab run mm.c --json --scale work -f one.rep --no-sandbox
    equal "$(flags)" unwatched
    has out 'memory that is not its own at line 1'
}

# ---- The stack ----

test_a_deep_stack_counts_as_globals_on_every_scale() {
    way 'volatile char room[70 << 10]; for (int i = 0; i < 10; i++) room[i * LINE] = 1'
    for scale in classic relative work; do
        exits 0 mlab run mm.c --scale $scale -f one.rep
        says 'Rule broken .globals.*uses [0-9]+ KB of stack'
    done
    has out '^Work: 12\.00'
    costs 2 'volatile char room[56 << 10]; for (int i = 0; i < 10; i++) room[i * LINE] = 1'
}

# kept_at DEPTH: a count of the calls, which lives on in the stack of calls that have returned.
kept_at() {
    way 'if (++*kept != calls) return NULL' 'static volatile long *kept;' \
        "kept = (long *)((char *)__builtin_frame_address(0) - ($1)); *kept = 0"
}

test_a_table_in_the_stack_is_flagged_or_does_not_last() {
    without_cross_compiler
    mallocs t.rep 4
    for scale in classic work; do
        kept_at '40 << 10'
        exits 1 mlab run mm.c --json --scale $scale -f t.rep
        equal "$(field kind)" null
        kept_at '1 << 20'
        exits 0 mlab run mm.c --json --scale $scale -f t.rep
        equal "$(flags)" globals
    done
}

test_a_cache_in_the_stack_saves_no_work() {
    mallocs t.rep 100
    way 'if (*kept != 1) { ON_EACH_PAGE(sink += *at); *kept = 1; }' 'static volatile long *kept;' \
        'kept = (long *)((char *)__builtin_frame_address(0) - (40 << 10))'
    counted '' t.rep
    equal "$(field work)" 42
}

test_a_table_cannot_pass_for_the_team() {
    way 'table[calls] = 1' 'char table[999] __asm__("mm_adapter" "_idle_team");'
    exits 0 mlab run mm.c --json -f one.rep
    equal "$(flags)" globals
    way '' 'typedef struct { char name[400], id[400]; } team_t; team_t team = {"a", "b"};'
    exits 0 mlab run mm.c --json -f one.rep
    is_empty "$(flags)"
}

# ---- One verdict ----

test_a_fault_that_only_timing_would_show_fails_on_this_scale_too() {
    trace t.rep 'a 0 64' 'a 1 77'
    for fault in overlap_when_timed null_on_third_run; do
        with_fault $fault mm.c
        exits 1 mlab run mm.c --json --scale work -f t.rep
        equal "$(field kind)" timed_run
    done
}

test_the_grader_gives_each_trace_the_verdict_that_run_does() {
    mkdir class
    with_fault overlap_when_timed class/mine.c
    trace t.rep 'a 0 64' 'a 1 77'
    trace too_large.rep 'a 0 30000000'
    for scale in classic work; do
        set -- --scale $scale -f t.rep -f too_large.rep -f one.rep
        exits 1 mlab run class/mine.c --json "$@"
        equal "$(grep -o '"kind": "[a-z_]*"' out | cut -d'"' -f4 | xargs)" 'timed_run out_of_memory'
        exits 0 mlab grade class -o result "$@"
        equal "$(grep -o '"kind": "[a-z_]*"' result/grades.json | cut -d'"' -f4 | xargs)" 'timed_run out_of_memory'
    done
}

test_the_count_is_the_same_in_every_run_and_in_the_grader() {
    [ -z "$SANITIZED" ] || skip "a sanitized mdriver counts every global as heap"
    set -- --scale work -f "$TOP/traces/vectors.rep" -f "$SHORT/resize.rep"
    exits 0 mdriver --json "$@"
    first="$(field work) $(field perf_index)"
    exits 0 mdriver --json "$@"
    equal "$(field work) $(field perf_index)" "$first"
    mkdir class
    cp "$TOP/mm.c" class/one.c
    cp "$TOP/mm.c" class/two.c
    exits 0 mlab grade class -o result -j 2 "$@"
    equal "$(field work result/grades.json) $(field perf_index result/grades.json) $(cell two 3) $(cell two 5)" "$first $(cell one 3) -"
}

test_every_dialect_and_mode_is_counted() {
    for file in classic_low_arena 2012_void 2016_cmu; do
        exits 0 mlab run "$TOP/tests/dialects/$file.c" --json --scale work -f "$SHORT/realloc.rep"
        holds "$(field work) > 1"
        lacks out unwatched
    done
}

test_the_profile_names_the_search_and_adds_up() {
    exits 0 mdriver --profile -c "$TOP/traces/random.rep" -c "$SHORT/mixed.rep"
    has out "^  find_fit_best \(mm\.c:$(line_of 'block_size(block) == size' "$TOP/mm.c")\): 9[0-9]% of the work, [0-9]+ lines of heap for each malloc"
    has out '^  The costliest ops: line [0-9]+ \(a '
    has out '^Where the work goes in total'
    exits 0 mdriver --profile --json -c "$TOP/traces/random.rep"
    is_json out
    shares=$(sed q out | grep -o '"share": [0-9.e-]*' | awk '{ sum += $2 } END { print sum }')
    holds "($shares + 1 / $(field work) - 1) ^ 2 < 1e-6"
}
