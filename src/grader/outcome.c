/* outcome.c - all that became of one submission. */
#include "grader/outcome.h"

#include <string.h>

#include "base/files.h"
#include "base/random.h"

/* A file is: this, the results, the log, and a checksum of all three that starts from the key. */
typedef struct {
    outcome_kind_t kind;
    facts_t facts;
    bool has_siblings, siblings_valid;
    double sibling_util;
} header_t;

const char *outcome_status(const outcome_t *outcome)
{
    static const char *const words[] = {"pending", "missing", "nocompile", "driver", "ok"};
    const result_t *failed = first_failure(&outcome->evaluation);
    return failed != NULL ? fault_name(failed->failure.fault) : words[outcome->kind];
}

static uint64_t checksum(uint64_t key, const char *bytes, size_t length)
{
    return hash_bytes(hash_number(hash_number(key, sizeof(header_t)), sizeof(result_t)), bytes,
                      length);
}

bool outcome_save(const outcome_t *outcome, uint64_t key, const char *path, problem_t *problem)
{
    header_t header;
    memset(&header, 0, sizeof header);
    header.kind = outcome->kind;
    header.facts = outcome->evaluation.facts;
    header.has_siblings = outcome->has_siblings;
    header.siblings_valid = outcome->siblings_valid;
    header.sibling_util = outcome->sibling_util;

    text_t file = {0};
    text_add_bytes(&file, &header, sizeof header);
    text_add_bytes(&file, outcome->evaluation.results,
                   outcome->evaluation.count * sizeof(result_t));
    text_add_bytes(&file, outcome->log.data, outcome->log.length);
    uint64_t sum = checksum(key, file.data, file.length);
    text_add_bytes(&file, &sum, sizeof sum);
    return save_text(path, &file, problem);
}

bool outcome_load(outcome_t *outcome, uint64_t key, const char *path)
{
    size_t results_size = outcome->evaluation.count * sizeof(result_t);
    size_t log_start = sizeof(header_t) + results_size;
    uint64_t sum = 0;
    text_t file = {0};
    problem_t ignored;
    bool whole = read_file(path, 1 << 28, &file, &ignored) && file.length >= log_start + sizeof sum;
    size_t end = file.length - sizeof sum;
    if (whole) {
        memcpy(&sum, file.data + end, sizeof sum);
        whole = sum == checksum(key, file.data, end);
    }
    if (whole) {
        header_t header;
        memcpy(&header, file.data, sizeof header);
        outcome->kind = header.kind;
        outcome->evaluation.facts = header.facts;
        outcome->has_siblings = header.has_siblings;
        outcome->siblings_valid = header.siblings_valid;
        outcome->sibling_util = header.sibling_util;
        memcpy(outcome->evaluation.results, file.data + sizeof header, results_size);
        text_free(&outcome->log);
        text_add_bytes(&outcome->log, file.data + log_start, end - log_start);
    }
    text_free(&file);
    return whole;
}

void outcome_free(outcome_t *outcome)
{
    evaluation_free(&outcome->evaluation);
    text_free(&outcome->log);
}
