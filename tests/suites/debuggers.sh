# gdb, valgrind and the sanitizers, used as docs/debugging.md says. These need the tools.

export FAULT
trace t.rep 'a 0 64' 'a 1 200' 'a 2 77' 'f 0'

own_build() {
    "$MAKE" -s -j4 -C "$TOP" BUILD="$OUT/$1" BIN="$OUT/$1" "$OUT/$1/mdriver" "$1=1" MM=tests/faulty/faulty.c
    DRIVER=$OUT/$1/mdriver
}

test_the_printed_command_stops_gdb_at_the_very_op() {
    own_build DEBUG
    FAULT=scribble
    exits 1 mdriver -V -f t.rep
    command=$(sed -n 's/.* in gdb: gdb //p' out)
    exits 0 eval "gdb -batch $command"
    has out 'mm_malloc \(size=77\)'
}

test_the_printed_command_shows_a_timed_failure_in_gdb() {
    own_build DEBUG
    FAULT=null_on_third_run
    exits 1 mdriver -V -f t.rep
    exits 0 eval "gdb -batch $(printed Stop | sed "s/^gdb//; s/--args/-ex 'print inits' -ex continue --args/")"
    has out 'mm_malloc \(size=77\)'
    has out '= 3$'
    has out 'timed_run'
}

test_gprof_shows_the_allocator() {
    "$MAKE" -s -j4 -C "$TOP" BUILD="$OUT/pg" BIN="$OUT/pg" "$OUT/pg/mdriver" CFLAGS='-O2 -pg'
    exits 0 "$OUT/pg/mdriver" -f "$TOP/traces/random.rep"
    gprof -b -p "$OUT/pg/mdriver" | sed -n 6p >top
    has top 'mm_malloc|find_fit'
}

test_plain_gdb_sees_a_crash() {
    own_build DEBUG
    FAULT=segfault
    exits 0 gdb -batch -ex run -ex backtrace --args "$DRIVER" -f t.rep
    has out '#0 .*misbehave'
}

test_valgrind_is_quiet_on_a_good_allocator_and_sees_a_bad_one() {
    exits 0 valgrind -q --error-exitcode=9 --leak-check=full "$OUT/mdriver-mm" -V -t "$SHORT"
    [ ! -s err ]
    own_build DEBUG
    FAULT=segfault
    exits 9 valgrind -q --error-exitcode=9 "$DRIVER" -f t.rep
    has err 'Invalid write'
    has out '^t\.rep:3: a 2 77'
}

test_a_sanitizers_report_comes_with_the_op() {
    own_build SANITIZE
    FAULT=segfault
    exits 1 mdriver --json -f t.rep
    equal "$(field kind) $(field line)" 'sanitizer 3'
    has err 'faulty\.c:[0-9]+:.*runtime error'
}

# in_gdb COMMAND...: runs gdb's commands inside the call on line 3 of t.rep.
in_gdb() {
    printf '%s\n' run 'tbreak mm_malloc' continue "$@" >commands
    exits 0 gdb -batch -x commands --args "$DRIVER" -f t.rep --break 3
}

test_an_address_from_a_message_can_be_typed_in_gdb() {
    own_build DEBUG
    FAULT=overlap
    exits 1 mdriver -f t.rep
    address=$(grep -o 'heap+0x[1-9a-f][0-9a-f]*' out | sed q)
    in_gdb "print/x $address - (char *)mem_heap_lo()" 'print mem_heap_lo()' "x/2xg $address"
    has out "^.1 = ${address#heap+}\$"
    has out '^.2 = \(void \*\) 0x'
}

test_gdb_knows_the_heap_and_the_macros_in_the_handout_under_both_compilers() {
    "$MAKE" -s -C "$TOP" BUILD="$PWD/made" handout
    tar -xzf made/malloclab-handout.tar.gz
    { echo '#define TWICE(n) (2 * (n))' && cat malloclab-handout/mm.c; } >mine.c
    DRIVER=malloclab-handout/mdriver
    for compiler in gcc clang; do
        "$MAKE" -s -j4 -C malloclab-handout CC=$compiler DEBUG=1 MM="$PWD/mine.c"
        in_gdb 'print TWICE(size) + ALIGNMENT' 'print heap+0x18 - (char *)mem_heap_lo()'
        has out '^.1 = 162$'
        has out '^.2 = 24$'
        exits 0 mdriver -f t.rep --scale work
        lacks out 'Rule broken'
    done
}
