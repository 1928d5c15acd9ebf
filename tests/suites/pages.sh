# The HTML pages, in headless Chromium, through tests/browser/pages.mjs.

NASTY='<script>alert("x'"'"')<!--&amp;'

in_browser() {
    node "$TOP/tests/browser/pages.mjs" "$1" "$PWD/$2" "$NASTY"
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
