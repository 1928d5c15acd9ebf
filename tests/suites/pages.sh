# The HTML pages, in headless Chromium, through tests/browser/pages.mjs.

NASTY='<script>alert("x'"'"')<!--&amp;'

# in_browser SCENARIO PAGE: the scenario may compare the page with what the last command printed.
in_browser() {
    node "$TOP/tests/browser/pages.mjs" "$1" "$PWD/$2" "$NASTY" "$PWD/out"
}

# tagged.c as an implicit list, which writes no footer for a first free block of 144 bytes.
driver_with_a_missing_footer() {
    tags='HEADER(block) = PACK(size, 0); if (size != 144 || block != first) FOOTER(block) = PACK(size, 0);'
    sed "s@^    DO(mark_free(block, size));@    $tags /*</script><b>*/@" "$TOP/tests/faulty/tagged.c" >mm.c
    driver_for missing-footer MM="$PWD/mm.c" CFLAGS="-O2 -DLAYOUT=4"
    trace t.rep 'a 0 40' 'a 1 40' 'a 2 40' 'a 3 40' 'a 4 40' 'f 0' 'f 2' 'f 1'
}

test_the_view_steps_zooms_and_names_blocks() {
    trace "$NASTY.rep" 'a 7 4000' 'a 8 100' 'f 7' 'a 9 5000' 'f 8' 'f 9'
    mdriver -f "$NASTY.rep" -f "$SHORT/mixed.rep" --view page.html
    in_browser view page.html
}

test_a_failure_opens_at_its_op_with_the_blocks_marked() {
    driver_for faulty MM=tests/faulty/faulty.c
    trace t.rep 'a 0 64' 'a 1 200' 'a 2 77' 'f 0'
    export FAULT=overlap
    exits 1 mdriver -f "$SHORT/coalesce.rep" -f t.rep --view page.html
    in_browser failure page.html
    FAULT=init_crash
    exits 1 mdriver -f t.rep --view page.html
    in_browser noOps page.html
}

test_a_long_trace_opens_and_scrubs() {
    mlab gen strings --ops 100000 -o long.rep
    mdriver -c long.rep --view page.html
    in_browser long page.html
}

test_the_comparison() {
    cp "$TOP/allocators/naive.c" "$NASTY.c"
    mlab compare "$TOP/mm.c" "$NASTY.c" -t "$SHORT" --html page.html
    in_browser compare page.html
}

test_the_class_page() {
    mkdir class class/absent
    cp "$TOP/mm.c" "class/$NASTY.c"
    cp "$TOP/allocators/naive.c" class
    mlab grade class -t "$SHORT" -o result
    in_browser grades result/index.html
}

test_one_can_step_through_a_merge_with_pointers_or_offsets_for_links() {
    trace t.rep 'a 0 40' 'a 1 40' 'a 2 40' 'a 3 40' 'f 0' 'f 2' 'f 1' 'a 4 30' 'a 5 30' 'f 4'
    mdriver -f t.rep --view page.html
    in_browser words page.html
    mlab run "$TOP/allocators/seglist.c" -f t.rep --view page.html
    in_browser words page.html
}

test_a_bad_store_is_where_the_words_open() {
    driver_for faulty MM=tests/faulty/faulty.c
    trace t.rep 'a 0 64' 'a 1 77' 'a 2 8' 'f 0'
    export FAULT=scribble
    exits 1 mdriver -f t.rep --view page.html
    in_browser badStore page.html
}

test_words_are_plain_where_no_layout_is_learnt() {
    trace t.rep 'a 0 40' 'a 1 40'
    mlab run "$TOP/allocators/naive.c" -c t.rep --view page.html
    in_browser plainWords page.html
}

test_the_page_opens_at_the_first_damage_long_before_the_failure() {
    driver_with_a_missing_footer
    awk 'BEGIN { for (i = 0; i < 600; i++) print "a 9 200\nf 9"
                 print "f 3\na 5 1800\na 6 136\nf 4\nf 6" }' >>t.rep
    exits 1 mdriver -c t.rep --view page.html
    in_browser damage page.html
}

test_the_page_opens_at_a_warning_on_a_trace_that_passes() {
    driver_with_a_missing_footer
    trace sound.rep 'a 0 40' 'f 0'
    exits 0 mdriver -D -c sound.rep -c t.rep --view page.html
    in_browser warning page.html
}

test_the_wrong_word_may_be_a_variable() {
    driver_for tagged-1 MM=tests/faulty/tagged.c CFLAGS="-O2 -DLAYOUT=1"
    trace t.rep 'a 0 2040' 'a 1 40'
    OMIT=$(line_of 'DO(.list_for' "$TOP/tests/faulty/tagged.c")
    export OMIT
    exits 1 mdriver -c t.rep --view page.html
    in_browser wrongHead page.html
}

test_long_searches_are_abridged_and_no_word_is_lost() {
    awk 'BEGIN { for (i = 0; i < 200; i++) print "a", i, 24 }' >t.rep
    sed 's/pass == 0 ? rover : first/first/' "$TOP/tests/faulty/tagged.c" >mm.c
    mlab run mm.c --define LAYOUT=4 -c t.rep --view page.html
    in_browser abridged page.html
}

test_the_causes_are_those_of_the_report_and_each_leads_to_its_op() {
    cp "$TOP/traces/vectors.rep" "$NASTY.rep"
    exits 0 mlab run "$TOP/allocators/seglist.c" -V -f "$NASTY.rep" -f "$TOP/traces/random.rep" \
        --view page.html
    in_browser causes page.html
}
