# mlab grade.

mkdir class
trace t.rep 'a 0 6400' 'a 1 77' 'r 0 9000' 'f 1' 'f 0'

grade() {
    exits 0 mlab grade class -o result "$@"
}

# student NAME [FILE]: a loose copy of naive.c or another, with standard input at its end.
student() {
    cat "$TOP/${2:-allocators/naive.c}" - >"class/$1.c"
}

test_every_submission_gets_a_row_whatever_it_does() {
    without_cross_compiler
    student good
    echo 'this is not C' >class/broken.c
    for fault in abort spin flood exit overlap; do
        with_fault $fault class/$fault.c
    done
    mkdir class/empty class/__MACOSX
    : >class/late.zip
    : >class/notes.txt
    grade -f t.rep -s 1
    has result/grades.csv '^submission,status,perf_index,util,kops,flags,'
    equal "$(cut -d, -f1,2 result/grades.csv | sed 1d | tr '\n' ' ')" \
        'abort,crash broken,nocompile empty,missing exit,exit flood,hang good,ok late.zip,missing overlap,overlap spin,hang '
    equal "$(cut -d, -f3 result/grades.csv | grep -c '^0\.00$') $(cell empty 3) $(cell late.zip 3)" '6 - -'
    has err 'Passing over notes.txt'
    has result/feedback/broken.txt 'broken\.c:1:.*error'
    has result/feedback/overlap.txt 't\.rep:2: a 1 77'
    holds "$(wc -c <result/feedback/flood.txt) < 20000"
    is_json result/grades.json
    has result/index.html Leaderboard
}

test_the_grader_and_mdriver_give_the_same_score() {
    student good mm.c
    grade -f "$TOP/traces/structs.rep"
    exits 0 mdriver --json -f "$TOP/traces/structs.rep"
    equal "$(field util result/grades.json)" "$(field util)"
    holds "($(cell good 3) - 60 * $(field util) - ($(cell good 5) < 600 ? $(cell good 5) / 15 : 40)) ^ 2 < 0.01"
}

