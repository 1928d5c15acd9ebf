/*
 * builder.h - someone else's allocator, built and run in the sandbox.
 *
 * Its source is copied to a scratch folder, and built there by the recipe in
 * src/compat, as make would. Each word size and each watched build is a program of its
 * own, made when it is first asked for.
 */
#ifndef GRADER_BUILDER_H
#define GRADER_BUILDER_H

#include "grader/batch/copy.h"
#include "grader/batch/sandbox.h"
#include "grader/batch/workspace.h"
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
} target_t;

/* It points into itself, so it must not be copied once it is open. */
typedef struct {
    workspace_t *workspace;
    char *folder;
    copy_t copy;
    text_t source;
    strings_t flags; /* for the compiler */
    uint64_t memory;
    double deadline; /* the terms' */
    sandbox_t tools;
    target_t native, for_32_bit;
    bool is_only_32_bit; /* it compiles in no other way */
    bool host_failed;    /* a tool gave a reason that is the machine's, such as a full disk */
    rules_t rules;
    text_t log, watch_log; /* what the compiler said of the plain build, and of the watched ones */
} builder_t;

/*
 * Copies the source to scratch folder `name`. `defines` are extra compiler
 * flags. Call submission_close whether this succeeds or not.
 */
bool builder_open(builder_t *builder, workspace_t *workspace, const char *name,
                  const source_t *source, const char *defines, const suite_t *suite,
                  const run_params_t *params, problem_t *problem);

/*
 * Builds it, unless another of mlab's processes has, and checks the rules. After a failure it
 * starts afresh.
 */
bool builder_build(builder_t *builder);

/* For a submission that has been built. */
subject_t builder_subject(builder_t *builder, allocator_facts_t *facts);

/*
 * For an allocator that looks 32-bit: says what to install, or withdraws that if there is a
 * toolchain.
 */
void builder_advise_on_32_bit(void *builder, allocator_facts_t *facts);

/* Releases the memory and removes the scratch folder. Harmless on a submission_t of zeros. */
void builder_close(builder_t *builder);

#endif
