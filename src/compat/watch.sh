#!/bin/sh
# Compiles an allocator once more, so that each of its loads and stores calls a hook.
#
#   watch.sh OUT counted|detailed
#
# OUT is as for compile.sh, which must have run. The counted build is optimized, for speed. The
# detailed build is not, so that every access has its own line and every function its own frame.
# Both are preprocessed with the plain build's flags, so no macro can tell them from it.
#
# OUT.KIND.o is for linking, and offers only the table mm_KIND. OUT.KIND.raw.o keeps its symbols
# and lines, for the driver to read. The exit status is 1 if the toolchain cannot do this.
#
# shellcheck disable=SC2086 # a compiler may be several words, and so may a list of flags
set -fu
LC_ALL=C
export LC_ALL

compat=$(dirname "$0")
kind=$2
from=$1
out=$1.$2
cc=$(cat "$from.cc")
rm -f "$out.o" "$out.raw.o"
trap 'rm -f "$out.plain.i" "$out.i" "$out.s" "$out.part.o" "$out.both.o" "$out.all.o"' EXIT

# Of the user's flags, only those that change what the code means.
flags=$(grep -E '^(-m[a-z0-9=_.+-]*|-std=.*|-ansi|-f(no-)?(strict-aliasing|common|permissive|gnu89-inline|wrapv|(un)?signed-char|short-enums|pack-struct|ms-extensions))$' "$from.flags")
word_size=$(grep -E '^-m(32|64)$' "$from.flags")
flags="$flags -w -fno-builtin -fno-stack-protector -fno-tree-vectorize -fno-tree-slp-vectorize"
case $kind in
counted) flags="$flags -O2 -g0" ;;
*) flags="$flags -O0 -gdwarf-4" ;;
esac

# The driver charges for these, which the compiler would otherwise expand out of its sight.
charged="memcpy memmove memset memcmp memchr bcopy bzero bcmp strlen strcmp strncmp strcpy strncpy
    strchr mem_memcpy mem_memset mem_read mem_write mm_memcpy mm_memset"

preprocess() {
    set -- -w -E "$1"
    while IFS= read -r flag; do
        set -- "$@" "$flag"
    done <"$from.flags"
    $cc "$@"
}

# There is one thread, so a thread's variables may as well be where the driver can find them.
rewrite() {
    cat "$compat/watched_before.h"
    sed -E -e 's/__builtin_(memcpy|memmove|memset|memcmp)([^a-z_]|$)/mm_watched_\1\2/g' \
        -e 's/(^|[^A-Za-z0-9_])(__thread|_Thread_local)([^A-Za-z0-9_]|$)/\1\3/g' \
        -e 's/no_sanitize|disable_sanitizer/ignored/g' "$1"
}

# What the hooks cannot see is left in the object as a symbol, for the rule check to report.
mark() {
    printf '.set mm_unwatched_%s, 1\n.globl mm_unwatched_%s\n' "$1" "$1" >>"$out.s"
}

has_assembly() {
    awk '/^[ \t]*(#|\/\/) ?(NO_APP|End of file scope)/ { inside = 0 }
         inside && !/^[ \t]*(#|\/\/|\.loc|\.file|\.text|$)/ { found = 1 }
         /^[ \t]*(#|\/\/) ?(APP|Start of file scope)/ { inside = 1 }
         END { exit !found }' "$out.s"
}

# clang's driver refuses the sanitizer for i386, although its compiler has the hooks.
add_part() {
    $cc $flags -fsanitize=thread -S "$out.i" -o "$out.s" ||
        $cc $flags -Xclang -fsanitize=thread -S "$out.i" -o "$out.s" || return 1
    if has_assembly; then
        mark assembly
    fi
    if sed 's/"[^"]*"//g' "$1" | grep -Eq 'no_sanitize|disable_sanitizer'; then
        mark no_sanitize
    fi
    if sed 's/"[^"]*"//g' "$1" | grep -Eq '__builtin_(ia32|neon|sve|masked)_[a-z0-9_]*(load|store|gather|scatter|movnt|maskmov|ldd|ld[1-4]|st[1-4])'; then
        mark vector_builtins
    fi
    # clang's assembler chooses the version of the line table anew.
    lines=$(sed -n 's/.*\.ident.*clang.*/-fdebug-default-version=4/p' "$out.s")
    $cc $word_size $lines -c "$out.s" -o "$out.part.o" ||
        $cc $word_size -c "$out.s" -o "$out.part.o" || return 1
    if [ -f "$out.all.o" ]; then
        $cc $word_size -nostdlib -r "$out.all.o" "$out.part.o" -o "$out.both.o" &&
            mv "$out.both.o" "$out.all.o"
    else
        mv "$out.part.o" "$out.all.o"
    fi
}

rm -f "$out.all.o"
while IFS= read -r source; do
    preprocess "$source" >"$out.plain.i" && rewrite "$out.plain.i" >"$out.i" || exit 1
    [ -f "$out.all.o" ] || cat "$compat/watched_after.h" >>"$out.i"
    add_part "$out.plain.i" || exit 1
done <"$from.sources"
$cc $word_size -nostdlib -r -T "$compat/watched.ld" "$out.all.o" -o "$out.raw.o" || exit 1

# A debugger should find only the plain build's functions and variables, so these lose their names.
set -- --wildcard --redefine-sym "mm_watched=mm_$kind" -G "mm_$kind" -G '__x86.*'
for name in $charged; do
    set -- "$@" --redefine-sym "$name=hooked_$name"
done
objcopy=$($cc -print-prog-name=objcopy)
command -v "$objcopy" >/dev/null || objcopy=objcopy
"$objcopy" "$@" --strip-debug "$out.raw.o" "$out.part.o" &&
    "$objcopy" --strip-unneeded "$out.part.o" "$out.o"
