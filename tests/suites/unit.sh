# The modules, through tests/unit/unit.c.

unit() {
    [ -f "$WORK/unit" ] || compile "$WORK/unit" "$TOP/tests/unit/unit.c" "$OUT"/driver/*.o \
        "$OUT"/driver/child/*.o "$OUT"/compat/*.o "$OUT/memlib.o" "$OUT/clock.o" "$OUT/fcyc.o" \
        "$OUT/fsecs.o" "$OUT/embedded_web.o"
    $EMULATOR "$WORK/unit" "$1"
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
