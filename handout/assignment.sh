# Writes the assignment, in the course's own numbers. package.sh reads this in.
#
# The terms come from the handout's config.h. What each design earns is measured, by grading the
# kit's own allocators on those terms.
# shellcheck disable=SC2154 # package.sh sets the variables

calculate() {
    LC_ALL=C awk "BEGIN { print $1 }"
}

# figure DESIGN KEY: the value of that key in the design's row of grades.json.
figure() {
    sed -n "s/^{\"submission\": \"$1\".* \"$2\": \([^,]*\),.*/\1/p" "$graded/grades.json"
}

# points DESIGN util|thru: its share of the index, or nothing if it has none.
points() {
    sed -n "s/^Perf index.* \([0-9][0-9]*\) ($2).*/\1/p" "$graded/feedback/$1.txt"
}

passes() {
    [ "$(figure "$1" status)" = '"ok"' ]
}

# design_row DESIGN TITLE
design_row() {
    if ! passes "$1"; then
        echo "make handout: on your terms, $1.c fails; see $graded/feedback/$1.txt" >&2
        return
    fi
    if [ "$scale" = work ]; then speed=$(figure "$1" work); else speed=$(figure "$1" kops); fi
    LC_ALL=C awk -v title="$2" -v util="$(figure "$1" util)" -v speed="$speed" \
        -v shares="$(points "$1" util) + $(points "$1" thru)" -v total="$(figure "$1" perf_index)" \
        -v mark="${formula:+$(figure "$1" mark)}" 'BEGIN {
        printf "\\n| %s | %.0f%% | %.*f | %s = %.0f |", title, 100 * util, speed < 10, speed, shares, total
        if (mark != "") printf " %s |", mark
    }'
}

designs_table() {
    if [ "$scale" = work ]; then speed=Work; else speed=Kops; fi
    printf '| Design | Utilization | %s | Index: space + speed |%s' $speed "${formula:+ Mark |}"
    printf '\\n|---|--:|--:|--:|%s' "${formula:+--:|}"
    design_row implicit 'An implicit list with best fit, whose realloc always copies'
    design_row explicit 'An explicit list with best fit, whose realloc grows a block in place'
    design_row seglist 'A list for each size, and a smallest block of 16 bytes'
    design_row tuned 'The best that we have'
}

# What a student gains by going from the first design that works to a list for each size.
describe_gains() {
    first=implicit
    [ "$STARTER" != explicit ] || first=explicit
    if ! passes $first || ! passes seglist; then
        return
    fi
    speed_gain=$(($(points seglist thru) - $(points $first thru)))
    echo "FIRST_DESIGN=$first"
    printf 'SPEED_GAIN=%+d\nSPACE_GAIN=%+d\n' $speed_gain $(($(points seglist util) - $(points $first util)))
    if [ $speed_gain -gt 0 ]; then
        tags="$tags speed-pays"
    elif ! printf '%s\n' "$formula" | grep -qwE 'kops|work'; then
        tags="$tags speed-is-free"
    fi
}

# Every setting that the assignment names. A pair of bounds is also NAME_LOW and NAME_HIGH.
describe_settings() {
    grep -oE '@[A-Z_]+@' handout/assignment.md | sed 's/@//g; s/_LOW$//; s/_HIGH$//' |
        awk '{ printf "#ifdef %s\n\"%s=\" %s\n#endif\n", $0, $0, $0 }' | with_settings "$1" |
        sed 's/"//g; s/= */=/' |
        awk -F'[=,] *' '{ print } NF == 3 { print $1 "_LOW=" $2; print $1 "_HIGH=" $3 }'
}

# write_assignment HANDOUT
write_assignment() {
    scale=$(setting "$1" SCALE | tr -d '"')
    formula=$(formula_in "$1")
    full=$(sed -n '1s/.*"full_mark": \([0-9][^,]*\),.*/\1/p' "$graded/grades.json")
    tags="$STARTER $scale ${formula:+mark} ${full:+full-mark}"
    [ -n "$formula" ] || tags="$tags no-mark"
    [ "$STARTER" = naive ] || tags="$tags has-policies"
    [ "$scale" = work ] || tags="$tags timed"
    ! printf '%s\n' "$scale $formula" | grep -qw work || tags="$tags counted"
    if [ "$(setting "$1" PARTIAL_CREDIT)" = 0 ]; then tags="$tags strict"; else tags="$tags partial"; fi
    weight=$(setting "$1" UTIL_WEIGHT)
    reference="$(calculate "$(setting "$1" RAMP_REFERENCE_KOPS)") Kops"
    [ "$reference" != "0 Kops" ] || reference="libc's malloc"
    {
        describe_settings "$1"
        describe_gains
        printf '%s\n' "FORMULA=$formula" "FULL_MARK=$full" "DESIGNS=$(designs_table)" "TAGS=$tags" \
            "REFERENCE=$reference" \
            "SPACE_POINTS=$(calculate "100 * ($weight)")" "SPEED_POINTS=$(calculate "100 - 100 * ($weight)")"
    } >"$stage/values"
    LC_ALL=C awk -f handout/assignment.awk "$stage/values" handout/assignment.md >"$1/README.md"
}
