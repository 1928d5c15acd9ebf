/*
 * trial.h - asking an allocator's checker about one heap.
 *
 * A fresh child of the plain build replays some ops, makes a change, and calls the checker. The
 * change was worked out on a watched build, and a file can tell the two apart. So the plain build
 * is a witness too: it must have returned the same addresses, and the words that are replaced
 * must hold what they held there.
 */
#ifndef DIAGNOSE_TRIAL_H
#define DIAGNOSE_TRIAL_H

#include "diagnose/corruption.h"

typedef enum {
    SAYS_SOUND,
    SAYS_BROKEN,
    CHECKER_CRASHES,
    CHECKER_HANGS,
    BUILDS_DIFFER, /* so the answer means nothing */
    NEVER_ASKED    /* the machine failed, or the deadline came */
} answer_t;

/* About the heap of a snapshot, which has played at least one op, with a change that may be empty.
 */
answer_t ask_checker(const subject_t *subject, const run_params_t *params,
                     const snapshot_t *snapshot, const change_t *change);

#endif
