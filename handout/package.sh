#!/bin/sh
# Builds one of the packages. The Makefile passes its variables in the environment.
#
#   package.sh handout|autolab|gradescope|dist BUILD
set -eu
target=$1
build=$2
stage=$build/package-$target
rm -rf "$stage"
mkdir -p "$stage"
trap 'rm -rf "$stage"' EXIT

die() {
    printf 'make %s: %s\n' "$target" "$*" >&2
    exit 1
}

# Everything but an allocator, listed by name so that no solution can slip in.
copy_kit() {
    mkdir -p "$1/traces"
    cp -R Makefile LICENSE config.h mm.h memlib.[ch] mdriver.c clock.[ch] fcyc.[ch] fsecs.[ch] \
        src "$1"
    if [ -n "$ALIGNMENT" ]; then
        sed "s/^\(#define DEFAULT_ALIGNMENT\) .*/\1 $ALIGNMENT/" config.h >"$1/config.h"
    fi
    cp "$TRACES"/*.[rR][eE][pP] "$1/traces" || die "$TRACES holds no .rep files"
    cp -R traces/short "$1/traces"
    if [ "$TRACES" = traces ]; then
        cp traces/README.md "$1/traces"
    fi
    chmod -R u+w "$1"
}

starter_source() {
    case $STARTER in
    naive) sed 's/^ \* naive\.c/ * mm.c/' allocators/naive.c ;;
    explicit) cat mm.c ;;
    implicit) # a student hands in one file, so the shared header goes inside it
        sed 's/^ \* implicit\.c/ * mm.c/; s/block\.h has the layout/The layout is below/; /^#include "block.h"/,$d' \
            allocators/implicit.c
        sed '/ALLOCATORS_BLOCK_H/d; $d; s/block\.h - .*/The boundary-tag vocabulary./' allocators/block.h |
            grep -v 'A file that includes this'
        sed '1,/^#include "block.h"/d' allocators/implicit.c
        ;;
    esac
}

write_starter() {
    case $STARTER in
    naive) blankable= ;;
    explicit) blankable="find_fit_first find_fit_best place coalesce" ;;
    implicit) blankable="find_fit_first find_fit_next find_fit_best place coalesce" ;;
    *) die "STARTER must be naive, explicit or implicit" ;;
    esac
    in_mm=
    in_memlib=
    for name in $(echo "$BLANK" | tr ',' ' '); do
        case " $blankable | mem_init mem_sbrk " in
        *" $name "*"|"*) in_mm="$in_mm $name" ;;
        *"|"*" $name "*) in_memlib="$in_memlib $name" ;;
        *) die "with STARTER=$STARTER, BLANK may name only: $blankable mem_init mem_sbrk" ;;
        esac
    done
    in_mm=${in_mm:-$blankable} # with none blanked, it would be the solution
    if [ -n "$in_mm" ]; then
        starter_source | awk -v names="$in_mm" -f handout/blank.awk >"$1/mm.c"
    else
        starter_source >"$1/mm.c"
    fi
    awk -v names="$in_memlib" -f handout/blank.awk memlib.c >"$1/memlib.c"
}

# Each @NAME@ in the assignment becomes that setting's value.
write_assignment() {
    sed -n 's/^#define \([A-Z_]*\) \(.*\)/s|@\1@|\2|g/p' "$1/config.h" | tr -d '"' >"$stage/settings.sed"
    sed -f "$stage/settings.sed" handout/assignment.md >"$1/README.md"
}

copy_grader() {
    copy_kit "$1/malloclab"
    cp handout/autograde.sh "$1/malloclab"
}

case $target in
handout)
    top=$stage/malloclab-handout
    copy_kit "$top"
    write_starter "$top"
    write_assignment "$top"
    mkdir "$top/docs"
    cp docs/debugging.md docs/mdriver.md docs/scoring.md docs/traces.md "$top/docs"
    result=$build/malloclab-handout.tar.gz
    tar -czf "$result" -C "$stage" malloclab-handout
    ;;
autolab)
    case $PROBLEM in
    '' | *[!A-Za-z0-9_\ -]*) die "PROBLEM may hold only letters, digits, spaces, _ and -" ;;
    esac
    copy_grader "$stage"
    result=$build/autolab
    mkdir -p "$result"
    tar -cf "$result/autograde.tar" -C "$stage" malloclab
    sed "s/@PROBLEM@/$PROBLEM/" handout/autolab/autograde-Makefile >"$result/autograde-Makefile"
    ;;
gradescope)
    command -v zip >/dev/null || die "this needs the zip program"
    copy_grader "$stage"
    cp handout/gradescope/setup.sh handout/gradescope/run_autograder "$stage"
    chmod +x "$stage/setup.sh" "$stage/run_autograder"
    result=$build/gradescope.zip
    (cd "$stage" && zip -qr - .) >"$result"
    ;;
dist)
    top=$stage/malloclab-$VERSION
    mkdir "$top"
    cp -R Makefile README.md LICENSE ./*.[ch] .ci .clang-format .clang-tidy .shellcheckrc .gitignore allocators \
        docs examples handout src tests traces "$top"
    result=$build/malloclab-$VERSION.tar.gz
    tar -czf "$result" -C "$stage" "malloclab-$VERSION"
    ;;
esac
echo "Built $result"
