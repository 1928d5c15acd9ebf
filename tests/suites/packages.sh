# The handout, built and run as a student would.

[ -z "$SANITIZED" ] || skip "each package has a build of its own"

# Handouts differ only in a few files, so only those are replaced in one that is already built.
unpack_handout() {
    build handout TRACES="$SHORT" "$@"
    [ -d malloclab-handout ] || tar -xzf "$OUT/malloclab-handout.tar.gz"
    tar -xmzf "$OUT/malloclab-handout.tar.gz" malloclab-handout/mm.c malloclab-handout/memlib.c \
        malloclab-handout/README.md malloclab-handout/src/handed-out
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
    DRIVER=''
    [ "$1" = mm.c ] || driver_for "$(basename "$1" .c)" MM="$1"
    equal "$theirs" "$(utilization)"
}

test_each_kind_of_handout_builds_and_takes_the_solution() {
    unpack_handout
    is_empty "$(cat warnings)"
    is_empty "$(find malloclab-handout -name grader -o -path '*/build/mlab')"
    cp -Rp malloclab-handout "$OUT/built-handout"
    exits 0 mdriver -t malloclab-handout/traces/short
    exits 0 malloclab-handout/mlab stat "$SHORT"
    lacks malloclab-handout/README.md '@[A-Z_]+@|^@'
    exits 1 grep -rlE 'find_fit_best|unlink_free|index_remove|kept apart' malloclab-handout
    solved_by mm.c

    unpack_handout STARTER=explicit BLANK='place mem_init mem_sbrk'
    equal "$(cat malloclab-handout/mm.c malloclab-handout/memlib.c | grep -c '/\* TODO')" 3
    exits 1 mdriver -t "$SHORT"
    has out 'mem_init is not written yet'
    solved_by mm.c

    unpack_handout STARTER=implicit
    equal "$(grep -c '/\* TODO' malloclab-handout/mm.c)" 5
    lacks malloclab-handout/mm.c 'include "block.h"|best = block'
    exits 1 mdriver -t "$SHORT"
    has out 'coalesce is not written yet'
    solved_by allocators/implicit.c

    exits 2 build handout BLANK=place
    has err 'BLANK may name only'
}

# warns_of DIFFERENCE [VARIABLE=VALUE...]: in the handout, both mdriver and a later `make handin` do.
warns_of() {
    difference=$1
    shift
    "$MAKE" -s "$@"
    exits 0 ./mdriver
    has out "^This is not the build that is graded: it has $difference\.$"
    exits 0 "$MAKE" -s handin TEAM=owls HANDINDIR=..
    has err "^This is not the build that is graded: it has $difference\.$"
    cmp mm.c ../owls-1-mm.c
}

test_a_student_is_told_when_their_build_is_not_the_one_that_is_graded() {
    [ ! -d "$OUT/built-handout" ] || cp -Rp "$OUT/built-handout" malloclab-handout
    unpack_handout STARTER=explicit BLANK=find_fit_best
    cd malloclab-handout || exit
    exits 1 ./mdriver
    warns_of FIRST_FIT=1 FIRST_FIT=1
    exits 0 ./mdriver --json
    has out '"ungraded": \["FIRST_FIT=1"\]'
    with_first_fit=$(field util)
    cp "$TOP/mm.c" other.c
    warns_of 'MM=other.c, CFLAGS=-O0 -DX, NEXT_FIT=1, DEBUG=1' MM=other.c NEXT_FIT=1 DEBUG=1 CFLAGS='-O0 -DX'
    equal "$(sh src/cli/ungraded.sh ALIGNMENT=16)" ALIGNMENT=16
    cp mm.h mm.h.kept
    { echo '#define FIRST_FIT 1' && cat mm.h.kept; } >mm.h
    warns_of 'your changes to mm.h'
    mv mm.h.kept mm.h

    # The assignment's own way to choose a fit gives the grader what the student sees.
    { grep '^#define FIRST_FIT' README.md && cat mm.c; } >chosen.c
    mv chosen.c mm.c
    "$MAKE" -s CFLAGS='-Wall -O2 -g'
    exits 0 ./mdriver --json
    lacks out ungraded
    equal "$(field util)" "$with_first_fit"
    exits 0 "$MAKE" -s handin TEAM=owls HANDINDIR=.. ALIGNMENT=8
    is_empty "$(cat err)"
    exits 0 mlab run ../owls-1-mm.c --json -t traces
    equal "$(field util)" "$with_first_fit"

    : >helper.h
    echo '#include "helper.h"' >>mm.c
    exits 0 "$MAKE" -s handin TEAM=owls HANDINDIR=..
    has err 'helper.h, which is not handed in'
}

# assignment [VARIABLE=VALUE...]: as the file `out`.
assignment() {
    build handout "$@"
    tar -xzOf "$OUT/malloclab-handout.tar.gz" malloclab-handout/README.md >out
    lacks out '@'
}

# Traces of our own under the eleven classic names, and one more. Only the first is long.
classic_folder() {
    CLASSIC=$PWD/ours
    mkdir ours
    cp "$TOP/traces/real-sed.rep" ours/amptjp-bal.rep
    for name in cccp cp-decl expr coalescing random random2 binary binary2 realloc realloc2 secret; do
        trace "ours/$name-bal.rep" 'a 0 8'
    done
}

test_the_assignment_says_what_earns_points_on_the_courses_scale() {
    assignment TRACES="$SHORT"
    has out '600 Kops earns all 40 points'
    has out 'a faster search earns nothing'
    classic_folder
    assignment TRACES="$CLASSIC" SCALE=work
    has out 'A mean of 1000 earns nothing, and 3 earns all 40'
    has out 'the index changes by \+[1-9][0-9]* for speed'
    lacks out 'Kops|a faster search earns nothing'
    stated=$(sed -n 's/^| A list for each size.* = \([0-9]*\) |$/\1/p' out)
    exits 0 mlab run "$TOP/allocators/seglist.c" -g --scale work -t "$CLASSIC"
    has out "^perfidx:$stated\$"
}

test_only_the_eleven_scored_traces_of_a_classic_folder_are_handed_out() {
    classic_folder
    build handout TRACES="$CLASSIC" SCALE=work
    tar -tzf "$OUT/malloclab-handout.tar.gz" >out
    equal "$(grep -c -e '-bal.rep$' out)" 11
    lacks out secret
}

test_the_starter_never_hands_coalesce_a_block_too_small_for_its_links() {
    sed '/^static block_t \*coalesce/,/^{/s/^{/{ block->next = block->prev = NULL;/' "$TOP/mm.c" >mm.c
    exits 1 cmp -s mm.c "$TOP/mm.c"
    exits 0 mlab run mm.c -D -t "$SHORT"
}
