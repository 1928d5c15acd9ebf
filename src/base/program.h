/*
 * program.h - the first and last thing that each main does.
 *
 * A program inherits signals and descriptors from its caller, and they must be put right first.
 * At the end, it must not report success if its output could not be written.
 */
#ifndef BASE_PROGRAM_H
#define BASE_PROGRAM_H

/* Undoes what a caller may have left behind: ignored or blocked signals, and closed descriptors. */
void program_start(void);

/* Returns `status`; or complains and returns STATUS_USAGE, if a write to stdout failed. */
int program_finish(const char *name, int status);

#endif
