/*
 * crash.h - writing down where the allocator was when it crashed, hung or called exit.
 *
 * One handler catches every fatal signal, and puts the address and a backtrace in the evidence.
 * Some page faults are expected, because stack.c and page_count.c protect pages to see which are
 * used. Those modules get the first look at a fault, and can let the program go on.
 */
#ifndef CHILD_CRASH_H
#define CHILD_CRASH_H

#include <setjmp.h>
#include <signal.h>

#include "child/protocol.h"

/* The parent sends this to a child that hangs, to learn where. */
#define SIGNAL_WHERE_ARE_YOU SIGALRM

/*
 * Installs the handlers. After a crash they fill in the evidence, and then jump to `escape`, or
 * end the process if that is NULL.
 */
void crash_catch(evidence_t *evidence, sigjmp_buf *escape);
void crash_release(void);

/*
 * From now on, the address of each page fault goes to `repair` first, unless that is NULL. If it
 * returns true, the instruction is tried again.
 */
void crash_set_repair(bool (*repair)(const void *address));

/* Ends the replay in the middle of a call, as a crash would. */
_Noreturn void crash_stop(stop_reason_t stop_reason);

#endif
