/*
 * recording.h - turning the logs that the shim leaves into traces.
 *
 * Each recorded process leaves a log of its calls, with the addresses that it passed and got back.
 * A trace names blocks by id, so the conversion keeps a map from each live address to its id.
 */
#ifndef MLAB_RECORD_RECORDING_H
#define MLAB_RECORD_RECORDING_H

#include "trace/trace.h"

/* The log of one process. A process that calls exec starts a new one. */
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
    uint64_t max_ops; /* including the frees that free_the_rest adds */
    bool free_the_rest;
    bool classic; /* only what the 2002 driver can read */
} conversion_t;

/* Sets `*cut` if the process did more than the trace holds. */
trace_t recording_to_trace(const process_log_t *log, conversion_t conversion, bool *cut);

#endif
