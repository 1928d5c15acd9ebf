# make compare and make bench.

test_every_design_and_policy_gets_a_row() {
    with_fault left_on_list buggy.c
    mkdir few
    mlab gen strings --ops 600 -o few/strings.rep
    exits 0 build compare TRACES="$PWD/few" FILES="$PWD/buggy.c" BY_TRACE=1 CSV="$PWD/all.csv"
    equal "$(sed -n 's/^ *[0-9]* \([a-z]*\.c\(, [a-z]* fit\)*\) .*/\1/p' out | tr '\n' /)" \
        'mm.c, first fit/mm.c, best fit/naive.c/implicit.c, first fit/implicit.c, next fit/implicit.c, best fit/seglist.c/tree.c/tuned.c/buggy.c/'
    has out 'buggy\.c +failed: overlap, first on strings\.rep'
    has out '^strings\.rep( +[0-9]+%){9} +fails$'
    has all.csv '^"mm.c, best fit",Total,ok,0\.[0-9]+,'
    equal "$(wc -l <all.csv | tr -d ' ')" 21
    has "$OUT/compare.html" 'id="places0-8"'
}

test_every_fit_and_order_gets_a_row_and_lifo_agrees_with_mm() {
    mkdir few
    mlab gen vectors --ops 1500 -o few/vectors.rep
    exits 0 build policies TRACES="$PWD/few" CSV="$PWD/policies.csv"
    equal "$(grep -c 'policies\.c, [a-z]* fit, .*%' out)" 15
    holds "$(grep ',Total,' policies.csv | cut -d, -f6,11 | sort -u | wc -l) == 15"
    has "$OUT/policies.html" 'id="places0-14"'
    exits 0 mlab compare "$TOP/mm.c" --scale work -t few --csv mm.csv
    for fit in first best; do
        equal "$(grep "$fit fit, LIFO.,Total" policies.csv | cut -d, -f6)" "$(grep "$fit fit.,Total" mm.csv | cut -d, -f5)"
    done
}

test_the_page_says_which_traces_it_has_no_room_for() {
    trace short.rep 'a 0 8' 'f 0'
    awk 'BEGIN { for (i = 0; i <= 500000; i++) print "a 0 8\nf 0" }' >long.rep
    exits 0 mlab compare "$TOP/mm.c" -f short.rep -f long.rep --scale work --html page.html
    has err 'no room to draw the heaps of long.rep'
    lacks err short.rep
}

test_bench_prints_ratios_with_their_spread() {
    [ -z "$SANITIZED" ] || skip "the peers cannot load beside a sanitizer"
    exits 0 build bench TRACES="$SHORT" REPEATS=2
    lacks out 'long runs'
    has out '^tuned\.c at alignment 8'
    has out '^Total +[0-9.]+% +[0-9.]+% +[0-9]+ +[0-9.]+ \([0-9.]+-[0-9.]+\)'
}

# One block of 40 pages touches 40 or 41, wherever it is put.
test_bench_gives_the_utilization_of_libc_and_of_long_runs() {
    [ -z "$SANITIZED" ] || skip "the peers cannot load beside a sanitizer"
    mkdir one
    trace one/one.rep "a 0 $((40 * $(getconf PAGESIZE)))" 'f 0'
    exits 0 build bench TRACES="$PWD/one" REPEATS=1 LONG=10000
    has out '^one\.rep +(99\.9|100\.0)% +(97\.6|100\.0)%( +[0-9.]+%)*$'
    has out 'long runs: .* --ops 1000$'
    long=$(awk '$1 == "random" { share = $2 + 0 } END { print share }' out)
    exits 0 mlab gen random --seed 5 --ops 10000 -o long.rep
    driver_for tuned MM=allocators/tuned.c
    exits 0 mdriver --json -c long.rep
    holds "($long - 100 * $(field util)) ^ 2 < 0.01"
}
