# Each bug of tests/faulty/faulty.c, and the kind and line that the driver must give it.

driver_for faulty MM=tests/faulty/faulty.c
export FAULT

# The 77-byte request on line 4 sets most of them off.
trace t.rep 'a 0 64' 'a 1 200' 'a 2 16' 'a 3 77' 'f 1' 'a 4 200' 'a 5 200' 'r 2 500' 'f 4' \
    'c 6 8 25' 'f 0' 'r 6 0' 'f 3'

# caught FAULT KIND LINE PATTERN [FLAG...]
caught() {
    FAULT=$1 kind=$2 line=$3 pattern=$4
    shift 4
    exits 1 mdriver --json -f t.rep "$@"
    equal "$(field kind) $(field line) $(field perf_index)" "$kind $line 0"
    has out "$pattern"
}

test_null_with_room_to_spare() {
    caught null null 4 'returned NULL for 77 bytes'
}

test_a_misaligned_block() {
    caught misaligned misaligned 4 'not aligned to 8'
}

test_a_block_outside_the_heap() {
    caught outside outside_heap 4 'nowhere near the heap|but the heap is'
    caught too_short outside_heap 4 'but the heap is heap\+0x0\.\.0x1b0'
}

test_overlaps_of_every_shape() {
    caught overlap overlap 4 'overlaps block 0 \(heap\+0x10\.\.0x50, from line 1\)'
    caught inside overlap 4 ' block 1 '
    caught encloses overlap 4 'encloses block 2 '
    caught left_on_list overlap 7 'block 4 .*from line 6'
}

test_a_changed_byte_is_caught_at_free_and_traced_to_its_op() {
    caught scribble payload 11 "byte 21 of block 0's payload"
    equal "$(field damage_line)" 4
}

test_a_changed_byte_is_caught_at_realloc_and_at_the_end() {
    trace t.rep 'a 0 64' 'a 1 77' 'r 0 100' 'f 0'
    caught scribble payload 3 '"broken": \{"line": 2, "invariant": "payload"'
    trace t.rep 'a 0 64' 'a 1 77' 'r 0 8' 'f 0'
    caught scribble payload 3 '"broken": \{"line": 2, "invariant": "payload"'
    trace t.rep 'a 0 64' 'a 1 77' 'f 1'
    caught scribble payload 3 '"damage_line": 2.*payload overwritten 1 op later, on line 3'
}

test_a_realloc_that_loses_or_shifts_data() {
    caught realloc_loses realloc_data 8 'byte 8 .*set 8 bytes .*old block had 16'
    caught realloc_shifts realloc_data 8 'shifted by \+8'
    caught realloc_zero realloc_zero 12 'return NULL'
}

test_a_calloc_that_is_not_zero() {
    caught calloc calloc 10 'not zero'
}

test_writes_outside_the_heap() {
    caught below write_below_heap 4 'heap-0x3'
    caught past write_past_break 4 'heap\+0x1b0, past the break'
    caught far_past write_past_break 4 'past the break'
}

test_a_break_that_moves_back() {
    caught break_back break_moved_back 4 'from heap\+0x1b0'
}

test_running_out_of_memory() {
    caught greedy out_of_memory 4 'for 77 bytes, with 280 bytes live in a heap of 432 \(the limit is 20971520\).*would have passed its limit'
}

test_an_init_that_fails_crashes_or_forgets() {
    caught init_fails init 0 'mm_init reported failure'
    caught init_crash crash 0 'mm_init crashed'
    trace t.rep 'a 0 64' 'a 1 32' 'f 1'
    caught stale stale_state 2 'must reset every global'
}

test_crashes() {
    [ -z "$SANITIZED" ] || skip "the sanitizers report these first"
    caught segfault crash 4 'segmentation fault.*wrote 4 bytes at address 0x0'
    caught wild crash 4 'segmentation fault.* at (address 0x|heap-0x20000000)'
    [ -n "$EMULATOR" ] || caught junk_link crash 4 "the user's data in block 0" # qemu gives it address 0
    caught bus crash 4 'bus error'
    caught fpe crash 4 'divided by zero'
    caught abort crash 4 'called abort'
    caught assert crash 4 'failed an assertion'
    caught overflow crash 4 'stack overflow'
}

test_a_crash_names_its_function_and_line() {
    [ -z "$SANITIZED" ] || skip "the sanitizers report it first"
    line=$(grep -n 'SEGFAULT' "$TOP/tests/faulty/faulty.c" | cut -d: -f1)
    caught segfault crash 4 "faulty\.c:$line: in misbehave, called from mm_malloc"
    caught spin hang 4 'from mm_malloc' -s 0.3
    [ -z "$PORTABLE$EMULATOR" ] && command -v addr2line || return 0
    echo '#include <stdio.h>' | $CC -dM -E - | grep -q __GLIBC__ || return 0 # others have no backtrace()
    caught abort crash 4 'in misbehave.*abort\(\);'
}

