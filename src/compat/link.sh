#!/bin/sh
# Links a program that holds an allocator.
#
#   link.sh PROGRAM COMPILER [FLAG-OR-OBJECT...]
#
# The exit status is 3, with one sentence, if the allocator needs functions that nothing defines.
#
# shellcheck disable=SC2086 # a compiler may be several words

# shellcheck source=src/compat/tools.sh
. "${0%/*}/tools.sh"

program=$1
cc=$2
shift 2

# -no-pie puts the program at a low address, since old allocators keep addresses in 4 bytes.
# This first try nearly always works, and without the math library it is a fifth quicker.
if run_linker -o "$program" -no-pie "$@" && [ -z "$said" ]; then
    exit 0
fi
case $($cc -dumpmachine 2>/dev/null) in
*linux*) set -- -no-pie "$@" ;;
esac

# -lm is for students who choose a size class with log2.
if run_linker -o "$program" "$@" -lm; then
    [ -z "$said" ] || printf '%s\n' "$said" >&2
    exit 0
fi

errors=$said

links_without_watched_builds() {
    for word; do
        shift
        case $word in
        *.counted.o | *.logged.o) ;;
        *) set -- "$@" "$word" ;;
        esac
    done
    run_linker -o "$program" "$@" -lm && rm -f "$program"
}

# Dead code may use names that nothing defines. The optimizer drops it, but the watched builds keep
# it. It never runs, so any harmless function can stand in for those names.
# The driver's hooks do run, so nothing stands in for them.
stand_ins=$(printf '%s\n' "$errors" |
    sed -n -E 's/.*undefined (reference to .|symbol: )([A-Za-z][A-Za-z0-9_]*).*/\2/p' | sort -u |
    sed -e '/^mm_watched/d' -e 's/.*/-Wl,--defsym,&=mem_pagesize/')
if [ -n "$stand_ins" ] && links_without_watched_builds "$@" &&
    run_linker -o "$program" "$@" $stand_ins -lm; then
    exit 0
fi

printf '%s\n' "$errors" | awk '
    function note(name) {
        if (name in seen) return
        seen[name] = 1
        if (name ~ /^mm_(init|malloc|free)$/) {
            absent = absent (absent == "" ? "" : ", ") name
            return
        }
        place = match($0, /[^\/ ]+\.[ch]:[0-9]+/) ? " (" substr($0, RSTART, RLENGTH) ")" : ""
        foreign = foreign (foreign == "" ? "" : ", ") name place
    }
    { all = all $0 "\n" }
    match($0, /undefined reference to .[A-Za-z0-9_]+/) { note(substr($0, RSTART + 24, RLENGTH - 24)) }
    match($0, /undefined symbol: [A-Za-z0-9_]+/) { note(substr($0, RSTART + 18, RLENGTH - 18)) }
    END {
        if (absent != "") {
            print "The file does not define " absent ", which every allocator for this lab must."
        } else if (foreign != "") {
            print "The allocator uses " foreign ", which neither it nor this lab defines."
        } else {
            printf "%s", all
            exit 1
        }
        exit 3
    }' >&2
