# mlab record, on tests/tools/subject.c and on real programs.

[ -f "$OUT/subject" ] || SANITIZED='' compile "$OUT/subject" -fno-builtin -pthread "$TOP/tests/tools/subject.c"

replays() {
    exits 0 mdriver --json -c t.rep
    lacks out '"name".*"notes"'
}

test_every_function_is_recorded_and_the_program_is_unchanged() {
    exits 7 mlab record -o t.rep -- "$OUT/subject" fails
    equal "$(cat out)" 'done'
    has err 'recorded subject \(pid [0-9]+\)'
    equal "$(sed -n 5,17p t.rep | tr '\n' ,)" \
        'a 0 1005,f 0,a 1 1001,r 1 90002,f 1,c 2 7 143,f 2,a 3 1024,f 3,a 4 1006,f 4,a 5 1007,f 5,'
    replays
}

test_threads_and_children() {
    exits 0 mlab record -o t.rep -- "$OUT/subject" threads
    has err '11 processes ran'
    lacks t.rep '^a [0-9]+ 4321$'
    replays
    holds "$(field ops) > 20000"
    exits 0 mlab record -o t.rep --process 2 -- "$OUT/subject" threads
    equal "$(sed 1,4d t.rep | tr '\n' ,)" 'a 0 4321,f 0,'
}

test_a_killed_program_still_leaves_its_trace() {
    exits 137 mlab record -o t.rep -- "$OUT/subject" killed
    has t.rep '^a 5 1007$'
    replays
}

test_a_process_can_be_chosen_by_name() {
    set -- sh -c "sort '$TOP/mm.c' >/dev/null; '$OUT/subject'"
    exits 0 mlab record -o t.rep --process subject -- "$@"
    has t.rep '^r 1 90002$'
    exits 2 mlab record -o none.rep --process nobody -- "$@"
    has err 'calls  sort'
}

test_ops_can_be_capped_and_the_rest_freed() {
    exits 0 mlab record -o t.rep --max-ops 100 --free-rest --classic -- "$OUT/subject" threads
    has err 'cut short'
    lacks t.rep '^c'
    equal "$(grep -c '^a' t.rep)" "$(grep -c '^f' t.rep)"
    replays
    holds "$(field ops) >= 99 && $(field ops) <= 100"
}

test_a_static_or_missing_program_gets_a_clear_message() {
    exits 2 mlab record -o t.rep -- no-such-program
    has err 'cannot find'
    echo 'int main(void) { return 0; }' >empty.c
    SANITIZED='' compile static -static empty.c || skip "no static libc"
    exits 2 mlab record -o t.rep -- ./static
    has err 'statically linked'
    [ ! -e t.rep ]
}
