# A course's own config.h, in a copy of the kit.

[ -z "$SANITIZED" ] || skip "each course has a build of its own"

copy_of_the_kit() {
    (cd "$TOP" && tar -cf - Makefile ./*.[ch] src) | tar -xf -
}

test_a_course_sets_its_terms_in_one_place_for_make_and_the_grader() {
    copy_of_the_kit
    sed -e 's/\(PENALTY_GLOBALS\) 0/\1 7/; s/\(PARTIAL_CREDIT\) 0/\1 1/; s/\(UTIL_WEIGHT\) 0.60/\1 1.0/' \
        -e 's/\(PAST_BREAK_FAILS\) 1/\1 0/; s/\(PENALTY_PAST_BREAK\) 0/\1 5/; s/\(ALLOCATOR_CFLAGS\) ""/\1 "-DNDEBUG -DTOLD=1"/' \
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
    rm ours/fails.rep
    exits 2 ./mdriver
    has err fails.rep
}

test_a_config_h_from_the_last_release_still_builds_and_holds() {
    copy_of_the_kit
    cp "$TOP/tests/released/config.h" .
    "$MAKE" -s -j4 >warnings 2>&1
    is_empty "$(cat warnings)"
    exits 0 ./mlab run mm.c -g --scale work -f "$SHORT/coalesce.rep"
    has out '^Perf index = 7[0-5] \(util\)'
}
