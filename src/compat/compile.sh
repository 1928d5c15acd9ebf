#!/bin/sh
# Compiles an allocator of any dialect. With watch.sh and link.sh, this is the one recipe
# that make and mlab share.
#
#   compile.sh SOURCE.c OUT COMPILER [FLAG...]
#
# OUT.raw.o is the object as compiled, for the rule check. OUT.o is for linking: every name
# in it but mm_linked_allocator (and those in $MM_EXPORT) is local, so that the allocator's
# globals can neither collide with nor replace the driver's. OUT.tools, OUT.flags and OUT.sources
# tell watch.sh which compiler and objcopy were used, with which flags, and on which files.
#
# shellcheck disable=SC2086 # a compiler may be several words, and so may a list of flags

# shellcheck source=src/compat/tools.sh
. "${0%/*}/tools.sh"

compat=$(CDPATH='' cd "${0%/*}" && pwd)
top=${compat%/*/*}
source=$1
out=$2
cc=$3
shift 3

case $source in
*\"* | *\\*)
    echo "$source: an allocator's path cannot hold a double quote or a backslash" >&2
    exit 1
    ;;
/*) ;;
*) source=$PWD/$source ;;
esac
if [ ! -f "$source" ]; then
    echo "$source: no such file" >&2
    exit 1
fi

course_flags=$(sed -n '/^[[:space:]]*#.*define[[:space:]]*ALLOCATOR_CFLAGS[[:space:]]/s/[^"]*"\([^"]*\)".*/\1/p' \
    "$top/config.h")

# Files for the later labs expect DRIVER to be defined. Students cast between pointer types, which
# is safe only with -fno-strict-aliasing.
set -- -std=gnu11 -DDRIVER -fno-strict-aliasing -fno-common -U_FORTIFY_SOURCE -I"$top" -I"$compat" \
    "$@" $course_flags
word_size=''
for flag; do
    case $flag in
    -m32 | -m64) word_size=$flag ;;
    -pg) # if gcc splits a function, gprof charges the new part to the wrong one
        $cc -fno-partial-inlining -fno-ipa-sra -Werror -E -x c /dev/null >/dev/null 2>&1 &&
            set -- "$@" -fno-partial-inlining -fno-ipa-sra
        ;;
    -g3) # clang needs a second flag to tell the debugger about macros
        $cc -fdebug-macro -Werror -E -x c /dev/null >/dev/null 2>&1 && set -- "$@" -fdebug-macro
        ;;
    -flto*) set -- "$@" -fno-lto ;; # the rule check needs machine code in the object
    -std=*[89][09] | -ansi) set -- "$@" -Dstatic_assert=_Static_assert ;;
    esac
done

# ---- Read the file, without its comments and dead #if branches ----

preprocess() {
    $cc "$@" -DMM_DIALECT=0 -w -E -x c "$source" >"$out.i" 2>/dev/null
}

# This flag leaves the folder out of __FILE__, so the object is the same wherever the file is.
# Old compilers, such as gcc 7, do not have it.
short_names="-fmacro-prefix-map=${source%/*}/="
if preprocess "$@" "$short_names"; then
    set -- "$@" "$short_names"
else
    preprocess "$@"
fi
SOURCE=$source CONFIG=$top/config.h \
    awk -f "$compat/dialect.awk" "$compat/memlib_2016.h" "$out.i" >"$out.dialect.h" || exit 1
printf '#define MM_SOURCE "%s"\n#define MM_SOURCE_NAME "%s"\n' "$source" "${source##*/}" >>"$out.dialect.h"
case $out in
/*) header=$out.dialect.h ;;
*) header=$PWD/$out.dialect.h ;;
esac
has_helpers=''
while read -r line; do
    case $line in
    '// flag: '*) set -- "$@" "${line#*: }" ;;
    '// helper: '*) has_helpers=yes ;;
    esac
done <"$header"
set -- "$@" -include "$header"

# ---- Compile. Newer compilers refuse what old ones only warned of. ----

# Errors inside adapter.c mean nothing to a student, so the file is compiled alone to get its own errors.
say_why_it_fails() {
    if sed -n '/^.. misfit: /{s///p;q;}' "$out.dialect.h" | grep .; then
        return
    elif ! $cc "$@" -fsyntax-only -x c "$source" >"$out.i" 2>&1; then
        cat "$out.i"
    elif grep -q 'adapter\.c:[0-9:]* error' "$out.log"; then
        echo "The file compiles, but the driver cannot call it: compare its functions with mm.h."
    else
        cat "$out.log"
    fi
}

lenient='-w -Wno-error=return-type -Wno-error=return-mismatch' # gcc only warns of a wrong return
if $cc "$@" -c "$compat/adapter.c" -o "$out.raw.o" 2>"$out.log"; then
    [ ! -s "$out.log" ] || cat "$out.log" >&2
elif grep -q -e '\[-Werror' "$out.log"; then # the course chose -Werror, so do not try again
    cat "$out.log" >&2
    exit 1
elif $cc -fpermissive -w "$@" -c "$compat/adapter.c" -o "$out.raw.o" 2>/dev/null; then
    set -- -fpermissive -w "$@"
    echo "note: this file compiles only with -fpermissive" >&2
elif clang="clang --target=$($cc -dumpmachine)" &&
    $clang $lenient "$@" -c "$compat/adapter.c" -o "$out.raw.o" 2>/dev/null; then
    cc=$clang
    set -- $lenient "$@"
    echo "note: this file compiles only with clang, and with its warnings off" >&2
else
    say_why_it_fails "$@" >&2
    exit 1
fi
for flag; do
    [ "$flag" = -g3 ] || printf '%s\n' "$flag" # with -g3, gcc -E would keep every #define
done >"$out.flags"
printf '%s\n' "$compat/adapter.c" >"$out.sources"

# ---- Add the helper files that it needs, such as a list.c beside its list.h ----

if [ -n "$has_helpers" ]; then
    sed -n 's|^// helper: ||p' "$header" | sort | while IFS= read -r helper; do
        [ -f "$helper" ] || continue
        $cc "$@" -c "$helper" -o "$out.part.o" &&
            join_objects "$out.raw.o" "$out.part.o" -o "$out.both.o" &&
            mv "$out.both.o" "$out.raw.o" || exit 1
        printf '%s\n' "$helper" >>"$out.sources"
    done || exit 1
fi

# ---- Hide its global names ----

# The __x86 functions stay global, since 32-bit code shares them with the rest of the program.
set -- --wildcard -G mm_linked_allocator -G '__x86.*'
for name in ${MM_EXPORT:-}; do
    set -- "$@" -G "$name"
done
objcopy=$($cc -print-prog-name=objcopy 2>/dev/null)
command -v "$objcopy" >/dev/null || objcopy=objcopy
printf '%s\n' "$cc" "$objcopy" >"$out.tools"
read -r first_bytes <"$out.raw.o"
if [ "${first_bytes#?ELF}" = "$first_bytes" ]; then
    echo "note: the object is not ELF, so the allocator's global names stay visible" >&2
    cp "$out.raw.o" "$out.o"
elif command -v "$objcopy" >/dev/null; then
    "$objcopy" "$@" "$out.raw.o" "$out.o"
else
    echo "note: there is no objcopy, so the allocator's global names stay visible" >&2
    cp "$out.raw.o" "$out.o"
fi
