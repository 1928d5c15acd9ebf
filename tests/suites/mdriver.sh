# mdriver's command line and reports.

test_the_table_has_the_classic_shape() {
    cp -R "$SHORT" scored
    exits 0 mdriver -v -a -l -t scored
    has out '^Results for libc malloc:$'
    has out '^Results for mm malloc:$'
    has out '^ 3 +yes +[0-9]+% +12 +0\.[0-9]*[1-9][0-9]* +[1-9][0-9]*  mixed\.rep$'
    has out '^Total +[0-9]+% +186 +0\.[0-9]+ +[0-9]+$'
    has out '^Speed: [0-9.e+-]+ times libc.*; 600 Kops earns all the speed points$'
    tail -n 1 out >last
    has last '^Perf index = [0-9]+ \(util\) \+ [0-9]+ \(thru\) = [0-9]+/100$'
}

test_the_short_traces_have_an_index_only_for_scripts() {
    exits 0 mdriver -t "$SHORT"
    has out '^Correct on 7 of 7 traces; the short traces are not scored'
    lacks out 'Perf index'
    exits 0 mdriver -f "$SHORT/mixed.rep"
    lacks out 'Perf index'
    exits 0 mdriver -g -f "$SHORT/mixed.rep"
    has out '^Perf index = 5[14] \(util\)' # 54 with the smaller tags of 32 bits
    has out '^perfidx:[1-9]'
    exits 0 mdriver --json -f "$SHORT/mixed.rep"
    holds "$(field perf_index) > 51"
    equal "$(field mark)" "$(field perf_index)"
    cp "$SHORT/mixed.rep" short1-bal.rep
    exits 0 mdriver -V -f short1-bal.rep
    has out '^Perf index'
    exits 0 mdriver -f short1-bal.rep -f "$SHORT/mixed.rep"
    has out '^Perf index'
}

test_the_bundled_suite_is_found_from_anywhere() {
    exits 0 mdriver -g
    has out 'the 12 \.rep files in .*traces \(checksum [0-9a-f]{8}\)'
    has out '^correct:12$'
    has out '^perfidx:[1-9][0-9]$'
}

test_a_copied_driver_falls_back_on_traces_in_the_working_folder() {
    mkdir bin
    DRIVER=$PWD/bin/mdriver
    cp "$OUT/mdriver-mm" "$DRIVER"
    exits 2 mdriver
    has err 'name one with -t'
    cp -R "$SHORT" traces
    exits 0 mdriver
    has out 'the 7 \.rep files in traces '
}

test_json_is_alone_on_stdout_and_its_figures_agree() {
    trace one.rep 'a 0 1000' 'a 1 3000' 'f 0' 'r 1 2000' 'f 1'
    exits 0 mdriver --json -V -g -f "$PWD/one.rep"
    is_json out
    equal "$(field schema) $(field valid) $(field name) $(field ops) $(field peak_bytes)" '1 true one.rep 5 4000'
    holds "($(field util) - 4000 / $(field heap_bytes)) ^ 2 < 1e-10 && $(field secs) > 0"
    holds "($(field kops) * $(field secs) / 0.005 - 1) ^ 2 < 1e-6"
}

test_the_breakdown_adds_up_to_the_heap() {
    trace holes.rep 'a 0 1000' 'a 1 8' 'a 2 1000' 'a 3 8' 'f 0' 'f 2' 'a 4 1500' 'a 5 1500' 'f 4' 'f 5' 'a 6 3100' 'f 6'
    exits 0 mdriver --json -f holes.rep
    holds "$(field payload) + $(field small_gaps) + $(field holes) + $(field unused_top) + $(field grown_later) == $(field heap_bytes)"
    holds "$(field holes) > 2000 && $(field holes) < 2200"
}

test_a_folder_with_the_classic_names_runs_in_the_classic_order() {
    order='amptjp cccp cp-decl expr coalescing random random2 binary binary2 realloc realloc2'
    for name in $order short1; do
        cp "$SHORT/mixed.rep" "$name-bal.rep"
    done
    exits 0 mdriver -vt.
    has out 'the 11 classic traces'
    equal "$(awk '$2 == "yes" { sub(/-bal.rep/, ""); printf "%s ", $NF }' out)" "$order "
    rm expr-bal.rep
    exits 0 mdriver -v -t .
    has out '^ 1 .* binary-bal\.rep$'
}

