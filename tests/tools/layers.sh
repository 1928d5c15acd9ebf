#!/bin/sh
# Refuses an include that goes up the layers of src/, or round in a circle. Run from the top.
set -eu
unset CDPATH
layers="base compat trace child judge run diagnose report cli grader/batch grader/download grader/marks mlab"

# Prints "FILE INCLUDED" for each include of a file in src/, however its path is spelled.
includes() {
    find src memlib.[ch] clock.[ch] fcyc.[ch] fsecs.[ch] -name '*.[ch]' | sort | while read -r file; do
        sed -n 's/^[[:space:]]*#[[:space:]]*include[[:space:]]*["<]\([^">]*\).*/\1/p' "$file" |
            while read -r name; do
                for path in "${file%/*}/$name" "$name" "src/$name"; do
                    if [ -f "$path" ]; then
                        folder=$(cd "$(dirname "$path")" && pwd -P)
                        echo "$file ${folder#"$(pwd -P)/"}/${path##*/}"
                        break
                    fi
                done
            done
    done | grep ' src/'
}

edges=$(includes)
echo "$edges" | awk -v layers="$layers" '
    function rank(path,    part) {
        split(path, part, "/")
        if (part[1] != "src") return 0
        return part[2] in ranks ? ranks[part[2]] : ranks[part[2] "/" part[3]]
    }
    BEGIN { count = split(layers, names, " "); for (i = 1; i <= count; i++) ranks[names[i]] = i }
    !rank($2) { print $2 " is in no layer"; bad = 1 }
    rank($2) > rank($1) { print $1 " may not include " $2 ", which is in a later layer"; bad = 1 }
    END { exit bad }'

# A module is a .c file with its header. tsort names the modules of any cycle.
cycle=$(echo "$edges" | sed 's/\.[ch] / /; s/\.[ch]$//' | tsort 2>&1 >/dev/null) || true
[ -z "$cycle" ] || { echo "these modules include each other: $cycle" && exit 1; }
