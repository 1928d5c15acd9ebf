/* submission.c - the list of submissions, and their outcomes. */
#include "grader/batch/submission.h"

#include <stdlib.h>
#include <string.h>

#include "base/files.h"
#include "base/random.h"

enum { MAX_OUTCOME_BYTES = 1 << 28 };

submission_t *submissions_add(submissions_t *submissions, char *name, source_t source)
{
    submissions->items = grow_array(submissions->items, &submissions->capacity,
                                    submissions->count + 1, sizeof(submission_t));
    submission_t *submission = &submissions->items[submissions->count++];
    *submission = (submission_t){.name = name, .source = source};
    return submission;
}

void student_free(student_t *student)
{
    free(student->name);
    free(student->id);
    free(student->email);
    free(student->attempt);
    *student = (student_t){0};
}

void submissions_free(submissions_t *submissions)
{
    for (size_t i = 0; i < submissions->count; i++) {
        submission_t *submission = &submissions->items[i];
        free(submission->name);
        free(submission->file_stem);
        free(submission->defines);
        free(submission->source.path);
        free(submission->source.root);
        student_free(&submission->student);
        strings_free(&submission->flags);
        strings_free(&submission->notes);
        evaluation_free(&submission->outcome.evaluation);
        evaluation_free(&submission->outcome.siblings);
        text_free(&submission->outcome.log);
    }
    free(submissions->items);
    *submissions = (submissions_t){0};
}

/* ---- What an outcome means ---- */

const char *outcome_status(const outcome_t *outcome)
{
    static const char *const words[] = {
        [OUTCOME_PENDING] = "pending",    [OUTCOME_MISSING] = "missing",
        [OUTCOME_NO_BUILD] = "nocompile", [OUTCOME_HOST_FAILED] = "driver",
        [OUTCOME_EVALUATED] = "ok",       [OUTCOME_TOO_LATE] = "deadline",
        [OUTCOME_HOST_BROKEN] = "driver",
    };
    const result_t *failed = first_host_fault(&outcome->evaluation);
    if (failed == NULL) {
        failed = first_failure(&outcome->evaluation);
    }
    if (outcome->kind == OUTCOME_EVALUATED && failed != NULL) {
        return fault_name(failed->failure.fault);
    }
    return words[outcome->kind];
}

bool outcome_is_unfinished(const outcome_t *outcome)
{
    const evaluation_t *evaluation = &outcome->evaluation;
    bool is_unfinished = outcome->kind == OUTCOME_TOO_LATE || was_cut_short(evaluation);
    for (size_t i = 0; i < evaluation->count; i++) {
        is_unfinished |= evaluation->results[i].failure.fault == FAULT_DEADLINE;
    }
    return is_unfinished;
}

bool outcome_has_grade(const outcome_t *outcome)
{
    bool was_tried = outcome->kind == OUTCOME_NO_BUILD || outcome->kind == OUTCOME_EVALUATED;
    return was_tried && first_host_fault(&outcome->evaluation) == NULL &&
           !outcome->evaluation.facts.looks_32_bit;
}

/* A crash, a hang or an exit may come from a machine that was short of memory or of time. */
static bool is_repeatable(const result_t *result)
{
    fault_t symptom = result->failure.symptom;
    bool has_died = symptom == FAULT_CRASH || symptom == FAULT_HANG || symptom == FAULT_EXIT;
    bool is_incomplete = symptom == FAULT_DRIVER || symptom == FAULT_DEADLINE || result->cut_short;
    return !has_died && !is_incomplete && !was_timed_cold(result);
}

bool outcome_is_repeatable(const outcome_t *outcome)
{
    bool repeats = outcome->kind == OUTCOME_EVALUATED && !outcome->evaluation.facts.looks_32_bit;
    repeats &= !outcome->evaluation.facts.rules.contract_is_untried;
    repeats &= outcome->evaluation.stress.status != STRESS_UNFINISHED &&
               is_repeatable(&outcome->evaluation.stress.result);
    for (size_t i = 0; i < outcome->evaluation.count; i++) {
        repeats &= is_repeatable(&outcome->evaluation.results[i]);
    }
    for (size_t i = 0; i < outcome->siblings.count; i++) {
        repeats &= is_repeatable(&outcome->siblings.results[i]);
    }
    return repeats;
}

/*
 * ---- Saving and loading ----
 *
 * The file holds the parts that `transfer` lists, then the log, then a checksum that is seeded with
 * the key. `transfer` serves both directions, so that they cannot disagree about the order.
 */

typedef struct {
    text_t *file;
    bool is_loading;
    size_t at;
} stream_t;

static void transfer_bytes(stream_t *stream, void *bytes, size_t length)
{
    if (!stream->is_loading) {
        text_add_bytes(stream->file, bytes, length);
    } else if (length > 0) {
        assert(length <= stream->file->length - stream->at);
        memcpy(bytes, stream->file->data + stream->at, length);
        stream->at += length;
    }
}

static void transfer_history(stream_t *stream, history_t *history)
{
    transfer_bytes(stream, &history->count, sizeof history->count);
    transfer_bytes(stream, &history->initial_break, sizeof history->initial_break);
    if (stream->is_loading) {
        history->offsets = new_array(history->count, sizeof(uint64_t));
        history->breaks = new_array(history->count, sizeof(uint64_t));
        history->needless_growth = new_array(history->count, sizeof(bool));
    }
    transfer_bytes(stream, history->offsets, history->count * sizeof(uint64_t));
    transfer_bytes(stream, history->breaks, history->count * sizeof(uint64_t));
    transfer_bytes(stream, history->needless_growth, history->count * sizeof(bool));
}

static void transfer(stream_t *stream, outcome_t *outcome)
{
    evaluation_t *evaluation = &outcome->evaluation;
    transfer_bytes(stream, &outcome->kind, sizeof outcome->kind);
    transfer_bytes(stream, &evaluation->facts, sizeof evaluation->facts);
    transfer_bytes(stream, &evaluation->stress, sizeof evaluation->stress);
    transfer_bytes(stream, evaluation->results, evaluation->count * sizeof(result_t));
    transfer_bytes(stream, outcome->siblings.results, outcome->siblings.count * sizeof(result_t));
    for (size_t i = 0; evaluation->histories != NULL && i < evaluation->count; i++) {
        transfer_history(stream, &evaluation->histories[i]);
    }
}

bool outcome_save(const outcome_t *outcome, uint64_t key, const char *path, problem_t *problem)
{
    text_t file = {0};
    outcome_t copy = *outcome; /* `transfer` cannot take a const */
    transfer(&(stream_t){.file = &file}, &copy);
    text_add_bytes(&file, outcome->log.data, outcome->log.length);
    uint64_t sum = hash_bytes(key, file.data, file.length);
    text_add_bytes(&file, &sum, sizeof sum);
    return save_text(path, &file, problem);
}

bool outcome_load(outcome_t *outcome, uint64_t key, const char *path)
{
    uint64_t sum = 0;
    text_t file = {0};
    problem_t ignored;
    bool is_intact =
        read_file(path, MAX_OUTCOME_BYTES, &file, &ignored) && file.length > sizeof sum;
    if (is_intact) {
        file.length -= sizeof sum;
        memcpy(&sum, file.data + file.length, sizeof sum);
        is_intact = sum == hash_bytes(key, file.data, file.length);
    }
    if (is_intact) {
        stream_t stream = {&file, true, 0};
        transfer(&stream, outcome);
        text_free(&outcome->log);
        text_add_bytes(&outcome->log, file.data + stream.at, file.length - stream.at);
    }
    text_free(&file);
    return is_intact;
}
