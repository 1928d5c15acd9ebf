# Files that run only as 32-bit programs. These need a 32-bit toolchain.

has_32_bits >/dev/null 2>&1 || skip "no 32-bit toolchain"
echo 'the_answer_key' >secret.h
trace t.rep 'a 0 100' 'a 1 200' 'r 0 300' 'c 2 3 40' 'f 1' 'f 0'

test_classic_that_needs_32_bits() {
    exits 0 mlab run "$TOP/tests/dialects/classic_32_bit.c" -f t.rep
    has out '^Allocator: treated as one for the original CS:APP lab'
    has out '^Mode: 32-bit(-emulated)? '
}

test_an_emulated_run_says_so_and_is_compared_with_emulated_libc() {
    need qemu-i386
    export MLAB_EMULATE=1
    exits 0 mlab run "$TOP/tests/dialects/classic_32_bit.c" -f t.rep
    has out '^Mode: 32-bit-emulated .*in an emulator'
    has out 'both emulated'
}

test_the_guards_hold_at_32_bits_and_under_emulation() {
    need qemu-i386
    need i686-linux-gnu-gcc
    contained fork 0 tests/dialects/classic_32_bit.c
    has out '32-bit'
    export MLAB_EMULATE=1
    contained 'read fork' 0 tests/dialects/classic_32_bit.c
    has out '32-bit-emulated'
}

test_their_work_is_counted_and_the_native_failure_is_told() {
    exits 0 mlab run "$TOP/tests/dialects/classic_32_bit.c" --scale work --profile -f t.rep
    has out '^Work: [1-9]'
    has out 'as an ordinary 64-bit program, the allocator fails \(misaligned\)'
    has out 'classic_32_bit\.c:[0-9]+'
    lacks out 'Rule broken'
}

test_random_traces_and_the_contract_are_tried_at_32_bits() {
    exits 0 mlab run "$TOP/tests/dialects/classic_32_bit.c" -c t.rep --stress 50
    has out '^Stress: no failure in 50 '
    sed 's/size < had ? size : had/had/; s/^    void \*moved = .*/& if (payload == NULL) return NULL;/' \
        "$TOP/tests/dialects/classic_32_bit.c" >mm.c
    exits 1 mlab run mm.c -c t.rep --stress 50 -V
    has out '^  mm_realloc\(NULL'
    exits 1 eval "$EMULATOR $(printed 'See it') --json"
    has out '"mode": "32-bit'
    has out '"kind": "write_past_break"'
}
