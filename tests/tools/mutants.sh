#!/bin/sh
# Makes one wrong edit at a time to code that decides a grade, in a copy of the kit, and runs the
# tests that must notice. Run it from the top. Each line below is: file, suite, a word of the test's
# name, the text to change, and what it becomes.
set -u
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
tar -cf - Makefile ./*.[ch] allocators docs handout src tests traces | tar -xf - -C "$work"
cd "$work" || exit 2
tried=0 survived=0

run_tests() {
    ONLY=$word sh tests/run.sh build CC=cc -- "$suite" >log 2>&1 </dev/null
}

while IFS='~' read -r file suite word from to; do
    grep -qF -e "$from" "src/$file" || { echo "no such text in $file: $from" && exit 2; }
    if mkdir "$suite.$word.sound" 2>/dev/null && ! run_tests; then
        cat log
        echo "these tests fail with no edit at all"
        exit 2
    fi
    cp "src/$file" original
    FROM=$from TO=$to awk '!done && (at = index($0, ENVIRON["FROM"])) {
        $0 = substr($0, 1, at - 1) ENVIRON["TO"] substr($0, at + length(ENVIRON["FROM"])); done = 1 } 1' original >"src/$file"
    run_tests
    tried=$((tried + 1))
    if grep -q '^FAIL' log; then
        echo "caught    $file: $from"
    else
        survived=$((survived + 1))
        echo "SURVIVED  $file: $from ($(tail -n 1 log))"
    fi
    cp original "src/$file"
done <<'EDITS'
child/timed_replay.c~unit~clock_says~sample.seconds * 1e12~sample.seconds * 1e13
child/timed_replay.c~unit~zeros~memset(heap + dirty.offsets[i], 0, LINE);~(void)heap;
run/evaluate.c~unit~shortest~contender->seconds < *best~contender->seconds > *best
run/evaluate.c~unit~clock_says~&contenders[LIBC]);~&contenders[ALLOCATOR]);
run/timing.c~unit~stopwatch~floor = (processor_time - HANDOVER_SECONDS) / 2;~
judge/judge.c~mdriver~alignment~seen.address % judge->alignment~seen.address % 8
judge/rules.c~grade~other_source~" malloc calloc realloc reallocarray free aligned_alloc~" aligned_alloc
judge/rules.c~grade~other_source~brk mmap mmap64~brk mmap64
judge/rules.c~grade~rules_are~rules->global_bytes > MAX_GLOBAL_BYTES~rules->global_bytes > MAX_GLOBAL_BYTES + 64
judge/score.c~unit~no_failure~score.index = index > 0 ? index : 0;~score.index = index;
grader/marks/grades.c~grade~on_a_sibling~grade->siblings_valid = score.failed == 0;~grade->siblings_valid = true;
grader/marks/grades.c~grade~knows_the_sizes~score.index + 100 * UTIL_WEIGHT~score.index - 100 * UTIL_WEIGHT
grader/batch/batch.c~grade~another_grader~hash_bytes(batch->fingerprint,~hash_bytes(0,
grader/batch/batch.c~grade~other_terms~params->heap_limit, params->alignment);~(uint64_t)0, params->alignment);
grader/batch/batch.c~grade~other_terms~params->heap_limit, params->alignment);~params->heap_limit, (uint64_t)0);
grader/batch/batch.c~grade~other_terms~params->time_limit, params->call_limit~0.0, params->call_limit
grader/batch/batch.c~grade~another_grader~outcome_is_repeatable(outcome)~true
grader/batch/builder.c~grade~before_the_sandbox~if (rules->has_resolver) {~if (false) {
grader/batch/batch.c~grade~other_terms~params->time_limit, params->call_limit~params->time_limit, 0.0
grader/batch/batch.c~grade~other_terms~params->scores_work, batch->tests_checker~params->scores_work, 0
grader/batch/batch.c~grade~second_run~task->builder.copy.hash~(uint64_t)0
grader/batch/submission.c~grade~second_run~is_intact = sum == hash_bytes(key, file.data, file.length);~(void)key;
grader/batch/workspace.c~grade~another_grader~"--version"~"-dumpmachine"
judge/judge.c~faults~overlaps~end_of(before) > block.offset || (after~(after
judge/judge.c~faults~overlaps~after.size > 0 && after.offset < end_of(block)~false
judge/judge.c~faults~outside_the~op.size > seen.heap_size - offset~op.size > seen.heap_size
judge/judge.c~faults~loses~op.size == 0 && judge->previous.size > 0~false
judge/rules.c~grade~rules_are~section.runs_by_itself && section.size > 0~false
judge/rules.c~grade~rules_are~" clock clock_gettime~" clock_gettime
judge/rules.c~work~blind_the_hooks~return is_listed(page_tools, symbol.name);~return false;
judge/rules.c~work~blind_the_hooks~return starts_with(symbol.name, "__asan_load") ||~return
judge/rules.c~work~source_uses~check_globals(rules, &elf, MARGINS);~(void)MARGINS;
judge/rules.c~work~deep_stack~bytes > MAX_STACK_BYTES~bytes > 2 * MAX_STACK_BYTES
child/hooks.c~work~by_their_bytes~NULL && length <= WORK_BULK~NULL && length < WORK_BULK
child/hooks.c~work~however_it_is_copied~if (is_second_half) {~if (false) {
child/hooks.c~work~deep_stack~!hooks.logged && stack_is_past_limit()~false
child/hooks.c~work~reading_the_trace~overlaps(replay->shared, shared_size(&replay->job), address, length) ||~
child/hooks.c~work~reading_the_trace~writes && !replay->job.has_foreign_memory~false && writes
child/hooks.c~work~bursts_of_a_long~shared->samples[hooks.sample].cost += call.work;~shared->samples[0].cost += call.work;
child/validated_replay.c~work~does_not_last~stack_wipe(0);~
child/hooks.c~work~saves_no_work~stack_wipe(hooks.stack_used);~
child/page_count.c~work~hiding_late~counter.sample++;~counter.sample = MAX_SAMPLES;
run/work.c~work~other_code~(pages - work) * lines_in_page~(pages - work)
run/work.c~work~spare_pages~pages > work + SPARE_PAGES~pages > work
run/work.c~work~spare_pages~pages > work + SPARE_PAGES~pages > 2 * work + SPARE_PAGES
run/work.c~work~cannot_be_counted~1 + (double)measuring->result->heap_bytes / WORK_LINE~1
run/work.c~work~judged_too~if (measuring->is_graded) {~if (false) {
run/timing.c~work~only_timing~ROUNDS = 1 + MIN_TURNS * ROUNDS_IN_TURN~ROUNDS = 1
grader/batch/batch.c~work~verdict_that_run~evaluate_full_speed(evaluation, &subject, batch->suite, &batch->params);~
judge/rules.c~unit~no_failure~points += is_broken~points -= is_broken
judge/score.c~unit~no_failure~score.failed > 0 || was_cut_short~score.failed > 9 || was_cut_short
judge/score.c~unit~no_failure~other_failures += result->status == TRACE_FAILED;~
judge/mark.c~formulas~never_taken~!needs[i].is_known && mark_uses~false && mark_uses
judge/mark.c~formulas~never_taken~score.forfeits_speed ? OFF_THE_SCALE : score.work~score.work
judge/mark.c~formulas~each_valid_trace~suite->count - score.skipped)~suite->count)
judge/mark.c~formulas~no_number~if (!isfinite(value))~if (false)
judge/mark.c~formulas~target_for_each~*mark = withheld(MARK_LACKS~(void)withheld(MARK_LACKS
judge/mark.c~formulas~not_a_variable~score.util_with_failures~score.util
judge/score.c~unit~weights~&& first_host_fault(evaluation) == NULL~
judge/score.c~unit~weights~score->ratio * ops / 1000 / native_libc_seconds~score->kops
judge/score.c~unit~scales~1 - log_ramp(score->work, WORK_BOUNDS)~1 - ramp(score->work, WORK_BOUNDS)
judge/score.c~unit~no_failure~1 / (double)op_count : 1~1 : 1
run/timing.c~unit~fresh_page~page_faults == 0 && !is_first~!is_first
run/evaluate.c~faults~larger_when_timed~if (!params->scores_work) {~if (false) {
run/contract.c~contract~another_bug~control.fault != FAULT_NONE~false
run/contract.c~contract~another_bug~control.growth + LEAKED_BYTES~LEAKED_BYTES
run/contract.c~contract~own_lab~trial->lab >= clause->lab && is_in_doubt~is_in_doubt
run/contract.c~contract~the_host~trial->was_cut_short |=~trial->was_cut_short &=
child/protocol.h~contract~each_breach~ && address == 0~
diagnose/checker_test.c~edges~checker_speaks~!returns_verdict && child->relay.seen > 0~child->relay.seen > 0
diagnose/checker_test.c~plants~another_heap~!has_same_addresses(child, watched) ||~
diagnose/checker_test.c~plants~another_heap~change->replaces_allocators_word[i] &&~false &&
diagnose/checker_test.c~plants~checksum~edits[0] = change_to_a_payload(snapshot);~(void)change_to_a_payload;
diagnose/checker_test.c~plants~killed~if (is_inconclusive(&result.failure)) {~if (false) {
diagnose/checker_test.c~plants~accepts_rejects~if (!accepts_unchanged_heap(tester)) {~if (false) {
diagnose/checker_test.c~plants~accepts_rejects~if (answer == SAYS_BROKEN) {~if (answer != SAYS_SOUND) {
grader/download/choose.c~marks~last_copy~copy_number(path) > highest~copy_number(path) > 0 && last_copy == NULL
grader/download/choose.c~marks~last_copy~return last_copy;~return last_copy != NULL ? last_copy : candidates->items[0];
grader/marks/match.c~marks~two_submissions_fit~earlier->kind = MATCH_AMBIGUOUS;~*earlier = match;
grader/marks/id_column.c~marks~no_rival~is_titled_as_ids(sheet, column)~is_titled_as_ids(sheet, 0)
grader/marks/id_column.c~marks~no_rival~conflicts |=~conflicts &=
grader/marks/gradebook.c~marks~deadline_kept~filler->marks[match.index] >= 0~filler->marks[match.index] >= -1
grader/marks/gradebook.c~marks~autolabs_file~ || filler->marks[i] < 0 || was_left_out~ || was_left_out
grader/marks/output.c~marks~very_mark~marks[i] = grade.mark;~marks[i] = grade.score.util_points + grade.score.speed_points;
grader/download/recognise.c~marks~explain_the_class~fitting > count_possible_work(folder, &rest)~fitting > 0
judge/judge.c~edges~one_byte~end_of(before) > block.offset || (after~end_of(before) > block.offset + 1 || (after
judge/judge.c~edges~one_byte~seen.heap_size > judge->heap_limit~seen.heap_size > 2 * judge->heap_limit
judge/rules.c~edges~one_byte~"unwatched", PENALTY_UNWATCHED~"unwatched", PENALTY_PAST_BREAK
judge/rules.c~work~pass_for_the_team~min_u64(exempt, TEAM_ALLOWANCE)~exempt
judge/score.c~edges~one_byte~work += weight * (double)~work += (double)
diagnose/checker_test.c~edges~checker_speaks~!returns_verdict && child->relay.seen~returns_verdict && child->relay.seen
grader/marks/match.c~marks~in_random_classes~!names_agree(in_download, in_export)~false
grader/marks/match.c~marks~moodle_team~with_id.count = 0;~
grader/marks/match.c~marks~canvas_group~naming == NAMING_CANVAS && !id_is_in_group~false
grader/marks/gradebook.c~marks~words_in_a_cell~!is_empty && !parse_decimal(old, &old_number)~false
grader/marks/output.c~marks~keeps_its_points~grade.has_mark && !outcome_is_unfinished(outcome)~grade.has_mark
grader/batch/submission.c~marks~not_found_or~return was_tried &&~return
grader/download/archive.c~marks~are_damaged~matches_checksums(zip_members, data)~true
grader/download/choose.c~marks~may_be_the_real_work~if (submission->has_skipped_code) {~if (others != NULL) {
grader/download/members.c~marks~cut_between~(has_its_end ||~(has_its_end || true ||
grader/download/archive.c~marks~arrives_whole~return !is_binary &&~return is_binary &&
grader/marks/sheet.c~marks~never_a_students_mark~ && is_indented(&sheet->csv, row)~
grader/marks/gradebook.c~marks~could_be_two~ || has_two_readings(text)~
grader/batch/batch.c~host~every_program_crashes~return is_flawless &&~return true ||
EDITS
echo "$((tried - survived)) passed, $survived failed"
[ $survived -eq 0 ]
