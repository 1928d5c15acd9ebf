/*
 * backtrace.h - from the addresses of a backtrace to lines of the allocator's source.
 *
 * A watched replay names the line of any load or store. This is for the rest: a call of abort
 * or exit, a division by zero, and a crash that only optimized code has.
 */
#ifndef DIAGNOSE_BACKTRACE_H
#define DIAGNOSE_BACKTRACE_H

#include "judge/result.h"
#include "run/launch.h"

/* Quotes the line, unless addr2line is missing or cannot tell. */
void quote_backtrace(diagnosis_t *diagnosis, const launch_t *launch,
                     const uint64_t frames[MAX_FRAMES]);

#endif
