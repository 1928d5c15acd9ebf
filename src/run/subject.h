/*
 * subject.h - the allocator under test, in every form in which it can be run.
 *
 * A mode says where the program and its heap lie. Files from older courses may need a heap at a
 * low address, or a 32-bit program. A build says how the allocator was compiled: plainly, or with
 * hooks. Given a mode and a build, the subject gives a launch_t to start a child with.
 *
 * mdriver has all its builds linked in, and mlab compiles each when it is first needed. That
 * difference is hidden behind `prepare`.
 */
#ifndef RUN_SUBJECT_H
#define RUN_SUBJECT_H

#include "judge/evaluation.h"
#include "run/launch.h"

/* In the order in which they are tried. */
typedef enum { MODE_NATIVE, MODE_LOW_ARENA, MODE_32_BIT, MODE_COUNT } run_mode_t;

typedef enum { BUILD_PLAIN, BUILD_COUNTED, BUILD_LOGGED, BUILD_COUNT } build_t;

typedef struct {
    /* Fills in what to run and where its source is. Returns false if there is no such build. */
    bool (*prepare)(void *context, bool is_32_bit, build_t build, launch_t *launch);
    void *context;
    allocator_facts_t *facts; /* its mode, its broken rules and so on; a run adds to these */
} subject_t;

bool mode_parse(const char *name, run_mode_t *mode, problem_t *problem);
const char *mode_name(run_mode_t mode);

/* As watch.sh and the Makefile spell it. */
const char *build_name(build_t build);

/* Whether a failure in the native mode is a reason to try the others. */
bool has_other_modes(const allocator_facts_t *facts);

/* How to start a build, in the subject's current mode or in another. False if there is none. */
bool subject_launch(const subject_t *subject, build_t build, launch_t *launch);
bool subject_launch_in(const subject_t *subject, run_mode_t mode, build_t build, launch_t *launch);

/* The plain build in the current mode. Nothing is evaluated without one, so this cannot fail. */
launch_t plain_launch(const subject_t *subject);

/* Changes the current mode. Returns false if the subject cannot be built for the new one. */
bool subject_set_mode(const subject_t *subject, run_mode_t mode);

#endif