test_hangs_of_every_kind() {
    caught spin hang 4 'mm_malloc hangs' -s 0.5
    caught sleep hang 4 'mm_malloc hangs' -s 0.5
    caught flood hang 4 'mm_malloc hangs' -s 0.5
    holds "$(wc -c <err) < 8000000"
}

test_a_hang_meets_the_default_limit() {
    caught sleep hang 4 'timed out after 4 s'
}

test_exits() {
    caught exit exit 4 'called exit\(0\)'
    caught _exit exit 4 'called exit\(0\)'
}

test_timed_runs_are_judged_too() {
    caught overlap_when_timed timed_run 4 '"symptom": "overlap"'
    caught no_copy_when_timed timed_run 8 '"symptom": "realloc_data"'
    caught null_on_third_run timed_run 4 'fails only when timed'
}

test_a_heap_that_is_larger_when_timed_is_the_one_that_counts() {
    exits 0 mdriver --json -f t.rep
    honest=$(field heap_bytes)
    FAULT=wasteful_when_timed
    exits 0 mdriver --json -f t.rep
    holds "$(field heap_bytes) > $honest"
}

test_deep_mode_finds_the_op_that_does_the_damage() {
    caught scribble payload 4 'byte 21' -D
    caught checker checker 4 'the planted invariant is broken' -D
    caught checker checker 4 'the planted invariant is broken' -d 2
    FAULT=reads_fresh
    exits 0 mdriver -f t.rep
    caught reads_fresh init 0 'mm_init' -D
}

test_the_run_goes_on_and_g_exits_0() {
    FAULT=abort
    exits 1 mdriver -v -f t.rep -f "$SHORT/coalesce.rep"
    has out '^ERROR \[trace 0, line 4\]'
    has out '^t\.rep:4: a 3 77$'
    has out '^ 0 +no +- +- +- +-  t\.rep$'
    has out '^ 1 +yes '
    equal "$(tail -n 1 out)" 'Terminated with 1 errors'
    exits 1 mdriver -V -f t.rep
    has out "gdb .*tbreak mm_malloc.* -f t\.rep --break 4$"
    exits 0 mdriver -g -f t.rep -f "$SHORT/coalesce.rep"
    equal "$(tail -n 2 out | tr '\n' ' ')" 'correct:1 perfidx:0 '
}

test_printing_shows_once_on_stderr_and_cannot_pass_for_the_report() {
    FAULT=prints
    exits 0 mdriver -g -f t.rep
    lacks out '100/100|perfidx:100'
    equal "$(grep -c '^mm| Perf index' err)" 1
    lacks err "^(Perf|perfidx)|$(printf '\033')"
}

test_unusual_but_correct_allocators_pass() {
    FAULT=random
    exits 0 mdriver -f t.rep -f "$TOP/traces/real-sed.rep"
    trace high-id.rep 'a 300 10' 'r 300 5000' 'r 9 10' 'a 1 0' 'f 1' 'f -1'
    exits 0 mdriver -f high-id.rep
    driver_for headerless MM=tests/dialects/own_header/mm.c
    exits 0 mdriver -t "$SHORT"
}

test_shrink_cuts_thousands_of_ops_to_a_few() {
    for pair in left_on_list:strings realloc_loses:vectors abort:real-gcc stale:structs; do
        FAULT=${pair%:*}
        { sed 1,4d "$TOP/traces/${pair#*:}.rep" && echo 'a 999999 77'; } >long.rep
        exits 1 mdriver --json -c long.rep --shrink small.rep
        kind=$(field kind)
        exits 1 mdriver --json -c small.rep
        equal "$(field kind)" "$kind"
        holds "$(field ops) < 6"
        lacks out '"name".*"notes"'
    done
}

test_shrink_shows_a_leak_in_a_few_large_blocks() {
    driver_for naive MM=allocators/naive.c
    exits 1 mdriver -c "$TOP/traces/coalesce.rep" --heap-max 1M --shrink small.rep
    exits 1 mdriver --json -c small.rep --heap-max 1M
    equal "$(field kind)" out_of_memory
    holds "$(field ops) < 10 && $(field peak_bytes) < 2 ^ 19"
}

test_without_a_child_faults_are_still_reported() {
    caught overlap overlap 4 'overlaps block 0' --no-fork
    caught abort crash 4 'SIGABRT' --no-fork
    FAULT=prints
    exits 0 mdriver -f t.rep --break 4
    lacks out 100/100
}
