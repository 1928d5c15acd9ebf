/* recording.h - the logs that the shim leaves, and the traces in them. */
#ifndef MLAB_RECORD_RECORDING_H
#define MLAB_RECORD_RECORDING_H

#include "trace/trace.h"

/* One process, or one program of a process that called exec. */
typedef struct {
    char *path;
    char name[96];
    uint64_t pid, started, events;
    bool overflowed;
} process_log_t;

typedef struct {
    process_log_t *logs; /* in the order that they started */
    size_t count;
} recording_t;

recording_t recording_open(const char *folder);
void recording_close(recording_t *recording);

typedef struct {
    uint64_t max_ops; /* the closing frees included */
    bool free_the_rest;
    bool classic; /* only what the 2002 driver can read */
} conversion_t;

/* Sets `*cut` if the process did more than the trace holds. */
trace_t recording_to_trace(const process_log_t *log, conversion_t conversion, bool *cut);

#endif
