# The vocabulary of the suites. run.sh sets the variables that this uses.
# shellcheck disable=SC2034,SC2086 # the suites use the rest; $CC and $EMULATOR may be several words

SKIP=77
SHORT=$TOP/traces/short

fail() {
    echo "$*"
    for file in out err; do
        [ ! -s $file ] || { echo "--- $file:" && head -n 25 $file; }
    done
    exit 1
}

skip() {
    echo "$*"
    exit $SKIP
}

need() {
    command -v "$1" >/dev/null || skip "no $1"
}

# ---- Building ----

build() {
    "${MAKE:-make}" -s -C "$TOP" -f "$OUT/variables.mk" -f Makefile BUILD="$BUILT" BIN="$BUILT" "$@"
}

# driver_for NAME [VARIABLE=VALUE...]: builds an mdriver once, and has `mdriver` run it.
driver_for() {
    DRIVER=$OUT/mdriver-for-$1
    marker=$WORK/built-$1
    shift
    if [ ! -f "$marker" ]; then
        build "$BUILT/mdriver" "$@"
        cp "$OUT/mdriver" "$DRIVER"
        : >"$marker"
    fi
}

# compile OUT ARGUMENT...: a test program, for the platform under test.
compile() {
    $CC -std=c11 -D_DEFAULT_SOURCE -D_XOPEN_SOURCE=700 -D_FILE_OFFSET_BITS=64 -I"$TOP" -I"$TOP/src" -O1 -g \
        ${SANITIZED:+-fsanitize=address,undefined -fno-sanitize-recover=all} \
        ${EMULATOR:+-static} -o "$@"
}

# ---- Running ----

mdriver() {
    $EMULATOR "${DRIVER:-$OUT/mdriver-mm}" "$@"
}

mlab() {
    $EMULATOR "$OUT/mlab" "$@"
}

# exits STATUS COMMAND...: runs it, with its output in the files `out` and `err`.
exits() {
    expected=$1
    shift
    actual=0
    "$@" >out 2>err || actual=$?
    [ $actual -eq "$expected" ] || fail "exit status $actual, not $expected: $*"
}

# trace FILE OP...: a trace with no header, so that op N is on line N.
trace() {
    file=$1
    shift
    printf '%s\n' "$@" >"$file"
}

# ---- Asserting ----

has() {
    grep -Eq -e "$2" "$1" || fail "$1 does not match: $2"
}

lacks() {
    [ -f "$1" ] || fail "there is no $1"
    ! grep -Eq -e "$2" "$1" || fail "$1 should not match: $2"
}

equal() {
    [ "$1" = "$2" ] || fail "got '$1', expected '$2'"
}

# holds EXPRESSION: in awk's arithmetic.
holds() {
    awk "BEGIN { exit !($1) }" || fail "does not hold: $1"
}

# field KEY [FILE]: the first value of a key in JSON.
field() {
    awk -v key="\"$1\": " 'at = index($0, key) {
        value = substr($0, at + length(key)); sub(/[,}].*/, "", value); gsub(/"/, "", value)
        print value; exit }' "${2:-out}"
}

# cell SUBMISSION COLUMN: from result/grades.csv.
cell() {
    tr -d '\r' <result/grades.csv | awk -F, -v name="$1" -v column="$2" '$1 == name { print $column }'
}

# Passes where there is no tool to check with: the browser tests parse the same JSON.
is_json() {
    if command -v python3 >/dev/null; then
        python3 -c 'import json, sys; json.load(open(sys.argv[1], encoding="utf-8"))' "$1" ||
            fail "$1 is not JSON"
    fi
}

# with_fault NAME OUT.c: tests/faulty/faulty.c, as a file that has that one bug.
with_fault() {
    { echo "#define FAULT \"$1\"" && cat "$TOP/tests/faulty/faulty.c"; } >"$2"
}
