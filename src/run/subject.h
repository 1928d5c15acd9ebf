/*
 * subject.h - the allocator under test, in each mode and build that it can run in.
 *
 * A mode is where the program and its heap lie: old files need a low arena, or 32
 * bits. A build is how the allocator was compiled: plain, or with hooks. mdriver is
 * linked with its builds and mlab compiles them when asked; nothing here knows which.
 */
#ifndef RUN_SUBJECT_H
#define RUN_SUBJECT_H

#include "judge/evaluation.h"
#include "run/launch.h"

/* Best first. */
typedef enum { MODE_NATIVE, MODE_LOW_ARENA, MODE_32_BIT, MODE_COUNT } run_mode_t;

typedef enum { BUILD_PLAIN, BUILD_COUNTED, BUILD_LOGGED, BUILD_COUNT } build_t;

typedef struct {
    /* Fills in what to run and where its source is. Returns false if there is no such build. */
    bool (*prepare)(void *context, bool is_32_bit, build_t build, launch_t *launch);
    void *context;
    allocator_facts_t *facts; /* the mode, the rules and the like, which the checks may change */
} subject_t;

bool mode_parse(const char *name, run_mode_t *mode, problem_t *problem);
const char *mode_name(run_mode_t mode);

/* As the recipe and the Makefile spell it. */
const char *build_name(build_t build);

/* Whether a failure in the native mode is a reason to try the others. */
bool has_other_modes(const allocator_facts_t *facts);

/* One build, in the subject's own mode or in another. Returns false if there is none. */
bool subject_launch(const subject_t *subject, build_t build, launch_t *launch);
bool subject_launch_in(const subject_t *subject, run_mode_t mode, build_t build, launch_t *launch);

/* Makes a mode the subject's own, if it can run in it. */
bool subject_set_mode(const subject_t *subject, run_mode_t mode);

#endif
