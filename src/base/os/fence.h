/* fence.h - Linux's Landlock: which files a process may still reach. */
#ifndef BASE_OS_FENCE_H
#define BASE_OS_FENCE_H

#include "base/base.h"

bool os_fence_available(void);

/*
 * From now on, this process and all that it runs can read and execute only what
 * is under `readable`, and change only what is under `writable`. Paths that do
 * not exist are passed over.
 */
bool os_fence_install(const strings_t *readable, const strings_t *writable);

/* Gives up root's special powers, if this process has them. */
void os_drop_capabilities(void);

#endif
