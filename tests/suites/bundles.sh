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
