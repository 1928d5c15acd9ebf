# What a watched replay says of a failure, and the commands that it prints.

at() {
    echo "mm\.c:$(line_of "$1" "$TOP/${2:-mm.c}")"
}

fails_on() {
    exits 1 mdriver -a -c "$@"
    lacks out '^  [^SR].{99}'
}

test_a_store_into_a_payload_is_caught_as_it_happens() {
    mutant 's/^    \*footer_before(next) = size;/    if (next != epilogue()) *(size_t *)payload_of(next) = size; &/'
    fails_on "$SHORT/merge.rep"
    has out '^.*merge.rep:14: f 1$'
    says "$(at '^    .footer_before(next) = size'): in mark_free, called from mm_free .* wrote [48] bytes .* block [0-9]+'s payload"
}

test_a_store_past_the_break_gives_the_break_as_it_then_was() {
    mutant 's/size_t markers = PADDING + PROLOGUE_SIZE + WORD;/& *(size_t *)mem_sbrk(0) = 1;/'
    fails_on "$SHORT/mixed.rep"
    says "$(at 'size_t markers'): in mm_init .* wrote [48] bytes at heap\+0x0: past the break"
    says 'the heap then had only 0x0 bytes'
}

test_a_copy_that_is_too_long_says_by_how_much() {
    mutant 's/return realloc_by_copy(payload, size);/void *to = mm_malloc(size); memcpy(to, payload, block_size(block_of(payload)) - 2 * TAG); mm_free(payload); return to;/' allocators/implicit.c
    fails_on "$SHORT/resize.rep"
    says "$(at 'return realloc_by_copy' allocators/implicit.c): in mm_realloc .* set 400 bytes .* 384 too many for the 16 asked for"
}

test_a_stale_rover_is_named() {
    mutant 's/^        rover = start;/;/; s/^#define NEXT_FIT 0/#define NEXT_FIT 1/; s/^bool mm_checkheap/bool unused/' allocators/implicit.c
    fails_on "$SHORT/extend.rep"
    says 'started from rover, which was stale'
    lacks out ' -D'
}

test_a_variable_that_mm_init_forgot_is_named() {
    [ -z "$SANITIZED" ] || skip "the sanitizers report it first"
    mutant '/^int mm_init/,/^}/s/free_list = NULL;//'
    fails_on "$SHORT/mixed.rep"
    says 'from free_list, which mm_init has not reset'
}

test_a_function_that_is_not_written_yet_is_one_message() {
    mutant '/^void \*mm_realloc/,/^}/s/^{$/{ return NULL;/'
    fails_on "$SHORT/realloc.rep"
    says 'returned NULL .* without touching the heap'
    lacks out mem_sbrk

    awk -v names=place -f "$TOP/handout/blank.awk" "$TOP/mm.c" >mm.c
    build "$BUILT/mdriver" MM="$PWD/mm.c"
    exits 1 mdriver -a -t "$TOP/traces"
    has out '^  place is not written yet. Write this function next.$'
    equal "$(grep -c ERROR out)" 1
    holds "$(cat out err | wc -l) < 16"
}

test_an_unchecked_mem_sbrk_is_named() {
    [ -z "$SANITIZED" ] || skip "the sanitizers report it first"
    mutant 's/== (void \*)-1/== NULL/' allocators/naive.c
    fails_on "$TOP/traces/coalesce.rep" --heap-max 1M
    says 'mem_sbrk\([0-9]+\) had just failed.*Check what mem_sbrk returns'
    lacks out 'never written'
}

test_a_copy_of_a_rounded_up_block_draws_no_note() {
    mutant 's/^    size_t needed = block_size_for(size);/& while (needed \& (needed - 1)) needed += needed \& -needed;/'
    trace t.rep 'a 0 520' 'a 1 8' 'r 0 2000' 'f 1'
    exits 0 mdriver -D -c t.rep
    lacks out '^Note: t.rep'
}

test_a_bug_in_a_file_for_32_bits_is_not_hidden_by_a_cut_pointer() {
    ! is_32_bit "$OUT/mdriver-mm" || skip "no pointer is cut in 32 bits"
    [ -z "$SANITIZED$EMULATOR" ] || skip "the arena may not be where the test needs it"
    cat >mm.c <<'EOF'
#include "memlib.h"
#include "mm.h"
static unsigned spare;
int mm_init(void) { spare = 0; return 0; }
void *mm_malloc(size_t size)
{
    char *block = spare != 0 ? (char *)(size_t)spare : mem_sbrk((size + 7) / 8 * 8);
    spare = 0;
    return block;
}
void mm_free(void *block) { spare = (unsigned)(size_t)block; }
void *mm_realloc(void *block, size_t size) { return NULL; }
EOF
    trace t.rep 'a 0 16' 'a 1 16' 'f 0' 'a 2 16' 'f 2' 'a 3 24'
    exits 1 mlab run mm.c --json -c t.rep
    equal "$(field mode) $(field kind) $(field line)" 'low-arena overlap 6'
}

test_under_d_a_harmless_bad_store_fails_and_odd_reads_are_notes() {
    trace t.rep 'a 0 64' 'a 1 64'
    mutant 's/^    size_t needed = block_size_for(size);/& if (heap_size > 64) { volatile char *byte = (char *)mem_heap_lo() + 40; *byte = *byte; }/'
    exits 0 mdriver -c t.rep
    fails_on t.rep -D
    says "$(at 'size_t needed'): in mm_malloc .* onto byte [0-9]+ of block 0's payload"

    mutant 's/^    return payload_of(block);/{ volatile size_t *word = payload_of(block); size = word[4] + word[-4]; } &/'
    exits 0 mdriver -D -c t.rep
    says "Note: t.rep: .*mm_malloc \($(at '^    return payload_of(block);')\) read .* never written"
    says "the user's data in block 0"

    mutant 's/memcpy(moved, payload, capacity(block_of(payload)))/memcpy(moved, payload, size)/'
    trace t.rep 'a 0 64' 'a 1 64' 'r 0 100' 'f 1'
    exits 0 mdriver -D -c t.rep
    says 'Note: t.rep: .*copied 100 bytes .* 36 more than the old block'
}

test_a_checker_that_crashes_is_not_taken_for_the_allocator() {
    [ -z "$SANITIZED" ] || skip "the sanitizers report it first"
    mutant 's/^    audit_t audit = {.line = line};/& audit.line = (int)free_list->header;/'
    fails_on "$SHORT/mixed.rep" -D
    has out "checker itself crashed"
    has out "^$(at 'audit_t audit = {'): in mm_checkheap"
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
    exits 1 mdriver -V -f t.rep
    in_gdb=$(printed Stop | sed 's/.* --args //')
    comes_again timed_run
    exits 1 eval "$EMULATOR $in_gdb"
    has out 'timed_run'
}

test_the_printed_command_keeps_the_mode_and_the_macros() {
    [ -z "$EMULATOR" ] || skip "mlab builds for the machine that it runs on"
    cp "$TOP/tests/dialects/bump.h" .
    sed 's/return resize(payload, size);/return bump(size + BUG);/' "$TOP/tests/dialects/families.c" >mm.c
    exits 1 mlab run mm.c -V --define SHORT_POINTERS --define BUG=1 -f "$SHORT/mixed.rep" -f "$SHORT/resize.rep"
    comes_again realloc_data
}

test_the_view_has_words_for_the_first_ops_of_every_trace() {
    exits 0 mdriver -c "$SHORT/mixed.rep" -c "$TOP/traces/real-sed.rep" --view page.html
    has page.html 'id="words0"'
    has page.html 'id="words1"'
}
