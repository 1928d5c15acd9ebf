#!/bin/sh
# Records the real-*.rep traces. Other versions of the programs allocate differently,
# so the results resemble the bundled files without matching them.
#
#   sh traces/record.sh [FOLDER]      (from the top of the source tree)
set -eu
unset CDPATH
top=$PWD
folder=$(cd "${1:-traces}" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
cp "$top"/mm.c "$top"/mm.h "$top"/memlib.h "$top"/config.h .
cp -R "$top"/src .

record() {
    name=$1
    shift
    "$top/mlab" record -o "$folder/real-$name.rep" --classic --free-rest --max-ops 24000 "$@" >/dev/null
}

# A compiler: short-lived tables over long-lived pools.
record gcc --process cc1 -- gcc -O2 -S mm.c

# An interpreter: a word index, in many small hash entries and growing strings.
# shellcheck disable=SC2016 # the dollar signs are Perl's
record perl -- perl -ne '$at{lc $_} .= " $." for /\w+/g; END { print "$_$at{$_}\n" for sort keys %at }' \
    mm.c src/base/*.c

# A text tool: regular expressions with groups, which grow and drop their state line by line.
record sed -- sed -E 's/([a-z]+)_([a-z]+)\((.*)\)/\2_\1[\3]/g; s/(\w+) = (\w+)/\2 -> \1/' mm.c

# Version control: a history with its differences, in buffers of every size.
git init -q .
for file in src/base/*.c; do
    cat "$file" >>log.txt
    git add "$file" log.txt
    git -c user.name=lab -c user.email=lab@example.invalid commit -qm "Add $file"
done
record git -- git --no-pager log --stat --patch
