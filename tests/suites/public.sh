# The CS:APP traces, where PUBLIC_TRACES has them.

[ -f "$PUBLIC/expected.tsv" ] || skip "no public traces"

# reaches UTILIZATION FOLDER
reaches() {
    exits 0 mdriver --json -t "$PUBLIC/$2"
    holds "$(field util) >= $1"
}

# near_published ROW=PERCENT...
near_published() {
    exits 0 mdriver -v --no-fork -t "$PUBLIC/classic"
    for pair; do
        holds "($(awk -v row="${pair%=*}" '$1 == row && $2 == "yes" { print $3 + 0 }' out) - ${pair#*=}) ^ 2 <= 4"
    done
}

test_every_file_replays_with_the_expected_ops_and_peak() {
    driver_for seglist MM=allocators/seglist.c
    sed 1d "$PUBLIC/expected.tsv" | while read -r name weight _ ops peak; do
        exits 0 mdriver --json -c "$PUBLIC/$name"
        equal "$name $(field weight) $(field ops) $(field peak_bytes)" "$name $weight $ops $peak"
    done
}

test_the_explicit_list_reaches_its_targets() {
    reaches 0.891 classic
    driver_for first-fit FIRST_FIT=1
    reaches 0.852 classic
}

test_the_implicit_list_matches_the_published_results() {
    driver_for implicit-first MM=allocators/implicit.c FIRST_FIT=1
    near_published 0=99 1=99 2=99 3=100 4=66 5=93 7=55
    driver_for implicit-next MM=allocators/implicit.c NEXT_FIT=1
    near_published 0=91 1=92 2=95 3=97 4=66 5=91 7=55
}

test_seglist_and_tuned_reach_their_targets() {
    driver_for seglist MM=allocators/seglist.c
    reaches 0.93 classic
    driver_for tuned MM=allocators/tuned.c
    reaches 0.98 classic
    exits 0 mlab run "$TOP/allocators/tuned.c" --json --alignment 16 -t "$PUBLIC/2016"
    holds "$(field util) >= 0.802"
}
