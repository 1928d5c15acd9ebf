/*
 * builder.h - compiling someone else's allocator into programs that run in the sandbox.
 *
 * The source is copied into a folder of the workspace, and compiled there by the scripts in
 * src/compat, which make also uses. One source can become several programs: plain, counted or
 * logged, each either native or 32-bit. A program is built only when a run first asks for it.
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

/* The programs for one word size, and what is needed to start them. */
typedef struct {
    const toolchain_t *toolchain; /* NULL until a program is asked for */
    program_t programs[BUILD_COUNT];
    strings_t baseline_argv;
    launch_t baseline; /* times a libc of this word size, if that is not mlab's own */
    sandbox_t sandbox;
} target_t;

/* It points into itself, so it must not be copied once it is open. */
typedef struct {
    workspace_t *workspace;
    char *folder;
    copy_t copy;
    text_t source;
    strings_t flags; /* for the compiler */
    uint64_t memory; /* the most that a program may use */
    double deadline; /* as in run_params_t */
    sandbox_t tools; /* for the compiler and the linker */
    target_t native, for_32_bit;
    bool is_only_32_bit; /* it does not compile natively */
    bool host_failed;    /* a tool failed because of the machine, as with a full disk */
    rules_t rules;
    text_t log, watch_log; /* the compiler's output: for the plain build, and for the others */
} builder_t;

/*
 * Copies the source into the workspace's folder `name`. `defines` are extra compiler flags, or
 * NULL. Call builder_close whether this succeeds or not.
 */
bool builder_open(builder_t *builder, workspace_t *workspace, const char *name,
                  const source_t *source, const char *defines, const suite_t *suite,
                  const run_params_t *params, problem_t *problem);

/*
 * Builds the plain program, and checks its object file against the rules. It may be called again
 * after a failure.
 */
bool builder_build(builder_t *builder);

/* Lets the code in src/run ask for this allocator's programs, and builds each as it is needed. */
subject_t builder_subject(builder_t *builder, allocator_facts_t *facts);

/*
 * Call this when an allocator looks written for 32 bits. If there is no 32-bit toolchain, it sets
 * the advice on what to install. If there is one, 32 bits was tried and did not help, so it clears
 * `looks_32_bit`.
 */
void builder_advise_on_32_bit(void *builder, allocator_facts_t *facts);

/* Frees the builder and removes its folder. It is harmless on a builder that is all zeros. */
void builder_close(builder_t *builder);

#endif
