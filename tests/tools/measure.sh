#!/bin/sh
# Measures the driver itself. docs/performance.md has the results.
#
#   measure.sh BIN BUILD PUBLIC-TRACES [scale|causes|stress|steady|libc|work|compilers|class|hundred]...
set -eu
bin=$1 build=$2 public=$3
shift 3
stopwatch=$build/stopwatch
scratch=$(mktemp -d)
load=
trap 'rm -rf "$scratch"; [ -z "$load" ] || kill $load' EXIT
DESIGNS="mm.c allocators/implicit.c allocators/seglist.c allocators/tree.c allocators/tuned.c"

row() {
    printf '%-52s' "$1"
    shift
    "$stopwatch" "$@"
}

# figure KEY: the first such number in the JSON on standard input.
figure() {
    grep -o "\"$1\": [0-9.e+-]*" | sed 's/.* //; q'
}

has_public() {
    [ -d "$public/classic" ] || { echo "skipped: there are no public traces" && return 1; }
}

scale() {
    row "the bundled suite" "$bin/mdriver"
    for blocks in 100000 1000000; do
        awk -v n=$blocks 'BEGIN {
            for (i = 0; i < n; i++) print "a", i, 8 + i % 24
            for (i = 0; i < n; i++) print "f", i * 7919 % n }' >"$scratch/live.rep"
        row "check $blocks live blocks" "$bin/mdriver" -c "$scratch/live.rep" --heap-max 100M
    done
    for ops in 300000 3000000; do
        "$bin/mlab" gen strings --ops $ops -o "$scratch/long.rep"
        row "check and time $ops ops" "$bin/mdriver" -f "$scratch/long.rep"
        row "the same, and count their work" "$bin/mdriver" -f "$scratch/long.rep" --scale work
    done
}

# The target for the first row is 5 seconds. No bundled allocator may fail.
stress() {
    row "the bundled suite, and 1000 random traces" "$bin/mdriver" --stress 1000 --shrink "$scratch/found.rep"
    for design in mm.c allocators/*.c; do
        for alignment in 8 16; do
            printf '%-52s' "$design, aligned to $alignment"
            "$bin/mlab" run "$design" -c traces/short/mixed.rep --alignment $alignment --stress 10000 \
                --shrink "$scratch/found.rep" 2>/dev/null | grep -A 1 '^Stress: ' | grep -v '^Correct'
        done
    done
}

# why LABEL ARGUMENT...: a plain run against -V. They take turns, and the best of five counts.
why() {
    label=$1
    shift
    for _ in 1 2 3 4 5; do
        echo "$("$stopwatch" "$bin/mdriver" "$@" | awk '{ print $1 }') $("$stopwatch" "$bin/mdriver" -V "$@")"
    done | awk -v label="$label" 'NR == 1 || $1 < plain { plain = $1 } NR == 1 || $2 < full { full = $2 }
        END { printf "%-40s %5.2f s plain, %5.2f s with -V: %.2f times\n", label, plain, full, full / plain }'
}

causes() {
    why "the bundled suite"
    why "the same, where speed loses points" --scale work
    for ops in 300000 3000000; do
        "$bin/mlab" gen strings --ops $ops -o "$scratch/long.rep"
        why "$ops ops" -f "$scratch/long.rep"
    done
}

steady() {
    cores=$(getconf _NPROCESSORS_ONLN)
    while [ $((cores -= 1)) -ge 0 ]; do
        awk 'BEGIN { for (;;) table[n++ % 2000000] = n }' &
        load="$load $!"
    done
    runs=0
    while [ $((runs += 1)) -le 10 ]; do
        "$bin/mdriver" --json --scale relative | figure perf_index
    done | sort -n | awk '{ index_of[NR] = $1 } END {
        printf "relative index, 10 runs, every core loaded: from %.2f to %.2f\n", index_of[1], index_of[10] }'
    # shellcheck disable=SC2086
    kill $load
    load=
}

# libc's own throughput is the same whichever program times it. They take turns, five each.
libc() {
    has_public || return 0
    mkdir "$scratch/one"
    cp allocators/tuned.c "$scratch/one"
    for set in classic 2016; do
        for _ in 1 2 3 4 5; do
            echo "mdriver $("$bin/mdriver" --json -t "$public/$set" | figure libc_kops)"
            "$bin/mlab" grade "$scratch/one" -o "$scratch/out" -t "$public/$set" --fresh >/dev/null 2>&1
            echo "grade $(figure libc_kops <"$scratch/out/grades.json")"
            "$build/bench" -t "$public/$set" --repeats 1 | awk '$1 == "Total" { print "bench", $4 / $5 }'
        done | sort -k 1,1 -k 2,2n | awk -v set=$set '
            { kops[++n] = $2 }
            n == 5 { printf "libc on %s, by %s: %.0f Kops (%.0f-%.0f)\n", set, $1, kops[3], kops[1], kops[5]; n = 0 }'
    done
}

# Spearman's rank correlation of work with time, and the nanoseconds that a unit of work takes.
# FILES names more allocators.
work() {
    # shellcheck disable=SC2086
    "$bin/mlab" compare $DESIGNS allocators/policies.c ${FILES:-} --csv - 2>/dev/null | tr -d '\r' | awk -F, '/,Total,ok,/ {
        n++; name[n] = $0; sub(/,Total.*/, "", name[n]); time[n] = 1e6 / $(NF - 5); cost[n] = $(NF - 1) }
        END {
            for (i = 1; i <= n; i++) {
                apart = 0
                for (j = 1; j <= n; j++) apart += (time[j] < time[i]) - (cost[j] < cost[i])
                squares += apart * apart
                printf "%-40s work %7.1f %8.1f ns %5.2f ns for each\n", name[i], cost[i], time[i], time[i] / cost[i]
            }
            printf "rank correlation over %d allocators: %.3f\n", n, 1 - 6 * squares / (n * (n * n - 1)) }'

    # The work scale adds one unfilled replay, whose time is known, and one counted replay.
    "$bin/mlab" gen alternate --ops 90000 -o "$scratch/walk.rep"
    plain=$("$bin/mdriver" --json -f "$scratch/walk.rep" | figure secs)
    without=$("$stopwatch" "$bin/mdriver" -f "$scratch/walk.rep" | awk '{ print $1 }')
    "$stopwatch" "$bin/mdriver" -f "$scratch/walk.rep" --scale work | awk -v plain="$plain" -v without="$without" '{
        printf "a long list walk: %.2f s plain, and %.1f times that when counted\n", plain, ($1 - without - plain) / plain }'
}

