# A course's own config.h, in a copy of the kit.

[ -z "$SANITIZED" ] || skip "each course has a build of its own"

copy_of_the_kit() {
    (cd "$TOP" && tar -cf - Makefile ./*.[ch] src) | tar -xf -
}

test_a_course_sets_its_terms_in_one_place_for_make_and_the_grader() {
    copy_of_the_kit
    sed -e 's/\(PENALTY_GLOBALS\) 0/\1 7/; s/\(PARTIAL_CREDIT\) 0/\1 1/; s/\(UTIL_WEIGHT\) 0.60/\1 1.0/' \
        -e 's/\(PAST_BREAK_FAILS\) 1/\1 0/; s/\(PENALTY_PAST_BREAK\) 0/\1 5/; s/\(ALLOCATOR_CFLAGS\) ""/\1 "-DNDEBUG -DTOLD=1"/' \
        -e 's/\(PENALTY_CONTRACT\) 0/\1 3/' \
        -e 's/\(TRACEDIR\) ""/\1 "ours\/"/; s/\(DEFAULT_TRACEFILES\) ""/\1 "passes.rep", "fails.rep"/' "$TOP/config.h" >config.h
    with_fault abort mm.c
    echo 'char table[500 * TOLD];' >>mm.c
    "$MAKE" -s -j4
    mkdir class ours
    cp mm.c class/student.c
    with_fault far_past class/past.c
    with_fault assert class/asserts.c
    trace ours/fails.rep 'a 0 48' 'a 1 77'
    trace ours/passes.rep 'a 0 48'
    trace ours/unused.rep 'a 0 1'
    exits 1 ./mdriver --json
    equal "$(field name) $(grep -c '"name"' out) $(field perf_index)" 'passes.rep 2 30.5' # half of 75, less 7
    exits 0 ./mlab grade class -o result
    equal "$(cell student 2) $(cell student 3) $(cell asserts 2) $(cell past 2) $(cell past 6)" 'crash 30.50 ok ok past-break'
    holds "($(cell asserts 3) - 5 - $(cell past 3)) ^ 2 < 0.001"
    has result/feedback/past.txt 'line 2 of fails.rep'
    with_fault 'free_null_crashes calloc_is_dirty' hasty.c careless
    exits 0 ./mlab run hasty.c -f ours/passes.rep --json
    equal "$(field perf_index)" 72 # 75, less 3 once
    mv hasty.c class
    exits 0 ./mlab grade class -o result
    has result/review.csv '^hasty,Flagged contract'
    rm ours/fails.rep
    exits 2 ./mdriver
    has err fails.rep
}

# released_config SAMPLE: grades three files as that config.h says.
released_config() {
    copy_of_the_kit
    cp "$TOP/tests/released/$1" config.h
    "$MAKE" -s -j4 >warnings 2>&1
    is_empty "$(cat warnings)"
    mkdir class
    cp "$TOP/allocators/naive.c" class
    { cat class/naive.c && echo 'char table[500];'; } >class/globals.c
    with_fault abort class/crashes.c
    trace odd.rep 'a 0 48' 'a 1 77'
    exits 0 ./mlab grade class -o result -f "$TOP/tests/released/trace.rep" -f odd.rep
}

marks_of() {
    for name; do
        equal "$(cell "$name" mark)" "$(cell "$name" perf_index)" >&2
        cell "$name" mark
    done | xargs
}

# The expected marks are those that each release itself gives.
test_a_config_h_from_the_first_release_gives_the_marks_that_it_gave() {
    released_config config.h
    equal "$(marks_of naive globals crashes)" '86.85 86.85 0.00'
    exits 0 ./mlab run mm.c -g --scale work -f "$SHORT/coalesce.rep"
    has out '^Perf index = 7[0-5] \(util\)'
}

test_a_config_h_from_the_second_release_gives_the_marks_that_it_gave() {
    released_config config-second.h
    equal "$(marks_of naive globals crashes)" '91.23 84.23 18.17'
}

# ---- MARK. formulas.sh has its arithmetic. ----

# course_with FORMULA: two traces, on which the faulty allocator fails the first and has 75% on the second.
course_with() {
    [ -f Makefile ] || copy_of_the_kit
    mkdir -p class traces
    trace traces/first.rep 'a 0 48' 'a 1 77'
    trace traces/second.rep 'a 0 48'
    with_fault none class/right.c
    with_fault abort class/crashes.c
    { cat "$TOP/config.h" && echo "#define MARK $1"; } >config.h
    cp class/crashes.c mm.c
    "$MAKE" -s -j4 >warnings 2>&1
    is_empty "$(cat warnings)"
}

test_a_formula_gives_one_mark_at_home_and_from_the_grader() {
    course_with '(20 * valid / traces + 40 * util_of("second.rep"))'
    exits 0 ./mdriver -g
    equal "$(tail -n 4 out | xargs)" 'Terminated with 1 errors Mark = 40.00/60 correct:1 perfidx:0'
    exits 1 ./mdriver --json
    equal "$(field perf_index) $(field mark) $(field full_mark)" '0 40 60'
    exits 0 ./mdriver -f second.rep
    has out '^Mark = 50.00/60 on these traces, which are not'
    exits 1 ./mdriver -f first.rep
    has out '^No mark: MARK uses second.rep'
    lacks out 'mistake'

    with_fault spin class/hangs.c
    echo 'not C' >class/broken.c
    exits 0 ./mlab grade class -o result -s 1
    equal "$(cell right mark) $(cell crashes mark) $(cell hangs mark) $(cell broken mark)" '50.00 40.00 40.00 0.00'
    has result/feedback/crashes.txt '^Score: 40.00 of 60$'
    is_json result/grades.json

    # The formula's own number is entered, unless --points asks for another scale.
    entered() {
        printf 'Student,ID,Lab (1)\nPoints Possible,,%s\nA Right,right,\n' "$1" >export.csv
        shift
        ./mlab grade class -o result -s 1 --gradebook export.csv --column Lab --key ID "$@" >out 2>err
        sed -n 's/^A Right,right,//p' result/gradebook.csv
    }
    rm class/hangs.c class/broken.c class/crashes.c
    equal "$(entered 60) $(entered 6 --points 6) $(entered 6 --points 60) $(entered 100)" '50.00 5.00 50.00 50.00'
    has out 'out of 60. The column is out of 100'
    printf 'Student,ID,Lab (1)\nPoints Possible,,6\nA Right,right,\n' >export.csv
    exits 2 ./mlab grade class -o other --gradebook export.csv --column Lab --key ID
    has err 'MARK gives up to 60, but the column is out of 6'
    mkdir autolab
    cp class/right.c autolab/ada@example.org_1_mm.c
    exits 0 ./mlab grade autolab -o for-autolab
    equal "$(cat for-autolab/autolab.csv)" 'ada@example.org,50.00,'

    exits 2 ./mlab grade class -o other -f traces/first.rep
    has err 'MARK uses second.rep'
    [ ! -e other/grades.csv ]

    # A mark from the old formula is not recalled, and what the new one cannot mark is left blank.
    course_with '(10 * valid + 1 / (valid - 1))'
    exits 2 ./mlab grade class -o result -s 1
    has err 'MARK gives no mark for 1 of'
    equal "$(cell right mark) $(cell crashes mark) $(cell crashes flags)" '21.00 - no-mark'
    exits 2 ./mdriver -g
    has out "mistake in the course's config.h"
    exits 2 ./mdriver --json
    equal "$(field mark) $(field no_mark)" 'null MARK gives infinity'
}

test_a_run_measures_what_the_formula_names_on_any_scale() {
    course_with '(1000 * (kops > 0) + 100 * checker + 10 * (work > 1 && work < 1000))'
    rm class/*
    cp "$SHORT/merge.rep" traces
    cp "$TOP/mm.c" .
    cp mm.c class/student.c
    "$MAKE" -s
    exits 0 ./mdriver --json
    at_home=$(field mark)
    holds "$(field caught) > 0 && ($at_home - 1010 - 100 * $(field caught) / $(field planted)) ^ 2 < 0.0001"
    for scale in classic work; do
        exits 0 ./mlab grade class -o result --scale $scale
        holds "$(cell student mark) == $at_home"
    done
    exits 0 ./mdriver --json -c traces/merge.rep
    equal "$(field mark)" null

    # With a compiler that cannot watch an allocator, all but the mark still works.
    wrap_compiler 'case "$*" in *-fsanitize=*) exit 1 ;; esac'
    "$MAKE" -s -j4 mdriver CC="$PWD/bin/cc-stand-in"
    exits 0 ./mdriver
    has out '^Perf index'
    has out '^No mark: MARK uses the work'
}

test_a_cause_is_priced_by_the_formula() {
    course_with '(7 * util_of("second.rep"))'
    cp "$TOP/tests/faulty/wasteful.c" mm.c
    "$MAKE" -s
    ./mlab gen strings --ops 2000 -o traces/first.rep
    cp traces/first.rep traces/second.rep
    exits 0 ./mdriver --json
    mended=$(field mark)
    exits 0 env WEAKNESS=huge_steps ./mdriver -V --json
    lacks out '"trace": "first.rep"'
    equal "$(field cause)" growth-step
    holds "($mended - $(field mark) - $(field points)) ^ 2 < 1 && $(field points) > 4"
}

# It is here for its half minute. The test stops mlab for most of the time, as a crowded machine would.
test_a_compiler_that_times_out_on_a_crowded_machine_gives_no_verdict() {
    # shellcheck disable=SC2016
    wrap_compiler 'case "$PWD $*" in */file" "*) sleep 100 ;; esac'
    trace t.rep 'a 0 100'
    PATH="$PWD/bin:$PATH" CC=cc-stand-in "$OUT/mlab" run "$TOP/allocators/naive.c" -g -c t.rep >out 2>err &
    grader=$!
    while kill -STOP $grader 2>/dev/null && ! grep -qv warning out err; do
        sleep 0.09
        kill -CONT $grader
        sleep 0.005
    done
    kill -CONT $grader 2>/dev/null || true
    status=0
    wait $grader || status=$?
    equal $status 2
    has err 'this machine failed'
    lacks out perfidx
}
