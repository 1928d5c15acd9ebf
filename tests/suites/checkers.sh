# Each checker, against the corruptions planted by its file in tests/checkers.

names_every_corruption() {
    compile subject "$TOP/tests/checkers/$1.c" "$OUT/memlib.o"
    $EMULATOR ./subject
}

test_explicit_names_every_corruption() {
    names_every_corruption explicit
}

test_naive_names_every_corruption() {
    names_every_corruption naive
}

test_implicit_names_every_corruption() {
    names_every_corruption implicit
}

test_seglist_names_every_corruption() {
    names_every_corruption seglist
}

test_tree_names_every_corruption() {
    names_every_corruption tree
}

test_tuned_names_every_corruption() {
    names_every_corruption tuned
}
