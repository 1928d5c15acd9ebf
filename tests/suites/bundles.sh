# The bundles for Autolab and Gradescope, run as those platforms run them; and the tarball, installed.

# submit KIND FOLDER
submit() {
    rm -f "$2/mm.c"
    case $1 in
    good) cp "$TOP/mm.c" "$2" ;;
    crashing) with_fault init_crash "$2/mm.c" ;;
    broken) printf '#error "quotes" \\ and \377 bytes: too\n' >"$2/mm.c" ;;
    esac
}

score_is_right() {
    if [ "$1" = good ]; then holds "$2 > 50"; else holds "$2 == 0"; fi
}

test_the_autolab_bundle() {
    build autolab TRACES="$SHORT" PROBLEM='Malloc lab' SCALE=work SEED=41
    cp "$OUT/autolab/autograde.tar" .
    cp "$OUT/autolab/autograde-Makefile" Makefile
    for kind in good crashing broken missing; do
        submit $kind .
        exits 0 "$MAKE"
        tail -n 1 out >last
        has last '^\{"scores": \{"Malloc lab": [0-9.]+\}, "scoreboard": \[[0-9., ]+\]\}$'
        lacks last '[A-Za-z0-9]:'
        cat out err >seen
        lacks seen 'mlab: warning|sandbox'
        score_is_right $kind "$(field 'Malloc lab' last)"
    done

    # A slow submission still gets an answer.
    echo 4 >malloclab/deadline
    with_fault spin submission/mm.c
    trace malloclab/traces/a.rep 'a 0 8' 'a 1 77'
    exits 0 sh malloclab/autograde.sh autolab submission Score
    has out 'deadline'
    has out '^\{"scores": \{"Score": 0.00\}'
}

test_the_gradescope_bundle() {
    need zip
    need unzip
    build gradescope TRACES="$SHORT"
    mkdir source submission bin
    unzip -q "$OUT/gradescope.zip" -d source
    printf '#!/bin/sh\nexit 1\n' >bin/apt-get
    chmod +x bin/apt-get
    export AUTOGRADER_ROOT="$PWD" PATH="$PWD/bin:$PATH"
    source/setup.sh
    for kind in good crashing broken missing; do
        submit $kind submission
        source/run_autograder
        is_json results/results.json
        score_is_right $kind "$(field score results/results.json)"
        lacks results/results.json 'grader itself failed'
        case $kind in
        good) equal "$(grep -c '"name": "[a-z]*.rep", "status": "passed"' results/results.json)" 7 ;;
        crashing) has results/results.json '"name": "mixed.rep", "status": "failed".*mm_init crashed' ;;
        esac
    done
}

test_every_package_has_the_courses_formula_and_only_its_traces() {
    need zip
    need unzip
    [ -z "$SANITIZED" ] || skip "each course has a build of its own"
    mkdir kit submission
    (cd "$TOP" && tar -cf - Makefile LICENSE .gitattributes ./*.[ch] allocators docs handout src traces) | tar -xf - -C kit
    trace kit/traces/first.rep 'a 0 48' 'a 1 77'
    trace kit/traces/second.rep 'a 0 48'
    formula='(10 * valid + 40 * util_of("second.rep") + 0 / (util_of("second.rep") - 0.5))'
    sed 's/\(DEFAULT_TRACEFILES\) ""/\1 "first.rep", \\\n    "second.rep"/' "$TOP/config.h" >kit/config.h
    printf '#ifdef FINAL\n#define MARK perf_index\n#else\n#define MARK %s\n#endif\n' "$formula" >>kit/config.h
    "$MAKE" -s -j4 -C kit handout autolab gradescope

    tar -xzf kit/build/malloclab-handout.tar.gz
    equal "$(cd malloclab-handout/traces && echo ./*)" './README.md ./first.rep ./second.rep ./short'
    lacks malloclab-handout/traces/README.md 'real-gcc'
    grep -qxF "$formula" malloclab-handout/README.md
    has malloclab-handout/README.md 'The most that it gives is 60\.'

    unzip -q kit/build/gradescope.zip -d source
    equal "$(cd source/malloclab/traces && echo ./*)" './first.rep ./second.rep'
    export AUTOGRADER_ROOT="$PWD"
    with_fault abort submission/mm.c # one valid trace, at 75%
    source/run_autograder
    is_json results/results.json
    equal "$(field score results/results.json) $(field max_score results/results.json)" '40.00 60'
    exits 0 sh source/malloclab/autograde.sh autolab submission Score
    has out '^\{"scores": \{"Score": 40.00\}'

    # At exactly 50% the formula divides 0 by 0, which must not become a score of 0.
    trace source/malloclab/traces/second.rep 'a 0 16'
    exits 0 source/run_autograder
    has err 'MARK gives NaN'
    is_json results/results.json
    lacks results/results.json '"score"'
    exits 0 sh source/malloclab/autograde.sh autolab submission Score
    has out '^\{"scores": \{"Score": null\}'

    exits 2 "$MAKE" -s -C kit autolab TRACES="$SHORT"
    has err 'MARK uses second.rep'
    exits 2 "$MAKE" -s -j4 -C kit autolab CPPFLAGS=-DFINAL
    has err 'CPPFLAGS changes MARK'
}

test_installed_from_the_tarball_it_works_without_the_source() {
    build dist
    tar -xzf "$OUT"/malloclab-[0-9]*.tar.gz
    mv malloclab-* source
    "$MAKE" -s -j4 -C source install DESTDIR="$PWD/stage" PREFIX='/opt/my lab'
    mkdir class
    cp source/allocators/naive.c class
    mv source hidden
    prefix="$PWD/stage/opt/my lab"
    exits 0 "$prefix/bin/mlab" run "$TOP/allocators/seglist.c" -g
    has out '^correct:12$'
    exits 0 "$prefix/bin/mlab" grade class -o result -t "$prefix/share/malloclab/traces/short"
    equal "$(cell naive 2)" ok
    [ -s "$prefix/share/man/man1/mlab.1" ]
    "$MAKE" -s -C hidden uninstall DESTDIR="$PWD/stage" PREFIX='/opt/my lab'
    is_empty "$(find stage -type f)"
}