test_the_suite_hash_follows_the_ops_and_not_the_spelling() {
    trace a.rep 'a 0 10' 'f 0'
    trace b.rep 'A  0 10 # the same' 'f 0'
    trace c.rep 'a 0 11' 'f 0'
    for name in a b c; do
        mdriver --json -c $name.rep >$name.json
    done
    equal "$(field suite a.json)" "$(field suite b.json)"
    [ "$(field suite a.json)" != "$(field suite c.json)" ]
}

test_the_heap_limit_follows_the_layout_and_the_flag() {
    trace classic.rep 100 1 1 1 'a 0 22000000'
    trace later.rep 1 1 1 0 'a 0 22000000'
    exits 1 mdriver -c classic.rep
    has out 'no allocator can pass it'
    exits 0 mdriver -c classic.rep --heap-max 24M
    exits 0 mdriver -c later.rep
    exits 1 mdriver -c later.rep --heap-max=1M
}

test_a_trace_of_gigabytes_is_skipped() {
    trace huge.rep 0 1 1 9000000000 'a 0 9000000000'
    exits 0 mdriver -v -f huge.rep -f "$SHORT/mixed.rep"
    has out 'Note: huge.rep: skipped'
    has out '^Perf index'
}

test_bad_usage_exits_2_with_one_line() {
    cp "$SHORT/mixed.rep" mine.rep
    mkdir empty
    for arguments in -z --nonsense stray -f '-f missing.rep' '-t missing' '-t empty' '-f empty' \
        '-s soon' '-s -1' '--heap-max 0' '--heap-max 9X' '--heap-max 99999G' '--scale best' \
        '--alignment 4' --json=yes '--view no/such/page.html' '-f mine.rep --shrink mine.rep' \
        '-f mine.rep --break 2' '-d 3' '--mode fast' '--profile --no-fork'; do
        # shellcheck disable=SC2086
        exits 2 mdriver $arguments
        equal "$(wc -l <err | tr -d ' ') $(wc -c <out | tr -d ' ')" '1 0'
    done
    exits 0 mdriver -h
    has out '^  --shrink OUT.rep'
}

test_a_trace_name_cannot_forge_the_report() {
    name=$(printf 'x\nPerf index = 100\033.rep')
    cp "$SHORT/mixed.rep" "$name"
    exits 0 mdriver -v -f "$name"
    equal "$(grep -c '^Perf index' out)" 1
    lacks out "$(printf '\033')"
    exits 0 mdriver --json -f "$name"
    is_json out
}

test_the_view_is_one_file_and_holds_names_as_data() {
    cp "$SHORT/mixed.rep" '<script>".rep'
    exits 0 mdriver -f '<script>".rep' --view heap.html
    has heap.html 'u003cscript'
    lacks heap.html '<script>"|https?:|src='
}

test_make_rebuilds_when_a_variable_changes() {
    driver_for naive MM=allocators/naive.c
    exits 0 mdriver --json -c "$SHORT/coalesce.rep"
    holds "$(field util) < 0.6"
    driver_for back-to-mm
    exits 0 mdriver --json -c "$SHORT/coalesce.rep"
    holds "$(field util) > 0.9"
    exits 2 build ALIGNMENT=4
    exits 2 build MM=missing.c "$BUILT/mdriver"
    has err 'missing.c: no such file'
}

test_the_later_drivers_flags_are_taken_or_answered() {
    exits 0 mdriver -v 0 -d 1 -c "$SHORT/mixed.rep"
    lacks out '^Results'
    exits 0 mdriver -v1 -d0 -c "$SHORT/mixed.rep"
    has out '^Results'
    exits 0 mdriver -v1 -f "$TOP/traces/real-sed.rep"
    has out '^Run with -V'
    exits 0 mdriver -v 2 -f "$TOP/traces/real-sed.rep"
    has out '^What costs the most points|^The driver found no cause'
    for answer in A:-g T:--json p:ramp C:ramp; do
        exits 2 mdriver "-${answer%:*}"
        has err "no -${answer%:*} here: .*${answer#*:}"
    done
}

