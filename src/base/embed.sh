#!/bin/sh
# Writes C source for a table of files (see embedded.h) to standard output. The assembler
# reads the files, which is many times quicker than compiling them as arrays.
#
#   embed.sh TABLE [NAME=]FILE...
set -eu
table=$1
shift

echo '#include "base/embedded.h"'
n=0
for entry; do
    file=${entry#*=}
    n=$((n + 1))
    case $file in
    *[\\\"]*) file=$(printf '%s' "$file" | sed 's/[\\"]/\\\\\\&/g') ;;
    esac
    printf 'EMBED(%s_%d, "%s");\n' "$table" $n "$file"
done

# One cksum gives every size. The checksums are for compilers that cache by the source's text.
checksums() {
    for entry; do
        shift
        set -- "$@" "${entry#*=}"
    done
    cksum -- "$@"
}
sums=$(checksums "$@")
echo "const embedded_t ${table}[] = {"
n=0
for entry; do
    n=$((n + 1))
    read -r sum size _
    echo "{\"${entry%%=*}\", ${table}_$n, $size}, /* $sum */"
done <<END
$sums
END
echo '{0, 0, 0}};'
