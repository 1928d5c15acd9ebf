# The handout, and installing. Each is built and run as its user would.

[ -z "$SANITIZED" ] || skip "each package has a build of its own"

unpack_handout() {
    build handout "$@"
    rm -rf malloclab-handout/traces
    tar -xzf "$OUT/malloclab-handout.tar.gz"
    touch malloclab-handout/memlib.c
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
    [ ! -s warnings ] && [ ! -e malloclab-handout/src/grader ] && [ ! -e malloclab-handout/build/mlab ]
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

test_installed_from_the_tarball_it_works_without_the_source() {
    build dist
    tar -xzf "$OUT"/malloclab-[0-9]*.tar.gz
    mv malloclab-* source
    "$MAKE" -s -j4 -C source install DESTDIR="$PWD/stage" PREFIX='/opt/my lab'
    mkdir class
    cp source/allocators/naive.c class
    mv source hidden
    prefix="$PWD/stage/opt/my lab"
    exits 0 "$prefix/bin/mlab" run "$TOP/allocators/seglist.c" -g
    has out '^correct:12$'
    exits 0 "$prefix/bin/mlab" grade class -o result -t "$prefix/share/malloclab/traces/short"
    equal "$(cell naive 2)" ok
    [ -s "$prefix/share/man/man1/mlab.1" ]
    "$MAKE" -s -C hidden uninstall DESTDIR="$PWD/stage" PREFIX='/opt/my lab'
    is_empty "$(find stage -type f)"
}
