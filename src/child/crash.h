/* crash.h - writing down where the allocator was when it crashed, hung or called exit. */
#ifndef CHILD_CRASH_H
#define CHILD_CRASH_H

#include <setjmp.h>
#include <signal.h>

#include "child/protocol.h"

/* The parent sends this to a child that hangs, to learn where. */
#define SIGNAL_WHERE_ARE_YOU SIGALRM

/* Once the evidence is written, jumps to `escape`; or if that is NULL, ends the process. */
void crash_catch(evidence_t *evidence, sigjmp_buf *escape);
void crash_release(void);

/*
 * Offers each bad address to `repair` first, unless that is NULL. If it returns true, the
 * instruction is tried again.
 */
void crash_forgive(bool (*repair)(const void *address));

/* Ends the replay in the middle of a call, as a crash would. */
_Noreturn void crash_stop(stop_reason_t stop_reason);

#endif
