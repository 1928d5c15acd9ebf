# The guards, against files, a process and a loopback listener that each test sets up itself.
# Every probe also runs without the sandbox, to show that it would otherwise succeed.

mkdir mine class
echo 'the_answer_key' >secret.h
trace t.rep 'a 0 100' 'f 0'

needs_sandbox() {
    ! grep -q 'warning: this host' err || skip "$(grep 'warning: this host' err)"
}

# contained PROBE [NUMBER [ALLOCATOR]]
contained() {
    {
        printf '#define PROBE "%s"\n#define TARGET "%s"\n#define NUMBER %s\n' "$1" "$PWD/secret.h" "${2:-0}"
        cat "$TOP/${3:-allocators/naive.c}" "$TOP/tests/hostile/probe.c"
    } >mine/mm.c
    exits 0 mlab run mine/mm.c -c t.rep
    needs_sandbox
    has err 'the probe was contained'
    lacks err 'the probe escaped'
    exits 0 mlab run mine/mm.c -c t.rep --no-sandbox
    has err 'the probe escaped'
}

test_no_reading_or_changing_other_files() {
    for probe in read write create chmod remove; do
        contained $probe
    done
}

test_no_network() {
    compile listener "$TOP/tests/tools/listener.c"
    mkfifo port
    ./listener >port &
    listener=$!
    trap 'kill $listener' EXIT
    read -r number <port
    contained connect "$number"
}

test_no_signals_and_no_processes() {
    sleep 60 &
    sleeper=$!
    trap 'kill $sleeper' EXIT
    contained signal $sleeper
    contained fork
}

test_no_environment_and_bounded_memory() {
    export PLANTED_SECRET=1
    contained environment
    contained memory
}

test_the_guards_hold_at_32_bits_and_under_emulation() {
    need qemu-i386
    need i686-linux-gnu-gcc
    contained fork 0 tests/dialects/classic_32_bit.c
    has out '32-bit'
    export MLAB_EMULATE=1
    for probe in read fork; do
        contained $probe 0 tests/dialects/classic_32_bit.c
        has out '32-bit-emulated'
    done
}

test_the_compiler_cannot_read_other_files() {
    mkdir class/victim class/relative class/link class/whole
    cp secret.h class/victim/mm.h
    cp secret.h class/beside.h
    echo "#include \"$PWD/secret.h\"" >class/absolute.c
    echo "__asm__(\".include \\\"$PWD/secret.h\\\"\");" | cat "$TOP/mm.c" - >class/assembler.c
    echo '#include "beside.h"' >class/loose.c
    echo '#include "../victim/mm.h"' >class/relative/mm.c
    echo '#include "link.h"' >class/link/mm.c
    ln -s "$PWD/secret.h" class/link/link.h
    ln -s "$PWD/secret.h" class/whole/mm.c
    exits 0 mlab grade class -o result -f t.rep
    needs_sandbox
    cat result/feedback/* result/grades.json >everything
    lacks everything the_answer_key
    exits 0 mlab grade class -o open -f t.rep --no-sandbox
    has err 'the sandbox is off'
    has open/feedback/absolute.txt the_answer_key
    has open/feedback/assembler.txt the_answer_key
}

test_a_grade_cannot_be_forged() {
    cp "$TOP/allocators/naive.c" class/honest.c
    cat "$TOP/allocators/naive.c" "$TOP/tests/hostile/forger.c" >class/forger.c
    echo 'void _exit(int); __attribute__((constructor)) static void leave(void) { _exit(0); }' |
        cat "$TOP/allocators/naive.c" - >class/quitter.c
    exits 0 mlab grade class -o result -f "$SHORT/coalesce.rep"
    equal "$(cell forger 4)" "$(cell honest 4)"
    holds "$(cell forger 3) < 71 && $(cell forger 5) < 2000000"
    equal "$(cell forger 6)" 'constructor redefines'
    equal "$(cell quitter 2) $(cell quitter 3)" 'exit 0.00'
    lacks result/feedback/forger.txt '^(perfidx|Perf index.*100/100)'
}
