# A mark goes to the right student, or to nobody; and all that needs a person is listed.

# with_grader OUT SOURCE...: a test program that can call the grader's modules.
with_grader() {
    compile "$@" "$OUT"/unit-*.o "$OUT"/src/base/*.o "$OUT"/src/base/os/*.o "$OUT/embedded_web.o" \
        "$OUT/embedded_workspace.o" "$OUT/memlib.o" "$OUT/clock.o" "$OUT/fcyc.o" "$OUT/fsecs.o"
}

# classes FIRST_SEED COUNT [MLAB]: see tests/classes.
classes() {
    [ -f "$OUT/test-classes" ] || with_grader "$OUT/test-classes" "$TOP"/tests/classes/*.c
    "$OUT/test-classes" "$@"
}

test_in_random_classes_each_cell_is_its_students_own_or_unchanged_and_listed() {
    classes 0 800
}

test_so_it_is_for_a_random_class_of_each_platform_compiled_and_run() {
    classes 0 8 "$OUT/mlab"
}

# ---- Particular classes ----

trace t.rep 'a 0 1024' 'f 0'
mkdir class

# put MARK FILE...: an allocator that earns 100, 70, 60 or 52; one that does not compile, for 0; or no code.
put() {
    mark=$1
    shift
    for file; do
        mkdir -p "$(dirname "class/$file")"
        case $mark in
        0) echo 'int mm_init(void) { half a draft' ;;
        none) echo 'Some words.' ;;
        *) printf '%s\n' '#include "memlib.h"' \
            "int mm_init(void) { return mem_sbrk($((1024 * 60 / (mark - 40) - 1024))) == (void *)-1; }" \
            'void *mm_malloc(size_t n) { char *p = mem_sbrk(n); *p = 0; return p; }' 'void mm_free(void *p) { (void)p; }' ;;
        esac >"class/$file"
    done
}

grade() {
    exits 0 mlab grade class -o result -f t.rep --scale work "$@"
}

export_is() {
    printf '%s\n' "$@" >export.csv
}

fill() {
    grade --gradebook export.csv --column Lab "$@"
}

# refused MESSAGE [OPTION...]: before anything is written.
refused() {
    message=$1
    shift
    exits 2 mlab grade class -o unused -f t.rep --gradebook export.csv --column Lab "$@"
    has err "$message"
    [ ! -e unused ]
}

# cells_are 'CELL...': the last column of gradebook.csv below its header, with - for an empty cell.
cells_are() {
    equal "$(awk -F, 'NR > 1 { printf "%s%s", (NR > 2 ? " " : ""), ($NF == "" ? "-" : $NF) }' result/gradebook.csv)" "$1"
}

# listed WHO WHY: in review.csv, and on the terminal.
listed() {
    has result/review.csv "^\"?$1.*$2"
    has out "^    $1"
}

nothing_is_listed() {
    equal "$(tr -d '\r' <result/review.csv)" who,why,what_to_do
    equal "$(tail -n 1 out)" 'Nothing needs your review.'
}

rows_are() {
    has err "^Naming: $1"
    equal "$(sed 1d result/grades.csv | cut -d, -f1,3 | tr '\n' ' ')" "$2 "
}

test_names_agree_in_any_order_case_and_spelling_and_no_others_do() {
    compile names "$TOP/tests/unit/names.c" "$OUT/unit-base.o" "$OUT/clock.o"
    ./names
}

test_moodle_needs_its_grading_worksheet() {
    put 100 'Ada Byron_7_assignsubmission_file/mm.c' 'Bob Smith_12_assignsubmission_file/mm.c'
    export_is Username,Section,Lab abyron12,A, bsmith3,A, cjones7,A,
    refused 'grading worksheet'
    export_is 'First name,Last name,ID number,Lab,Quiz' Ada,Byron,s12,-,7.50 Bob,Smith,s7,-,9.00
    refused 'grading worksheet'
    refused 'grading worksheet' --key 'ID number'
    export_is 'First name,Last name,ID number,Lab,Quiz' Ada,Byron,12,-,7.50 Bob,Smith,7,-,9.00
    refused 'grading worksheet' --key 'ID number'
    export_is 'ID number,Name,Lab,Quiz' 's12,Ada Byron,,7.50' 's7,Bob Smith,,9.00'
    refused 'grading worksheet'
}

test_a_moodle_team_is_known_by_its_name_and_never_by_its_id() {
    put 100 'Ana amp; Bo_2_assignsubmission_file/mm.c'
    put 70 'C++_3_assignsubmission_file/mm.c' 'Al Park_5_assignsubmission_file/mm.c'
    export_is 'Identifier,Full name,Group,Lab' 'Participant 1,Ana Ruiz,Ana & Bo,' 'Participant 3,Bo Li,Ana & Bo,' \
        'Participant 2,Cy Jones,C++,' 'Participant 4,Di Wu,C#,' 'Participant 5,Al Park,Owls,'
    fill
    cells_are '100.00 100.00 - - -'
    listed 'Di Wu' 'Fits several'
    listed 'Al Park_5' 'Matches no row.*70.00'
}

test_anonymous_marking_in_moodle_goes_by_id() {
    put 70 Participant_2_assignsubmission_file/mm.c
    export_is 'Identifier,Full name,Lab' 'Participant 2,Ana Ruiz,'
    fill
    cells_are 70.00
    put 100 'Owls_2_assignsubmission_file/mm.c'
    rm -r class/Participant_2*
    export_is 'Identifier,Group,Lab' 'Participant 2,Larks,'
    refused 'no row'
}

test_the_maximum_is_found_below_a_row_that_lacks_it() {
    put 70 'Ana Ruiz_2_assignsubmission_file/mm.c'
    export_is 'Identifier,Full name,Maximum grade,Lab' 'Participant 1,Bo Li,,' 'Participant 2,Ana Ruiz,"1.000,00",'
    fill
    has out 'out of 1000 as the file says'
}

test_a_maximum_that_is_no_number_or_could_be_two_is_listed() {
    put 70 ruizana_2_91_mm.c
    for maximum in '(read only)' 0.00 '' '"20,000"'; do
        export_is Student,ID,Lab "    Points Possible,,$maximum" 'Ana Ruiz,2,'
        fill
        listed 'the whole class' 'points possible are in doubt.*--points'
    done
    fill --points 20
    has result/gradebook.csv '^Ana Ruiz,2,14.00$'
    nothing_is_listed
}

test_the_maximum_is_found_in_any_row_and_is_never_a_students_mark() {
    put 70 ruizana_2_91_mm.c
    export_is Student,ID,Lab 'Ana Ruiz,2,' B,3, C,4, D,5, 'Points Possible,,20'
    fill
    cells_are '14.00 - - - 20'
    export_is Student,ID,Lab ',,Manuell' '    Mögliche Punkte,,10' 'Ana Ruiz,2,'
    fill
    cells_are 'Manuell 10 7.00'
    nothing_is_listed
    export_is Student,ID,Lab 'Late Joiner,,41' 'Ana Ruiz,2,'
    fill
    cells_are '41 70.00'
    listed 'Late Joiner' 'Handed in nothing'
    listed 'the whole class' '41 in row 2, which has no id'
    export_is 'ID,Lab,Lab - Max Points' 2,,30
    fill
    has result/gradebook.csv '^2,21.00,30$'
}

test_a_canvas_group_is_marked_only_if_the_export_names_it() {
    put 70 team_7_103_9002_mm.c
    export_is Student,ID,Lab '"Okafor, Chi",103,' '"Li, Bo",102,' '"Other, Olga",7,'
    fill
    rows_are Canvas team_7_103,70.00
    cells_are '- - -'
    listed 'Okafor, Chi' 'another name: team_7_103 would get 70.00'
    listed 'Li, Bo' 'may be a partner in team_7_103'
    export_is Student,ID,Group,Lab '"Okafor, Chi",103,team_7,' '"Li, Bo",102,team_7,' '"Other, Olga",7,team,'
    fill
    cells_are '70.00 70.00 -'
    export_is Student,ID,Group,Lab '"Okafor, Chi",103,team_8,' '"Li, Bo",102,team_7,'
    fill
    cells_are '- -'
    export_is Student,ID,Group,Lab '"Ruiz, Ana",555,team_7,' # another course's team_7
    refused 'no row'
}

test_a_naming_must_explain_the_class() {
    put 100 kim-20231001-mm.c
    put 70 kim-20231002-mm.c
    grade
    rows_are plain 'kim-20231001-mm,100.00 kim-20231002-mm,70.00'
    grade --naming handin
    rows_are 'make handin' kim,70.00
    rm class/*
    put 100 lab_5_20231001_kim.c
    put 70 lab_5_20231002_lee.c
    grade
    rows_are plain 'lab_5_20231001_kim,100.00 lab_5_20231002_lee,70.00'
    rm class/*
    put none ann/notes bob/notes cy-1-mm.c/notes
    put 70 di-1-mm.c
    grade
    has err '^Naming: plain'
    rm -r class/*
    put 70 lab-1-mm.c lab-2-mm.c lab-3-mm.c
    grade
    listed 'the download' 'naming plain'
}

test_a_row_that_two_submissions_fit_gets_neither_and_so_do_two_rows_that_one_fits() {
    put 100 ann.c kim.c
    put 70 ann/mm.c bob.c
    export_is Login,Lab ann,3 bob, kim, Kim,
    fill
    cells_are '3 70.00 - -'
    listed ann 'Fits several'
    listed Kim 'Fits several'
}

test_a_number_is_an_id_only_in_a_column_of_ids_that_has_no_rival() {
    put 100 7.c
    put 70 8.c
    export_is Name,Quiz,SID,Lab Ann,8,7, Bob,7,8,
    fill
    cells_are '100.00 70.00'
    export_is Name,ID,SID,Lab Ann,8,7, Bob,7,8,
    refused 'columns 2 and 3 .*--key'
    fill --key SID
    cells_are '100.00 70.00'
    export_is Name,ID,SID,Lab Ann,1,7, Bob,8,2,
    refused 'columns 2 and 3 .*--key'
    export_is No.,Team,Lab 7,8, 8,7, 9,7,
    fill
    cells_are '70.00 100.00 100.00'
    put 60 9.c
    export_is Name,ID,Lab Ann,7, Bob,500, Cy,501,
    refused 'no row'
}

test_a_mark_is_listed_if_what_was_passed_over_may_be_the_real_work() {
    put 52 draft/mm.c
    mkdir class/ann class/bob class/cy
    for name in ann/draft bob/3 bob/4 cy/final; do
        tar -cf "class/$name.tar" -C class draft
    done
    rm -r class/draft
    printf '7z\274\257\047\034%0600d' 0 >class/ann/final.7z
    tar -cf class/bob/1.tar t.rep
    cp class/bob/1.tar class/bob/2.tar
    grade
    rows_are plain 'ann,52.00 bob,52.00 cy,52.00'
    listed ann 'Flagged several-sources'
    listed bob 'Flagged several-sources'
    lacks result/review.csv '^cy'
    rm -r class
    put 70 xann_101_9001_mm.c
    put 52 xann_101_9002_mm-1.c
    grade
    listed xann_101 'Flagged several-sources'
}

test_no_number_of_files_or_folders_hides_an_allocator() {
    put 52 ann/draft.c bob/draft.c
    put 70 ann/work.c bob/zzz/mm.c
    awk 'BEGIN { for (i = 0; i < 2100; i++) print "class/bob/" i }' | xargs mkdir
    awk 'BEGIN { for (i = 0; i < 210; i++) print "class/ann/e" i ".c" }' | xargs touch
    mkdir -p a/b/c/d
    grade
    rows_are plain 'ann, bob,70.00'
    mv class a/b/c/d
    tar -cf deep.tar a
    exits 0 mlab grade deep.tar -o result -f t.rep --scale work
    rows_are plain 'ann, bob,70.00'
}

test_an_included_file_arrives_whole_whatever_its_size_and_name() {
    table=$(printf '%080d/%080d/%080d.tbl' 1 2 3)
    put 70 ann/mm.c bob.c "ann/$table"
    printf '#include "%s"\nenum { SIZE = LAST };\n' "$table" >>class/ann/mm.c
    awk 'BEGIN { for (i = 0; i < 1000; i++) printf "// %070d\n", i; print "#define LAST 1" }' >"class/ann/$table"
    tar -cf download.tar class || skip 'this tar cannot store long names'
    exits 0 mlab grade download.tar -o result -f t.rep --scale work
    rows_are plain 'ann,70.00 bob,70.00'
}

test_a_tar_that_is_cut_between_two_files_is_damaged() {
    put 52 draft.c
    put 70 mm.c
    tar --format=ustar -cf whole.tar -C class draft.c mm.c || skip 'this tar has no --format'
    rm class/*
    dd if=whole.tar of=class/ann.tar bs=1024 count=1
    dd if=whole.tar of=class/bob.tar bs=1100 count=1
    mv whole.tar class/cy.tar
    grade
    rows_are plain 'ann.tar, bob.tar, cy.tar,70.00'
    listed ann.tar 'cut short'
}

test_every_column_is_tried_for_the_ids_however_many_there_are() {
    put 100 ann.c
    put 70 bob.c
    gap=$(printf '%050d' 0 | tr 0 ,)
    export_is "Reviewer${gap}Login,Lab" "bob${gap}ann," "ann${gap}bob,"
    refused 'columns 1 and 51 .*--key'
}

test_a_broken_contract_that_costs_nothing_is_flagged_but_not_listed() {
    with_fault 'free_null_crashes' class/ann.c careless
    grade
    equal "$(cell ann status) $(cell ann flags)" 'ok contract'
    nothing_is_listed
}

test_what_was_not_found_or_opened_leaves_its_cell() {
    need gzip
    put 70 aann_1_91_mm.c eeve_5_95_mm.txt
    printf '7z\274\257\047\034%0600d' 0 >class/bbob_2_92_lab.7z
    gzip -c class/aann_1_91_mm.c >class/ccy_3_93_mm.c.gz
    put none ddi_4_link.html
    put 0 fflo_6_96_mm.c
    export_is Student,ID,Lab 'Ann A,1,' 'Bob B,2,9' 'Cy C,3,' 'Di D,4,' 'Eve E,5,' 'Flo F,6,'
    fill
    cells_are '70.00 9 - - - 0.00'
    listed 'Bob B' 'no allocator.*7z file; only zip and tar'
    for who in 'Cy C' 'Di D' 'Eve E'; do
        listed "$who" 'no allocator'
    done
    listed 'Eve E' 'passed over eeve_5_95_mm.txt'
    listed 'Flo F' 'Got 0 for nocompile'
    equal "$(cell bbob_2 status) $(cell bbob_2 perf_index) $(cell bbob_2 mark)" 'missing - -'
    has result/feedback/bbob_2.txt '^Score: none. No allocator'
}

test_what_the_deadline_kept_from_running_leaves_its_cell() {
    put 70 ann.c bob.c
    export_is Login,Lab ann,41 bob,
    fill --deadline 0.001
    cells_are '41 -'
    listed ann 'deadline came first'
    equal "$(cell ann status) $(cell ann perf_index)" 'deadline -'
}

test_a_file_that_the_deadline_cut_short_keeps_its_points_but_not_as_a_mark() {
    with_grader unfinished "$TOP/tests/unit/unfinished.c"
    export_is Login,Lab ann,41
    exits 0 ./unfinished
    cells_are 41
    listed ann 'deadline came first'
    equal "$(cell ann perf_index) $(cell ann flags)" '30.00 deadline'
}

test_words_in_a_cell_stay_and_each_changed_number_is_listed() {
    put 70 ann.c bob.c cy.c di.c
    export_is Login,Lab ann,EX bob,41.5 cy,70 'di,Needs Grading'
    fill
    cells_are 'EX 70.00 70.00 Needs Grading'
    listed ann 'other than a number.*EX'
    listed bob 'from 41.5 to 70.00'
    lacks result/review.csv '^cy'
    fill --overwrite 'needs grading'
    cells_are 'EX 70.00 70.00 70.00'
    lacks result/review.csv '^di'
}

test_zeros_are_counted_by_cause_with_the_setting_behind_them() {
    without_cross_compiler
    put 70 ann.c
    sed 's/\*p = 0/p[n] = 1/' class/ann.c | tee class/bob.c >class/cy.c
    put 0 di.c
    echo 'char table[999];' >>class/ann.c
    put none eve.cpp
    grade
    has out '^Got 0 for write_past_break \(2\):'
    has out '^Got 0 for nocompile \(1\):'
    listed cy 'write_past_break \(2 in all\).*PAST_BREAK_FAILS'
    listed ann 'Flagged globals'
    listed 'the download' eve.cpp
    has out PAST_BREAK_FAILS
}

test_autolabs_file_follows_the_column_and_the_points_and_holds_only_marks() {
    put 52 1_ana@example.edu_malloc_lab.c
    put 70 2_ana@example.edu_malloc_lab.c 1_cy@example.edu_malloc_lab.c
    put none 1_bo@example.edu_malloc_lab.c
    grade --column 4 --points 10
    equal "$(cat result/autolab.csv)" "$(printf '%s\n' ana@example.edu,,,7.00, cy@example.edu,,,7.00,)"
    export_is 'Submission Time,Email,Total,Style,Lab' ,ana@example.edu,9,9, ,bo@example.edu,,, ,cy@example.edu,,,EX
    fill --points 50
    equal "$(cat result/autolab.csv)" ana@example.edu,,35.00,
    refused "one of the lab's problems" --column Total
    exits 2 mlab grade class -o unused -f t.rep --column Lab
    has err 'takes a number'
}

test_a_gradebook_gets_the_very_mark_that_grades_csv_has() {
    put 70 ana@example.edu_1_mm.c
    trace t.rep 'a 0 1000' 'f 0' # which earns 69.644
    grade --points 1000
    equal "$(cell ana@example.edu mark) $(cat result/autolab.csv)" '69.64 ana@example.edu,696.40,'
}

test_the_last_copy_of_mm_c_is_graded_and_other_names_are_not_guessed_between() {
    put 52 'ann/mm (1).c' 'ann/mm (2).c' bob/first.c cy/mm.c
    put 70 'ann/mm (10).c' bob/second.c
    : >class/cy/final.zip
    grade
    rows_are plain 'ann,70.00 bob, cy,52.00'
    listed ann 'Flagged several-sources'
    listed bob 'any of these may be meant'
    listed cy 'Flagged several-sources'
}

test_a_canvas_file_keeps_the_name_that_the_code_includes() {
    put 70 xann_101_9001_mm-1.c
    printf '#include "%s"\n' seg-32.h list.h sizes.tbl >>class/xann_101_9001_mm-1.c
    touch class/xann_101_9002_seg-32.h class/xann_101_9003_list-2.h class/xann_101_9004_sizes.tbl
    grade
    rows_are Canvas xann_101,70.00
    nothing_is_listed
}

test_an_archive_matches_a_row_as_a_loose_file_does() {
    put 70 alice/mm.c bob.c
    echo '#include "sizes.tbl"' >>class/alice/mm.c
    echo 'enum { SMALL = 16 };' >class/alice/sizes.tbl
    (cd class && tar -cf alice.tar alice && rm -r alice)
    export_is Login,Lab alice, bob,
    fill
    cells_are '70.00 70.00'
    nothing_is_listed
}

# packed_by EXTENSION COMMAND...: a student's archive, in a download that the same tool packed.
packed_by() {
    extension=$1
    shift
    put 70 'práctica 王/mm.c' 'Łucja Żak_12_assignsubmission_file/mm.c'
    mkdir 'class/Zoë Nguyễn_11_assignsubmission_file'
    cd class || exit
    "$@" "Zoë Nguyễn_11_assignsubmission_file/lab.$extension" 'práctica 王'
    "$@" "../download.$extension" ./*_file
    cd .. && rm -r class
    export_is 'Identifier,Full name,Lab' 'Participant 11,Zoë Nguyễn,' 'Participant 12,Łucja Żak,'
    exits 0 mlab grade "download.$extension" -o result -f t.rep --scale work --gradebook export.csv --column Lab
    cells_are '70.00 70.00'
    nothing_is_listed
}

test_names_beyond_ascii_in_an_archive_by_info_zip() {
    need zip
    need unzip
    LC_ALL=C.UTF-8 packed_by zip zip -qr
}

test_names_beyond_ascii_in_an_archive_by_7_zip() {
    need 7z
    need unzip
    LC_ALL=C.UTF-8 packed_by zip 7z a -tzip
}

test_names_beyond_ascii_in_an_archive_by_tar() {
    need gzip
    packed_by tgz tar -czf
    tar --format=pax -cf probe.tar t.rep || return 0
    LC_ALL=C.UTF-8 packed_by tar tar --format=pax -cf
}

test_a_zip_whose_contents_are_damaged_gets_no_mark() {
    need zip
    need unzip
    put 70 mm.c
    zip -qj0m stored.zip class/mm.c
    LC_ALL=C sed 's/1024/2048/' stored.zip >class/ann.zip
    if cmp -s stored.zip class/ann.zip; then fail 'nothing was damaged'; fi
    grade
    listed ann.zip 'finds it damaged'
}

test_nothing_of_an_earlier_run_stays_and_nothing_else_goes() {
    put 70 ann@example.edu_1_mm.c
    export_is Email,Lab ann@example.edu,
    mkdir -p result/feedback
    echo mine | tee result/gradebook.csv result/notes.txt >result/feedback/note.txt
    grade
    equal "$(cat result/gradebook.csv)" mine
    fill
    grade --gradebook result/gradebook.csv --column Lab
    cells_are 70.00
    mv class/ann@* class/bob.c
    grade
    equal "$(cd result && echo ./* feedback/*)" \
        './feedback ./grades.csv ./grades.json ./index.html ./notes.txt ./review.csv feedback/bob.txt feedback/note.txt'
}

test_without_the_sandbox_a_change_to_any_included_header_is_seen() {
    without_cross_compiler
    put 70 ann.c
    echo '#include "../shared.h"' >>class/ann.c
    : >shared.h
    grade --no-sandbox
    equal "$(cell ann status)" ok
    echo '#error changed' >shared.h
    grade --no-sandbox
    equal "$(cell ann status)" nocompile
    rm shared.h
    grade --no-sandbox
    equal "$(cell ann status)" nocompile
}

test_compare_keeps_every_flag_of_a_variant_and_refuses_too_many_variants() {
    put 70 mm.c
    printf '/* mlab compare: "long" -DPAD=%0300d -DLAST */\n#ifndef LAST\n#error\n#endif\n' 0 >>class/mm.c
    exits 0 mlab compare class/mm.c -f t.rep --scale work
    has out 'mm.c, long +50.0%'
    awk 'BEGIN { for (i = 0; i < 64; i++) print "/* mlab compare: \"" i "\" */" }' >>class/mm.c
    exits 2 mlab compare class/mm.c -f t.rep --scale work
    has err 'more than 64 variants'
}

test_a_source_cannot_blame_the_machine() {
    without_cross_compiler
    put 70 ann/mm.c
    echo '#include "excuse.h"' >>class/ann/mm.c
    echo '#error No space left on device' >class/ann/excuse.h
    grade
    equal "$(cell ann status) $(cell ann perf_index)" 'nocompile 0.00'
}

# tests/released/class has what the first release wrote for this class, with this export.
test_the_released_grade_files_are_read_and_written_as_they_were() {
    released=$TOP/tests/released/class
    put 70 ana@example.edu_2_mm.c
    put 0 ana@example.edu_1_mm.c bo@example.edu_1_mm.c
    mkdir result
    cp "$released"/*.csv result
    grade --gradebook result/gradebook.csv --column Lab
    cmp "$released/gradebook.csv" result/gradebook.csv
    cmp "$released/autolab.csv" result/autolab.csv
    lacks result/review.csv changed
    for file in "$released/grades.csv" result/grades.csv; do
        tr -d '\r' <"$file" | cut -d, -f1-16,18,19 | cksum # all but the count of work
    done | uniq >sums
    equal "$(grep -c . sums)" 1
    grade --gradebook "$released/autolab.csv" --column 2
    cmp "$released/autolab.csv" result/gradebook.csv
}
