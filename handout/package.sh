#!/bin/sh
# Builds one of the packages. The Makefile passes its variables in the environment.
#
#   package.sh handout|autolab|gradescope|dist BUILD
set -eu
unset CDPATH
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

# ---- The course's terms ----

# with_settings KIT [FLAGS]: expands the macros of KIT's config.h in the standard input.
with_settings() {
    # shellcheck disable=SC2086 # a compiler may be several words, and so may its flags
    $CC ${2:-} -E -P -w -I"$1" -imacros "$1/src/base/settings.h" -x c - | sed '/^[[:space:]]*$/d'
}

# setting KIT NAME
setting() {
    echo "$2" | with_settings "$1"
}

# formula_in KIT [FLAGS]: MARK, or nothing if there is none.
formula_in() {
    printf '#ifdef MARK\nMARK\n#endif\n' | with_settings "$@" | sed 's/^ *//'
}

# set_in_config KIT NAME VALUE. The old value may go on for several lines.
set_in_config() {
    NAME=$2 VALUE=$3 awk '
        goes_on { goes_on = /\\\r?$/; next }
        $0 ~ "^[ \t]*#[ \t]*define[ \t]+" ENVIRON["NAME"] "[ \t]" {
            goes_on = /\\\r?$/
            $0 = "#define " ENVIRON["NAME"] " " ENVIRON["VALUE"]
        }
        { print }' "$1/config.h" >"$stage/config.h"
    mv "$stage/config.h" "$1/config.h"
}

# try_the_terms DESIGN...: grades some of the kit's allocators as the package will grade students'.
# So a mistake in config.h or in a trace is found now, before any student meets it.
try_the_terms() {
    case $SCALE in
    '' | classic | work | relative | ramp | ramp-relative) ;;
    *) die "SCALE must be classic, work, relative, ramp or ramp-relative" ;;
    esac
    [ "$(formula_in . "$CPPFLAGS")" = "$(formula_in .)" ] ||
        die "CPPFLAGS changes MARK, but a package has only config.h, so choose the formula there"
    for design; do
        mkdir -p "$stage/designs/$design"
        source=allocators/$design.c
        [ "$design" != explicit ] || source=mm.c
        cp "$source" "$stage/designs/$design/mm.c"
        cp allocators/*.h "$stage/designs/$design"
    done
    graded=$build/designs-for-$target
    mkdir -p "$graded"
    if ! "$MLAB" grade "$stage/designs" -o "$graded" --naming plain --no-sandbox \
        ${SCALE:+--scale "$SCALE"} ${TRACES:+-t "$TRACES"} >"$graded/log" 2>&1; then
        die "$(sed -n '$s/^mlab grade: //; $p' "$graded/log")"
    fi
    grep 'warning: config.h' "$graded/log" >&2 || true
    rm -r "$stage/designs"
}

# Where config.h lists no traces, the driver takes all in the folder, or just the classic eleven.
unlisted_traces() {
    if grep -q 'the 11 classic traces' "$graded/log"; then
        sed -n 's/^  {"name": "\([^"]*\)", "valid".*/\1/p' "$graded/grades.json" | sort -u
    else
        (cd "$folder" && printf '%s\n' *.[rR][eE][pP])
    fi
}

# Copies only the traces that are scored. A course's folder may hold others that are secret.
copy_traces() {
    folder=${TRACES:-$(setting . TRACEDIR | tr -d '"')}
    folder=${folder:-traces}
    names=$(setting . DEFAULT_TRACEFILES | tr , '\n' | sed -n 's/^ *"\(..*\)" *$/\1/p')
    if [ ! -f "$folder/$(printf '%s\n' "$names" | sed q)" ]; then
        names=$(unlisted_traces)
        set_in_config "$1" DEFAULT_TRACEFILES '""'
    fi
    set_in_config "$1" TRACEDIR '""'
    printf '%s\n' "$names" | while IFS= read -r name; do
        mkdir -p "$(dirname "$1/traces/$name")"
        cp "$folder/$name" "$1/traces/$name"
    done
}

# ---- The packages ----

# Copies all of the kit but its allocators. Each file is named, so that no solution gets in by mistake.
copy_kit() {
    mkdir -p "$1"
    cp -R Makefile LICENSE .gitattributes config.h mm.h memlib.[ch] mdriver.c clock.[ch] fcyc.[ch] \
        fsecs.[ch] src "$1"
    copy_traces "$1"
    chmod -R u+w "$1"
    [ -z "$ALIGNMENT" ] || set_in_config "$1" DEFAULT_ALIGNMENT "$ALIGNMENT"
    [ -z "$SCALE" ] || set_in_config "$1" SCALE "\"$SCALE\""
}

# Prints traces/README.md, without the rows of the traces that were left out.
describe_traces() {
    sed '/^In the kit/,$d' traces/README.md | FOLDER=$1/traces awk -F'`' '
        /^The traces in `short/ { is_about_short = 1 }
        is_about_short || !/^[|] `/ || (getline line <(ENVIRON["FOLDER"] "/" $2 ".rep")) > 0'
}

# What a student uses: the driver, the trace tools, and the pages about them.
copy_students_kit() {
    copy_kit "$1"
    (cd "$1/src" && rm -r grader child/main.c mlab/run.c mlab/grade.c mlab/compare.c base/csv.[ch] \
        base/os/fence.[ch] base/os/filter.[ch] report/web/class.* report/web/compare.* \
        report/web/scatter.js)
    cp -R traces/short "$1/traces"
    [ "$folder" != traces ] || describe_traces "$1" >"$1/traces/README.md"
    cp handout/mlab.sh "$1/mlab"
    chmod +x "$1/mlab"
    printf '%s\n' /build/ /mdriver /gmon.out /bug.rep '/stress*.rep' '/*.html' >"$1/.gitignore"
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

choose_blanks() {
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
}

write_starter() {
    if [ -n "$in_mm" ]; then
        starter_source | awk -v names="$in_mm" -f handout/blank.awk >"$1/mm.c"
    else
        starter_source >"$1/mm.c"
    fi
    awk -v names="$in_memlib" -f handout/blank.awk memlib.c >"$1/memlib.c"
}

# The grader has its own copies of these, so mdriver says when a student has changed one.
record_fixed_files() {
    fixed="config.h mm.h memlib.h"
    [ -n "$in_memlib" ] || fixed="$fixed memlib.c"
    for file in $fixed; do
        echo "$file $(tr -d '\r' <"$1/$file" | cksum)"
    done >"$1/src/handed-out"
}

# copy_grader FOLDER DEFAULT-DEADLINE
copy_grader() {
    case $SEED$DEADLINE in
    *[!0-9]*) die "SEED and DEADLINE must be whole numbers" ;;
    esac
    try_the_terms seglist
    copy_kit "$1/malloclab"
    cp handout/autograde.sh handout/gradescope/results.awk "$1/malloclab"
    formula_in . >"$1/malloclab/formula"
    echo "${DEADLINE:-$2}" >"$1/malloclab/deadline"
    [ -z "$SEED" ] || (umask 077 && echo "$SEED" >"$1/malloclab/seed")
}

case $target in
handout)
    top=$stage/malloclab-handout
    choose_blanks
    try_the_terms implicit explicit seglist tuned
    copy_students_kit "$top"
    write_starter "$top"
    record_fixed_files "$top"
    # shellcheck source=handout/assignment.sh
    . handout/assignment.sh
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
