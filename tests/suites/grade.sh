# mlab grade.

mkdir class
trace t.rep 'a 0 6400' 'a 1 77' 'r 0 9000' 'f 1' 'f 0'

grade() {
    exits 0 mlab grade class -o result "$@"
}

# student NAME: a loose copy of mm.c, with standard input at its end.
student() {
    cat "$TOP/mm.c" - >"class/$1.c"
}

test_every_submission_gets_a_row_whatever_it_does() {
    student good
    echo 'this is not C' >class/broken.c
    for fault in abort spin flood exit overlap; do
        with_fault $fault class/$fault.c
    done
    mkdir class/empty class/__MACOSX
    : >class/late.zip
    : >class/notes.txt
    grade -f t.rep -s 0.5
    has result/grades.csv '^submission,status,perf_index,util,kops,flags,'
    equal "$(cut -d, -f1,2 result/grades.csv | sed 1d | tr '\n' ' ')" \
        'abort,crash broken,nocompile empty,missing exit,exit flood,hang good,ok late.zip,missing overlap,overlap spin,hang '
    equal "$(cut -d, -f3 result/grades.csv | grep -c '^0\.00$')" 8
    has err 'Passing over notes.txt'
    has result/feedback/broken.txt 'broken\.c:1:.*error'
    has result/feedback/overlap.txt 't\.rep:2: a 1 77'
    holds "$(wc -c <result/feedback/flood.txt) < 20000"
    is_json result/grades.json
    has result/index.html Leaderboard
}

test_the_grader_and_mdriver_give_the_same_score() {
    student good
    grade -f "$TOP/traces/structs.rep"
    exits 0 mdriver --json -f "$TOP/traces/structs.rep"
    equal "$(field util result/grades.json)" "$(field util)"
    holds "($(cell good 3) - 60 * $(field util) - ($(cell good 5) < 600 ? $(cell good 5) / 15 : 40)) ^ 2 < 0.01"
}

test_folders_names_and_encodings_as_they_are_downloaded() {
    deep='class/Zoë Ñandú/lab 6/handin'
    mkdir -p "$deep/old" 'class/Zoë Ñandú/lab 6/include' class/renamed class/own
    { printf '/* caf\351 */\r\n#include "../include/extra.h"\r\n' && cat "$TOP/mm.c"; } >"$deep/mm.c"
    : >'class/Zoë Ñandú/lab 6/include/extra.h'
    echo broken >"$deep/old/mm.c"
    cp "$TOP/mm.c" 'class/renamed/mm (1).c'
    cp "$TOP"/tests/dialects/own_header/* class/own
    student '=cmd|calc'
    iconv -f UTF-8 -t UTF-16 "$TOP/mm.c" >class/wide.c || student wide
    grade -f t.rep
    equal "$(grep -c ',ok,' result/grades.csv)" 5
    equal "$(cell 'Zoë Ñandú' 6) $(cell renamed 6) $(cell "'=cmd|calc" 2)" 'several-sources renamed ok'
    [ -s 'result/feedback/Zoë Ñandú.txt' ]
}

test_broken_rules_are_flagged() {
    student clean
    echo 'void *sbrk(intptr_t); void *more(void) { return sbrk(8); }' | student memory
    echo 'char table[200];' | student globals
    echo 'const char constants[4000] = "x"; static char *const names[40] = {"x"}; char *name(int i) { return names[i]; }' |
        student constants
    echo '__attribute__((constructor)) static void early(void) { heap_size = mem_heapsize(); }' | student constructor
    echo 'long clock(void) { return 0; }' | student redefines
    grade -f t.rep
    equal "$(sed 1d result/grades.csv | cut -d, -f1,2,6 | tr '\n' ' ')" \
        'clean,ok, constants,ok, constructor,ok,constructor globals,ok,globals memory,ok,libc-alloc redefines,ok,redefines '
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
    student only
    grade -f t.rep --seed 1 --no-sandbox
    grade -f t.rep --seed 1
    lacks out unchanged
    cp t.rep renamed.rep # a sibling's sizes depend on the trace's name
    grade -f renamed.rep --seed 1
    lacks out unchanged
    grade -f renamed.rep --seed 1
    has out '1 unchanged'
}

test_it_resumes_after_being_killed() {
    for name in a b c d e f g; do
        student $name
    done
    with_fault sleep class/h.c
    mkdir tmp
    TMPDIR=$PWD/tmp "$OUT/mlab" grade class -o result -f t.rep -j 1 -s 2 >out 2>err &
    until [ -s result/feedback/f.txt ]; do
        kill -0 $!
        sleep 1
    done
    kill -KILL $!
    wait
    [ ! -e result/grades.csv ]
    grade -f t.rep -s 2
    has out '8 submissions \(6 unchanged'
    equal "$(ls tmp)" ''
}

test_siblings_expose_an_allocator_that_knows_the_sizes() {
    awk 'BEGIN { for (i = 0; i < 300; i++) print "a", i, 40 "\na", 1000 + i, 600
                 for (i = 0; i < 300; i++) print "f", 1000 + i
                 for (i = 0; i < 300; i++) print "a", 2000 + i, 680 }' >holes.rep
    student honest
    sed 's/size_t needed = block_size_for(size)/size_t needed = block_size_for(size == 600 ? 680 : size)/' \
        "$TOP/mm.c" >class/tuned.c
    grade -f holes.rep --seed 5
    equal "$(cell honest 6)/$(cell tuned 6)" /sibling-gap
    holds "$(cell tuned 4) > 0.9 && $(cell tuned 11) < 0.6"
}

test_bad_usage_exits_2() {
    exits 2 mlab grade class -o result
    has err 'no submissions'
    exits 2 mlab grade class
    exits 2 mlab grade missing -o result
    exits 2 mlab grade class -o class
    exits 2 mlab nonsense
}
