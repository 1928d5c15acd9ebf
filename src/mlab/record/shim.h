/*
 * shim.h - the log that each recorded process keeps, in a file of its own.
 *
 * The shim is a library that `mlab record` preloads into the program, where it logs each call to
 * the allocator. The log's file is mapped into memory, and `count` is raised only after an event
 * has been written in full. So the log is valid whenever and however the process ends.
 */
#ifndef MLAB_RECORD_SHIM_H
#define MLAB_RECORD_SHIM_H

#include <stdatomic.h>
#include <stdint.h>

#define SHIM_FOLDER_VARIABLE "MLAB_RECORD_FOLDER"
#define SHIM_CAPACITY_VARIABLE "MLAB_RECORD_CAPACITY"

/* A malloc has no old address, a free no new one, and a realloc both. */
typedef struct {
    uint64_t old_address, new_address;
    uint64_t size;
    uint64_t count; /* calloc's first argument; otherwise 0 */
} shim_event_t;

typedef struct {
    _Atomic uint32_t count;
    uint32_t overflowed; /* whether there were more events than room */
    uint64_t pid, started;
    char name[96];
    shim_event_t events[];
} shim_log_t;

#endif
