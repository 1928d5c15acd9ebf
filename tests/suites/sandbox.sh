# The guards, against files, a process and a loopback listener that each test sets up itself.
# Every probe also runs without the sandbox, to show that it would otherwise succeed.

mkdir mine class
echo 'the_answer_key' >secret.h
trace t.rep 'a 0 100' 'f 0'

# A process to aim at. It lasts as long as the test, however slow the machine is.
start_sleeper() {
    sleep 3600 &
    sleeper=$!
    trap 'kill $sleeper' EXIT
}

test_no_reading_or_changing_other_files() {
    contained 'read write create chmod remove'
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
    start_sleeper
    contained 'signal fork' "$sleeper"
}

# The compiler's filter, tried by a stand-in that runs the probe as a tool.
test_the_compiler_cannot_reach_other_processes_or_files() {
    start_sleeper
    cp "$TOP/allocators/naive.c" mine/mm.c
    # shellcheck disable=SC2016
    wrap_compiler 'case "$*" in *" -c "*) "${0%/*}/probe" ;; esac'
    echo 'int main(void) { return 0; }' >main.c
    $CC -DPROBE='"signal sigqueue prlimit pidfd chmod read write create"' -DTARGET="\"$PWD/secret.h\"" \
        -DNUMBER="$sleeper" "$TOP/tests/hostile/probe.c" main.c -o bin/probe
    export PATH="$PWD/bin:$PATH" CC=cc-stand-in
    exits 0 mlab run mine/mm.c -c t.rep
    needs_sandbox
    equal "$(grep -c 'the probe was contained' err)" 8
    exits 0 mlab run mine/mm.c -c t.rep --no-sandbox
    holds "$(grep -c 'the probe escaped' err) >= 7" # an old kernel has no pidfd
}

test_as_another_user_a_submission_cannot_read_roots_files_with_no_other_guard() {
    { [ "$(id -u)" -eq 0 ] && id nobody; } || skip "not root"
    chmod 600 secret.h
    printf '#define PROBE "read"\n#define TARGET "%s"\n#define NUMBER 0\n' "$PWD/secret.h" |
        cat - "$TOP/allocators/naive.c" "$TOP/tests/hostile/probe.c" >class/probe.c
    umask 077
    exits 0 mlab grade class -o result -f t.rep --no-sandbox --user nobody --scale work
    has result/feedback/probe.txt 'the probe was contained'
    equal "$(cell probe 2)" ok
    exits 0 mlab grade class -o open -f t.rep --no-sandbox
    has open/feedback/probe.txt 'the probe escaped'
}

test_no_environment_and_bounded_memory() {
    export PLANTED_SECRET=1
    contained 'environment memory'
}

test_the_compiler_cannot_read_other_files() {
    without_cross_compiler
    mkdir class/victim class/relative class/link class/whole
    cp secret.h class/victim/mm.h
    cp secret.h class/beside.h
    echo "#include \"$PWD/secret.h\"" | cat - "$TOP/allocators/naive.c" >class/absolute.c
    echo "__asm__(\".include \\\"$PWD/secret.h\\\"\");" | cat "$TOP/allocators/naive.c" - >class/assembler.c
    echo '#include "beside.h"' >class/loose.c
    echo '#include "../victim/mm.h"' >class/relative/mm.c
    echo '#include "link.h"' >class/link/mm.c
    ln -s "$PWD/secret.h" class/link/link.h
    ln -s "$PWD/secret.h" class/whole/mm.c
    exits 0 mlab grade class -o result -f t.rep
    needs_sandbox
    cat result/feedback/* result/grades.json >everything
    lacks everything the_answer_key
    mv class/absolute.c class/assembler.c mine
    exits 0 mlab grade mine -o open -f t.rep --no-sandbox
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
