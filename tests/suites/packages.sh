# The handout, built and run as a student would.

[ -z "$SANITIZED" ] || skip "each package has a build of its own"

# Handouts differ only in two files, so the rest is unpacked, and built, just once.
unpack_handout() {
    build handout "$@"
    [ -d malloclab-handout ] || tar -xzf "$OUT/malloclab-handout.tar.gz"
    tar -xmzf "$OUT/malloclab-handout.tar.gz" malloclab-handout/mm.c malloclab-handout/memlib.c
    "$MAKE" -s -j4 -C malloclab-handout >warnings 2>&1
    DRIVER=$PWD/malloclab-handout/mdriver
}

utilization() {
    exits 0 mdriver --json -c "$TOP/traces/real-sed.rep"
    field util
}

# Puts the solution in, and expects the utilization that it has in this tree.
solved_by() {
    cp "$TOP/$1" malloclab-handout/mm.c
    cp "$TOP/memlib.c" "$TOP/allocators/block.h" malloclab-handout
    "$MAKE" -s -C malloclab-handout mdriver
    theirs=$(utilization)
    driver_for "$(basename "$1" .c)" MM="$1"
    equal "$theirs" "$(utilization)"
}

test_each_kind_of_handout_builds_and_takes_the_solution() {
    unpack_handout
    is_empty "$(cat warnings)"
    is_empty "$(find malloclab-handout -name grader -o -path '*/build/mlab')"
    exits 0 mdriver -t malloclab-handout/traces/short
    exits 0 malloclab-handout/mlab stat "$SHORT"
    lacks malloclab-handout/README.md '@[A-Z_]+@|^@'
    exits 1 grep -rlE 'find_fit_best|unlink_free|index_remove|kept apart' malloclab-handout
    solved_by mm.c

    unpack_handout STARTER=explicit BLANK='place mem_init mem_sbrk'
    equal "$(cat malloclab-handout/mm.c malloclab-handout/memlib.c | grep -c '/\* TODO')" 3
    exits 1 mdriver -t "$SHORT"
    has out 'TODO: mem_init is not written yet'
    solved_by mm.c

    unpack_handout STARTER=implicit
    equal "$(grep -c '/\* TODO' malloclab-handout/mm.c)" 5
    lacks malloclab-handout/mm.c 'include "block.h"|best = block'
    exits 1 mdriver -t "$SHORT"
    has out 'TODO: coalesce'
    solved_by allocators/implicit.c

    exits 2 build handout BLANK=place
    has err 'BLANK may name only'
}

test_the_starter_never_hands_coalesce_a_block_too_small_for_its_links() {
    sed '/^static block_t \*coalesce/,/^{/s/^{/{ block->next = block->prev = NULL;/' "$TOP/mm.c" >mm.c
    exits 1 cmp -s mm.c "$TOP/mm.c"
    exits 0 mlab run mm.c -D -t "$SHORT"
}
