/* filter.h - Linux's seccomp: which system calls a process may still make. */
#ifndef BASE_OS_FILTER_H
#define BASE_OS_FILTER_H

#include <stdbool.h>

typedef enum {
    FILTER_TOOLS,    /* a compiler: files and processes too, within its process group */
    FILTER_PROGRAM,  /* an allocator: little but memory, clocks and its open descriptors */
    FILTER_EMULATOR, /* the same, and threads, which qemu needs */
} filter_t;

bool os_filter_available(void);

/* Applies to this process and all that it runs, for good. A refused call fails with EPERM. */
bool os_filter_install(filter_t filter);

#endif
