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

set_in_config() {
    if grep -q "^#define $2 " "$1/config.h"; then
        sed "s|^#define $2 .*|#define $2 $3|" "$1/config.h" >"$stage/config.h"
        mv "$stage/config.h" "$1/config.h"
    fi
}

# The folder that config.h names, unless the user named one.
if [ -z "$TRACES" ]; then
    TRACES=$(sed -n 's/^#define TRACEDIR "\(.*\)"/\1/p' config.h)
    TRACES=${TRACES:-traces}
fi

# Everything but an allocator, listed by name so that no solution can slip in.
copy_kit() {
    mkdir -p "$1/traces"
    cp -R Makefile LICENSE .gitattributes config.h mm.h memlib.[ch] mdriver.c clock.[ch] fcyc.[ch] \
        fsecs.[ch] src "$1"
    cp "$TRACES"/*.[rR][eE][pP] "$1/traces" || die "$TRACES holds no .rep files"
    chmod -R u+w "$1"
    set_in_config "$1" TRACEDIR '""'
    [ -z "$ALIGNMENT" ] || set_in_config "$1" DEFAULT_ALIGNMENT "$ALIGNMENT"
    case $SCALE in
    '') ;;
    classic | work | relative | ramp | ramp-relative) set_in_config "$1" SCALE "\"$SCALE\"" ;;
    *) die "SCALE must be classic, work, relative, ramp or ramp-relative" ;;
    esac
}

# What a student uses: the driver, the trace tools, and the pages about them.
copy_students_kit() {
    copy_kit "$1"
    (cd "$1/src" && rm -r grader child/main.c mlab/run.c mlab/grade.c mlab/compare.c base/csv.[ch] \
        base/os/fence.[ch] base/os/filter.[ch] report/web/class.* report/web/compare.* \
        report/web/scatter.js)
    cp -R traces/short "$1/traces"
    if [ "$TRACES" = traces ]; then
        sed '/^In the kit/,$d' traces/README.md >"$1/traces/README.md"
    fi
    cp handout/mlab.sh "$1/mlab"
    chmod +x "$1/mlab"
    printf '%s\n' /build/ /mdriver /gmon.out /bug.rep '/*.html' >"$1/.gitignore"
    mkdir "$1/docs"
    cp docs/debugging.md docs/mdriver.md docs/scoring.md docs/traces.md "$1/docs"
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

# Each @NAME@ in the assignment becomes that setting's value. A line that starts with @STARTER: is
# kept only for that starter.
write_assignment() {
    sed -n 's/^#define \([A-Z_]*\) \([^|&\\]*\)$/s|@\1@|\2|g/p' "$1/config.h" | tr -d '"' >"$stage/settings.sed"
    sed -f "$stage/settings.sed" -e "s/^@$STARTER: //" -e '/^@[a-z]*: /d' handout/assignment.md >"$1/README.md"
}

# copy_grader FOLDER DEFAULT-DEADLINE
copy_grader() {
    case $SEED$DEADLINE in
    *[!0-9]*) die "SEED and DEADLINE must be whole numbers" ;;
    esac
    copy_kit "$1/malloclab"
    cp handout/autograde.sh handout/gradescope/results.awk "$1/malloclab"
    echo "${DEADLINE:-$2}" >"$1/malloclab/deadline"
    [ -z "$SEED" ] || (umask 077 && echo "$SEED" >"$1/malloclab/seed")
}

case $target in
handout)
    top=$stage/malloclab-handout
    copy_students_kit "$top"
    write_starter "$top"
    write_assignment "$top"
    result=$build/malloclab-handout.tar.gz
    tar -czf "$result" -C "$stage" malloclab-handout
    ;;
autolab)
    case $PROBLEM in
    '' | *[!A-Za-z0-9_\ -]*) die "PROBLEM may hold only letters, digits, spaces, _ and -" ;;
    esac
    copy_grader "$stage" 160
    result=$build/autolab
    mkdir -p "$result"
    tar -cf "$result/autograde.tar" -C "$stage" malloclab
    sed "s/@PROBLEM@/$PROBLEM/" handout/autolab/autograde-Makefile >"$result/autograde-Makefile"
    ;;
gradescope)
    command -v zip >/dev/null || die "this needs the zip program"
    copy_grader "$stage" 540
    cp handout/gradescope/setup.sh handout/gradescope/run_autograder "$stage"
    chmod +x "$stage/setup.sh" "$stage/run_autograder"
    result=$build/gradescope.zip
    (cd "$stage" && zip -qr - .) >"$result"
    ;;
dist)
    top=$stage/malloclab-$VERSION
    mkdir "$top"
    cp -R Makefile README.md LICENSE ./*.[ch] .ci .clang-format .clang-tidy .shellcheckrc .gitignore \
        .gitattributes allocators docs examples handout src tests traces "$top"
    result=$build/malloclab-$VERSION.tar.gz
    tar -czf "$result" -C "$stage" "malloclab-$VERSION"
    ;;
esac
echo "Built $result"
