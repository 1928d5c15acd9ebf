/* evaluation.c - the results of one allocator on a whole suite. */
#include "judge/evaluation.h"

#include <stdlib.h>

#include "base/settings.h"

evaluation_t evaluation_new(const suite_t *suite, rules_t rules, bool with_histories)
{
    return (evaluation_t){
        .facts = {.rules = rules},
        .results = new_array(suite->count, sizeof(result_t)),
        .histories = with_histories ? new_array(suite->count, sizeof(history_t)) : NULL,
        .count = suite->count,
    };
}

void evaluation_free(evaluation_t *evaluation)
{
    for (size_t i = 0; evaluation->histories != NULL && i < evaluation->count; i++) {
        history_free(&evaluation->histories[i]);
    }
    free(evaluation->histories);
    free(evaluation->results);
    *evaluation = (evaluation_t){0};
}

const result_t *first_failure(const evaluation_t *evaluation)
{
    for (size_t i = 0; i < evaluation->count; i++) {
        if (evaluation->results[i].status == TRACE_FAILED) {
            return &evaluation->results[i];
        }
    }
    return NULL;
}

const result_t *first_host_fault(const evaluation_t *evaluation)
{
    for (size_t i = 0; i < evaluation->count; i++) {
        if (evaluation->results[i].failure.fault == FAULT_DRIVER) {
            return &evaluation->results[i];
        }
    }
    return NULL;
}

bool was_cut_short(const evaluation_t *evaluation)
{
    bool cut_short = false;
    for (size_t i = 0; i < evaluation->count; i++) {
        cut_short |= evaluation->results[i].cut_short;
    }
    return cut_short;
}

bool can_earn_points(const evaluation_t *evaluation)
{
    return GIVES_PARTIAL_MARKS || first_failure(evaluation) == NULL;
}
