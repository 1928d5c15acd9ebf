# libmem.so, the examples, and real programs on a preloaded allocator.

[ -z "$SANITIZED" ] || skip "the sanitizers have a malloc of their own"

on_allocator() {
    LD_PRELOAD=$OUT/libmem-preload.so "$@"
}

same_output() {
    "$@" >normal
    exits 0 on_allocator "$@"
    [ -s normal ]
    [ ! -s err ]
    cmp normal out
}

test_the_heap_passes_20_mb_in_one_piece() {
    build "$BUILT/libmem.so" DEBUG=-UDEBUG
    compile subject "$TOP/tests/tools/two_levels.c" -L"$OUT" -lmem -Wl,-rpath,"$OUT"
    exits 0 ./subject
    lacks err mm_checkheap
}

test_cxx_can_call_the_library() {
    need c++
    build "$BUILT/libmem.so" MM=allocators/tree.c
    c++ -x c++ -I"$TOP" "$TOP/tests/tools/two_levels.c" -o subject -L"$OUT" -lmem -Wl,-rpath,"$OUT"
    ./subject
}

test_debug_turns_the_checkers_logging_on() {
    "$MAKE" -s -C "$TOP" BUILD="$PWD" BIN="$PWD" "$PWD/libmem.so" DEBUG=-DDEBUG
    compile subject "$TOP/tests/tools/two_levels.c" -L. -lmem -Wl,-rpath,"$PWD"
    exits 0 ./subject
    has err 'mm_checkheap.*: ok'
}

test_the_examples_run() {
    exits 0 build examples workload MM=allocators/seglist.c CSV="$PWD/rounds.csv"
    has out '^ +20 +[0-9.]+ +[0-9.]+% +[0-9.]+%'
    awk -F, 'NR > 1 && !($3 > 0.5 && $4 > 0.1 && $4 < $3 / 4) { exit 1 } END { if (NR != 21) exit 1 }' rounds.csv
    exits 0 "$OUT/examples/hello"
    has out 'Hello from the heap'
}

test_preloading_gives_alignment_threads_and_fork() {
    compile subject -fno-builtin -pthread "$TOP/tests/tools/subject.c"
    for source in mm.c allocators/tuned.c tests/dialects/classic_team.c tests/dialects/classic_low_arena.c; do
        build preload MM=$source
        exits 0 on_allocator ./subject threads
        has out '^done$'
    done
}

test_preloading_really_replaces_malloc() {
    build preload MM=tests/faulty/faulty.c
    export FAULT=init_fails
    compile subject -fno-builtin -pthread "$TOP/tests/tools/subject.c"
    exits 1 on_allocator ./subject
}

test_sort_and_the_compiler_give_the_same_output() {
    build preload
    same_output sort "$TOP/traces/strings.rep"
    # shellcheck disable=SC2086
    same_output $CC -O2 -I"$TOP" -S -o - "$TOP/mm.c"
}

test_perl_gives_the_same_output() {
    need perl
    build preload MM=allocators/seglist.c
    # shellcheck disable=SC2016
    same_output perl -ne '$n{$_}++ for split; END { print "$_ $n{$_}\n" for sort keys %n }' "$TOP/traces/strings.rep"
}

test_a_fork_beside_threads_in_stdio_does_not_hang() {
    compile forker -pthread "$TOP/tests/tools/forker.c"
    build preload
    exits 0 on_allocator ./forker
    has out '^done$'
    exits 0 mlab record -o t.rep --max-ops 1000 -- ./forker
    has out '^done$'
}
