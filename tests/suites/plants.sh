# --test-checker: what each checker earns, and what earns nothing.

# mutant SED-SCRIPT [FILE]: mm.c, or another, with one edit, as `mdriver`. Its lines keep their numbers.
mutant() {
    sed "$1" "$TOP/${2:-mm.c}" >mm.c
    cp "$TOP/allocators/block.h" .
    ! cmp -s mm.c "$TOP/${2:-mm.c}" || fail "the edit changes nothing: $1"
    build "$BUILT/mdriver" MM="$PWD/mm.c"
    DRIVER=$OUT/mdriver
}

# catches_none CODE: for a checker that starts with this code.
catches_none() {
    mutant "s/^    audit_t audit = {.line = line};/& $1/"
    exits 0 mdriver --json --test-checker -c "$SHORT/realloc.rep"
    holds "$(field planted) > 10"
    equal "$(field caught)" 0
}

test_mms_checker_catches_nine_in_ten_and_the_same_each_time() {
    set -- --json --test-checker -c "$SHORT/merge.rep" -c "$SHORT/resize.rep"
    exits 0 mdriver "$@"
    holds "$(field planted) > 80 && $(field caught) >= 0.9 * $(field planted)"
    first="$(field planted) $(field caught)"
    exits 0 mdriver "$@"
    equal "$(field planted) $(field caught)" "$first"
}

test_a_checker_that_accepts_rejects_or_crashes_on_all_earns_nothing() {
    catches_none 'return true;'
    exits 0 mdriver --test-checker -c "$SHORT/realloc.rep"
    has out 'Missed [0-9]+ of [0-9]+ in words written by mark_[a-z]+ \(mm\.c:[0-9]+\)'
    catches_none 'return false;'
    catches_none 'static int calls; return calls++ == 0;'
    [ -n "$SANITIZED" ] || catches_none 'return (check_blocks(\&audit) \&\& check_free_list(\&audit)) || *(volatile char *)0;'
}
