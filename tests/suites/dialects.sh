# Other courses' files, from tests/dialects, through both mlab run and make.

trace t.rep 'a 0 100' 'a 1 200' 'r 0 300' 'c 2 3 40' 'f 1' 'f 0'

# runs FILE 'DIALECT MODE'
runs() {
    exits 0 mlab run "$TOP/tests/dialects/$1.c" --json -f t.rep
    equal "$(field dialect) $(field mode)" "$2"
    if [ -z "$SANITIZED" ]; then # the sanitizers rightly object to such files
        driver_for "dialect-$(basename "$1")" MM="$TOP/tests/dialects/$1.c"
        exits 0 mdriver --json -f t.rep
        equal "$(field dialect) $(field mode)" "$2"
    fi
}

# Each of these checkers objects once the heap has passed 500 bytes.
checker_is_heard() {
    without_cross_compiler
    exits 1 mlab run "$TOP/tests/dialects/$1.c" --json -D -f t.rep
    equal "$(field kind) $(field line)" 'checker 3'
}

test_classic_with_a_team_and_a_restarted_memlib() {
    runs classic_team 'classic native'
    exits 0 mlab run "$TOP/tests/dialects/classic_team.c" -v -f t.rep
    equal "$(head -n 4 out | tr '\n' ,)" 'Team Name:Heapsters,Member 1 :First:one,Member 2 :Second:two,Member 3 :Third:three,'
    has err '^mm\| verbose is 1$'
    lacks out 'Rule broken'
}

test_classic_with_everyday_names_and_a_static_checker() {
    runs classic_names 'classic native'
    checker_is_heard classic_names
}

test_classic_that_only_old_compilers_liked() {
    runs classic_sloppy 'classic native'
}

test_classic_with_its_own_headers() {
    runs own_header/mm 'classic native'
    equal "$(field team)" Solo
}

test_classic_that_needs_the_low_arena() {
    runs classic_low_arena 'classic low-arena'
}

test_without_a_32_bit_toolchain_it_says_what_to_install() {
    wrap_compiler 'case "$*" in *-m32*) exit 1 ;; esac'
    without_cross_compiler
    export CC=cc-stand-in
    exits 1 mlab run "$TOP/tests/dialects/classic_32_bit.c" -f t.rep
    has out 'may be 32-bit-only'
    has out 'gcc-multilib'

    # It gets no grade, while a file with an ordinary bug gets its 0 and no such hint.
    mkdir class
    cp "$TOP/tests/dialects/classic_32_bit.c" class/narrow.c
    printf '#include "mm.h"\nint mm_init(void) { return 0; }\nvoid *mm_malloc(size_t n) { return 0; }\nvoid mm_free(void *p) {}\n' >class/buggy.c
    exits 0 mlab grade class -o result -f t.rep
    equal "$(cell narrow 3) $(cell narrow 6) $(cell buggy 3) $(cell buggy 6)" '- 32-bit-untried 0.00 -'
    has result/review.csv '^narrow,"No mark'
}

test_2012_with_contracts_and_its_fixed_arena() {
    runs 2012_void '2012 native'
}

test_2012_with_an_int_checker_and_no_calloc() {
    runs 2012_int '2012 native'
    checker_is_heard 2012_int
}

test_2016_and_its_memlib() {
    runs 2016_cmu '2016 native'
    checker_is_heard 2016_cmu
    runs 2016_penn_state '2016 native'
}

test_2016_that_only_clang_compiles() {
    need clang
    runs 2016_clang '2016 native'
}

test_a_file_that_does_not_compile() {
    echo 'int mm_init(void) { return oops; }' >'my file.c'
    exits 1 mlab run 'my file.c' -f t.rep
    has err '^cc\| mm\.c:1:.*oops'
    exits 0 mlab run 'my file.c' -g -f t.rep
    has out '^perfidx:0$'
    exits 2 mlab run missing.c -f t.rep
}

# variant NAME: tests/dialects/families.c, as a file of that one family.
variant() {
    cp "$TOP/tests/dialects/bump.h" .
    { echo "#define $1" && cat "$TOP/tests/dialects/families.c"; } >mm.c
}

# mm.c here, under mlab run and under make.
passes_both_ways() {
    exits 0 mlab run mm.c -c t.rep
    lacks out 'Rule broken'
    lacks err 'warning'
    [ -z "$SANITIZED" ] || return 0
    exits 0 build "$BUILT/mdriver" MM="$PWD/mm.c"
    exits 0 "$OUT/mdriver" -c t.rep
}

test_the_smaller_families_pass_under_make_and_mlab_alike() {
    for family in ARRAY_TEAM USES_LIBM LIMITS_FROM_MEMLIB TAKES_RANGES TEXTBOOK_ALIGNMENT IDLE_CONTRACTS; do
        variant $family
        passes_both_ways
    done
}

test_a_file_with_a_helper_or_with_its_own_mm_h() {
    variant HAS_HELPER
    echo 'int list_is_ready(void);' >list.h
    printf '#include "list.h"\nint list_is_ready(void) { return 1; }\n' >list.c
    passes_both_ways
    variant PENN_STATE
    printf '#include <stdbool.h>\n#include <stddef.h>\nbool mm_init(void);\n' >mm.h
    passes_both_ways
}

