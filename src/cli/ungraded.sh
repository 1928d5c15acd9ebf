#!/bin/sh
# Prints each way in which a build differs from the grader's, one to a line. The grader takes
# mm.c alone, and builds it as a plain `make` does in an untouched handout.
#
#   ungraded.sh NAME=VALUE...    make's variables
set -fu

# Flags for warnings and for the debugger change nothing that is scored.
code_flags() {
    for flag in $1; do
        case $flag in
        -W?,*) printf '%s' "$flag" ;;
        -W* | -g*) ;;
        *) printf '%s' "$flag" ;;
        esac
    done
}

# FIRST_FIT=0 is a difference too, since a file may have chosen another default.
is_as_graded() {
    case $1 in
    MM) cmp -s "$2" mm.c ;;
    CFLAGS) [ "$(code_flags "$2")" = -O2 ] ;;
    CPPFLAGS) [ -z "$(code_flags "$2")" ] ;;
    ALIGNMENT) [ -z "$2" ] || grep -Eq "define[[:space:]]+DEFAULT_ALIGNMENT[[:space:]]+$2" config.h ;;
    *) [ -z "$2" ] ;;
    esac
}

for variable; do
    is_as_graded "${variable%%=*}" "${variable#*=}" || printf '%s\n' "$variable"
done

# `make handout` records the files that the grader has its own copies of.
[ -f src/handed-out ] || exit 0
tr -d '\r' <src/handed-out | while read -r file sum; do
    [ "$(tr -d '\r' <"$file" | cksum)" = "$sum" ] || echo "your changes to $file"
done