test_f_looks_in_the_trace_folder_and_knows_the_old_short_traces() {
    exits 0 mdriver -f short/mixed.rep
    exits 0 mdriver -t "$SHORT" -f mixed.rep
    exits 2 mdriver -V -f short1-bal.rep
    has err traces/short
}

test_the_alignment_that_is_asked_for_is_the_one_judged() {
    exits 1 mdriver --json --alignment 16 -c "$SHORT/sizes.rep"
    equal "$(field kind)" misaligned
}

test_a_report_that_cannot_be_written_is_an_error() {
    [ -c /dev/full ] || skip "no /dev/full"
    for command in "mdriver -g -c $SHORT/mixed.rep" 'mdriver -h' "mlab stat $SHORT" 'mlab --version' 'mlab gen random -o -'; do
        exits 2 eval "$command >/dev/full"
        has err 'cannot write'
    done
}

test_make_handin_names_the_file_as_the_old_lab_did() {
    build handin TEAM=owls VERSION=3 HANDINDIR="$PWD"
    cmp owls-3-mm.c "$TOP/mm.c"
    exits 2 build handin
}

test_a_change_of_allocator_recompiles_nothing_else() {
    build "$BUILT/mdriver" MM=allocators/naive.c
    for change in FIRST_FIT=1 DEBUG=1; do
        : >before
        build "$BUILT/mdriver" $change
        find "$OUT" -name '*.o' -newer before >rebuilt
        has rebuilt '/mm\.o$'
        lacks rebuilt 'unit-|mdriver|memlib'
    done
}

test_the_report_says_what_earns_the_speed_points_on_each_scale() {
    trace t.rep 'a 0 8'
    for case in 'ramp:14000 Kops' 'relative:4 times' 'ramp-relative:0.9 times' 'work:3 or less'; do
        exits 0 mdriver -f t.rep --scale "${case%%:*}"
        has out "; ${case#*:} earns all the speed points\$"
    done
}

# The manual pages and docs/mdriver.md are written by hand, so this keeps them whole.
test_the_docs_name_exactly_the_flags_that_there_are() {
    flags_in() {
        sed 's/\\-/-/g' | grep -oE '(^|[ `(B])--?[a-zA-Z][-a-z]*' | sed 's/^[^-]//' | sort -u
    }
    mdriver -h | grep '^  -' | cut -c 1-22 | flags_in >mdriver.flags
    grep '^| `-' "$TOP/docs/mdriver.md" | cut -d'|' -f2 | flags_in | diff mdriver.flags -
    grep -E '^\.BI? ' "$TOP/docs/man/mdriver.1" | flags_in | diff mdriver.flags -
    for command in gen record stat vary run compare grade; do
        mlab $command -h | grep '^  -' | cut -c 1-30
    done | flags_in | grep -vxFf mdriver.flags >mlab.flags
    is_empty "$(flags_in <"$TOP/docs/man/mlab.1" | comm -13 - mlab.flags)"
}

test_what_was_released_still_opens() {
    exits 0 mdriver --json -f "$TOP/tests/released/trace.rep"
    for key in schema valid suite alignment scale name ops peak_bytes payload; do
        equal "$key $(field $key)" "$key $(field $key "$TOP/tests/released/report.json")"
    done
    heap=$(field heap_bytes "$TOP/tests/released/report.json")
    ! is_32_bit "$OUT/mdriver-mm" || heap=624 # what that release gives with pointers of 4 bytes
    equal "$(field heap_bytes)" "$heap"
    grep -o '"[a-z_]*":' "$TOP/tests/released/report.json" | while read -r key; do
        has out "$key"
    done
}

# work.sh has many more, but this suite also runs under qemu, with musl and with the fallbacks.
test_hidden_work_and_a_deep_stack_are_found_on_this_platform() {
    {
        echo '#define EXTRA volatile char room[99 << 10]; room[size] = 0; if (IS_PLAIN_BUILD) ON_EACH_PAGE(sink += *at)'
        cat "$TOP/tests/counted/ways.c"
    } >sly.c
    driver_for sly MM="$PWD/sly.c"
    trace one.rep 'a 0 64'
    exits 0 mdriver --scale work -f one.rep
    says 'Rule broken .unwatched.* touch 41 pages'
    if [ -n "$SANITIZED" ]; then
        has out 'rules were not checked'
    else
        says 'Rule broken .globals.* KB of stack'
    fi
}
