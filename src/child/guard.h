/* guard.h - the arena: the same contents for every replay, and no writes outside the heap. */
#ifndef CHILD_GUARD_H
#define CHILD_GUARD_H

#include "child/protocol.h"

/* Sets up memlib with an arena of zeros. Returns false if that fails. */
bool guard_open(shared_t *shared);
void guard_close(void);

/* Empties the heap and starts to watch it. What the guard sees goes into the evidence. */
void guard_arm(void);

/* Looks for a write just past the break, where page protection cannot reach. */
void guard_inspect(void);

#endif
