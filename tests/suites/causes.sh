# What -V says costs the most points. Each weakness of tests/faulty/wasteful.c has its cause.

driver_for wasteful MM=tests/faulty/wasteful.c
export WEAKNESS=''

# of_first KEY: a member of the dearest cause in `out`.
of_first() {
    grep '"cause": ' out | sed q >first
    field "$1" first
}

# generate PATTERN...: a short trace of each.
generate() {
    for pattern; do
        mlab gen "$pattern" --ops 2000 -o "$pattern.rep"
    done
}

# comes_first WEAKNESS PATTERN CAUSE WORDS: and mending it gains from half to twice the promise.
comes_first() {
    generate "$2"
    WEAKNESS=$1
    exits 0 mdriver -V --json -c "$2.rep"
    is_json out
    equal "$(of_first trace) $(of_first cause)" "$2.rep $3"
    has first "$4"
    promised=$(of_first points) weak=$(field heap_bytes) line=$(of_first line)
    has first "line $line \\($(sed -n "${line}p" "$2.rep")\\)"

    WEAKNESS=''
    exits 0 mdriver -V --json -c "$2.rep"
    gained="60 * $(field peak_bytes) * (1 / $(field heap_bytes) - 1 / $weak)"
    holds "$promised > 2 && $gained >= $promised / 2 && $gained <= $promised * 2"
    case $3 in unsplit | unmerged | unfound | leak | gaps) lacks out "\"cause\": \"$3\"" ;; esac
}

test_padding_is_overhead() {
    comes_first pads structs overhead 'rounded up to the alignment'
}

test_a_remainder_that_stays_in_its_block_is_unsplit() {
    comes_first never_splits strings unsplit 'unused inside'
}

test_free_neighbours_that_would_have_served_are_unmerged() {
    comes_first never_merges coalesce unmerged 'free blocks lay side by side'
}

test_a_free_block_that_would_have_served_is_unfound() {
    comes_first gives_up random unfound 'although a free block of'
}

test_a_block_that_stays_allocated_is_a_leak() {
    comes_first leaks random leak 'given up on line [0-9]* \(f '
}

test_a_block_that_is_copied_with_nothing_in_its_way_is_realloc_moves() {
    comes_first always_copies realloc realloc-moves 'grow a block where it is'
}

test_small_blocks_between_large_holes_are_fragmented() {
    comes_first mixes_sizes alternate fragmented 'small and large blocks apart'
    equal "$(field needless_growths)" 0
}

test_a_loose_fit_is_fragmented_and_calls_for_the_best_fit() {
    comes_first worst_fit random fragmented 'tightest free block'
}

test_heap_that_is_never_used_is_the_growth_step() {
    comes_first huge_steps strings growth-step 'never used'
}

test_without_a_layout_a_leak_is_only_called_a_gap() {
    comes_first hides_and_leaks random gaps 'cannot tell'
    WEAKNESS=hides_and_leaks
    exits 0 mdriver -V --json -c random.rep
    lacks out '"cause": "(leak|unsplit|unmerged|unfound)"'
}

test_an_allocator_that_never_reuses_a_block_is_told_so() {
    generate random
    driver_for naive MM=allocators/naive.c
    exits 0 mdriver -V -c random.rep
    says 'gaps, .* No freed block has been reused: .* Try: Reuse freed blocks'
    lacks flat 'cannot tell'
}

test_the_costliest_function_is_named_where_speed_loses_points() {
    generate structs
    WEAKNESS=visits_every_block
    exits 0 mdriver -V --json -f structs.rep --scale work
    equal "$(of_first cause)" slow
    has first 'next_candidate \(wasteful.c:[0-9]*\) does [7-9][0-9]% of the work'
    promised=$(of_first points) weak=$(field perf_index)
    WEAKNESS=''
    exits 0 mdriver -V --json -f structs.rep --scale work
    holds "$promised > 5 && $(field perf_index) - $weak >= $promised / 2"
}

test_slow_reallocs_are_not_charged_to_a_trace_that_has_none() {
    generate realloc
    mlab gen phases --ops 1500 -o phases.rep
    WEAKNESS=always_copies
    exits 0 mdriver -V --json -f realloc.rep -f phases.rep --scale work
    grep '"cause": "slow"' out >slow
    has slow '"trace": "realloc.rep".*Copy less'
    promised=$(field points slow) weak=$(field work)
    WEAKNESS=''
    exits 0 mdriver --json -f realloc.rep -f phases.rep --scale work
    gained=$(awk "BEGIN { print 40 * log($weak / $(field work)) / log(1000 / 3) }") # the work scale
    holds "$promised > 1 && $promised <= 1.25 * $gained"
}

