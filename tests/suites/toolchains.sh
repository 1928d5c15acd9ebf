# Other compilers, C libraries and checkouts. Each test needs its tool.

# builds_with VARIABLE=VALUE...: both programs, with no warning, in this test's folder.
builds_with() {
    (cd "$TOP" && tar -cf - Makefile ./*.[ch] src) | tar -xf - # zig litters the folder that it runs in
    "$MAKE" -s -j2 "$@" >warnings 2>&1 || fail "$(cat warnings)"
    is_empty "$(grep -v -e '^note: the object is not ELF' -e '^zig: warning: argument unused' warnings)"
}

# A file of another dialect, by the work scale, and a story.
works_with() {
    builds_with CC="$1"
    export CC="$1"
    exits 0 ./mdriver --json --scale work -f "$TOP/traces/vectors.rep"
    theirs=$(field work)
    exits 0 mdriver --json --scale work -f "$TOP/traces/vectors.rep"
    holds "($theirs / $(field work) - 1) ^ 2 < 0.02 ^ 2"
    with_fault scribble buggy.c
    trace t.rep 'a 0 64' 'a 1 77' 'f 0'
    exits 1 ./mlab run buggy.c -f t.rep
    says 'first damage.* buggy\.c:[0-9]+: in scribble'
}

zig_for() {
    [ -x "${ZIG:-}" ] || skip "ZIG names no zig"
    printf '#!/bin/sh\nexec "%s" cc -target %s -fno-sanitize=undefined "$@"\n' "$ZIG" "$1" >zig-cc
    chmod +x zig-cc
}

test_the_oldest_gcc() {
    need gcc-11
    works_with gcc-11
}

test_the_newest_clang() {
    need clang-22
    works_with clang-22
}

test_mold_as_the_linker() {
    need mold
    works_with "$CC -fuse-ld=mold"

    # With no other linker to step in, both programs name the cause.
    CC=${CC% *}
    wrap_compiler 'case "$*" in *-fuse-ld=*) exit 1 ;; esac; set -- -fuse-ld=mold "$@"'
    export PATH="$PWD/bin:$PATH" CC=cc-stand-in
    exits 0 build "$BUILT/mm.counted.o" CC=cc-stand-in
    has err 'nothing can be watched. The linker is mold.*Install GNU ld'
    exits 2 mlab run buggy.c -f t.rep --scale work
    has err 'The linker is mold.*Install GNU ld'
}

test_macos_compiles_and_links() {
    zig_for aarch64-macos
    builds_with CC="$PWD/zig-cc"
    equal "$(od -An -tx1 -N4 mdriver | tr -d ' ') $(od -An -tx1 -N4 mlab | tr -d ' ')" 'cffaedfe cffaedfe'
}

test_glibc_2_17() {
    zig_for x86_64-linux-gnu.2.17
    builds_with CC="$PWD/zig-cc"
    [ "$(uname -m)" != x86_64 ] || exits 0 ./mdriver -t "$SHORT"
}

test_a_checkout_on_windows() {
    need git
    (cd "$TOP" && tar -cf - .gitattributes Makefile ./*.[ch] src traces/short) | tar -xf -
    git init -q && git add . && git -c user.name=a -c user.email=a@example.edu commit -qm kit
    git -c core.autocrlf=true clone -q . clone
    "$MAKE" -s -j2 -C clone
    exits 0 clone/mlab run clone/mm.c -t clone/traces/short
}

test_a_handout_survives_git_on_windows_and_a_courses_cflags() {
    need git
    build handout
    tar -xzf "$OUT/malloclab-handout.tar.gz"
    (cd malloclab-handout && git init -q && git add . && git -c user.name=a -c user.email=a@example.edu commit -qm lab)
    git -c core.autocrlf=true clone -q malloclab-handout clone
    cd clone || exit 1
    for flags in '-Wall -Werror -O3 -g -DDRIVER -std=gnu99' '-O2 -flto' '-Wall -O0 -g -std=c99'; do
        "$MAKE" -s -j4 CFLAGS="$flags"
        exits 0 ./mdriver --scale work -t traces/short
        lacks out 'Rule broken|not checked'
    done
    rm out err
    is_empty "$(git status --short)"
}

test_the_old_labs_cflags_give_a_32_bit_build() {
    has_32_bits || skip "no 32-bit toolchain"
    (unset CC && builds_with CFLAGS='-Wall -O2 -m32' mdriver)
    is_32_bit mdriver || fail "mdriver is not a 32-bit program"
}