test_a_file_that_includes_config_h_may_still_need_the_low_arena() {
    variant SHORT_POINTERS
    passes_both_ways
    has out 'low-arena'
    exits 1 mlab run mm.c -c t.rep --mode native
}

test_without_a_realloc_only_the_traces_that_need_one_fail() {
    variant NO_REALLOC
    exits 1 mlab run mm.c -v -f t.rep -f "$SHORT/mixed.rep"
    has out 'has no mm_realloc'
    has out '^ 1 +yes'
}

test_another_labs_api_gets_one_sentence() {
    variant OTHER_LAB
    exits 1 mlab run mm.c -c t.rep
    equal "$(sed 's/ (bump.h:[0-9]*)//' err | grep -v 'mlab: warning')" 'cc| The allocator uses mem_map, which neither it nor this lab defines.'
}

# refused_with SENTENCE: mm.c here gets just that, under mlab run and under make.
refused_with() {
    exits 1 mlab run mm.c -c t.rep
    equal "$(grep -v 'mlab: warning' err)" "cc| $1"
    exits 2 build "$BUILT/mdriver" MM="$PWD/mm.c"
    equal "$(grep -v '^make' err)" "$1"
}

# bare LINE...: an mm.c of these lines, which does not include mm.h.
bare() {
    printf '%s\n' '#include <stddef.h>' "$@" >mm.c
}

# shellcheck disable=SC2016 # the backquotes are the message's
test_a_function_of_another_shape_gets_one_sentence() {
    init='int mm_init(void) { return 0; }'
    malloc='void *mm_malloc(size_t n) { return NULL; }'
    free='void mm_free(void *p) {}'
    bare 'int mm_init(void *heap, size_t size) { return 0; }' "$malloc" "$free"
    refused_with 'The file'\''s mm_init takes 2 arguments, but this lab'\''s is `int mm_init(void)`.'
    bare 'void mm_init(void) {}' "$malloc" "$free"
    refused_with 'The file'\''s mm_init returns nothing, but this lab'\''s is `int mm_init(void)`.'
    bare '#include "mm.h"' "$init" "$malloc" 'void mm_free(void *p, void (*then)(int, int)) {}'
    refused_with 'The file'\''s mm_free takes 2 arguments, but this lab'\''s is `void mm_free(void *p)`.'
    bare "$init" 'struct size { int n; };' 'void *mm_malloc(struct size size) { return NULL; }' "$free"
    refused_with 'The file compiles, but the driver cannot call it: compare its functions with mm.h.'
    bare "$init" "$free"
    refused_with 'The file does not define mm_malloc, which every allocator for this lab must.'
}

test_a_brace_left_open_is_an_error_in_the_file_and_not_in_the_driver() {
    bare 'void *mm_malloc(size_t n) { return NULL; }' 'void mm_free(void *p) {}' 'int mm_init(void) {'
    exits 1 mlab run mm.c -c t.rep
    has err 'mm\.c:[45]:.*error'
    lacks err 'adapter'
}

test_attributes_hide_no_function() {
    without_cross_compiler
    variant PLAIN
    cat >>mm.c <<'END'
__attribute__((noinline, aligned(sizeof(long)))) int __attribute__((cold))
mm_checkheap(const int line __attribute__((unused)))
{
    return line == 2 ? -1 : 0;
}
END
    exits 1 mlab run mm.c --json -D -f t.rep
    equal "$(field kind) $(field line)" 'checker 2'

    variant PLAIN
    echo 'void *mm_calloc(size_t count __attribute__((unused)), size_t size) { return NULL; }' >>mm.c
    exits 1 mlab run mm.c --json -f t.rep
    equal "$(field kind) $(field line)" 'null 4'
}

test_a_file_may_include_a_c_file_beside_it() {
    mkdir -p class/ada/parts
    cp "$TOP/tests/dialects/bump.h" class/ada/parts
    cp "$TOP/tests/dialects/2012_int.c" class/ada/parts/all.c
    echo '#include "parts/all.c"' >class/ada/first.inc
    echo '#include "first.inc"' >class/ada/mm.c
    exits 0 mlab grade class -o result -f t.rep
    equal "$(cell ada status)" ok
    cp -R class/ada/* .
    passes_both_ways
    has out '^Allocator: treated as one for the CS:APP lab of 2012'

    # The folder of a file that mlab runs may be anyone's home, so what is not code stays out.
    echo 'private words' >notes.txt
    echo '#include "notes.txt"' >mm.c
    exits 1 mlab run mm.c -c t.rep
    lacks err 'private'
}

test_clang_takes_a_wrong_return_as_gcc_does() {
    need clang
    variant PLAIN
    echo 'void nothing(void) { return 0; }' >>mm.c
    exits 0 sh "$TOP/src/compat/compile.sh" mm.c mm clang
}

test_a_student_of_this_kit_who_drops_config_h_is_not_told_of_other_labs() {
    sed 's/^#include "config.h"/#define ALIGNMENT 8/' "$TOP/allocators/naive.c" >mm.c
    exits 0 mlab run mm.c -c t.rep --json
    has out '"dialect": "classic"'
    exits 0 mlab run mm.c -c t.rep
    lacks out '^Allocator:'
}
