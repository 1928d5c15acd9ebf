# The modules, through the programs in tests/unit.

# program NAME TEST OBJECT...
program() {
    name=$1 which=$2
    shift 2
    [ -f "$OUT/test-$name" ] || compile "$OUT/test-$name" "$TOP/tests/unit/$name.c" "$@" "$OUT/memlib.o" "$OUT/fcyc.o" \
        "$OUT/fsecs.o" "$OUT/unit-base.o"
    $EMULATOR "$OUT/test-$name" "$which"
}

LAYERS="$OUT/unit-replay.o $OUT/unit-reader.o $OUT/unit-child.o $OUT/unit-judge.o $OUT/unit-run.o"

# shellcheck disable=SC2086
unit() {
    program unit "$1" $LAYERS "$OUT/clock.o"
}

# shellcheck disable=SC2086
timed() {
    program timing "$1" $LAYERS
}

test_memlib_refuses_negative_and_oversized_increments() {
    unit memlib
}

test_timers_take_the_k_best_and_are_never_zero() {
    unit timers
}

test_idmap_agrees_with_an_array() {
    unit idmap
}

test_blockmap_agrees_with_a_linear_search() {
    unit blockmap
}

test_users_text_stays_text() {
    unit escapes
}

test_scales_follow_their_formulas() {
    unit scales
}

test_weights_choose_what_counts() {
    unit weights
}

test_no_failure_raises_an_index_and_no_penalty_makes_it_negative() {
    program credit all "$TOP/src/judge/evaluation.c" "$TOP/src/judge/result.c" "$OUT/clock.o"
}

test_a_time_is_what_the_clock_says_for_each_contender() {
    timed exact
}

test_the_shortest_pass_counts() {
    timed passes
}

test_no_counted_round_pays_for_a_fresh_page() {
    timed warm
}

test_a_stopwatch_that_lies_is_held_to_the_kernels_account() {
    timed witness
}

test_every_timed_round_starts_on_a_heap_of_zeros() {
    timed zeros
}

test_the_helpers_refuse_what_is_not_there() {
    echo '{"a": null, "b": [1.5e3, "\u00e9"]}' >out
    is_json out
    for json in '{"a": nan}' '{"a": 1,}' '{"a": 1} x' '["\q"]' ''; do
        echo "$json" >bad
        if (is_json bad); then fail "took $json for JSON"; fi
    done
    if (holds "$(field a) < 1") || (equal "$(field x)" "$(field y)") || (equal '' ''); then
        fail "a helper passed on nothing"
    fi
}
