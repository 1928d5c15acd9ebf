/*
 * submission.h - someone else's allocator, built and run in the sandbox.
 *
 * Its source is copied to a scratch folder, and built there by the recipe in
 * src/compat, as make would. Each word size and each watched build is a program of its
 * own, made when it is first asked for.
 */
#ifndef GRADER_SUBMISSION_H
#define GRADER_SUBMISSION_H

#include "grader/batch/copy.h"
#include "grader/batch/sandbox.h"
#include "grader/batch/workshop.h"
#include "run/subject.h"

typedef struct {
    bool was_tried;
    char *path;
    text_t object;
    strings_t argv; /* empty unless it was built */
} program_t;

/* All that one toolchain makes of the source, and the terms on which it runs. */
typedef struct {
    program_t programs[BUILD_COUNT];
    strings_t baseline_argv;
    launch_t baseline;
    sandbox_t sandbox;
} product_t;

/* It points into itself, so it must not be copied once it is open. */
typedef struct {
    workshop_t *workshop;
    char *folder;
    copy_t copy;
    text_t source;
    strings_t flags; /* for the compiler */
    uint64_t memory;
    double deadline; /* the terms' */
    sandbox_t tools;
    product_t native, narrow;
    bool is_only_32_bit; /* it compiles in no other way */
    bool host_failed;    /* a tool gave a reason that is the machine's, such as a full disk */
    rules_t rules;
    text_t log, watch_log; /* what the compiler said of the plain build, and of the watched ones */
} submission_t;

/*
 * Copies the source to scratch folder `name`. `defines` are extra compiler
 * flags. Call submission_close whether this succeeds or not.
 */
bool submission_open(submission_t *submission, workshop_t *workshop, const char *name,
                     const source_t *source, const char *defines, const suite_t *suite,
                     const run_params_t *params, problem_t *problem);

/*
 * Builds it, unless another of mlab's processes has, and checks the rules. After a failure it
 * starts afresh.
 */
bool submission_build(submission_t *submission);

/* For a submission that has been built. */
subject_t submission_subject(submission_t *submission, allocator_facts_t *facts);

/*
 * For an allocator that looks 32-bit: says what to install, or withdraws that if there is a
 * toolchain.
 */
void submission_advise(void *submission, allocator_facts_t *facts);

/* Releases the memory and removes the scratch folder. Harmless on a submission_t of zeros. */
void submission_close(submission_t *submission);

#endif
