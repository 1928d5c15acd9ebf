#!/bin/sh
# Refuses two static variables of one name in files that are compiled as one unit. C takes
# `static int count;` in both for a single variable, so they would share it without a warning.
#
#   unit_statics.sh 'GCC FLAG...' FILE.c...
#
# shellcheck disable=SC2086 # the compiler comes with its flags
set -eu
gcc=$1
shift

# C++ forbids such a pair, so gcc's warnings about C++ include it.
if ! said=$(printf '#include "%s"\n' "$@" | LC_ALL=C $gcc -I. -Wc++-compat -fsyntax-only -x c - 2>&1); then
    printf '%s\n' "$said" | grep -e 'error:' -e 'note: previous' >&2
    exit 1
fi
printf '%s\n' "$said" | awk '
    /warning: duplicate declaration of/ { second = $1; name = $6 }
    /note: previous (declaration|definition)/ && name != "" {
        print second " the variable " name " is also at " $1 " rename one, since they share a unit"
        name = ""
    }
    END { exit second != "" }' >&2
