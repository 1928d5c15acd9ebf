# The handout, the platforms' bundles, and installing. Each is built and run as its user would.

[ -z "$SANITIZED" ] || skip "each package has a build of its own"

# The packages are built without optimization, which is much quicker and changes no utilization.
export CFLAGS=-O0

unpack_handout() {
    build handout "$@"
    rm -rf malloclab-handout/traces
    tar -xzf "$OUT/malloclab-handout.tar.gz"
    "$MAKE" -s -j4 -C malloclab-handout mdriver >warnings 2>&1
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
    "$MAKE" -s -j4 -C malloclab-handout
    [ ! -s warnings ]
    exits 0 mdriver -t malloclab-handout/traces/short
    exits 0 malloclab-handout/mlab stat "$SHORT"
    lacks malloclab-handout/README.md '@[A-Z_]+@'
    exits 1 grep -rlE 'find_fit_best|unlink_free\(const|index_remove' malloclab-handout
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

test_the_course_sets_penalties_and_partial_credit_in_one_place() {
    build handout
    tar -xzf "$OUT/malloclab-handout.tar.gz"
    cd malloclab-handout || exit 1
    sed 's/\(PENALTY_GLOBALS\) 0/\1 7/; s/\(PARTIAL_CREDIT\) 0/\1 1/; s/\(UTIL_WEIGHT\) 0.60/\1 1.0/' \
        "$TOP/config.h" >config.h
    with_fault abort mm.c
    echo 'char table[500];' >>mm.c
    "$MAKE" -s -j4
    mkdir class
    cp mm.c class/student.c
    trace fails.rep 'a 0 8' 'a 1 77'
    trace passes.rep 'a 0 48'
    exits 1 ./mdriver --json -f fails.rep -f passes.rep
    equal "$(field perf_index)" 30.5 # half of 75, less 7
    exits 0 ./mlab grade class -o result -f fails.rep -f passes.rep
    equal "$(cell student 2) $(cell student 3)" 'crash 30.50'
}

# submit KIND FOLDER
submit() {
    rm -f "$2/mm.c"
    case $1 in
    good) cp "$TOP/mm.c" "$2" ;;
    crashing) with_fault init_crash "$2/mm.c" ;;
    broken) printf '#error "quotes" \\ and \377 bytes: too\n' >"$2/mm.c" ;;
    esac
}

score_is_right() {
    if [ "$1" = good ]; then holds "$2 > 50"; else holds "$2 == 0"; fi
}

test_the_autolab_bundle() {
    build autolab TRACES="$SHORT" PROBLEM='Malloc lab'
    cp "$OUT/autolab/autograde.tar" .
    cp "$OUT/autolab/autograde-Makefile" Makefile
    for kind in good crashing broken missing; do
        submit $kind .
        exits 0 "$MAKE"
        tail -n 1 out >last
        has last '^\{"scores": \{"Malloc lab": [0-9.]+\}, "scoreboard": \[[0-9., ]+\]\}$'
        lacks last '[A-Za-z0-9]:'
        score_is_right $kind "$(field 'Malloc lab' last)"
    done
}

test_the_gradescope_bundle() {
    need zip
    need unzip
    build gradescope TRACES="$SHORT"
    mkdir source submission bin
    unzip -q "$OUT/gradescope.zip" -d source
    printf '#!/bin/sh\nexit 1\n' >bin/apt-get
    chmod +x bin/apt-get
    export AUTOGRADER_ROOT="$PWD" PATH="$PWD/bin:$PATH"
    source/setup.sh
    for kind in good crashing broken missing; do
        submit $kind submission
        source/run_autograder
        is_json results/results.json
        score_is_right $kind "$(field score results/results.json)"
        lacks results/results.json 'grader itself failed'
    done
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
    equal "$(find stage -type f)" ''
}
