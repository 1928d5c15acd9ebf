# MARK, on made-up runs. Each expected mark is worked out by hand, in the comment beside it.
# tests/unit/formula.c has the notation. course.sh takes a formula through the real programs.

compile_formula() {
    compile formula -O0 -Wall -Wextra -Werror -include ./formula.h "$TOP/tests/unit/formula.c" \
        "$TOP/src/judge/evaluation.c" "$TOP/src/judge/result.c" "$OUT/clock.o" "$OUT/unit-base.o"
}

formula() {
    printf '#define MARK %s\n' "$1" >formula.h
    compile_formula
}

# example WORDS [CHECKPOINT]: the C that follows those words in the instructor's guide.
example() {
    WORDS=$1 awk 'index($0, ENVIRON["WORDS"]) { found = 1 }
        found && /^```/ { if (inside++) exit; next }
        inside' "$TOP/docs/instructors.md" | sed "s/\(define CHECKPOINT\) 1/\1 ${2:-1}/" >formula.h
    compile_formula
}

# gives EXPECTED RUN...
gives() {
    expected=$1
    shift
    equal "$($EMULATOR ./formula "$@")" "$expected"
}

test_the_guides_points_for_each_valid_trace() {
    example KAIST
    gives 55 terms=1 a:1
    gives 50.8 kops=900 a:70 b:90          # the index is 60 x 0.8 + 40 = 88; 20 + 30.8
    gives 43.8 kops=300 a:70 b:90          # 48 + 20 = 68; 20 + 23.8
    gives 47.3 kops=900 a:70 b:90 globals=1 # 88 - 10 = 78; 20 + 27.3
    gives 13.33 kops=900 a:70 b:90 c:0     # two thirds of 20, and an index of 0
    gives 10 a:70 b:0 c:-1                 # a skipped trace is not one of the traces
    gives 0 a:0 b:0
}

test_the_guides_checkpoint_and_ramps_with_a_floor() {
    example 'Penn State' 1
    gives 100 a:5 b:5
    gives 75 a:5 b:5 c:5 d:0
    example 'Penn State' 0
    gives '100 without penalties' terms=1 a:1
    gives 55 kops=4000 a:70 b:90 # 60 x 0.3 / 0.4 + 40 x 2000 / 8000 = 45 + 10
    gives 100 kops=20000 a:95
    gives 0 kops=1999 a:95
    gives 0 kops=20000 a:49
    gives 0 kops=20000 a:100 b:100 c:100 d:0
}

test_the_guides_pass_mark() {
    example PKU 1
    gives 100 ramp=1 kops=7000 a:80 # 60 x 0.1 / 0.2 + 40 x 3000 / 10000 = 42
    gives 0 ramp=1 kops=6000 a:80   # 30 + 8 = 38
    example PKU 0
    gives 0 ramp=1 kops=7000 a:80
    gives 65 ramp=1 kops=9000 a:85 # 45 + 20
    example 'smaller of the two shares'
    gives 60 kops=10000 a:85 # the shares are 0.6 for speed and 0.75 for space
    gives 75 kops=99000 a:85
    gives 0 kops=8000 a:100 # 0.4
}

test_the_guides_target_for_each_trace() {
    example Brown
    gives 100 traces/coalesce.rep:90 realloc.rep:45 random.rep:80 other.rep:0
    gives 66.67 coalesce.rep:89 realloc.rep:45 random.rep:99
    gives 33.33 coalesce.rep:0 realloc.rep:44 random.rep:99
    gives 'error: MARK uses random.rep, which is not one of these traces' coalesce.rep:99 realloc.rep:99
    gives 'none: MARK uses random.rep, which was skipped' coalesce.rep:99 realloc.rep:99 random.rep:-1
    gives 'config.h cannot mark a perfect allocator: MARK uses realloc.rep, which is not one of these traces' \
        terms=1 coalesce.rep:1 random.rep:1
}

test_what_was_not_measured_is_never_taken_for_0() {
    formula '(50 * ramp(kops, 0, 1000) + 40 * ramp(work, 105, 5) + 10 * checker)'
    gives 62.5 kops=500 work=30 planted=40 caught=30 a:1 # 25 + 30 + 7.5
    gives 'none: MARK uses the throughput, which this run did not measure' work=30 planted=40 a:1
    gives 'none: MARK uses the work, which this run did not measure' kops=500 planted=40 a:1
    gives "none: MARK uses the checker's test, which this run did not measure" kops=500 work=30 a:1
    gives 55 kops=500 work=30 no-checker=1 a:1
    gives 7.5 kops=500 work=30 planted=40 caught=30 a:1 b:0 # a failure forfeits both kinds of speed
    gives 0 a:0
    gives 'none: this machine failed' host-fault=1 a:0
    gives 'none: every trace was skipped' a:-1
    formula perf_index
    gives 'none: MARK uses the index, which this run did not measure' a:1
}

test_a_word_in_the_name_of_a_trace_is_not_a_variable() {
    formula '(100 * util_of("work.rep") + 10 * util - penalty)'
    gives 110 terms=1 work.rep:1
    gives 84 work.rep:80 b:0 # a failed trace has no utilization, so the mean is 0.4
    gives 74 work.rep:80 b:0 globals=1
    gives 0 work.rep:1 globals=1 # not -8.9
}

test_a_formula_that_gives_no_number_is_the_courses_error() {
    formula '(100 * ramp(util / valid, 0, 1) + 1 / (valid - 2))'
    gives 49 a:50
    gives 'error: MARK gives NaN' a:0
    gives 'error: MARK gives infinity' a:50 b:50
    gives 'config.h cannot mark an allocator that passes no trace: MARK gives NaN' terms=1 a:1
    formula '(35 / 100 * perf_index)'
    $EMULATOR ./formula terms=1 a:1 >out
    has out 'gives 0 even to a perfect allocator'
}

test_a_formula_with_no_ceiling_has_no_full_mark() {
    formula '(kops / 100 - penalty)'
    gives 0 terms=1 a:1
    gives 123.45 kops=12345 a:1
}
