# The same properties on every allocator, under every policy, at both alignments.

passes() {
    program=$1
    source=$2
    shift 2
    for alignment in 8 16; do
        compile subject "$TOP/tests/unit/$program.c" "$TOP/$source" "$OUT/memlib.o" \
            -DMAKE_ALIGNMENT=$alignment "$@"
        $EMULATOR ./subject
    done
}

test_mm_with_best_fit() {
    passes property mm.c
    passes explicit mm.c
}

test_mm_with_first_fit() {
    passes property mm.c -DFIRST_FIT=1
    passes explicit mm.c -DFIRST_FIT=1
}

test_naive() {
    passes property allocators/naive.c
}

test_implicit_with_each_fit() {
    passes property allocators/implicit.c
    passes property allocators/implicit.c -DFIRST_FIT=1
    passes property allocators/implicit.c -DNEXT_FIT=1
}

test_policies_with_each_fit_and_each_order() {
    for pair in FIRST:FIFO NEXT:BY_ADDRESS BEST:LIFO WORST:BY_ADDRESS GOOD:FIFO; do
        passes property allocators/policies.c -DFIT=${pair%:*} -DORDER=${pair#*:}
    done
}

test_seglist() {
    passes property allocators/seglist.c
}

test_tree() {
    passes property allocators/tree.c
}

test_tuned() {
    passes property allocators/tuned.c
}

test_no_heap_that_merges_creeps_in_a_steady_churn() {
    passes churn allocators/tuned.c
    for source in mm.c allocators/implicit.c allocators/policies.c allocators/seglist.c allocators/tree.c; do
        compile subject "$TOP/tests/unit/churn.c" "$TOP/$source" "$OUT/memlib.o"
        $EMULATOR ./subject || fail "$source creeps"
    done
}

test_tuned_keeps_the_rules_and_its_own_blocks_out_of_the_way() {
    driver_for tuned MM=allocators/tuned.c
    exits 0 mdriver --json -c "$TOP/traces/coalesce.rep"
    [ -n "$SANITIZED" ] || has out '"flags": \[\]'
    holds "$(field util) > 0.95"
    exits 0 mdriver --json --no-fork -t "$TOP/traces"
    holds "$(field util) >= 0.915"
}

test_tuned_merges_what_it_holds_back_before_it_gives_up() {
    driver_for tuned MM=allocators/tuned.c
    awk 'BEGIN { for (size = 200; size <= 240; size += 40) {
                     for (i = 0; i < 4200; i++) print "a", i, size
                     for (i = 0; i < 4200; i++) print "f", i } }' >full.rep
    exits 0 mdriver -c full.rep --heap-max 1030K
}

# In a large heap the top often has room for one block, but not for the run or slab that is cut.
test_tuned_reuses_freed_slabs_for_any_size() {
    driver_for tuned MM=allocators/tuned.c
    for size in 112 136 200; do
        awk -v size=$size 'BEGIN { for (i = 0; i < 40000; i++) print "a", i, i % 2 ? 104 : 16
                                   for (i = 1; i < 40000; i += 2) print "f", i
                                   for (i = 1; i < 40000; i += 2) print "a", i, size }' >swap.rep
        exits 0 mdriver --json -c swap.rep
        holds "$(field util) > 0.85"
    done
}

# The first sweep finds every slab held by one slot. Few frees follow, so only growth can prompt another.
test_tuned_frees_its_slabs_when_their_last_slots_go() {
    driver_for tuned MM=allocators/tuned.c
    awk 'BEGIN { for (i = 0; i < 40000; i++) print "a", i, 16
                 for (i = 0; i < 40000; i++) if (i % 40) print "f", i
                 print "a", 1, 20000
                 for (i = 0; i < 40000; i += 40) print "f", i
                 for (i = 2; i < 200; i++) print "a", i, 3000 }' >late.rep
    exits 0 mdriver --json -c late.rep
    holds "$(field util) > 0.75"
}

test_best_fit_beats_first_fit_on_the_suite() {
    set -- --json -c "$TOP/traces/random.rep" -c "$TOP/traces/strings.rep"
    exits 0 mdriver "$@"
    best=$(field util)
    driver_for first-fit FIRST_FIT=1
    exits 0 mdriver "$@"
    holds "$best > $(field util) + 0.05"
}
