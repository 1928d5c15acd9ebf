# The learnt layout: the first damage that it finds, how that is said, and when nothing is.

TAGGED=$TOP/tests/faulty/tagged.c

layout() {
    driver_for "tagged-$1" MM=tests/faulty/tagged.c CFLAGS="-O2 -DLAYOUT=$1"
}

# without STATEMENT COMMAND...: runs a command with the first DO that starts so left out.
without() {
    line=$(grep -nF -e "DO($1" "$TAGGED" | sed 's/:.*//; q')
    [ -n "$line" ] || fail "no such statement: $1"
    shift
    (export OMIT="$line" && "$@")
}

# A mix of mallocs, frees and reallocs, with op N on line N.
churn() {
    awk 'function next_random(bound) { state = (state * 75 + 74) % 65537; return state % bound }
        BEGIN { state = 7
                for (op = 0; op < 300; op++) {
                    id = next_random(40); size = 1 + next_random(next_random(3) ? 100 : 700)
                    if (!live[id]) { print "a", id, size; live[id] = 1 }
                    else if (next_random(6)) { print "f", id; live[id] = 0 }
                    else print "r", id, size } }' >t.rep
}

# hashes [TRACE]
hashes() {
    (export HASH=1 && mdriver --low-arena -s 0.5 -c "${1:-t.rep}" 2>&1 >/dev/null) | grep '^mm| '
}

# first_difference OPS: the first of that many ops after which the heap is not the original's.
first_difference() {
    sed "$1q" t.rep >start.rep
    hashes start.rep | awk 'NR == FNR { was[NR] = $0; next } was[FNR] != $0 { print FNR - 1; exit }' original -
}

# Leaves out each statement in turn. Of the failures that come more than three ops after the heap
# first differs from the original's, four in five must name an op within two of that one.
names_the_op() {
    [ -z "$EMULATOR$SANITIZED$PORTABLE" ] || skip "it takes a hundred runs, each with a short time limit"
    layout "$1"
    churn
    hashes >original
    holds "$(wc -l <original) == 301"
    late=0 named=0
    lines=$(grep -n '^ *DO(' "$TAGGED" | sed 's/:.*//')
    for OMIT in $lines; do
        export OMIT
        ! mdriver --low-arena -s 0.5 --json -c t.rep >out 2>err || continue
        broken=$(sed -n 's/.*"broken": {"line": \([0-9]*\).*/\1/p' out)
        failed_at=$(field line)
        [ "$failed_at" -gt 4 ] || continue
        differs=$(first_difference $((failed_at - 4)))
        [ -n "$differs" ] || continue
        late=$((late + 1))
        if [ -n "$broken" ] && [ $(((broken - differs) * (broken - differs))) -le 4 ]; then
            named=$((named + 1))
        else
            echo "without line $OMIT the heap differs at $differs, but the message has '$broken'"
        fi
    done
    echo "$named of $late"
    holds "$late >= $2 && 5 * $named >= 4 * $late"
}

test_the_low_arena_lies_above_where_libcs_heap_may_start() {
    layout 1
    trace t.rep 'a 0 8'
    [ -z "$EMULATOR" ] || skip "an emulator lays out memory in its own way"
    hashes >out
    has out ' 50000040$'
}

test_deletions_from_a_list_with_footers() {
    names_the_op 1 8
}

test_deletions_from_segregated_lists_with_a_prev_bit() {
    names_the_op 2 8
}

test_deletions_from_lists_of_offsets_with_a_free_bit() {
    names_the_op 3 8
}

test_deletions_from_an_implicit_list() {
    names_the_op 4 3
}

# breaks LAYOUT STATEMENT INVARIANT PATTERN
breaks() {
    layout "$1"
    churn
    without "$2" exits 1 mdriver --low-arena -s 2 --json -c t.rep
    equal "$(field invariant)" "$3"
    without "$2" exits 1 mdriver --low-arena -s 2 -c t.rep
    says "$4"
    lacks out '.{101}'
}

