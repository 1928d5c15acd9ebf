/*
 * program.h - the first and last thing that each main does.
 *
 * A program inherits more than its arguments, and a report that never reached
 * its reader is no success.
 */
#ifndef BASE_PROGRAM_H
#define BASE_PROGRAM_H

/* Undoes what a caller may have left behind: ignored or blocked signals, and closed descriptors. */
void program_start(void);

/* Returns `status`; or complains and returns STATUS_USAGE, if a write to stdout failed. */
int program_finish(const char *name, int status);

#endif
