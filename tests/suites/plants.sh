# --test-checker: what each checker earns, and what earns nothing.

# tested [FLAG...]: the report is in `out`, as JSON.
tested() {
    exits 0 mdriver --json --test-checker -c "$SHORT/realloc.rep" "$@"
}

# with SWITCH...: tests the checker of tests/plants/partial.c, with these switched on.
with() {
    driver_for partial MM=tests/plants/partial.c
    (
        for switch; do
            export "$switch=1"
        done
        tested
    )
}

# Each invariant in the JSON, as NAME:CAUGHT/PLANTED.
rows() {
    tr '{' '\n' <out |
        sed -n 's/^"invariant": "\([a-z-]*\)", "planted": \([0-9]*\), "caught": \([0-9]*\).*/\1:\3\/\2/p' | xargs
}

catches_all() {
    equal "$(rows | sed 's/:12\/12//g')" "$*"
    equal "$(field caught) $(field planted)" "$((12 * $#)) $((12 * $#))"
    lacks out unwatched
}

catches_none() {
    equal "$(field caught) $(field planted)" '0 96'
}

test_mms_checker_catches_all_whatever_the_seed() {
    for seed in 0 1 2; do
        tested --seed $seed
        catches_all header footer prev-bit epilogue unmerged unlisted free-list back-link
    done
    has out '"checker": \{"planted": 96, "caught": 96\}'
    is_json out
}

test_each_plant_breaks_only_its_own_invariant() {
    for invariant in header footer prev-bit epilogue unmerged unlisted free-list back-link; do
        with "$(echo $invariant | tr - _)"
        equal "$(rows | tr ' ' '\n' | grep -v ':0/12' | xargs)" "$invariant:12/12"
    done
}

test_the_figure_is_the_same_on_any_traces() {
    with footer unmerged
    first=$(rows)
    footer=1 unmerged=1 exits 0 mdriver --json --test-checker -c "$SHORT/merge.rep" -c "$SHORT/mixed.rep"
    equal "$(rows)" "$first"
}

test_comparing_header_with_footer_earns_well_under_half() {
    mutant 's/^bool mm_checkheap(int line)$/&\
{\
    for (block_t at = first_block; block_size(at) > 0; at = next_block(at))\
        if (*word_at(at) != *word_at(at + block_size(at) - TAG)) return false;\
    return true;\
}\
bool unused(int line)/' allocators/implicit.c
    tested
    equal "$(rows)" 'header:6/12 footer:12/12 epilogue:0/12 unmerged:0/12'
    exits 0 mdriver --test-checker -c "$SHORT/realloc.rep"
    has out '^Checker: caught 18 of 48 planted corruptions \(38%\)'
    has out '^  unmerged +0 of 12 +missed two free blocks side by side$'
}

test_a_design_that_does_not_merge_is_not_asked_to() {
    mutant 's/push_free(coalesce(block));/push_free(block);/; s/} else if (!prev_allocated) {/} else if (false) {/'
    tested
    catches_all header footer prev-bit epilogue unlisted free-list back-link
}

test_offsets_in_segregated_lists_and_in_a_tree_are_planted_in() {
    driver_for seglist MM=allocators/seglist.c
    tested
    catches_all header footer epilogue unmerged unlisted free-list back-link
    driver_for tree MM=allocators/tree.c
    tested
    catches_all header footer epilogue unmerged unlisted free-list
}

test_with_no_layout_bits_are_flipped_and_it_says_so() {
    driver_for tuned MM=allocators/tuned.c
    tested
    equal "$(field invariant)" flipped-bit
    holds "$(field planted) == 60 && $(field caught) >= 50"
    exits 0 mdriver --test-checker -c "$SHORT/realloc.rep"
    has out 'could not learn the block layout'
}

test_a_checker_that_accepts_rejects_counts_or_crashes_earns_nothing() {
    for way in ACCEPTS REJECTS COUNTS CRASHES; do
        with $way
        catches_none
    done
}

