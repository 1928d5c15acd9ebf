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
    has out 'layout is not known'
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
    lacks out 'checksum'
}

test_a_file_that_builds_another_heap_when_watched_is_flagged_and_earns_nothing() {
    for way in OTHER_PLACES OTHER_WORDS; do
        with $way
        holds "$(field planted) > 0 && $(field caught) == 0"
        has out '"flags": \[[^]]*"unwatched"'
    done
}

test_a_process_that_is_killed_gives_no_figure_rather_than_a_low_one() {
    with KILLED
    equal "$(field planted)" 0
    KILLED=1 exits 0 mdriver --test-checker -c "$SHORT/realloc.rep"
    has out '^Checker: not tested'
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
