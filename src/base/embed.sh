#!/bin/sh
# Writes C source for a table of files (see embedded.h) to standard output.
#
#   embed.sh TABLE FILE...
set -eu
table=$1
shift

echo '#include "base/embedded.h"'
n=0
for file; do
    echo "static const unsigned char file${n}[] = {"
    od -An -v -tu1 "$file" | sed 's/\([0-9]\)  */\1,/g; s/\([0-9]\)$/\1,/'
    echo '0};'
    n=$((n + 1))
done
echo "const embedded_t ${table}[] = {"
n=0
for file; do
    echo "{\"$file\", (const char *)file$n, sizeof file$n - 1},"
    n=$((n + 1))
done
echo '{0, 0, 0}};'