at() {
    echo "tagged\.c:$(grep -nF -e "DO($1" "$TAGGED" | sed 's/:.*//; q')"
}

test_each_invariant_is_named_with_its_store_or_the_missing_one() {
    [ -z "$SANITIZED" ] || skip "the sanitizers report some of these first"
    breaks 1 'unlink_block(next)' free-list \
        "is still on the free list, but it is not a block.* $(at 'HEADER(block) = PACK(size, 0)'): in mark_free, called from merge .*nothing took it off the list"
    breaks 2 'unlink_block(block))' free-list \
        "block [0-9]+ is still on the free list, although it is marked allocated.* $(at 'HEADER(block) = PACK(size, 1)'): in take"
    is_32_bit "$DRIVER" || # where the links are small enough to fit
        breaks 1 'size = size < SMALLEST' header 'in push.*The block has 16 bytes, .* a free block needs 24'
    breaks 1 '*list_for(SIZE' free-list 'in unlink_block.*as if to unlink it, but the'
    breaks 3 'LINK(target_of(*head), PREV)' back-link "prev link does not lead back.* $(at 'LINK(block, NEXT)'): in push.*Nothing wrote its prev link"
    breaks 2 'push(block + size)' unlisted 'is on no free list'
    breaks 1 'FOOTER(block) = PACK(size, 1)' footer 'This wrote the header. Nothing wrote the footer'
    breaks 2 'HEADER(block + size) |=' prev-bit 'says free, but the block before it is allocated'
    breaks 1 'size += SIZE(HEADER(next))' unlisted 'as if to unlink it, but the op did not merge it'
}

test_a_missing_prologue_or_epilogue_is_named() {
    layout 4
    trace t.rep 'a 0 40' 'f 0' 'a 1 3000'
    without 'HEADER(block + size) = PACK(0, 1)' exits 1 mdriver -D -s 2 -c t.rep
    says 'After mm_init, the heap has no epilogue'

    mutant '/^    ((tag_t \*)first)\[-2\] =/d' tests/faulty/tagged.c '-O2 -DLAYOUT=4'
    exits 0 mdriver -D -s 2 -c t.rep
    says 'After mm_init, the prologue lacks a tag: heap\+0x38'
}

test_damage_that_may_be_harmless_does_not_hide_an_endless_loop() {
    mutant 's/^    char \*block = find(size);/    while (size > 99999 \&\& *(volatile char *)heap != 1) {} &/' tests/faulty/tagged.c '-O2 -DLAYOUT=2'
    trace t.rep 'a 0 40' 'a 1 40' 'f 0' 'a 2 100000'
    without 'HEADER(block + size) &=' exits 1 mdriver --low-arena -s 0.5 -c t.rep
    says 'mm_malloc hangs.*size > 99999'
    lacks out 'prev-allocated bit'
}

test_a_block_that_is_listed_again_is_on_the_list_twice() {
    layout 1
    trace t.rep 'a 0 40' 'a 1 40' 'a 2 40' 'f 0' 'f 1'
    without 'unlink_block(block - ' exits 0 mdriver --low-arena -D -c t.rep
    says 'Note: t.rep:5: f 1 .*is on the free list twice.* in push.*it was still on one'
}

test_the_message_has_a_compilers_shape() {
    mutant 's/^    DO(mark_free(block, size));/    HEADER(block) = PACK(size, 0); if (size != 144 || block != first) FOOTER(block) = size;/' tests/faulty/tagged.c '-O2 -DLAYOUT=4'
    trace t.rep 'a 0 40' 'a 1 40' 'a 2 40' 'a 3 40' 'a 4 40' 'f 0' 'f 2' 'f 1'
    exits 0 mdriver -D -c t.rep
    line=$(line_of 'size != 144' mm.c)
    cat >expected <<EOF
Note: t.rep:8: f 1
  After this op, the free block at heap+0x3c has a header that says 144 bytes and a footer that
  says 48.
  This trace passes all the same, but another may not.

    before  | 48 free | 48 block 1 | 48 free |
    after   | 144 free        footer says 48 |
            ^ heap+0x3c

mm.c:$line: in merge, called from release (mm.c:$(line_of 'DO(merge' mm.c)), from mm_free (mm.c:$(line_of '^    release(payload)' mm.c))
    $line | HEADER(block) = PACK(size, 0); if (size != 144 || block != first) FOOTER(block) = size;
  This wrote the header. Nothing wrote the footer (heap+0xc8) in this op.
EOF
    sed -n '/^Note: t.rep:8/,/in this op\.$/p' out | diff expected -
    exits 0 mdriver -D --json -c t.rep
    is_json out
    has out '"valid": true.*"broken": \{"line": 8, "invariant": "footer"\}'
    exits 0 mdriver -c t.rep
    lacks out 'After this op'
}

test_a_whole_suite_fails_in_forty_lines_and_one_message() {
    [ -z "$SANITIZED" ] || skip "the sanitizers report it first"
    layout 1
    without 'unlink_block(block))' exits 1 mdriver -v --low-arena -s 2 -t "$TOP/traces"
    holds "$(cat out err | wc -l) <= 40"
    equal "$(grep -c 'That is the first damage' out) $(grep -c '^  [A-Z][a-z ]*: .*mdriver' out)" '1 1'
    has out '^Also: [0-9]+ more traces fail after the same line of C'
    equal "$(tail -n 1 out)" 'Terminated with 12 errors'
    lacks out "$(printf '\033')"
}

test_a_terminal_gets_colour_unless_no_color_is_set() {
    script -qc true /dev/null >/dev/null 2>&1 || skip "no script"
    layout 1
    churn
    command="$EMULATOR $DRIVER --low-arena -s 2 -c t.rep"
    without 'unlink_block(block))' env TERM=xterm NO_COLOR= script -qc "$command" /dev/null >out || true
    has out "$(printf '\033')\[1;31mERROR"
    without 'unlink_block(block))' env TERM=xterm NO_COLOR=1 script -qc "$command" /dev/null >out || true
    has out 'ERROR \[trace 0'
    lacks out "$(printf '\033')\[[0-9;]*m"
}

test_damage_deep_in_a_long_trace_is_found_exactly() {
    [ -z "$SANITIZED" ] || skip "the sanitizers report it first"
    layout 1
    awk 'BEGIN { for (id = 0; id < 3000; id++) print "a", id, 24
                 print "f 11"; print "f 10"
                 for (id = 3000; id < 3400; id++) print "a", id, 100 }' >t.rep
    without 'unlink_block(next)' exits 0 mdriver --low-arena -D --json -c t.rep
    has out '"broken": \{"line": 3002, "invariant": "free-list"\}'
}

