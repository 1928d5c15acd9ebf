# Each platform's download, and its gradebook.

trace t.rep 'a 0 1000' 'f 0'
mkdir class
GOOD=$TOP/allocators/naive.c

grade() {
    download=$1
    shift
    exits 0 mlab grade "$download" -o result -f t.rep --scale work "$@"
}

# hand_in FILE...: each is a good allocator, unless its name says otherwise.
hand_in() {
    for file; do
        mkdir -p "$(dirname "class/$file")"
        case $file in
        *memlib*) cp "$TOP/memlib.c" "class/$file" ;;
        *.c | *.c.txt) cp "$GOOD" "class/$file" ;;
        *) echo 'Some words.' >"class/$file" ;;
        esac
    done
}

spoil() {
    for file; do
        mkdir -p "$(dirname "class/$file")"
        echo 'an earlier attempt' >"class/$file"
    done
}

# rows 'NAMING' ROW...: submission,status,student_name,student_id,attempt,late
rows() {
    has err "^Naming: $1\.\$"
    shift
    equal "$(sed 1d result/grades.csv | cut -d, -f1,2,13-16)" "$(printf '%s\n' "$@")"
}

# mark POINTS: the one score that a good file gets, out of so many.
mark() {
    awk -F, -v points="$1" '$2 == "ok" { printf "%.2f", $3 * points / 100; exit }' result/grades.csv
}

