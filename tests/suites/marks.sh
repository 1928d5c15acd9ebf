# A mark goes to the right student, or to nobody; and all that needs a person is listed.

# classes FIRST_SEED COUNT [MLAB]: see tests/classes.
classes() {
    [ -f "$OUT/test-classes" ] || compile "$OUT/test-classes" "$TOP"/tests/classes/*.c "$OUT"/unit-*.o "$OUT"/src/base/*.o \
        "$OUT"/src/base/os/*.o "$OUT/embedded_web.o" "$OUT/embedded_workshop.o" "$OUT/memlib.o" "$OUT/clock.o" "$OUT/fcyc.o" "$OUT/fsecs.o"
    "$OUT/test-classes" "$@"
}

test_in_random_classes_each_cell_is_its_students_own_or_unchanged_and_listed() {
    classes 0 800
}

test_so_it_is_for_a_random_class_of_each_platform_compiled_and_run() {
    classes 0 8 "$OUT/mlab"
}
