#!/bin/sh
# Writes the synthetic traces, byte for byte as they are bundled.
#
#   sh traces/generate.sh [MLAB [FOLDER]]
set -eu
mlab=${1:-./mlab}
folder=${2:-traces}
mkdir -p "$folder/short"

while read -r pattern seed ops name; do
    # shellcheck disable=SC2086 # an emulator may come before the program's name
    $mlab gen "$pattern" --seed "$seed" --ops "$ops" -o "$folder/$name.rep"
done <<LIST
alternate 1 12000 alternate
coalesce  2 12000 coalesce
phases    3 16000 phases
random    4  8000 random
realloc   5 12000 realloc
strings   6 20000 strings
structs   7 20000 structs
vectors   8 10000 vectors
random    1    12 short/mixed
coalesce  1     8 short/coalesce
realloc   1    12 short/realloc
LIST
