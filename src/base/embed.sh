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
    printf 'EMBED(%s_%d, "%s");\n' "$table" $n "$(printf '%s' "$file" | sed 's/[\\"]/\\\\\\&/g')"
done
echo "const embedded_t ${table}[] = {"
n=0
for entry; do
    n=$((n + 1))
    # The checksum is for compilers that cache by the source's text.
    cksum <"${entry#*=}" | { read -r sum size && echo "{\"${entry%%=*}\", ${table}_$n, $size}, /* $sum */"; }
done
echo '{0, 0, 0}};'
