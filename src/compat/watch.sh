#!/bin/sh
# Compiles an allocator once more, so that each of its loads and stores calls a hook.
#
#   watch.sh OUT counted|logged
#
# OUT is as for compile.sh, which must have run. Neither build is optimized, so each has just the
# loads, stores and variables that the source has, whichever compiler makes it. Both are
# preprocessed with the plain build's flags, so a file cannot use #if to tell that it is watched.
#
# The counted build has the address sanitizer's hooks, which also see a struct that is passed or
# returned by value. The logged build has the thread sanitizer's, which also see each function
# and each use of a global by its name. Neither sanitizer's library is linked.
#
# OUT.KIND.o is for linking, and offers only the table mm_KIND. OUT.KIND.raw.o keeps its symbols
# and lines, for the driver to read. The exit status is 1 if the toolchain cannot do this.
#
# shellcheck disable=SC2086 # a compiler may be several words, and so may a list of flags

# shellcheck source=src/compat/tools.sh
. "${0%/*}/tools.sh"

compat=${0%/*}
kind=$2
from=$1
out=$1.$2
{ read -r cc && read -r objcopy; } <"$from.tools" || exit 1

# Keep only those of the plain build's flags that change what the code means.
flags='' word_size=''
while read -r flag; do
    case $flag in
    -m32 | -m64) word_size=$flag ;;
    -m*[!a-z0-9=_.+-]*) continue ;;
    -m* | -std=* | -ansi) ;;
    -f*)
        name=${flag#-f}
        case ${name#no-} in
        strict-aliasing | common | permissive | gnu89-inline | wrapv | signed-char | unsigned-char) ;;
        short-enums | pack-struct | ms-extensions) ;;
        *) continue ;;
        esac
        ;;
    *) continue ;;
    esac
    flags="$flags $flag"
done <"$from.flags"
flags="$flags -O0 -w -fno-builtin -fno-stack-protector"

# The library functions that the driver charges for. Those like memcpy can also be called as
# __builtin_memcpy, which the compiler would expand where no hook can see it.
charged=$(sed -n 's/.*mm_watched_\([a-z_]*\)(.*/\1/p' "$compat/watched_before.h")
builtins=''
for name in $charged; do
    case $name in mem[a-z]*) builtins=${builtins:+$builtins|}$name ;; esac
done

preprocess() {
    set -- -w -E "$1"
    while IFS= read -r flag; do
        set -- "$@" "$flag"
    done <"$from.flags"
    $cc "$@" $extra_flag
}

# Undoes the ways in which a file could escape the hooks. There is only one thread, so its
# thread-local variables become plain globals, where the driver can find them.
rewrite() {
    sed -E -e "s/__builtin_($builtins)([^a-z_]|\$)/mm_watched_\\1\\2/g" \
        -e 's/(^|[^A-Za-z0-9_])(__thread|_Thread_local)([^A-Za-z0-9_]|$)/\1\3/g' \
        -e 's/no_sanitize|disable_sanitizer|no_address_safety/ignored/g' \
        -e "s/static inline /&$inline_attribute /" \
        "$compat/watched_before.h" "$out.plain.i" ${is_first:+"$compat/watched_after.h"}
}

compile() {
    $cc $flags "$@" -c "$out.i" -o "$object"
}

# The two compilers spell these options differently. clang's spelling is tried first, because gcc
# refuses it, while clang would accept gcc's and ignore it.
compile_counted() {
    set -- -g0 -ffunction-sections -fdata-sections -fsanitize=kernel-address
    for_clang='' for_gcc=''
    for option in instrumentation-with-call-threshold=0 stack=0 globals=0; do
        for_clang="$for_clang -mllvm -asan-$option"
        for_gcc="$for_gcc --param asan-$option"
    done
    compile "$@" $for_clang 2>/dev/null || compile "$@" $for_gcc
}

# clang refuses this sanitizer for i386, but -Xclang gets it past that check.
compile_logged() {
    compile -gdwarf-4 -fsanitize=thread || compile -gdwarf-4 -Xclang -fsanitize=thread
}

compile_source() {
    preprocess "$1" >"$out.plain.i" && rewrite >"$out.i" && "compile_$kind"
}

# The first try inlines every `static inline` function. That changes no count, and halves the time
# of a list walk. It fails if such a function is recursive, or if a header of gcc's sees __OPTIMIZE__
# and so needs the optimizer. The second try inlines nothing, and leaves that macro undefined.
compile_part() {
    extra_flag='' inline_attribute=''
    [ "$kind" != counted ] || inline_attribute='__attribute__((always_inline))'
    compile_source "$1" && return
    extra_flag=-U__OPTIMIZE__ inline_attribute=''
    compile_source "$1"
}

# The first source is the allocator, and any others are its helpers.
is_first=yes
set --
while IFS= read -r source; do
    object=$out.$#.o
    compile_part "$source" || exit 1
    set -- "$@" "$object"
    is_first=''
done <"$from.sources"

# gcc keeps static functions and variables that nothing uses, and clang drops them. The linker drops
# them here, if it can, so that the limit on globals is the same under both.
set -- -T "$compat/watched.ld" "$@" -o "$out.raw.o"
if [ "$kind" != counted ] || ! join_objects "$@" -Wl,--gc-sections,--gc-keep-exported 2>/dev/null; then
    join_objects "$@" || exit 1
fi

# A debugger should find only the plain build's functions and variables, so these lose their names.
set -- --wildcard --redefine-sym "mm_watched=mm_$kind" -G "mm_$kind" -G '__x86.*'
for name in $charged; do
    set -- "$@" --redefine-sym "$name=mm_watched_$name"
done
"$objcopy" "$@" --strip-debug "$out.raw.o" "$out.part.o" &&
    "$objcopy" --strip-unneeded "$out.part.o" "$out.o"
