# The contract: the calls that an assignment specifies, tried on tests/faulty/careless.c.

export FAULT
trace t.rep 'a 0 100' 'a 1 200' 'f 0'
CARELESS=$TOP/tests/faulty/careless.c

# for_lab NAME: KIT, CLASSIC or 2016.
for_lab() {
    driver_for "careless-$1" MM="$CARELESS" CFLAGS="-O2 -DFOR_$1"
}

# breaches SLIP PATTERN: the run passes, and has one breach, which matches.
breaches() {
    FAULT=$1
    exits 0 mdriver -c t.rep
    has out '^Rule broken \(contract, costs 0 points\)'
    equal "$(grep -c '^  mm_' out)" 1
    has out "^  $2"
}

# is_not_blamed_for SLIP...
is_not_blamed_for() {
    for FAULT; do
        exits 0 mdriver -c t.rep
        lacks out 'contract'
    done
}

test_each_breach_names_its_call_and_no_other() {
    for_lab KIT
    is_not_blamed_for nothing
    breaches free_null_crashes 'mm_free\(NULL\).*crashes'
    breaches realloc_null_fails 'mm_realloc\(NULL, 100\).*no block'
    breaches zero_keeps 'mm_realloc\(p, 0\).*never used again'
    breaches zero_returns_it 'mm_realloc\(p, 0\).*returns a pointer'
    breaches calloc_is_dirty 'mm_calloc\(count, size\).*not zero'
    breaches returns_minus_one 'mm_malloc\(120000000\).*another value'
    breaches failed_realloc_clears 'mm_realloc\(p, 120000000\).*damages'
    breaches calloc_never_checks 'mm_calloc\(1000, 120000\).*crashes'
}

test_only_what_the_files_own_lab_asked_is_tried() {
    for_lab CLASSIC
    is_not_blamed_for free_null_crashes zero_returns_it calloc_is_dirty failed_realloc_clears
    breaches realloc_null_fails 'mm_realloc\(NULL'
    breaches zero_keeps 'mm_realloc\(p, 0\)'
    breaches exits_when_full 'mm_malloc.*calls exit'
    for_lab 2016
    is_not_blamed_for calloc_never_checks failed_realloc_clears
    breaches free_null_crashes 'mm_free'
    breaches zero_returns_it 'mm_realloc\(p, 0\)'
    breaches calloc_is_dirty 'mm_calloc'
}

test_only_this_kits_lab_demands_that_there_be_a_calloc() {
    [ -z "$EMULATOR" ] || skip "mlab builds for the machine that it runs on"
    exits 0 mlab run "$CARELESS" -c t.rep --define WITHOUT_CALLOC --define FOR_2016
    lacks out 'contract'
    { echo '#include "config.h"' && cat "$CARELESS"; } >mm.c
    exits 0 mlab run mm.c -c t.rep --define WITHOUT_CALLOC
    has out '^  mm_calloc must be defined'
}

test_waste_or_another_bug_is_no_breach() {
    for_lab KIT
    is_not_blamed_for never_reuses wasteful realloc_is_a_stub resets_the_break
}

test_a_call_that_hangs_is_a_breach_even_with_no_time_limit() {
    for_lab CLASSIC
    FAULT=retries_for_ever
    exits 0 mdriver -c t.rep -s 0
    has out '^  mm_malloc.*hangs'
}

test_a_failure_of_the_host_is_no_breach_and_spoils_no_verdict() {
    for_lab KIT
    FAULT=free_null_is_killed
    exits 0 mdriver --json -f t.rep
    has out '"flags": \["rules-unchecked"\]'
    has out 'not all the special cases'
    holds "$(field perf_index) > 0"
}

test_the_grader_flags_a_breach_and_by_default_takes_nothing() {
    [ -z "$EMULATOR" ] || skip "mlab builds for the machine that it runs on"
    mkdir class
    with_fault '' class/sound.c careless
    with_fault 'free_null_crashes calloc_is_dirty' class/hasty.c careless
    with_fault 'free_null_is_killed' class/unlucky.c careless
    exits 0 mlab grade class -o result -f t.rep
    equal "$(cell sound flags) $(cell hasty flags) $(cell hasty status)" '- contract ok'
    equal "$(cell hasty util)" "$(cell sound util)"
    has result/feedback/hasty.txt '^  mm_free\(NULL\)'
    has result/grades.json '"breaches": \[.*"mm_free\(NULL\)[^"]*", "mm_calloc'
    is_json result/grades.json
    equal "$(wc -l <result/grades.csv | tr -d ' ')" 4

    # What the machine spoiled is not remembered.
    exits 0 mlab grade class -o result -f t.rep
    has err 'hasty.*graded before'
    lacks err 'unlucky.*graded before'
}
