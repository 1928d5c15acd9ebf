#!/bin/sh
# Builds the kit in a folder of its own, and runs suites from tests/suites on it.
#
#   run.sh FOLDER [VARIABLE=VALUE...] -- [SUITE...]
#
# A suite is a file of functions named test_*. Each runs with `set -e`, in a new
# empty folder. The variables go to make, apart from EMULATOR.
set -u
unset MAKEFLAGS MFLAGS MAKELEVEL MM FIRST_FIT NEXT_FIT ALIGNMENT DEBUG SANITIZE M32 BUILD BIN FAULT \
    TRACES FILES CSV STARTER BLANK PREFIX DESTDIR

TOP=$PWD
mkdir -p "$1"
OUT=$(cd "$1" && pwd)
BUILT=$1
shift
EMULATOR='' SANITIZED='' PORTABLE=''
: >"$OUT/variables.mk"
while [ "$1" != -- ]; do
    case $1 in
    EMULATOR=*) EMULATOR=${1#*=} ;;
    CC=*) CC=${1#*=} ;;
    SANITIZE=1) SANITIZED=yes ;;
    *OS_PORTABLE*) PORTABLE=yes ;;
    esac
    echo "$1" >>"$OUT/variables.mk"
    shift
done
shift
[ $# -gt 0 ] || set -- unit allocators checkers mdriver faults traces public library record \
    dialects grade sandbox compare packages
PUBLIC=$(cd "${PUBLIC_TRACES:-none}" 2>/dev/null && pwd)

# shellcheck source=tests/helpers.sh
. tests/helpers.sh

WORK=$(mktemp -d)
trap 'chmod -R u+w "$WORK"; rm -rf "$WORK"' EXIT
trap 'exit 130' INT TERM
ln -sfn "$TOP/traces" "$OUT/traces"
build -j4 all && cp "$OUT/mdriver" "$OUT/mdriver-mm" || exit 1

passed=0 failed=0 skipped=0
for suite; do
    names=$(sed -n 's/^\(test_[a-z0-9_]*\)() {$/\1/p' "tests/suites/$suite.sh") || exit 1
    for name in $names; do
        mkdir "$WORK/$suite.$name"
        (
            set -e
            cd "$WORK/$suite.$name"
            # shellcheck source=/dev/null
            . "$TOP/tests/suites/$suite.sh"
            "$name"
        ) >"$WORK/log" 2>&1 </dev/null
        result=$?
        title="$suite: $(echo "${name#test_}" | tr _ ' ')"
        if [ $result -eq 0 ]; then
            passed=$((passed + 1))
            echo "ok    $title"
        elif [ $result -eq "$SKIP" ]; then
            skipped=$((skipped + 1))
            echo "skip  $title ($(tail -n 1 "$WORK/log"))"
        else
            failed=$((failed + 1))
            echo "FAIL  $title"
            tail -n 40 "$WORK/log" | cut -c 1-300 | sed 's/^/      /'
        fi
    done
done

[ $skipped -eq 0 ] || echo "$skipped skipped"
echo "$passed passed, $failed failed"
[ $failed -eq 0 ] && [ $passed -gt 0 ]
