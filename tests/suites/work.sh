# Counted work: its arithmetic, the ways to hide it, and the profile.

trace one.rep 'a 0 64'

# way EXTRA [GLOBALS]: tests/counted/ways.c as mm.c.
way() {
    printf '#define EXTRA %s\n#define GLOBALS %s\n' "$1" "${2:-}" | cat - "$TOP/tests/counted/ways.c" >mm.c
}

# costs WORK EXTRA [GLOBALS]: for one malloc. Without the extra that is 2: the call, and its header's line.
costs() {
    way "$2" "${3:-}"
    exits 0 mlab run mm.c --json --scale work -f one.rep
    equal "$(field work)" "$1"
}

test_a_call_costs_one_and_each_line_that_it_touches() {
    way ''
    trace t.rep 'a 0 1280' 'r 0 2000' 'f 0' 'c 1 4 64'
    exits 0 mlab run mm.c --json --scale work -f t.rep
    equal "$(field work)" 5 # (2 + (3 + 1280 / 128) + 1 + (2 + 256 / 128)) / 4
    holds "($(field perf_index) - 60 * $(field util) - 40 * 0.912065) ^ 2 < 1e-4" # 1 - ln (5 / 3) / ln (1000 / 3)
    costs 12 'for (int i = 0; i < 10 * LINE; i++) sink += scratch[i]'
    costs 4 'sink = *(volatile long *)(scratch + LINE - 2)'
}

test_libcs_functions_are_charged_by_their_bytes() {
    costs 10 'memset((char *)scratch, 1, 1024)'
    costs 18 '__builtin_memmove((char *)scratch, (char *)scratch + 8, 2048)'
    costs 34 'sink = memchr((char *)scratch, 1, SCRATCH) != 0'
    way 'typedef struct { char bytes[1024]; } big; *(big *)scratch = ((big *)scratch)[2]'
    exits 0 mlab run mm.c --json --scale work -f one.rep
    holds "$(field work) >= 10" # gcc tells of the read and the write apart
}

test_large_globals_count_as_heap() {
    costs 2 'sink += table[size]' 'volatile char table[100];'
    costs 8 'for (int i = 0; i < 4; i++) sink += table[i * LINE]' '_Thread_local volatile char table[4 * LINE];' # and sink's line, in two calls
}

test_the_source_cannot_tell_that_it_is_watched() {
    {
        printf '#if defined(__SANITIZE_THREAD__)\n#define LINES 0\n#elif defined(__has_feature)\n'
        printf '#if __has_feature(thread_sanitizer)\n#define LINES 0\n#endif\n#endif\n#ifndef LINES\n#define LINES 5\n#endif\n'
    } >lines.h
    way 'for (int i = 0; i < LINES; i++) sink += scratch[i * LINE]'
    cat lines.h mm.c >sly.c
    exits 0 mlab run sly.c --json --scale work -f one.rep
    equal "$(field work)" 7
}

# flagged PATTERN EXTRA [GLOBALS]
flagged() {
    way "$2" "${3:-}"
    exits 0 mlab run mm.c --scale work -f one.rep
    has out "^Rule broken \(unwatched.*$1"
}

test_what_escapes_the_hooks_is_flagged() {
    flagged 'inline assembly' '__asm__ volatile("nop")'
    flagged strspn 'sink = (long)strspn((char *)scratch, "ab")'
    flagged no_sanitize 'peek()' '__attribute__((no_sanitize("thread"))) static void peek(void) { sink = *scratch; }'
    has out '^Work: 3\.00' # and it is counted all the same
    flagged __tsan_read1 'sink = *scratch' 'void __tsan_read1(void *address) { (void)address; }'
    exits 0 mlab run mm.c -f one.rep
    lacks out unwatched
}

test_memory_that_is_not_the_allocators_is_a_fault() {
    for extra in 'sink = **environ' 'sink = *((volatile char *)__builtin_frame_address(0) + 2048)' 'sink = *(volatile char *)&mem_heapsize'; do
        way "$extra" 'extern char **environ;'
        exits 1 mlab run mm.c --json --scale work -f one.rep
        equal "$(field kind) $(field perf_index)" 'stray_access 0'
    done
    has out 'first such access.*mm_malloc \(mm.c:[0-9]+\) reads 1 byte'
    exits 0 mlab run mm.c --profile -f one.rep
    has out 'its work was not counted'
}

test_a_fault_that_only_an_unfilled_heap_shows_fails_on_this_scale_too() {
    with_fault overlap_when_timed mm.c
    trace t.rep 'a 0 64' 'a 1 77'
    exits 1 mlab run mm.c --json --scale work -f t.rep
    equal "$(field kind)" timed_run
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
    has out "^  find_fit_best \(mm\.c:$(line_of 'block_size(block) == size' "$TOP/mm.c")\): 9[0-9]% of the work, [0-9]+ lines for each malloc"
    has out '^  The costliest ops: line [0-9]+ \(a '
    has out '^Where the work goes in total'
    exits 0 mdriver --profile --json -c "$TOP/traces/random.rep"
    is_json out
    shares=$(sed q out | grep -o '"share": [0-9.e-]*' | awk '{ sum += $2 } END { print sum }')
    holds "($shares + 1 / $(field work) - 1) ^ 2 < 1e-6"
}
