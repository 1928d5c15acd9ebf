#!/bin/sh
# Hands a file in, and warns if what its author last ran is not what the grader will build.
#
#   handin.sh SOURCE.c DESTINATION LAST-BUILD NAME=VALUE...
#
# LAST-BUILD holds what ungraded.sh said of ./mdriver. The rest are this make's variables.
set -eu
source=$1 destination=$2 last_build=$3
shift 3

cp -- "$source" "$destination"
printf 'Handed in %s as %s\n' "$source" "$destination"

differences=$({ cat "$last_build" 2>/dev/null || true; sh src/cli/ungraded.sh "$@"; } |
    grep -vxF "MM=$source" | awk '!seen[$0]++ { printf "%s%s", count++ ? ", " : "", $0 }')
if [ -n "$differences" ]; then
    printf 'This is not the build that is graded: it has %s.\n' "$differences"
    printf '  The grader takes only %s, and builds it as a plain "make" does in a fresh handout.\n' "$source"
    echo '  Check your score that way, and if it is not what you expect, hand in again.'
fi >&2

included=$(sed -n 's/^[[:space:]]*#[[:space:]]*include[[:space:]]*"\([^"]*\)".*/\1/p' <"$source")
printf '%s\n' "$included" | while IFS= read -r name; do
    case $name in
    mm.h | memlib.h | config.h) continue ;;
    esac
    if [ -f "$(dirname -- "$source")/$name" ]; then
        printf 'Warning: %s includes %s, which is not handed in. Move its text into %s.\n' "$source" "$name" "$source"
    fi
done >&2
