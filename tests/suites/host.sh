# Faults of the machine, which must never become a student's grade.
# shellcheck disable=SC2016 # the stand-in compilers expand their own variables

mkdir class
cp "$TOP/allocators/naive.c" class
trace t.rep 'a 0 100' 'f 0'

# With no clang to fall back on.
with_stand_in() {
    wrap_compiler "$1"
    [ "$CC" = clang ] || { printf '#!/bin/sh\nexit 1\n' >bin/clang && chmod +x bin/clang; }
    export PATH="$PWD/bin:$PATH" CC=cc-stand-in
}

stops_with() {
    exits 2 mlab grade class -o result -f t.rep
    has err "known to be right.*$1"
    [ ! -e result/grades.csv ]
    exits 2 mlab run class/naive.c -g -f t.rep
    lacks out perfidx
}

test_a_compiler_that_cannot_assemble_stops_the_run() {
    with_stand_in 'case "$*" in *" -c "*) echo "cannot execute as" >&2; exit 1 ;; esac'
    stops_with 'cannot execute as'
}

test_programs_that_cannot_run_stop_the_run() {
    # shellcheck disable=SC2016
    with_stand_in 'case "$1 $2" in "-o "*-plain) echo junk >"$2"; exit 0 ;; esac'
    stops_with 'cannot run'
}

test_a_compiler_whose_every_program_crashes_gives_nobody_a_zero() {
    with_stand_in 'set -- "$@" "-Dreturn=__builtin_trap(); return"'
    exits 2 mlab grade class -o result -f t.rep
    has err 'known to be right'
    [ ! -e result/feedback/naive.txt ]
}

test_a_host_that_fails_halfway_stops_the_run_and_is_not_remembered() {
    cp class/naive.c class/second.c
    with_stand_in 'case "$PWD $*" in */1" "*" -c "* | */1-*" "*" -c "*) [ ! -f "$0.broken" ] || exit 1 ;; esac'
    : >bin/cc-stand-in.broken
    exits 2 mlab grade class -o result -f t.rep -j 1
    [ ! -e result/grades.csv ]
    [ ! -e result/feedback/second.txt ]
    rm bin/cc-stand-in.broken
    exits 0 mlab grade class -o result -f t.rep
    equal "$(cell second 2)" ok
}

test_a_compile_that_fails_once_is_tried_again() {
    with_stand_in 'case "$PWD $*" in */0" "*" -c "*) [ -f tried ] || { case "$*" in -fpermissive*) : >tried ;; esac; exit 1; } ;; esac'
    exits 0 mlab grade class -o result -f t.rep
    equal "$(cell naive 2)" ok
}

test_a_disk_that_is_full_for_one_file_leaves_it_no_grade() {
    with_stand_in 'case "$PWD $*" in */0" "*" -c "*) echo "No space left on device" >&2; exit 1 ;; esac'
    exits 0 mlab grade class -o result -f t.rep
    equal "$(cell naive 2) $(cell naive 3) $(field perf_index result/grades.json)" 'driver - null'
    has result/review.csv '^naive,"No mark, because this machine'
}

test_a_compiler_without_the_newer_flags_will_do() {
    with_stand_in 'case "$*" in *-fmacro-prefix-map*) exit 1 ;; esac'
    exits 0 mlab grade class -o result -f t.rep
    equal "$(cell naive 2)" ok
}

test_a_compiler_that_cannot_watch_says_so_and_all_else_works() {
    with_stand_in 'case "$*" in *-fsanitize=*) exit 1 ;; esac'
    exits 2 mlab run class/naive.c -f t.rep --scale work
    has err 'these build tools cannot do'
    exits 2 mlab grade class -o result -f t.rep --scale work
    has err 'watched build'
    with_fault overlap buggy.c
    trace bug.rep 'a 0 64' 'a 1 77'
    exits 1 mlab run buggy.c -f bug.rep --view page.html
    has out 'overlaps block 0'
}

test_an_ignored_sigchld_changes_nothing() {
    echo oops >class/broken.c
    need perl
    # shellcheck disable=SC2016
    exits 0 perl -e '$SIG{CHLD} = "IGNORE"; exec @ARGV' "$OUT/mlab" grade class -o result -f t.rep
    equal "$(cell broken 2) $(cell naive 2)" 'nocompile ok'
}

test_a_child_that_the_system_kills_leaves_no_index() {
    echo '#include <signal.h>' | cat - class/naive.c | sed 's/^int mm_init(void)$/int mm_init(void) { raise(SIGKILL); return 0; } int unused(void)/' >killed.c
    exits 2 mlab run killed.c --json -f t.rep --no-sandbox
    equal "$(field perf_index) $(field kind)" 'null driver'
}
