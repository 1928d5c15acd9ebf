#!/bin/sh
# Measures the driver itself: measure.sh BIN BUILD. docs/performance.md has the results.
set -eu
bin=$1
stopwatch=$2/stopwatch
work=$(mktemp -d)
load=
trap 'rm -rf "$work"; [ -z "$load" ] || kill $load' EXIT

row() {
    printf '%-44s' "$1"
    shift
    "$stopwatch" "$@"
}

row "the bundled suite" "$bin/mdriver"
for blocks in 100000 1000000; do
    awk -v n=$blocks 'BEGIN {
        for (i = 0; i < n; i++) print "a", i, 8 + i % 24
        for (i = 0; i < n; i++) print "f", i * 7919 % n }' >"$work/live.rep"
    row "check $blocks live blocks" "$bin/mdriver" -c "$work/live.rep" --heap-max 100M
done
for ops in 1000000 10000000; do
    "$bin/mlab" gen strings --ops $ops -o "$work/long.rep"
    row "check and time $ops ops" "$bin/mdriver" -f "$work/long.rep"
done

cores=$(getconf _NPROCESSORS_ONLN)
while [ $((cores -= 1)) -ge 0 ]; do
    awk 'BEGIN { for (;;) table[n++ % 2000000] = n }' &
    load="$load $!"
done
runs=0
while [ $((runs += 1)) -le 20 ]; do
    "$bin/mdriver" --json --scale relative | sed -n 's/.*"perf_index": \([0-9.]*\).*/\1/p'
done | sort -n | awk '{ index_of[NR] = $1 } END {
    printf "relative index, 20 runs, every core loaded: median %.2f, lowest %.2f, highest %.2f\n",
        (index_of[10] + index_of[11]) / 2, index_of[1], index_of[20] }'
