# The Makefile and its scripts, in the shells that people have.

test_an_exported_cdpath_breaks_nothing() {
    mkdir -p src/compat
    export CDPATH="$PWD:."
    cp "$TOP/allocators/naive.c" mm.c
    build "$BUILT/mdriver" MM="$PWD/mm.c"
    exits 0 "$OUT/mdriver" --scale work -f "$SHORT/mixed.rep"

    # Any other script that changes folder must clear it too, unless it goes to its own mktemp -d.
    (cd "$TOP" && find .ci handout src tests/run.sh tests/tools traces -name '*.sh' -o -name run) >scripts
    has scripts package.sh
    while read -r script; do
        if grep -E '^([^#]*[ (])?cd ' "$TOP/$script" | grep -qv 'cd "[$]work"'; then
            has "$TOP/$script" CDPATH
        fi
    done <scripts
}

test_a_stray_dot_d_in_the_build_folder_is_not_read() {
    mkdir -p folder/etc/activate.d
    echo 'not a rule' >folder/notes.d
    exits 0 make -s -C "$TOP" help BUILD="$PWD/folder"
    has out '^make clean'
}

# dash, unlike bash, leaves the ~ in NAME=~/folder as it is.
# shellcheck disable=SC2088
test_a_path_may_start_with_a_tilde() {
    export HOME="$PWD"
    mkdir 'hand in'
    cp "$TOP/allocators/naive.c" mine.c
    build handin TEAM=owls MM='~/mine.c' HANDINDIR='~/hand in'
    cmp mine.c 'hand in/owls-1-mm.c'

    exits 0 build -n install compare PREFIX='~/.local' TRACES='~' CSV='~/a~/b.csv'
    for path in /.local '' /a~/b.csv; do
        grep -qF "'$PWD$path'" out || fail "no command has $PWD$path"
    done
    exits 0 build -n uninstall DESTDIR='~/stage' PREFIX=/opt
    grep -qF "'$PWD/stage/opt'" out
    exits 2 build -n install PREFIX='~nobody-at-all/.local'
    has err 'PREFIX starts with ~nobody-at-all'
}

test_lint_refuses_two_static_variables_of_one_name_in_a_unit() {
    need gcc
    gcc -Wc++-compat -dM -E -x c /dev/null | grep -q __clang__ && skip "gcc is clang here"
    echo 'static int count; int one(void) { static int calls; return count + calls; }' >one.c
    for pair in 'other:0' 'count:1' 'count = 5:1' 'one:1'; do
        echo "static int ${pair%:*}; int two(void) { static int calls; return calls; }" >two.c
        exits "${pair#*:}" sh "$TOP/tests/tools/unit_statics.sh" gcc one.c two.c
        case $pair in count*) has err "two.c:1:.* 'count' is also at .*one.c:1" ;; esac
    done
}
