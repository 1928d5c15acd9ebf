#!/bin/sh
# Builds the kit in a folder of its own, and runs suites from tests/suites on it.
#
#   run.sh FOLDER [VARIABLE=VALUE...] -- [SUITE...]
#
# A suite is a file of functions named test_*. Each runs with `set -e`, in a new
# empty folder, and several run at once. The variables go to make, apart from EMULATOR.
# FOLDER/times gets each test's processor time, in user and in system mode.
set -u
unset MAKEFLAGS MFLAGS MAKELEVEL MM FIRST_FIT NEXT_FIT ALIGNMENT DEBUG SANITIZE M32 BUILD BIN FAULT \
    TRACES FILES CSV SUITES PARTS STARTER BLANK PREFIX DESTDIR CFLAGS SCALE SEED DEADLINE CDPATH

TOP=$PWD
mkdir -p "$1"
OUT=$(cd "$1" && pwd)
BUILT=$1
TIMES=$OUT/times
shift
EMULATOR='' SANITIZED='' PORTABLE=''
: >"$TIMES"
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
[ $# -gt 0 ] || set -- packages grade sandbox host downloads marks edges dialects work stories causes damage faults contract stress \
    public library allocators mdriver make unit formulas checkers plants traces record
PUBLIC=$(cd "${PUBLIC_TRACES:-none}" 2>/dev/null && pwd)

# shellcheck source=tests/helpers.sh
. tests/helpers.sh

WORK=$(mktemp -d)
chmod go+x "$WORK" # one test runs as another user
trap 'chmod -R u+w "$WORK"; rm -rf "$WORK"' EXIT
trap 'exit 130' INT TERM
ln -sfn "$TOP/traces" "$OUT/traces"
ln -s "$TOP/traces" "$WORK/traces"
build -j4 all && cp "$OUT/mdriver" "$OUT/mdriver-mm" || exit 1
compile "$OUT/is_json" tests/tools/is_json.c || exit 1

run_test() {
    (
        set -e
        cd "$WORK/$suite.$name"
        # shellcheck source=/dev/null
        . "$TOP/tests/suites/$suite.sh"
        "$name"
    ) >"$OUT/log" 2>&1 </dev/null
    result=$?
    title="$suite:" words=${name#test_}_
    while [ -n "$words" ]; do
        title="$title ${words%%_*}" words=${words#*_}
    done
    times >"$OUT/used"
    { read -r _ && read -r used; } <"$OUT/used"
    echo "$used $title" >>"$TIMES"
    if [ $result -eq 0 ]; then
        echo "ok    $title"
    elif [ $result -eq "$SKIP" ]; then
        echo "skip  $title ($(tail -n 1 "$OUT/log"))"
    else
        printf 'FAIL  %s\n%s\n' "$title" "$(tail -n 40 "$OUT/log" | cut -c 1-300 | sed 's/^/      /')"
    fi
}

# A test belongs to the lane that is first to make its folder.
run_suite() {
    names=$(sed -n 's/^\(test_[a-z0-9_]*\)() {$/\1/p' "tests/suites/$suite.sh" | grep -e "${ONLY:-.}")
    for name in $names; do
        if [ ! -d "$WORK/$suite.$name" ] && mkdir "$WORK/$suite.$name" 2>/dev/null; then
            (run_test)
        fi
    done
}

# A lane has its own copy of the build. It takes whole suites while there are any, since the tests
# of a suite share what they build. After that it helps the other lanes to finish theirs.
run_lane() {
    cp -RPp "$OUT" "$WORK/lane-$1"
    OUT=$WORK/lane-$1 BUILT=$WORK/lane-$1
    shift
    for suite; do
        ! mkdir "$WORK/$suite.taken" 2>/dev/null || run_suite
    done
    for suite; do
        run_suite
    done
}

for suite; do
    [ -f "tests/suites/$suite.sh" ] || { echo "there is no suite $suite" && exit 1; }
done
# One lane more than there are cores keeps them busy while a test waits for a time limit.
cores=$(getconf _NPROCESSORS_ONLN 2>/dev/null) || cores=1
{
    for lane in 1 2 3 4; do
        [ $lane -gt $((cores + 1)) ] || run_lane $lane "$@" &
    done
    wait
} | tee "$WORK/results"

# A test that printed no result, say because its shell was killed, counts as failed.
passed=$(grep -c '^ok ' "$WORK/results")
skipped=$(grep -c '^skip ' "$WORK/results")
failed=$(($(cd "$WORK" && printf '%s\n' ./*.test_* | wc -l) - passed - skipped))
[ "$skipped" -eq 0 ] || echo "$skipped skipped"
echo "$passed passed, $failed failed"
[ $failed -eq 0 ] && [ "$passed" -gt 0 ]
