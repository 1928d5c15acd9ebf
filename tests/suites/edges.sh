# Small differences that change a grade.

test_one_byte_decides_a_verdict_and_each_term_has_its_own_effect() {
    compile edges "$TOP/tests/unit/edges.c" "$TOP/src/judge/evaluation.c" "$TOP/src/judge/result.c" \
        "$OUT/unit-reader.o" "$OUT/unit-base.o" "$OUT/clock.o"
    $EMULATOR ./edges
}

# checker NAME DEFINITION: mm.c's checks, made silent and named is_sound, under another mm_checkheap.
checker() {
    sed -e 's/^bool mm_checkheap(/static bool is_sound(/' -e '/fprintf(stderr, "mm_checkheap(%d): at/d' "$TOP/mm.c" >"class/$1.c"
    echo "$2" >>"class/$1.c"
}

test_a_checker_speaks_by_its_verdict_and_by_printing_only_if_it_has_none() {
    mkdir class
    checker quiet 'bool mm_checkheap(int line) { return is_sound(line); }'
    checker chatty 'bool mm_checkheap(int line) { puts("checking"); return is_sound(line); }'
    checker prints 'void mm_checkheap(int line) { if (!is_sound(line)) puts("broken"); }'
    checker prints_and_passes 'bool mm_checkheap(int line) { if (!is_sound(line)) puts("broken"); return true; }'
    exits 0 mlab grade class -o result -f "$SHORT/merge.rep" --scale work --test-checker
    holds "$(cell quiet checker) > 0.5"
    equal "$(cell chatty checker) $(cell prints checker)" "$(cell quiet checker) $(cell quiet checker)"
    equal "$(cell prints_and_passes checker)" 0.000
}
