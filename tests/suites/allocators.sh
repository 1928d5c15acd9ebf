# The same properties on every allocator, under every policy, at both alignments.

# runs PROGRAM ALIGNMENT: tests/unit/PROGRAM.c, on the allocator that was compiled as ALIGNMENT.o.
runs() {
    object=$OUT/$1-$2.o
    [ -f "$object" ] || compile "$object" -c "$TOP/tests/unit/$1.c" -DMAKE_ALIGNMENT="$2"
    compile subject "$object" "$2.o" "$OUT/memlib.o"
    $EMULATOR ./subject || fail "$1.c fails, with an alignment of $2"
}

# has_the_properties ALLOCATOR [FLAG...]
has_the_properties() {
    source=$TOP/$1
    shift
    for alignment in 8 16; do
        compile $alignment.o -c "$source" -DMAKE_ALIGNMENT=$alignment "$@"
        runs property $alignment
    done
}

# In a steady churn, the heap of the last allocator stops growing.
never_creeps() {
    runs churn 8
}

mm_passes() {
    has_the_properties mm.c "$@"
    for alignment in 8 16; do
        compile subject "$TOP/tests/unit/explicit.c" $alignment.o "$OUT/memlib.o" -DMAKE_ALIGNMENT=$alignment "$@"
        $EMULATOR ./subject
    done
}

test_mm_with_best_fit() {
    mm_passes
    never_creeps
}

test_mm_with_first_fit() {
    mm_passes -DFIRST_FIT=1
}

test_naive() {
    has_the_properties allocators/naive.c
}

test_implicit_with_each_fit() {
    has_the_properties allocators/implicit.c
    never_creeps
    has_the_properties allocators/implicit.c -DFIRST_FIT=1
    has_the_properties allocators/implicit.c -DNEXT_FIT=1
}

test_policies_with_each_fit_and_each_order() {
    for pair in FIRST:FIFO NEXT:BY_ADDRESS BEST:LIFO WORST:BY_ADDRESS GOOD:FIFO; do
        has_the_properties allocators/policies.c -DFIT=${pair%:*} -DORDER=${pair#*:}
        [ $pair != BEST:LIFO ] || never_creeps
    done
}

test_seglist() {
    has_the_properties allocators/seglist.c
    never_creeps
}

test_tree() {
    has_the_properties allocators/tree.c
    never_creeps
}

test_tuned() {
    has_the_properties allocators/tuned.c
    never_creeps
    runs churn 16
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
