# The functions that every suite can use. run.sh sets the variables that they need.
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

# driver_for NAME [VARIABLE=VALUE...]: from here on, `mdriver` runs one that was built with these
# variables. It is built once for all tests, so a name must always mean the same variables.
driver_for() {
    DRIVER=$WORK/mdriver-for-$1
    shift
    if [ ! -f "$DRIVER" ]; then
        build -j2 "$BUILT/mdriver" "$@"
        cp "$OUT/mdriver" "$OUT/mdriver-new"
        mv -f "$OUT/mdriver-new" "$DRIVER"
    fi
}

# mutant SED-SCRIPT [FILE [CFLAGS]]: from here on, `mdriver` runs mm.c, or FILE, with that edit.
mutant() {
    sed "$1" "$TOP/${2:-mm.c}" >mm.c
    cp "$TOP/allocators/block.h" .
    ! cmp -s mm.c "$TOP/${2:-mm.c}" || fail "the edit changes nothing: $1"
    build "$BUILT/mdriver" MM="$PWD/mm.c" ${3:+CFLAGS="$3"}
    DRIVER=$OUT/mdriver
}

# compile OUT ARGUMENT...: a test program, for the platform under test.
compile() {
    $CC -std=c11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -I"$TOP" -I"$TOP/src" -O1 \
        ${SANITIZED:+-g -fsanitize=address,undefined -fno-sanitize-recover=all} \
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

# printed START: the command on the first line of `out` that starts so.
printed() {
    sed -n "s/^  $1[^:]*: //p" out | sed q | grep . || echo "fail 'no command: $1'"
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

# says PATTERN: `out` matches it, with its lines joined into one.
says() {
    tr -s '\n ' '  ' <out >flat
    has flat "$1"
}

lacks() {
    [ -f "$1" ] || fail "there is no $1"
    ! grep -Eq -e "$2" "$1" || fail "$1 should not match: $2"
}

equal() {
    [ -n "$2" ] || fail "nothing was expected, and '$1' came"
    [ "$1" = "$2" ] || fail "got '$1', expected '$2'"
    case $2 in *'<none>'*) fail "both sides lack a value: $2" ;; esac
}

is_empty() {
    [ -z "$1" ] || fail "expected nothing, and got '$1'"
}

# holds EXPRESSION: awk works it out. Words are refused, since awk would take null for 0.
holds() {
    ! printf '%s\n' "$1" | sed 's/[0-9]e[-+0-9]/0/g' | grep -q '[A-Za-z]' || fail "not all numbers: $1"
    awk "BEGIN { exit !($1) }" || fail "does not hold: $1"
}

# field KEY [FILE]: the first value of a key in JSON, or <none>.
field() {
    awk -v key="\"$1\": " 'at = index($0, key) {
        value = substr($0, at + length(key)); sub(/[,}].*/, "", value); gsub(/"/, "", value)
        exit }
        END { print value == "" ? "<none>" : value }' "${2:-out}"
}

# cell SUBMISSION COLUMN: from result/grades.csv, by number or by title. "-" if it is empty.
# A comma between quotes comes out as a semicolon.
cell() {
    tr -d '\r' <result/grades.csv | NAME=$1 awk -F, -v column="$2" '
        { while (match($0, /^([^"]*"[^",]*")*[^"]*"[^",]*,/)) $0 = substr($0, 1, RLENGTH - 1) ";" substr($0, RLENGTH + 1) }
        NR == 1 { for (i = 1; i <= NF; i++) if ($i == column) column = i }
        $1 == ENVIRON["NAME"] && column + 0 > 0 { value = $column == "" ? "-" : $column }
        END { print value == "" ? "<none>" : value }'
}

is_json() {
    $EMULATOR "$OUT/is_json" <"$1" || fail "$1 is not JSON"
}

# line_of PATTERN FILE: the number of the first line that matches.
line_of() {
    grep -n -e "$1" "$2" | sed 's/:.*//; q' | grep . || echo '<none>'
}

# A stand-in for the compiler, as ./bin/cc-stand-in: it runs the given shell code first.
wrap_compiler() {
    mkdir -p bin
    printf '#!/bin/sh\n%s\nexec %s "$@"\n' "$1" "$CC" >bin/cc-stand-in
    chmod +x bin/cc-stand-in
}

# is_32_bit PROGRAM: by the class in its ELF header.
is_32_bit() {
    [ "$(od -An -tx1 -j4 -N1 "$1" | tr -d ' ')" = 01 ]
}

# Hides the 32-bit cross compiler. With one, mlab may spend seconds on building a 32-bit runner.
without_cross_compiler() {
    mkdir -p bin
    printf '#!/bin/sh\nexit 1\n' >bin/i686-linux-gnu-gcc
    chmod +x bin/i686-linux-gnu-gcc
    PATH=$PWD/bin:$PATH
}

has_32_bits() {
    echo 'int main(void) { return 0; }' >probe.c
    { command -v qemu-i386 && i686-linux-gnu-gcc -static probe.c -o probe; } ||
        { $CC -m32 -static probe.c -o probe && ./probe; }
}

# with_fault NAME OUT.c [FIXTURE]: tests/faulty/faulty.c, or FIXTURE.c, as a file that has that bug.
with_fault() {
    { echo "#define FAULT \"$1\"" && cat "$TOP/tests/faulty/${3:-faulty}.c"; } >"$2"
}

# ---- The sandbox. A probe aims at secret.h, and runs on t.rep. ----

needs_sandbox() {
    ! grep -q 'warning: this host' err || skip "$(grep 'warning: this host' err)"
}

# contained 'PROBE...' [NUMBER [ALLOCATOR]]: each fails in the sandbox, and succeeds without it.
contained() {
    mkdir -p mine
    {
        printf '#define PROBE "%s"\n#define TARGET "%s"\n#define NUMBER %s\n' "$1" "$PWD/secret.h" "${2:-0}"
        cat "$TOP/${3:-allocators/naive.c}" "$TOP/tests/hostile/probe.c"
    } >mine/mm.c
    exits 0 mlab run mine/mm.c -c t.rep
    needs_sandbox
    for probe in $1; do
        has err "the probe was contained: $probe\$"
    done
    lacks err 'the probe escaped'
    exits 0 mlab run mine/mm.c -c t.rep --no-sandbox
    for probe in $1; do
        has err "the probe escaped: $probe\$"
    done
}