test_canvas_from_its_zip_to_its_gradebook() {
    need zip
    need unzip
    hand_in byronada_101_9003_mm-1.c byronada_101_9004_memlib.c hoppergrace_LATE_102_9010_notes.pdf turingalan_103_text.html
    spoil byronada_101_9001_mm.c
    echo '#include "mine.h"' | cat - "$GOOD" >class/hoppergrace_LATE_102_9011_mm.c
    : >class/hoppergrace_LATE_102_9012_mine-2.h
    hand_in stranger_999_9020_mm.c
    (cd class && zip -q ../submissions.zip ./*)
    book() {
        printf '%s\r\n' 'Student,ID,SIS User ID,Section,Quiz (7),Malloc Lab (42),Malloc Lab 2 (43)' ',,,,,Manual Posting,' \
            '    Points Possible,,,,5.00,20.00,9.00' "\"Byron, Ada\",101,102,A,4.50,$1," "\"Hopper, Grace\",102,101,A,,$1,1.00" \
            "\"Turing, Alan\",103,7,A,,$2," '"Absent, Al",104,8,A,,3.00,'
    }
    book '' '' >export.csv
    grade submissions.zip --gradebook export.csv --column 'Malloc Lab'
    rows Canvas byronada_101,ok,byronada,101,,no hoppergrace_102,ok,hoppergrace,102,,yes stranger_999,ok,stranger,999,,no \
        turingalan_103,missing,turingalan,103,,no
    has err 'passed over byronada_101_9001_mm.c'
    has err 'memlib.c is not the allocator'
    has err 'notes.pdf'
    book "$(mark 20)" '' | cmp - result/gradebook.csv
    has result/review.csv '^"Absent, Al \(104\)","?Handed in nothing'
    has result/review.csv '^stranger_999,Matches no row'
    printf '%s\n' Lab,ID,Student '20,,Points Possible' ,101,Ada >reordered.csv
    grade submissions.zip --gradebook reordered.csv --column Lab
    has out 'out of 20 as the file says'

    exits 2 mlab grade submissions.zip -o unused -f t.rep --gradebook export.csv --column Malloc
    has err 'no column titled "Malloc".*"Malloc Lab \(42\)"'
    [ ! -e unused ]
}

test_moodle_with_semicolons_and_decimal_commas_in_latin_1() {
    hand_in 'Ada Byron_7_assignsubmission_file_/mm (2).c' 'Ada Byron_7_assignsubmission_onlinetext_/onlinetext.html' \
        'Al Turing_71_assignsubmission_file_mm.c.txt'
    book() {
        printf 'ID;Vollst\344ndiger Name;Bewertung;Bestwertung;Zuletzt ge\344ndert\nTeilnehmer/in7;Ada Byron;%s;50,00;-\n' "$1"
        printf 'Teilnehmer/in71;"Turing; Al";%s;50,00;-\nTeilnehmer/in1;X;;50,00;-' "$1"
    }
    book '' >export.csv
    grade class --gradebook export.csv --column Bewertung
    rows Moodle 'Ada Byron_7,ok,Ada Byron,7,,' 'Al Turing_71,ok,Al Turing,71,,'
    book "$(mark 50 | tr . ,)" | cmp - result/gradebook.csv
}

test_blackboard_with_tabs_in_utf_16() {
    need iconv
    hand_in Lab_6_a_byron_attempt_2026-10-02-09-00-00_mm.c Lab_6_a_turing_attempt_2026-10-01-09-00-00_mm.c
    spoil Lab_6_a_byron_attempt_2026-09-30-23-00-00_mm.c
    echo 'Name: Ada Byron (a_byron)' >class/Lab_6_a_byron_attempt_2026-10-02-09-00-00.txt
    book() {
        printf '"Last Name"\t"Username"\t"Lab 6 [Total Pts: 40 Score] |9001"\r\n"Byr\360\237\230\200n"\t"a_byron"\t"%s"\r\n"T"\t"A_Turing"\t"%s"\r\n' "$1" "$1" |
            iconv -f UTF-8 -t UTF-16
    }
    book '' >export.xls
    grade class --gradebook export.xls --column 'Lab 6'
    rows Blackboard 'a_byron,ok,Ada Byron,a_byron,2026-10-02-09-00-00,' a_turing,ok,,a_turing,2026-10-01-09-00-00,
    book "$(mark 40)" | cmp - result/gradebook.csv
}

test_blackboard_does_not_guess_where_a_lone_user_starts() {
    hand_in lab_john_smith_attempt_2026-10-02-09-00-00_mm.c
    printf 'Username,Lab\nsmith,\njohn_smith,\n' >export.csv
    exits 2 mlab grade class -o result -f t.rep --gradebook export.csv --column Lab
    has err 'no row of the gradebook .*"lab_john_smith"'
    echo 'Name: John Smith (john_smith)' >class/lab_john_smith_attempt_2026-10-02-09-00-00.txt
    grade class --gradebook export.csv --column Lab
    printf 'Username,Lab\nsmith,\njohn_smith,%s\n' "$(mark 100)" | cmp - result/gradebook.csv
}

test_gradescope_with_a_group_and_a_gradebook_of_any_kind() {
    top=assignment_5_export
    hand_in $top/submission_11/mm.c $top/submission_12/mm.c
    printf '%s\n' --- submission_12: '  :submitters:' '  - :name: Ada Byron' "    :sid: '0815'" '    :email: ada@example.edu' \
        '  - :name: "Al \x54uring"' '    :sid:' '    :email: al@example.edu' '  :history:' '  - :id: 3' '    :submitters:' \
        '    - :name: Former Partner' submission_11: '  :submitters:' "  - :name: 'G. O''Hopper'" '    :sid: 77' \
        >class/$top/submission_metadata.yml
    printf '\357\273\277Name,Email,Other,Lab\nAda,ADA@example.edu,77\nAl,al@example.edu,0815,\n' >export.csv
    grade class --gradebook export.csv --column lab --points 7.5
    rows Gradescope "77,ok,G. O'Hopper,77,11," 'ada@example.edu,ok,Ada Byron,0815,12,' 'al@example.edu,ok,Al Turing,al@example.edu,12,'
    printf '\357\273\277Name,Email,Other,Lab\nAda,ADA@example.edu,77,%s\nAl,al@example.edu,0815,%s\n' "$(mark 7.5)" "$(mark 7.5)" |
        cmp - result/gradebook.csv
}

test_autolab_takes_the_highest_version_and_writes_its_own_form() {
    hand_in a_1_b@example.edu_10_mm.c
    spoil a_1_b@example.edu_1_mm.c a_1_b@example.edu_2_mm.c
    printf 'a_1_b@example.edu,3,,\nother@example.edu,1,2,EXC\n' >export.csv
    grade class --gradebook export.csv --column 3
    rows Autolab a_1_b@example.edu,ok,,a_1_b@example.edu,10,
    has err 'earlier attempts: 2, 1'
    equal "$(cat result/autolab.csv)" "a_1_b@example.edu,,$(mark 100),"
    printf 'a_1_b@example.edu,3,%s,\nother@example.edu,1,2,EXC\n' "$(mark 100)" | cmp - result/gradebook.csv
}

test_github_classroom() {
    hand_in lab-6-submissions/lab-6-ada-b/src/mm.c
    grade class
    rows 'GitHub Classroom' lab-6-ada-b,ok,,ada-b,,
}

test_make_handin_unless_the_names_are_said_to_be_plain() {
    hand_in night-owls-10-mm.c
    spoil night-owls-9-mm.c
    grade class
    rows 'make handin' night-owls,ok,,night-owls,10,
    grade class --naming plain
    rows 'plain folders and files' night-owls-10-mm,ok,,,, night-owls-9-mm,nocompile,,,,
}

test_a_students_own_archives_are_opened_and_nothing_leaves_them() {
    need zip
    need unzip
    need gzip
    long=$(printf '%060d/%060d' 1 2)
    mkdir -p "work/lab/$long" class/tarred
    cp "$GOOD" "work/lab/$long/mm.c"
    echo kept >outside.c
    ln -s "$PWD/outside.c" work/lab/mm.c
    (cd work && zip -qry ../class/zipped.zip lab && tar -cf - lab | gzip >../class/tarred/handin.tgz)
    (cd work && zip -q ../class/climbs.zip ../outside.c)
    echo changed >outside.c
    awk 'BEGIN { for (i = 0; i < 70000; i++) printf "%01000d", 0 }' | gzip -1 >class/bomb.tar.gz
    dd if=class/zipped.zip of=class/cut.zip bs=300 count=1
    grade class
    equal "$(sed 1d result/grades.csv | cut -d, -f1,2 | tr '\n' ' ')" \
        'bomb.tar.gz,missing climbs.zip,missing cut.zip,missing tarred,ok zipped.zip,ok '
    equal "$(cat outside.c)" changed
    has err 'passed over lab/mm.c in an archive: it is a link'
    has err 'outside.c in an archive: .*leads outside'
    has result/feedback/bomb.tar.gz.txt 'more than 64 MB'
}

test_without_unzip_a_zip_gets_no_grade() {
    need zip
    zip -qj class/zipped.zip "$GOOD"
    mkdir bin
    printf '#!/bin/sh\nexit 127\n' >bin/unzip
    chmod +x bin/unzip
    PATH=$PWD/bin:$PATH grade class --no-sandbox
    equal "$(cell zipped.zip 2) $(cell zipped.zip 3)" 'driver -'
}

test_an_export_that_cannot_be_used_is_refused_before_any_grading() {
    hand_in ada.c
    for case in ':empty' 'Name,Lab\n"ada,1\n:never closed' 'Name,Lab\nbob,\n:no row' 'Name,Lab,Lab\nada,,\n:several columns' 'PK\000\004:not text'; do
        # shellcheck disable=SC2059
        printf "${case%:*}" >export.csv
        exits 2 mlab grade class -o result -f t.rep --gradebook export.csv --column Lab
        has err "${case#*:}"
    done
    [ ! -e result ]
}
