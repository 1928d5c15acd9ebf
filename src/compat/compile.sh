#!/bin/sh
# Compiles an allocator of any dialect. Both make and mlab use this.
#
#   compile.sh SOURCE.c OUT COMPILER [FLAG...]
#
# OUT.raw.o is the object as compiled, for the rule check. OUT.o is for linking:
# every name in it but mm_linked_allocator (and those in $MM_EXPORT) is local, so
# that the allocator's globals can neither collide with nor replace the driver's.
set -u
LC_ALL=C
export LC_ALL

compat=$(dirname "$0")
source=$1
out=$2
cc=$3 # may be several words, so it is expanded without quotes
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

# The later dialects need DRIVER. Students' casts between pointer types need no-strict-aliasing.
set -- -std=gnu11 -DDRIVER -fno-strict-aliasing -fno-common -I"$compat/../.." -I"$compat" "$@"

# ---- Read the file, without its comments and dead #if branches, as one long line ----

trap 'rm -f "$out.i" "$out.flat" "$out.log"' EXIT
$cc "$@" -DMM_DIALECT=0 -w -E -x c "$source" >"$out.i" 2>/dev/null
sed '/^#/d' "$out.i" | tr '\n\t\r' '   ' | tr -s ' ' >"$out.flat"

has() {
    grep -Eq -e "$1" "$out.flat"
}
start='(^|[^A-Za-z0-9_])'
bool="$start(_Bool|bool)( inline)?"
body='\([^(){};]*\) ?\{'

if has "$bool mm_init ?\\("; then
    dialect=DIALECT_2016
elif grep -Eq '^[[:space:]]*#[[:space:]]*if.*[ (]DRIVER' "$source"; then
    dialect=DIALECT_2012
elif grep -q '^#.*[/"]config\.h"' "$out.i"; then
    dialect=DIALECT_KIT
else
    dialect=DIALECT_CLASSIC
fi
set -- "$@" -DMM_DIALECT=$dialect -DMM_SOURCE="\"$source\"" -DMM_SOURCE_NAME="\"${source##*/}\""

has "${start}mm_calloc ?$body" && set -- "$@" -DMM_HAS_CALLOC
has "${start}team_t( const)? team ?=" && set -- "$@" -DMM_HAS_TEAM
has "\\* ?mem_sbrk ?\\( ?int[ )]" && set -- "$@" -Dmem_sbrk=mem_sbrk_int

# In C99 a plain `inline` function has no body to link against unless it gets inlined.
has "${start}extern inline " || set -- "$@" -fgnu89-inline

# A checker is called with zeros; one that takes a pointer cannot be called at all.
for checker in mm_checkheap mm_check; do
    number='[^(){};*,]+'
    if has "$start$checker ?\\( ?(void)? ?\\) ?\\{"; then
        arguments=
    elif has "$start$checker ?\\( ?int line[a-z_]* ?\\) ?\\{"; then
        arguments=mm_adapter_line
    elif has "$start$checker ?\\($number\\) ?\\{"; then
        arguments=0
    elif has "$start$checker ?\\($number,$number\\) ?\\{"; then
        arguments=0,0
    else
        continue
    fi
    set -- "$@" -DMM_CHECKER_CALL="$checker($arguments)"
    type=
    if has "$bool $checker ?$body"; then
        type=_Bool
        set -- "$@" -DMM_CHECKER_RETURNS_BOOL
    elif has "${start}int $checker ?$body"; then
        type=int
        set -- "$@" -DMM_CHECKER_RETURNS_INT
    elif has "${start}void $checker ?$body"; then
        type=void
    fi
    # Later courses declared it in mm.h, so their files may call it before they define it.
    if [ -n "$type" ] && [ $dialect != DIALECT_CLASSIC ] &&
        has "mm_checkheap ?\\( ?int( [A-Za-z_]+)? ?\\) ?\\{" &&
        ! has "static [^(){};]*mm_checkheap ?\\("; then
        set -- "$@" -DMM_DECLARE_CHECKER=$type
    fi
    break
done

# ---- Compile. Newer compilers refuse what old ones only warned of. ----

set -- "$@" -Wno-error=implicit-function-declaration -Wno-error=implicit-int \
    -Wno-error=int-conversion -Wno-error=incompatible-pointer-types \
    -c "$compat/adapter.c" -o "$out.raw.o"
if $cc "$@" 2>"$out.log"; then
    cat "$out.log" >&2
elif $cc -fpermissive -w "$@" 2>/dev/null; then
    echo "note: this file compiles only with -fpermissive" >&2
elif clang --target="$($cc -dumpmachine)" -w "$@" 2>/dev/null; then
    echo "note: this file compiles only with clang" >&2
else
    cat "$out.log" >&2
    exit 1
fi

# ---- Hide its names. 32-bit x86 code shares its thunks with the rest of the program. ----

set -- --wildcard -G mm_linked_allocator -G '__x86.*'
for name in ${MM_EXPORT:-}; do
    set -- "$@" -G "$name"
done
objcopy=$($cc -print-prog-name=objcopy)
if command -v "$objcopy" >/dev/null; then
    "$objcopy" "$@" "$out.raw.o" "$out.o"
else
    echo "note: there is no objcopy, so the allocator's global names stay visible" >&2
    cp "$out.raw.o" "$out.o"
fi