test_a_trace_that_runs_out_of_memory_has_its_cause() {
    generate coalesce random
    for case in 'never_merges coalesce 200K unmerged' 'leaks random 2M leak' \
        'huge_steps coalesce 200K growth-step'; do
        # shellcheck disable=SC2086
        set -- $case
        WEAKNESS=$1
        exits 1 mdriver -V --json -c "$2.rep" --heap-max "$3"
        equal "$(field kind) $(of_first cause) $(grep -c '"cause": ' out)" "out_of_memory $4 1"
        equal "$(of_first points)" 100
        exits 1 mdriver -V -c "$2.rep" --heap-max "$3"
        says "What filled the heap: $4: $2.rep "
        exits 1 mdriver -c "$2.rep" --heap-max "$3"
        has out '^Run with -V'
        WEAKNESS=''
        exits 0 mdriver --json -f "$2.rep" --heap-max "$3" --scale work
        holds "$(field perf_index) >= 50"
    done
}

test_traces_that_run_out_of_memory_share_the_points_that_the_run_lacks() {
    generate coalesce
    trace small.rep 'a 0 100'
    WEAKNESS=never_merges
    exits 1 mdriver -V --json -f coalesce.rep -f small.rep -f coalesce.rep --heap-max 200K
    equal "$(field perf_index) $(grep -c '"cause": "unmerged", "points": 50,' out)" '0 2'
}

test_a_crash_on_a_full_heap_has_its_cause_too() {
    generate random
    export WEAKNESS=leaks ABORTS_WHEN_FULL=1
    exits 1 mdriver -V --json -c random.rep --heap-max 2M
    equal "$(field kind) $(of_first cause)" 'crash leak'
}

test_no_cause_is_named_if_no_allocator_could_have_passed() {
    trace big.rep 'a 0 5000' 'f 0' 'a 1 300000'
    WEAKNESS=leaks
    exits 1 mdriver -V --json -c big.rep --heap-max 200K
    has out '"causes": \[\]'
    exits 1 mdriver -c big.rep --heap-max 200K
    lacks out 'Run with -V'
}

test_points_follow_the_weights_and_the_scale() {
    generate structs random
    WEAKNESS=pads
    exits 0 mdriver -V --json -c structs.rep
    alone=$(of_first points)
    exits 0 mdriver -V --json -c structs.rep -c structs.rep
    holds "(2 * $(of_first points) / $alone - 1) ^ 2 < 0.0001"

    # A weight of 3 counts for speed alone.
    sed '1s/.*/3/; 4s/.*/0/' structs.rep >unweighted.rep
    exits 0 mdriver -V --json -c unweighted.rep -c random.rep
    equal "$(field weight)" 3
    lacks out '"trace": "unweighted.rep"'

    # This ramp is flat above 74%, and below 55%.
    exits 0 mdriver -V --json -c random.rep --scale ramp-relative
    has out '"causes": \[\]'
    WEAKNESS=never_merges
    generate coalesce
    exits 0 mdriver -V --json -c coalesce.rep -c coalesce.rep -c coalesce.rep --scale ramp
    equal "$(of_first cause) $(field causes_pay_together)" 'unmerged true'
    holds "$(of_first points) > 15 && $(of_first points) <= 20"
}

test_the_text_is_short_and_says_each_cause_once() {
    generate coalesce random strings vectors phases structs
    WEAKNESS=never_merges
    exits 0 mdriver -V -t .
    sed -n '/^What costs/,/^$/p' out >causes
    equal "$(grep -c '^  unmerged, ' causes)" 1
    has causes '^  unmerged, [0-9.]* points: coalesce.rep [0-9.]*, .* more$'
    holds "$(wc -l <causes) <= 30 && $(awk 'length > 100 || $1 ~ /^[0-9]/' causes | wc -l) == 0"
    lacks out 'Run with -V'
    tail -n 1 out >last
    has last '^Perf index'

    exits 0 mdriver -V --json -t .
    grep '"cause": ' out | sed 's/.*"points": //; s/,.*//' >points
    awk 'NR > 1 && $1 + 0 > last { exit 1 } { last = $1 + 0 }' points || fail "not dearest first"
    is_empty "$(grep '"cause": ' out | sed 's/"points".*//' | sort | uniq -d)"

    exits 0 mdriver -f coalesce.rep
    equal "$(grep -c -e -V out)" 1
    exits 0 mdriver --json -f coalesce.rep
    lacks out '"causes"'
}

test_a_growth_is_needless_only_if_one_hole_had_room() {
    WEAKNESS=gives_up
    trace holes.rep 'a 0 1000' 'a 1 200' 'a 2 2000' 'a 3 200' 'a 4 1000' 'a 5 200' 'f 2' 'f 0' 'f 4' \
        'a 6 2500' 'a 7 1500'
    exits 0 mdriver --json -c holes.rep
    equal "$(field needless_growths)" 1
}