test_folders_names_and_encodings_as_they_are_downloaded() {
    deep='class/Zoë Ñandú/lab 6/handin'
    mkdir -p "$deep/old" 'class/Zoë Ñandú/lab 6/include' class/renamed class/own
    { printf '/* caf\351 */\r\n#include "../include/extra.h"\r\n' && cat "$TOP/allocators/naive.c"; } >"$deep/mm.c"
    : >'class/Zoë Ñandú/lab 6/include/extra.h'
    echo broken >"$deep/old/mm.c"
    cp "$TOP/allocators/naive.c" 'class/renamed/mm (1).c'
    cp "$TOP"/tests/dialects/own_header/* class/own
    cp -R "$TOP/mdriver.c" "$TOP/memlib.c" "$TOP/src/run" "$TOP/src/child" class/own
    student '=cmd|calc'
    iconv -f UTF-8 -t UTF-16 "$TOP/allocators/naive.c" >class/wide.c || student wide
    grade -f t.rep
    equal "$(grep -c ',ok,' result/grades.csv)" 5
    equal "$(cell 'Zoë Ñandú' 6) $(cell renamed 6) $(cell "'=cmd|calc" 2)" 'several-sources renamed ok'
    equal "$(cell own flags)" -
    [ -s 'result/feedback/Zoë Ñandú.txt' ]
}

# rules NAME FLAGS: naive.c, with standard input at its end, gets just these flags.
rules() {
    cat "$TOP/allocators/naive.c" - >"class/$1.c"
    echo "$1,ok,$2" >>expected
}

test_broken_rules_are_flagged() {
    echo 'char table[120]; char *use(void) { return table; }' | rules at_the_limit ''
    echo 'const char constants[4000] = "x"; static char *const names[40] = {"x"}; char *name(int i) { return names[i]; }' |
        rules constants ''
    echo '__attribute__((constructor)) static void early(void) { mem_heapsize(); }' | rules constructor constructor
    echo 'char table[100], other[29];' | rules globals globals
    echo 'long clock(void) { return 0; }' | rules redefines redefines
    grade -f t.rep
    equal "$(sed 1d result/grades.csv | cut -d, -f1,2,6)" "$(cat expected)"
    has result/grades.csv '129 bytes .* the largest: table \(100\), other \(29\)'
}

# ELF numbers its sections in another way past 65,279 of them. The assembler takes seconds over so
# many, so this does not go through mlab, whose time limit for compiling a busy machine would reach.
test_globals_cannot_hide_among_very_many_sections() {
    cat "$TOP/allocators/naive.c" - >mm.c <<'END'
char table[4096];
__asm__(".macro another\n.pushsection s\\@\n.popsection\n.endm\n.rept 65300\nanother\n.endr");
END
    sh "$TOP/src/compat/compile.sh" mm.c mm "$CC" -O2
    holds "$(wc -c <mm.raw.o) > 65300 * 40" # the size of a section's header, or less
    compile large_globals "$TOP/tests/unit/large_globals.c" "$OUT/unit-judge.o" "$OUT/unit-reader.o" \
        "$OUT/unit-base.o" "$OUT/clock.o"
    ./large_globals mm.raw.o
}

test_every_other_source_of_memory_is_flagged() {
    set -- malloc calloc realloc reallocarray free aligned_alloc posix_memalign strdup sbrk brk mmap syscall
    for name; do
        echo "extern char from_$name __asm__(\"$name\"); void *use_$name(void) { return &from_$name; }"
    done | cat "$TOP/allocators/naive.c" - >mm.c
    exits 0 mlab run mm.c -c t.rep
    for name; do
        has out "^Rule broken \(libc-alloc.* $name(,|\$)"
    done
}

test_code_that_would_run_before_the_sandbox_is_not_run() {
    echo 'static void *pick(void) { return 0; } void early(void) __attribute__((ifunc("pick")));' | student ifunc
    grade -f t.rep
    equal "$(cell ifunc 2)" nocompile
    has result/feedback/ifunc.txt ifunc
}

test_a_second_run_grades_only_what_changed() {
    student first
    student second
    grade -f t.rep
    before=$(grep '^first' result/grades.csv)
    echo 'syntax error' >>class/second.c
    student third
    grade -f t.rep
    has out '1 unchanged'
    equal "$(grep '^first' result/grades.csv) $(cell second 2) $(cell third 2)" "$before nocompile ok"
    for file in result/.cache/*; do
        echo damaged >>"$file"
    done
    grade -f t.rep
    lacks out unchanged
    grade -f "$SHORT/mixed.rep"
    lacks out unchanged
}

test_a_result_is_not_recalled_under_other_terms() {
    cp "$TOP/src/grader/batch/self_test/mm.c" class
    cp t.rep renamed.rep # a sibling's sizes depend on the trace's name
    set -- -f t.rep --seed 1
    grade "$@"
    for change in '-s 120' '-s 100' '--heap-max 10M' '--alignment 16' '--seed 2' '--scale work' --test-checker --no-sandbox; do
        # shellcheck disable=SC2086
        set -- "$@" $change
        grade "$@"
        lacks out unchanged
    done
    grade "$@"
    has out '1 unchanged'
    shift 2
    grade -f renamed.rep "$@"
    lacks out unchanged
}

test_a_result_is_not_recalled_by_another_grader_or_compiler_nor_a_death_at_all() {
    cp "$TOP/allocators/naive.c" class
    with_fault abort class/dies.c
    # shellcheck disable=SC2016
    wrap_compiler '[ "$1" != --version ] || exec cat "$0.version"'
    echo 1 >bin/cc-stand-in.version
    export PATH="$PWD/bin:$PATH" CC=cc-stand-in
    grade -f t.rep
    grade -f t.rep
    has out '1 unchanged'
    echo 2 >bin/cc-stand-in.version
    grade -f t.rep
    lacks out unchanged
    { cat "$OUT/mlab" && echo; } >other-mlab
    chmod +x other-mlab
    exits 0 ./other-mlab grade class -o result -f t.rep
    lacks out unchanged
}

test_it_resumes_after_being_killed() {
    for name in a b c d e f g; do
        student $name
    done
    # The compiler holds the last one back, so the kill comes in time on a machine of any speed.
    # shellcheck disable=SC2016
    wrap_compiler 'case $PWD in */6) while [ -f "$0.holds" ]; do sleep 1; done ;; esac'
    : >bin/cc-stand-in.holds
    mkdir tmp
    export PATH="$PWD/bin:$PATH" CC=cc-stand-in
    TMPDIR=$PWD/tmp "$OUT/mlab" grade class -o result -f t.rep -j 1 >out 2>err &
    until [ -s result/feedback/f.txt ]; do
        kill -0 $!
        sleep 1
    done
    kill -KILL $!
    wait
    rm bin/cc-stand-in.holds
    [ ! -e result/grades.csv ]
    grade -f t.rep
    has out '7 submissions \(6 unchanged'
    for seconds in 1 2 4 8 16; do # the killed run's folder is removed in the background
        [ -z "$(ls tmp)" ] || sleep $seconds
    done
    is_empty "$(ls tmp)"
}