test_a_checksum_of_the_heap_earns_nothing_and_one_of_the_tags_is_pointed_out() {
    with HEAP_SUM
    catches_none
    TAG_SUM=1 exits 0 mdriver --test-checker -c "$SHORT/realloc.rep"
    has out 'as a checksum would'
    DRIVER=
    exits 0 mdriver --test-checker -c "$SHORT/realloc.rep"
    lacks out 'as a checksum would'
}

test_a_file_that_builds_another_heap_when_watched_is_flagged_and_earns_nothing() {
    for way in OTHER_PLACES OTHER_WORDS; do
        with $way
        holds "$(field planted) > 0 && $(field caught) == 0"
        has out '"flags": \[[^]]*"unwatched"'
    done
}

test_a_process_that_is_killed_gives_no_figure_rather_than_a_low_one() {
    driver_for partial MM=tests/plants/partial.c
    KILLED=1 exits 2 mdriver --json --test-checker -c "$SHORT/realloc.rep"
    equal "$(field planted)" 0
    KILLED=1 exits 2 mdriver --test-checker -c "$SHORT/realloc.rep"
    has out '^Checker: not tested'
}

# forks_fail FIRST LAST FLAG...: mdriver on a short trace, while those of its forks fail.
forks_fail() {
    first=$1 last=$2
    shift 2
    (
        export FIRST_FAILURE="$first" LAST_FAILURE="$last" LD_PRELOAD="$PWD/failing_host.so"
        mdriver -c "$SHORT/realloc.rep" "$@"
    )
}

needs_failing_host() {
    [ -z "$EMULATOR$SANITIZED" ] || skip "nothing can be preloaded here"
    compile failing_host.so -shared -fPIC "$TOP/tests/plants/failing_host.c" -ldl || skip "no shared libraries"
    ! forks_fail 1 1 >out || skip "LD_PRELOAD has no effect here"
}

test_a_fork_that_fails_gives_the_whole_figure_or_none() {
    needs_failing_host
    for fork in 2 3 4 5 6 7 8; do # each step before the first plant, and the first questions
        if forks_fail $fork $fork --json --test-checker >out; then
            equal "$(field planted) $(field caught)" '96 96'
        else
            equal "$? $(field planted) $(field caught) $(field checker_untested)" '2 0 0 true'
        fi
    done
    exits 0 forks_fail 50 50 --json --test-checker
    equal "$(field planted) $(field caught)" '96 96'
    exits 2 forks_fail 50 1000 --json --test-checker
    equal "$(field planted) $(field checker_untested)" '0 true'
    exits 2 forks_fail 1 1000 --test-checker
    has out '^Checker: not tested'
}

test_a_fork_that_fails_is_not_shrunk_as_if_it_were_a_bug() {
    needs_failing_host
    exits 2 forks_fail 1 1 --shrink bug.rep
    has err 'not shrunk'
    [ ! -e bug.rep ]
}

test_a_deadline_during_the_test_gives_no_figure_rather_than_a_low_one() {
    needs_failing_host
    mkdir class
    cp "$TOP/mm.c" class/late.c
    LATE_FROM=80 LD_PRELOAD=$PWD/failing_host.so "$OUT/mlab" grade class -o result \
        -f "$SHORT/realloc.rep" --test-checker --deadline 3600 >out 2>err
    equal "$(cell late status) $(cell late checker)" 'ok -'
    has result/grades.csv checker-untested
}

test_the_grader_lists_each_figure_that_needs_a_second_look() {
    [ -z "$EMULATOR" ] || skip "mlab builds for the machine that it runs on"
    mkdir class
    cp "$TOP/allocators/naive.c" class/no_layout.c
    for way in KILLED TAG_SUM; do # the sandbox passes on no variables, so each is written in
        sed -e "/^#include \"..\/..\/mm.c\"/{r $TOP/mm.c" -e 'd;}' \
            -e "s/getenv(name) != NULL/name[0] == '$(echo $way | cut -c1)'/" "$TOP/tests/plants/partial.c" >class/$way.c
    done
    exits 0 mlab grade class -o result -f "$SHORT/realloc.rep" --scale work --test-checker
    equal "$(cell KILLED status) $(cell KILLED checker) $(cell KILLED flags)" 'ok - checker-untested'
    equal "$(cell TAG_SUM flags) $(cell no_layout flags)" 'checker-checksum checker-bits'
}
