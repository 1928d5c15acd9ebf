# What a watched replay says of a failure, and the commands that it prints.

# mutant SED-SCRIPT [FILE]: mm.c, or another, with one edit, as `mdriver`. Its lines keep their numbers.
mutant() {
    sed "$1" "$TOP/${2:-mm.c}" >mm.c
    cp "$TOP/allocators/block.h" .
    ! cmp -s mm.c "$TOP/${2:-mm.c}" || fail "the edit changes nothing: $1"
    build "$BUILT/mdriver" MM="$PWD/mm.c"
    DRIVER=$OUT/mdriver
}

at() {
    echo "\(mm\.c:$(line_of "$1" "$TOP/${2:-mm.c}")\)"
}

fails_on() {
    exits 1 mdriver -a -c "$@"
    holds "$(sed -n '/^ERROR/,/^$/p' out | grep -c .) <= 10"
}

test_a_store_into_a_payload_is_caught_as_it_happens() {
    mutant 's/^    \*footer_before(next) = size;/    if (next != epilogue()) *(size_t *)payload_of(next) = size; &/'
    fails_on "$SHORT/merge.rep"
    has out "first bad store: during line [0-9]+ .*mark_free $(at '^    .footer_before(next) = size'), called from mm_free .* writes [48] bytes .* block [0-9]+'s payload"
}

test_a_store_past_the_break_gives_the_break_as_it_then_was() {
    mutant 's/size_t markers = PADDING + PROLOGUE_SIZE + WORD;/& *(size_t *)mem_sbrk(0) = 1;/'
    fails_on "$SHORT/mixed.rep"
    has out "mm_init $(at 'size_t markers') writes [48] bytes at heap\+0x0: past the break, which was then heap\+0x0"
    has out 'old driver let that pass'
}

test_a_copy_that_is_too_long_says_by_how_much() {
    mutant 's/return realloc_by_copy(payload, size);/void *to = mm_malloc(size); memcpy(to, payload, block_size(block_of(payload)) - 2 * TAG); mm_free(payload); return to;/' allocators/implicit.c
    fails_on "$SHORT/resize.rep"
    has out "mm_realloc $(at 'return realloc_by_copy' allocators/implicit.c) copies or sets 400 bytes .* 384 too many for the 16 asked for"
}

test_a_stale_word_is_named_with_its_writer() {
    mutant 's/^        rover = start;/;/; s/^#define NEXT_FIT 0/#define NEXT_FIT 1/; s/^bool mm_checkheap/bool unused/' allocators/implicit.c
    fails_on "$SHORT/extend.rep"
    has out 'stale: it lies inside a block that was merged by .*coalesce \(mm\.c'
    lacks out ' -D'
}

test_a_variable_that_mm_init_forgot_is_named() {
    [ -z "$SANITIZED" ] || skip "the sanitizers report it first"
    mutant '/^int mm_init/,/^}/s/free_list = NULL;//'
    fails_on "$SHORT/mixed.rep"
    has out 'from free_list, which mm_init has not reset'
}

test_the_students_own_checker_is_asked() {
    mutant 's/^        unlink_free(next_block(block));$/;/'
    fails_on "$SHORT/merge.rep"
    has out 'Its own checker first rejects the heap after line [0-9]+ \(f 3\): mm_checkheap'
}

test_under_d_a_harmless_bad_store_fails_and_odd_reads_are_notes() {
    trace t.rep 'a 0 64' 'a 1 64'
    mutant 's/^    size_t needed = block_size_for(size);/& if (heap_size > 64) { volatile char *byte = (char *)mem_heap_lo() + 40; *byte = *byte; }/'
    exits 0 mdriver -c t.rep
    fails_on t.rep -D
    has out "first bad store.*mm_malloc $(at 'size_t needed')"

    mutant 's/^    return payload_of(block);/{ volatile size_t *word = payload_of(block); size = word[4] + word[-4]; } &/'
    exits 0 mdriver -D -c t.rep
    has out "^Note: t.rep: .*mm_malloc $(at '^    return payload_of(block);') read .* never written"
    has out "^Note: t.rep: .*the user's data in block 0"

    mutant 's/memcpy(moved, payload, capacity(block_of(payload)))/memcpy(moved, payload, size)/'
    trace t.rep 'a 0 64' 'a 1 64' 'r 0 100' 'f 1'
    exits 0 mdriver -D -c t.rep
    has out '^Note: t.rep: .*copies 100 bytes .* 36 past the old block'
}

test_a_checker_that_crashes_is_not_taken_for_the_allocator() {
    [ -z "$SANITIZED" ] || skip "the sanitizers report it first"
    mutant 's/^    audit_t audit = {.line = line};/& audit.line = (int)free_list->header;/'
    fails_on "$SHORT/mixed.rep" -D
    has out "checker itself crashed"
    has out "mm_checkheap $(at 'audit_t audit = {')"
    lacks out 'M32|-D finds'
}

# comes_again KIND: the printed command shrinks the same fault, and the small trace has it too.
comes_again() {
    command=$(printed Reproduce)
    exits 1 eval "$EMULATOR $command --json"
    equal "$(field kind)" "$1"
    has err "with the same fault \($1\)"
    exits 1 eval "$EMULATOR $(echo "$command" | sed 's/ -f [^ ]*/ -f bug.rep/; s/ --shrink.*//') --json"
    equal "$(field kind)" "$1"
    holds "$(field ops) < 8"
}

test_the_printed_command_reproduces_a_timed_failure() {
    driver_for faulty MM=tests/faulty/faulty.c
    { sed 1,4d "$SHORT/merge.rep" && echo 'a 99 77'; } >t.rep
    export FAULT=null_on_third_run
    exits 1 mdriver -f t.rep
    in_gdb=$(printed Stop | sed 's/.* --args //')
    comes_again timed_run
    exits 1 eval "$EMULATOR $in_gdb"
    has out 'timed_run'
}

test_the_printed_command_keeps_the_mode_and_the_macros() {
    [ -z "$EMULATOR" ] || skip "mlab builds for the machine that it runs on"
    cp "$TOP/tests/dialects/bump.h" .
    sed 's/return resize(payload, size);/return bump(size + BUG);/' "$TOP/tests/dialects/families.c" >mm.c
    exits 1 mlab run mm.c --define SHORT_POINTERS --define BUG=1 -f "$SHORT/mixed.rep" -f "$SHORT/resize.rep"
    comes_again realloc_data
}

test_the_view_has_words_for_a_short_trace_only() {
    exits 0 mdriver -c "$SHORT/mixed.rep" -c "$TOP/traces/real-sed.rep" --view page.html
    has page.html 'id="words0"'
    lacks page.html 'id="words1"'
}
