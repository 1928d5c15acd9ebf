# Other courses' files, from tests/dialects, through both mlab run and make.

trace t.rep 'a 0 100' 'a 1 200' 'r 0 300' 'c 2 3 40' 'f 1' 'f 0'

# runs FILE 'DIALECT MODE'
runs() {
    exits 0 mlab run "$TOP/tests/dialects/$1.c" --json -f t.rep
    equal "$(field dialect) $(field mode)" "$2"
    if [ -z "$SANITIZED" ]; then # the sanitizers rightly object to such files
        driver_for "dialect-$(basename "$1")" MM="$TOP/tests/dialects/$1.c"
        exits 0 mdriver --json -f t.rep
        equal "$(field dialect) $(field mode)" "$2"
    fi
}

# Each of these checkers objects once the heap has passed 500 bytes.
checker_is_heard() {
    exits 1 mlab run "$TOP/tests/dialects/$1.c" --json -D -f t.rep
    equal "$(field kind) $(field line)" 'checker 3'
}

has_32_bits() {
    echo 'int main(void) { return 0; }' >probe.c
    { command -v qemu-i386 && i686-linux-gnu-gcc -static probe.c -o probe; } ||
        { $CC -m32 -static probe.c -o probe && ./probe; }
}

test_classic_with_a_team_and_a_restarted_memlib() {
    runs classic_team 'classic native'
    exits 0 mlab run "$TOP/tests/dialects/classic_team.c" -v -f t.rep
    equal "$(head -n 4 out | tr '\n' ,)" 'Team Name:Heapsters,Member 1 :First:one,Member 2 :Second:two,Member 3 :Third:three,'
    has err '^mm\| verbose is 1$'
    lacks out 'Rule broken'
}

test_classic_with_everyday_names_and_a_static_checker() {
    runs classic_names 'classic native'
    checker_is_heard classic_names
}

test_classic_that_only_old_compilers_liked() {
    runs classic_sloppy 'classic native'
}

test_classic_with_its_own_headers() {
    runs own_header/mm 'classic native'
    equal "$(field team)" Solo
}

test_classic_that_needs_the_low_arena() {
    runs classic_low_arena 'classic low-arena'
}

test_classic_that_needs_32_bits() {
    has_32_bits || skip "no 32-bit toolchain"
    exits 0 mlab run "$TOP/tests/dialects/classic_32_bit.c" -f t.rep
    has out '^Allocator: classic dialect, 32-bit(-emulated)? build'
}

test_an_emulated_run_says_so_and_is_compared_with_emulated_libc() {
    need qemu-i386
    has_32_bits || skip "no 32-bit toolchain"
    export MLAB_EMULATE=1
    exits 0 mlab run "$TOP/tests/dialects/classic_32_bit.c" -f t.rep
    has out '32-bit-emulated build'
    has out 'both emulated'
}

test_without_a_32_bit_toolchain_it_says_what_to_install() {
    mkdir bin
    printf '#!/bin/sh\nexit 1\n' >bin/i686-linux-gnu-gcc
    printf '#!/bin/sh\ncase "$*" in *-m32*) exit 1 ;; esac\nexec %s "$@"\n' "$CC" >bin/cc64
    chmod +x bin/*
    exits 1 env PATH="$PWD/bin:$PATH" CC=cc64 "$OUT/mlab" run "$TOP/tests/dialects/classic_32_bit.c" -f t.rep
    has out 'looks 32-bit-only'
    has out 'gcc-multilib'
}

test_2012_with_contracts_and_its_fixed_arena() {
    runs 2012_void '2012 native'
}

test_2012_with_an_int_checker_and_no_calloc() {
    runs 2012_int '2012 native'
    checker_is_heard 2012_int
}

test_2016_and_its_memlib() {
    runs 2016_cmu '2016 native'
    checker_is_heard 2016_cmu
    runs 2016_penn_state '2016 native'
}

test_2016_that_only_clang_compiles() {
    need clang
    runs 2016_clang '2016 native'
}

test_a_file_that_does_not_compile() {
    echo 'int mm_init(void) { return oops; }' >'my file.c'
    exits 1 mlab run 'my file.c' -f t.rep
    has err '^cc\| mm\.c:1:.*oops'
    exits 0 mlab run 'my file.c' -g -f t.rep
    has out '^perfidx:0$'
    exits 2 mlab run missing.c -f t.rep
}