# work_by NAME RUNNER VARIABLE=VALUE...: a line of work for each design.
work_by() {
    name=$1 runner=$2
    shift 2
    for design in $DESIGNS allocators/policies.c allocators/naive.c; do
        MAKEFLAGS='' make -s -j2 BUILD="$scratch/$name" BIN="$scratch/$name" "$scratch/$name/mdriver" MM="$design" "$@" >&2
        $runner "$scratch/$name/mdriver" --json --scale work -f traces/real-sed.rep -f traces/vectors.rep -f traces/structs.rep |
            figure work | sed "s|^|$design $name |"
    done
}

compilers() {
    {
        work_by gcc '' CC=gcc
        work_by gcc-O0 '' CC=gcc CFLAGS=-O0
        work_by clang '' CC=clang
        work_by aarch64 qemu-aarch64 CC=aarch64-linux-gnu-gcc LDFLAGS=-static
    } | awk '{ if (!($1 in base)) { base[$1] = $3; order[++n] = $1 }
               rows[$1] = rows[$1] sprintf("  %s %+.2f%%", $2, 100 * ($3 / base[$1] - 1)) }
         END { for (i = 1; i <= n; i++) printf "%-24s %7.2f%s\n", order[i], base[order[i]], rows[order[i]] }'
}

class() {
    echo 'a 0 100' >"$scratch/tiny.rep"
    for size in 100 1000; do
        mkdir "$scratch/$size"
        echo Student,ID,Lab >"$scratch/$size.csv"
        for id in $(seq $size); do
            cp src/grader/batch/self_test/mm.c "$scratch/$size/s${id}_${id}_1_mm.c"
            echo "s$id,$id," >>"$scratch/$size.csv"
        done
        row "grade and export $size tiny submissions" "$bin/mlab" grade "$scratch/$size" -o "$scratch/out-$size" \
            -f "$scratch/tiny.rep" --gradebook "$scratch/$size.csv" --column Lab 2>/dev/null
    done
}

hundred() {
    has_public || return 0
    mkdir "$scratch/class"
    for id in $(seq 100); do
        case $((id % 4)) in
        1) cp mm.c "$scratch/class/explicit$id.c" ;;
        3) design=seglist ;;
        *) design=implicit ;;
        esac
        if [ $((id % 4)) -ne 1 ]; then
            mkdir "$scratch/class/$design$id"
            cp allocators/*.h "$scratch/class/$design$id"
            { echo '#define FIRST_FIT 1' && cat "allocators/$design.c"; } >"$scratch/class/$design$id/mm.c"
        fi
    done
    row "grade 100 on the classic traces, by work" "$bin/mlab" grade "$scratch/class" -o "$scratch/out-class" \
        -t "$public/classic" --scale work 2>/dev/null
    sed 1d "$scratch/out-class/grades.csv" | sed 's/[0-9]*,/ /' | cut -d, -f1,2 | sort | uniq -c
}

[ $# -gt 0 ] || set -- scale causes stress steady libc work compilers class hundred
for part; do
    $part
done