test_unmerged_neighbours_are_a_note_once_the_heap_grows_for_them() {
    mutant 's/if (!IS_USED(HEADER(next)))/if (0)/; s/if (!IS_USED(before))/if (0)/' tests/faulty/tagged.c
    trace t.rep 'a 0 600' 'a 1 600' 'a 2 600' 'f 0' 'f 1' 'a 3 1000'
    exits 0 mdriver -D -c t.rep -c t.rep
    says 'Note: t.rep:5: f 1 After this op, the free blocks at .* are neighbours, but are left unmerged'
    equal "$(grep -c 'left unmerged' flat)" 1
}

test_no_sound_allocator_draws_a_note() {
    churn
    for allocator in 1 2 3 4 mm implicit seglist tree policies tuned naive; do
        case $allocator in
        [0-9]) layout "$allocator" ;;
        mm) DRIVER='' ;;
        *) driver_for "$allocator" MM="allocators/$allocator.c" ;;
        esac
        exits 0 mdriver -D -c t.rep -c "$SHORT/resize.rep" -c "$SHORT/sizes.rep"
        lacks out '^Note: .*\.rep'
        case $allocator in tuned | naive) ;; *) lacks out 'could not learn' ;; esac
    done
}

test_without_a_layout_it_says_so_and_names_the_first_bad_access() {
    [ -z "$SANITIZED" ] || skip "the sanitizers report it first"
    driver_for faulty MM=tests/faulty/faulty.c
    trace t.rep 'a 0 64' 'a 1 77'
    exits 0 mdriver -D -c t.rep
    says "could not learn this allocator's block layout"
    export FAULT=segfault
    exits 1 mdriver -c t.rep
    says 'This wrote 4 bytes at address 0x0.*could not learn'
}
