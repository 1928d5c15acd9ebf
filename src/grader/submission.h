/* submission.h - someone else's allocator, built and run in the sandbox. */
#ifndef GRADER_SUBMISSION_H
#define GRADER_SUBMISSION_H

#include "grader/copy.h"
#include "grader/sandbox.h"
#include "grader/workshop.h"
#include "run/evaluate.h"

enum { WAY_NATIVE, WAY_LOW_ARENA, WAY_32_BIT, WAY_COUNT };

/* A built program, and the terms on which it runs. */
typedef struct {
    char *program;
    strings_t argv, baseline_argv;
    sandbox_t sandbox;
    launch_t launch, baseline;
    bool tried;
} build_t;

/* It points into itself, so it must not be copied once it is open. */
typedef struct {
    workshop_t *workshop;
    char *folder;
    copy_t copy;
    strings_t flags; /* for the compiler */
    uint64_t memory;
    sandbox_t tools;
    build_t native, narrow;
    launch_t low_arena;
    bool only_32_bit; /* it compiles in no other way */
    rules_t rules;
    text_t log; /* what the compiler said */
} submission_t;

/*
 * Stages the source in scratch folder `number`. `defines` are extra compiler
 * flags. Call submission_close whether this succeeds or not.
 */
bool submission_open(submission_t *submission, workshop_t *workshop, size_t number,
                     const source_t *source, const char *defines, const suite_t *suite,
                     const terms_t *terms, problem_t *problem);

/* Builds it, unless another of mlab's processes has, and checks the rules. */
bool submission_build(submission_t *submission);

/* For a submission that has been built. */
ways_t submission_ways(submission_t *submission);

/* Builds it if need be, and returns the way that an earlier evaluation chose; or NULL. */
const launch_t *submission_launch(submission_t *submission, int way);

/* Says what to install, if the file may need a 32-bit toolchain that is not there. */
void submission_advise(void *submission, evaluation_t *evaluation);

/* Releases the memory and removes the scratch folder. */
void submission_close(submission_t *submission);

#endif
