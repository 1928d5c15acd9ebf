# Reading traces, and the tools that make and describe them.

# reads_as 'OPS PEAK' FILE
reads_as() {
    exits 0 mdriver --json -c "$2"
    equal "$(field ops) $(field peak_bytes)" "$1"
}

# refused LINE PATTERN OP...
refused() {
    line=$1 pattern=$2
    shift 2
    trace bad.rep "$@"
    exits 2 mdriver -f "$SHORT/mixed.rep" -f bad.rep
    has err "^mdriver: bad\.rep:$line: .*$pattern"
    [ ! -s out ]
}

test_every_form_of_op() {
    trace t.rep '# typed by hand' 'a 0 100' 'a 1' 'f -1' 'r 2 50' 'w 2 50' 'c 3 4 25 # calloc' \
        'r 0 0' '' 'a 0 7  ' 'a 18446744073709551614 1'
    reads_as '8 350' t.rep
    has out '1 allocations have no size'
}

test_files_as_editors_save_them() {
    for format in '\357\273\27799\n2\n3\n1\na 0 10\na 1 20\nf 0\n' '99\r\n2\r\n3\r\n1\r\na 0 10\r\na 1 20\r\nf 0' \
        '99\r2\r3\r1\ra 0 10\ra 1 20\rf 0\r\032' '99\n2\n3\n1\nA\t0\t10\n\nA 1\302\24020\nF 0\n' \
        'A trace of mine\n99\n2\n3\n1\na 0 10\na 1 20\nf 0\n' '2026 spring\n99 2 3 1\na 0 10\na 1 20\nf 0\n'; do
        # shellcheck disable=SC2059
        printf "$format" >t.rep
        reads_as '3 30' t.rep
        lacks out '"name".*"notes"'
    done
}

test_wide_encodings() {
    need iconv
    for encoding in UTF-16 UTF-16LE UTF-16BE UTF-32; do
        printf '# caf\303\251\r\na 0 10\r\na 1 20\r\n' | iconv -f UTF-8 -t $encoding >t.rep
        reads_as '2 30' t.rep
    done
}

test_a_header_is_compared_but_never_trusted() {
    trace t.rep 20000 4000000000 99999999999999 1 'a 3999999999 8'
    reads_as '1 8' t.rep
    has out 'says 99999999999999 ops.*the file has 1 '
}

test_a_bad_trace_gets_file_line_and_cause_before_anything_runs() {
    refused 3 'already free' 'a 0 1' 'f 0' 'f 0'
    refused 2 'still live' 'a 0 1' 'a 0 1'
    refused 2 'not an op' 'a 0 1' 'x 1 1'
    refused 1 'not an op' 'x 1 1' 'a 0 1'
    refused 1 'negative' 'a 0 -5'
    refused 1 'whole number' 'a 0 1.5'
    refused 1 'whole number' 'a zero 5'
    refused 1 '64 bits' 'a 0 99999999999999999999'
    refused 2 'expected "r ID SIZE"' 'a 0 1' 'r 0'
    refused 1 'expected "a ID SIZE"' 'a 0 1 000'
    refused 1 'no size' 'a 0'
    refused 1 'not live' 'w 0 1'
    refused 3 'fewer than four' 100 1 'a 0 1'
    refused 5 'more than four' 100 1 1 1 1
    refused 4 'no ops' 100 0 0 1
}

test_the_synthetic_suite_is_reproducible() {
    sh "$TOP/traces/generate.sh" "$EMULATOR $OUT/mlab" .
    for file in *.rep short/*.rep; do
        cmp "$file" "$TOP/traces/$file"
    done
    equal "$(find . -name '*.rep' | wc -l | tr -d ' ')" 11
}

test_the_suite_is_small_and_in_the_classic_format() {
    cat "$TOP"/traces/*.rep >all
    holds "$(wc -c <all) < 3000000"
    equal "$(grep -Evc '^([0-9]+|[ar] [0-9]+ [1-9][0-9]*|f [0-9]+)$' all)" 0
}

test_gen_makes_a_balanced_trace_of_any_length() {
    for pattern in coalesce random alternate realloc vectors strings structs phases; do
        for ops in 2 7 3000; do
            mlab gen $pattern --seed 9 --ops $ops -o t.rep
            exits 0 mdriver --json -c t.rep
            holds "$(field ops) >= $ops - 1 && $(field ops) <= $ops"
            equal "$(grep -c '^a' t.rep)" "$(grep -c '^f' t.rep)"
        done
        [ "$(mlab gen $pattern --seed 10 --ops 3000 | cksum)" != "$(cksum <t.rep)" ]
    done
    exits 2 mlab gen nonsense
    has err 'choose coalesce, random'
}

test_stat_gives_histograms_and_the_ceiling() {
    trace t.rep 'a 0 4' 'a 1 4' 'a 2 4' 'f 1' 'f 0'
    exits 0 mlab stat t.rep
    has out 'Peak: 12 live bytes, at line 3'
    has out 'at most 3 live at once; 1 never freed'
    has out 'ceiling: 50\.0% at alignment 8, 25\.0% at alignment 16'
    has out 'up to 4 +3 100\.0%'
    has out 'up to 2 +1  50\.0%'
}

test_vary_keeps_the_ops_and_changes_the_sizes() {
    original=$TOP/traces/vectors.rep
    exits 0 mlab vary --seed 3 -o one "$original"
    mlab vary --seed 3 -o same "$original"
    mlab vary --seed 4 -o other "$original"
    cmp one/vectors.rep same/vectors.rep
    exits 1 cmp one/vectors.rep other/vectors.rep
    paste "$original" one/vectors.rep | awk 'NR > 4 && $1 != "f" {
        if ($1 != $4 || $2 != $5 || ($1 == "r" && ($3 > was[$2]) != ($6 > now[$2]))) exit 1
        was[$2] = $3; now[$2] = $6; changed += $3 != $6; all++ } END { if (changed < all / 2) exit 1 }'
    exits 2 mlab vary -o one one
    has err overwrite
}

test_a_general_allocator_scores_the_same_on_siblings() {
    mlab vary --seed 1 -o siblings "$TOP/traces"
    exits 0 mdriver --json --no-fork
    original=$(field util)
    exits 0 mdriver --json --no-fork -t siblings
    holds "($original - $(field util)) ^ 2 < 0.02 ^ 2"
}
