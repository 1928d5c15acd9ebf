#!/bin/sh
# Grades one submission for a platform, and prints the result in that platform's form.
# It always prints a result, before the deadline, and always exits 0.
#
#   autograde.sh autolab FOLDER PROBLEM
#   autograde.sh gradescope FOLDER
unset CDPATH
started=$(date +%s)
platform=$1
kit=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d) || work=$kit/work
trap 'rm -rf "$work"' EXIT

mkdir -p "$work/class"
if [ -d "$2" ]; then
    ln -s "$(cd "$2" && pwd)" "$work/class/submission"
else
    mkdir "$work/class/submission"
fi
problem=${3:-}

seconds_left() {
    echo $(($(cat "$kit/deadline") - ($(date +%s) - started)))
}

# in_time COMMAND...: kills it soon after the deadline. mlab should have stopped by itself before then.
in_time() {
    left=$(seconds_left)
    if command -v timeout >/dev/null; then
        timeout -s KILL $((left > 0 ? left + 5 : 5)) "$@"
    else
        "$@"
    fi
}

# Students' code runs as the user nobody, so it cannot read the kit even on a host without Landlock.
set -- grade "$work/class" --naming plain -o "$work/out"
[ ! -f "$kit/seed" ] || set -- "$@" --seed-file "$kit/seed"
if [ "$(id -u)" -eq 0 ] && id nobody >/dev/null 2>&1; then
    chmod go= "$kit" "$work"
    set -- "$@" --user nobody
fi

if MAKEFLAGS='' in_time make -s -j2 -C "$kit" mlab >"$work/log" 2>&1; then
    left=$(seconds_left)
    in_time "$kit/mlab" "$@" --deadline $((left > 1 ? left : 1)) >"$work/log" 2>&1
fi
graded=no
[ ! -s "$work/out/grades.csv" ] || graded=yes

# value KEY: a number from grades.json, about the class or its one submission; or nothing.
value() {
    sed -n "1,3s/^{.* \"$1\": \([0-9][0-9.e+-]*\),.*/\1/p" "$work/out/grades.json" 2>/dev/null | sed q
}

feedback=$work/out/feedback/submission.txt
status=driver flags=''
if [ $graded = yes ]; then
    IFS=, read -r _ status _ _ _ flags _ <<ROW
$(sed -n 2p "$work/out/grades.csv")
ROW
else
    feedback=$work/failure
    {
        grep -v 'mlab: warning' "$work/log"
        echo "The grader itself failed, so there is no grade. Please tell the course staff."
    } >"$feedback"
fi
mark=$(value mark) index=$(value perf_index) full=$(value full_mark)
percent=$(LC_ALL=C awk -v util="$(value util)" 'BEGIN { printf "%.1f", 100 * util }')

# A fault of the machine or the formula gets no score. A missing or slow file is the student's doing.
case "$status $flags" in
driver* | *no-mark* | *32-bit-untried*) ;;
*) mark=${mark:-0.00} ;;
esac

# The third figure is speed: Kops, or on the work scale the work for each op.
speed_name=Kops speed=$(value kops) order=desc slowest=0
if grep -q '^{"schema".* "scale": "work"' "$work/out/grades.json" 2>/dev/null; then
    speed_name=Work speed=$(value work) order=asc slowest=1000000
fi
speed=${speed:-$slowest} index=${index:-0}

# On Autolab the student sees stderr too, so only Gradescope's staff get the sandbox's warnings.
if [ "$platform" = autolab ]; then
    cat "$feedback"
    printf '\n{"scores": {"%s": %s}, "scoreboard": [%s, %s, %s]}\n' "$problem" "${mark:-null}" \
        "$index" "$percent" "$speed"
    exit 0
fi
grep 'mlab: warning' "$work/log" >&2
[ -n "$mark" ] || cat "$feedback" >&2

# mlab has already made the feedback valid UTF-8, with no control characters but tabs.
output=$(LC_ALL=C tr '\t' ' ' <"$feedback" | LC_ALL=C sed 's/[\\"]/\\&/g; s/$/\\n/' | LC_ALL=C tr -d '\000-\037')
verdict=failed
[ "$status" != ok ] || verdict=passed
traces=
[ $graded = no ] || traces=$(LC_ALL=C awk -f "$kit/results.awk" "$work/out/grades.json")
title="Performance index" score='' out_of=''
[ ! -s "$kit/formula" ] || title=Mark
[ -z "$mark" ] || score="\"score\": $mark, "
[ -z "$mark" ] || [ -z "$full" ] || out_of="\"max_score\": $full, "
cat <<JSON
{$score
 "tests": [{"name": "$title", $score$out_of"status": "$verdict",
            "visibility": "visible", "output_format": "text", "output": "$output"}$traces],
 "leaderboard": [{"name": "Index", "value": $index}, {"name": "Utilization", "value": $percent},
                 {"name": "$speed_name", "value": $speed, "order": "$order"}]}
JSON
