#!/bin/sh
# Grades one submission for a platform, and prints the result in that platform's form.
# It always prints a result, and always exits 0.
#
#   autograde.sh autolab FOLDER PROBLEM
#   autograde.sh gradescope FOLDER
platform=$1
kit=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

mkdir "$work/class"
if [ -d "$2" ]; then
    ln -s "$(cd "$2" && pwd)" "$work/class/submission"
else
    mkdir "$work/class/submission"
fi

feedback=$work/out/feedback/submission.txt
status=driver index=0 util='' kops=''
if MAKEFLAGS='' make -s -C "$kit" mlab >"$work/log" 2>&1 &&
    "$kit/mlab" grade "$work/class" -t "$kit/traces" -o "$work/out" >"$work/log" 2>&1; then
    IFS=, read -r _ status index util kops _ <<ROW
$(sed -n 2p "$work/out/grades.csv")
ROW
    grep 'warning' "$work/log" >&2
else
    feedback=$work/log
    echo "The grader itself failed. Please tell the course staff." >>"$feedback"
fi
percent=$(LC_ALL=C awk -v util="${util:-0}" 'BEGIN { printf "%.1f", 100 * util }')
kops=${kops:-0}

if [ "$platform" = autolab ]; then
    cat "$feedback"
    printf '\n{"scores": {"%s": %s}, "scoreboard": [%s, %s, %s]}\n' "$3" "$index" "$index" "$percent" "$kops"
    exit 0
fi

# mlab has already made the feedback valid UTF-8, with no control characters but tabs.
output=$(LC_ALL=C tr '\t' ' ' <"$feedback" | LC_ALL=C sed 's/[\\"]/\\&/g; s/$/\\n/' | LC_ALL=C tr -d '\000-\037')
verdict=failed
[ "$status" != ok ] || verdict=passed
cat <<JSON
{"score": $index,
 "tests": [{"name": "Performance index", "score": $index, "max_score": 100, "status": "$verdict",
            "visibility": "visible", "output_format": "text", "output": "$output"}],
 "leaderboard": [{"name": "Index", "value": $index}, {"name": "Utilization", "value": $percent},
                 {"name": "Kops", "value": $kops}]}
JSON
