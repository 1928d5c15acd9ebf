/*
 * settings.h - config.h, as the driver reads it.
 *
 * A course may keep the config.h of an earlier release. The settings that such a
 * file lacks get their defaults here.
 */
#ifndef BASE_SETTINGS_H
#define BASE_SETTINGS_H

#include "config.h"

#ifdef MARK
#define HAS_MARK 1
#else
#define HAS_MARK 0
#endif

/* Whether the other traces may still earn something once one has failed. */
#define GIVES_PARTIAL_MARKS (PARTIAL_CREDIT || HAS_MARK)

#ifndef PAST_BREAK_FAILS
#define PAST_BREAK_FAILS 1
#endif

#ifndef TRACEDIR
#define TRACEDIR ""
#endif

#ifndef DEFAULT_TRACEFILES
#define DEFAULT_TRACEFILES ""
#endif

#ifndef HARMONIC_MEAN
#define HARMONIC_MEAN 0
#endif

#ifndef WORK_BOUNDS
#define WORK_BOUNDS 3.0, 1000.0
#endif

#ifndef PENALTY_PAST_BREAK
#define PENALTY_PAST_BREAK 0
#endif

#ifndef PENALTY_CONTRACT
#define PENALTY_CONTRACT 0
#endif

#ifndef PENALTY_UNWATCHED
#define PENALTY_UNWATCHED 0
#endif

#endif
