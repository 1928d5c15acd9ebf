# --stress: short random traces, on allocators that pass t.rep.

export FAULT
trace t.rep 'a 0 100' 'a 1 200'
CARELESS=$TOP/tests/faulty/careless.c

careless() {
    driver_for careless-CLASSIC MM="$CARELESS" CFLAGS='-O2 -DFOR_CLASSIC'
    FAULT=$1
}

# The report's "stress" member alone, as the file `found`.
keep_stress() {
    is_json out
    grep '^ "stress": ' out >found
}

test_a_failure_is_shrunk_saved_and_explained_like_any_other() {
    careless growth_copies_half
    exits 0 mdriver -c t.rep
    exits 1 mdriver -c t.rep --stress 100 --json
    keep_stress
    equal "$(field valid) $(field result found) $(field file found)" 'true failed stress.rep'
    holds "$(wc -l <stress.rep) <= 3"
    has found "\"trace\": \[\"$(sed q stress.rep)\", "

    exits 1 mdriver -c stress.rep --mode native --json
    equal "$(grep -o '"error": .*"message": "[^"]*"' found)" "$(grep -o '"error": .*"message": "[^"]*"' out)"

    exits 1 mdriver -c t.rep --stress 100 -V
    has out "^    $(tail -n 1 stress.rep)\$"
    has out '^stress\.rep:[0-9]+: '
    exits 1 eval "$EMULATOR $(printed 'See it')"
    exits 0 mdriver -c t.rep --stress 100 -g
}

test_the_seed_chooses_the_traces_and_no_earlier_file_is_lost() {
    careless growth_copies_half
    echo 'a 0 12345' >stress.rep
    exits 1 mdriver -c t.rep --stress 100
    cp out first
    exits 1 mdriver -c t.rep --stress 100
    cmp out first
    exits 1 mdriver -c t.rep --stress 100 --seed 2
    equal "$(echo stress*.rep) $(cat stress.rep)" 'stress-2.rep stress-3.rep stress.rep a 0 12345'
    exits 1 mdriver -c t.rep --stress 100 --shrink mine.rep
    cmp mine.rep stress-2.rep
    lacks err 'nothing to shrink'
}

test_the_traces_have_tiny_and_huge_sizes_and_reallocs_both_ways() {
    for slip in one_byte_fails half_a_megabyte_fails shrink_copies_all growth_copies_half; do
        careless $slip
        exits 0 mdriver -c t.rep
        exits 1 mdriver -c t.rep --stress 300
    done
}

test_shrinking_makes_no_realloc_of_null() {
    careless 'realloc_to_77_fails realloc_null_fails'
    exits 1 mdriver -c t.rep --stress 300
    equal "$(sed 's/^a 0 .*/a 0 N/' stress.rep | tr '\n' ,)" 'a 0 N,r 0 77,'
}

test_neither_waste_nor_the_contract_is_blamed() {
    careless 'free_null_crashes realloc_null_fails zero_returns_it calloc_is_dirty'
    exits 0 mdriver -c t.rep --stress 100
    has out '^Stress: no failure in 100 '
    for FAULT in 'wasteful never_reuses' 'wasteful never_reuses exits_when_full'; do
        exits 0 mdriver -c t.rep --stress 20 --heap-max 1M --json
        holds "$(field out_of_heap) > 0 && $(field out_of_heap) + $(field passed) == 20"
    done

    # Never to reuse a block is not even enough to run out.
    FAULT=never_reuses
    exits 0 mdriver -c t.rep --stress 100 --heap-max 200K --json
    equal "$(field passed)" 100
}

test_a_lab_with_no_realloc_gets_none() {
    careless realloc_is_a_stub
    exits 0 mdriver -c t.rep --stress 20
    has out 'no realloc'
}

test_a_hang_and_state_that_mm_init_forgets_are_found() {
    driver_for faulty MM=tests/faulty/faulty.c
    for pair in spin:hang stale:stale_state; do
        FAULT=${pair%:*}
        exits 1 mdriver -c t.rep --stress 300 -s 0.5 --json
        equal "$(field valid) $(field kind)" "true ${pair#*:}"
    done
}

test_the_checker_runs_after_every_op_under_d() {
    driver_for faulty MM=tests/faulty/faulty.c
    FAULT=checker
    exits 0 mdriver -c t.rep --stress 100
    exits 1 mdriver -c t.rep --stress 100 -D -V
    exits 1 eval "$EMULATOR $(printed 'See it') --json"
    equal "$(field kind)" checker
}

test_a_file_is_blamed_only_in_the_mode_that_it_needs() {
    careless cuts_tiny_pointers
    ! is_32_bit "$DRIVER" || skip "every pointer fits in 4 bytes"
    exits 0 mdriver -c t.rep --stress 50 --json
    keep_stress
    equal "$(field mode) $(field mode found) $(field result found)" 'native low-arena passed'
    exits 1 mdriver -c t.rep --stress 50 --mode native

    # With a real bug too, that is what it hears of, whether or not the suite showed the mode.
    trace tiny.rep 'a 0 1'
    FAULT='cuts_tiny_pointers half_a_megabyte_fails'
    for suite in t.rep tiny.rep; do
        exits 1 mdriver -c $suite --stress 300 -V
        exits 1 eval "$EMULATOR $(printed 'See it') --json"
        equal "$(field mode) $(field kind)" 'low-arena null'
    done
}

test_a_failure_of_the_host_gives_no_verdict() {
    careless one_byte_is_killed
    exits 2 mdriver -c t.rep --stress 100 --json
    equal "$(field result)" unfinished
    [ ! -f stress.rep ]
}

test_it_is_refused_where_there_is_no_child() {
    exits 2 mdriver -c t.rep --stress 10 --no-fork
    has err 'stress does not work'
    exits 2 mdriver -c t.rep --stress many
}

test_the_grader_flags_it_shows_the_trace_and_takes_no_points() {
    [ -z "$EMULATOR" ] || skip "mlab builds for the machine that it runs on"
    without_cross_compiler
    mkdir class
    for pair in sound: hasty:growth_copies_half unlucky:one_byte_is_killed; do
        with_fault "${pair#*:}" "class/${pair%:*}.c" careless
    done
    exits 0 mlab grade class -o result -f t.rep --scale work
    before="$(cell hasty mark) $(cell unlucky mark)"
    exits 0 mlab grade class -o result -f t.rep --scale work --stress 100
    equal "$(cell hasty mark) $(cell unlucky mark)" "$before"
    equal "$(cell sound flags) $(cell unlucky flags) $(cell hasty flags) $(cell hasty status)" '- - stress ok'
    is_json result/grades.json
    [ ! -f stress.rep ]

    sed -n 's/^    \([arf] [0-9 ]*\)$/\1/p' result/feedback/hasty.txt >pasted.rep
    exits 1 mlab run class/hasty.c -c pasted.rep

    cp result/feedback/hasty.txt first
    exits 0 mlab grade class -o result -f t.rep --scale work --stress 100
    has err 'hasty.*graded before'
    lacks err 'unlucky.*graded before'
    cmp first result/feedback/hasty.txt
}

test_the_bundled_allocators_pass_and_keep_the_contract() {
    [ -z "$EMULATOR" ] || skip "it is slow under an emulator"
    for file in "$TOP/mm.c" "$TOP"/allocators/*.c; do
        name=${file##*/}
        [ "$name" = mm.c ] || driver_for "${name%.c}" MM="allocators/$name"
        exits 0 mdriver -c t.rep --stress 200 --json
        equal "$(field passed)" 200
        lacks out contract
    done
}