test_siblings_expose_an_allocator_that_knows_the_sizes() {
    awk 'BEGIN { for (i = 0; i < 300; i++) print "a", i, 40 "\na", 1000 + i, 600
                 for (i = 0; i < 300; i++) print "f", 1000 + i
                 for (i = 0; i < 300; i++) print "a", 2000 + i, 680 }' >holes.rep
    student honest mm.c
    sed 's/size_t needed = block_size_for(size)/size_t needed = block_size_for(size == 600 ? 680 : size)/' \
        "$TOP/mm.c" >class/tuned.c
    grade -f holes.rep --seed 5
    equal "$(cell honest 6)/$(cell tuned 6)" -/sibling-gap
    holds "$(cell tuned 4) > 0.9 && $(cell tuned 11) < 0.6"
    holds "($(cell tuned 3) - 60 * ($(cell tuned 4) - $(cell tuned 11)) - $(cell tuned 12)) ^ 2 < 0.001"
    has result/grades.csv 'sibling of holes.rep \(from 9[0-9]% to [45][0-9]%\)'
}

test_a_failure_on_a_sibling_is_named_with_its_trace_line_and_fault() {
    trace same.rep 'a 0 400' 'a 1 400' 'f 0' 'f 1'
    sed 's/size == 0 || size > MAX_REQUEST/size != 400/' "$TOP/mm.c" >class/narrow.c
    grade -f same.rep --seed 1
    equal "$(cell narrow 2) $(cell narrow 6) $(cell narrow 12)" 'ok sibling-fails 0.00'
    has result/grades.csv 'sibling of same.rep \(null, on line [0-9]+\)'
    has result/feedback/narrow.txt 'mm_malloc returned NULL'
}

test_the_released_columns_keep_their_places_and_meanings() {
    student good mm.c
    echo oops >class/broken.c
    mkdir result
    cp "$TOP/tests/released/grades.csv" result
    before="$(sed q result/grades.csv | tr -d '\r') $(cell broken 2) $(cell broken 3) $(cell good 4) $(cell good 11)"
    grade -f "$TOP/tests/released/trace.rep" --seed 1
    equal "$(sed q result/grades.csv | cut -d, -f1-12) $(cell broken 2) $(cell broken 3) $(cell good 4) $(cell good 11)" "$before"
}

test_checkers_get_a_column() {
    student good mm.c
    sed 's/^    audit_t audit = {.line = line};/&return true;/' "$TOP/mm.c" >class/idle.c
    grade -f "$SHORT/merge.rep" --test-checker
    holds "$(cell good checker) >= 0.9 && $(cell idle checker) == 0"
}

test_at_the_deadline_it_says_what_was_not_run() {
    with_fault sleep class/slow.c
    grade -f t.rep -f "$SHORT/mixed.rep" -f "$SHORT/merge.rep" -s 0 --deadline 6
    equal "$(cell slow 2) $(cell slow 3)" 'deadline -'
    # The first trace never ends. On a slow machine the deadline comes even before the build is done.
    has result/feedback/slow.txt '2 more traces could not be run|no trace was run'
    lacks result/feedback/slow.txt 'traces fail'
}

test_bad_usage_exits_2() {
    exits 2 mlab grade class -o result
    has err 'no submissions'
    exits 2 mlab grade class
    exits 2 mlab grade missing -o result
    exits 2 mlab grade class -o class
    exits 2 mlab nonsense
}
