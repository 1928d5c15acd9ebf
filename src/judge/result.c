/* result.c - what came of running an allocator on a trace. */
#include "judge/result.h"

#include <stdlib.h>
#include <string.h>

const char *fault_name(fault_t fault)
{
    static const char *const names[] = {
        [FAULT_NONE] = "ok",
        [FAULT_NULL] = "null",
        [FAULT_MISALIGNED] = "misaligned",
        [FAULT_OUTSIDE_HEAP] = "outside_heap",
        [FAULT_OVERLAP] = "overlap",
        [FAULT_PAYLOAD] = "payload",
        [FAULT_REALLOC_DATA] = "realloc_data",
        [FAULT_REALLOC_ZERO] = "realloc_zero",
        [FAULT_CALLOC] = "calloc",
        [FAULT_WRITE_BELOW_HEAP] = "write_below_heap",
        [FAULT_WRITE_PAST_BREAK] = "write_past_break",
        [FAULT_BREAK_MOVED_BACK] = "break_moved_back",
        [FAULT_OUT_OF_MEMORY] = "out_of_memory",
        [FAULT_INIT] = "init",
        [FAULT_STALE_STATE] = "stale_state",
        [FAULT_TIMED_RUN] = "timed_run",
        [FAULT_CHECKER] = "checker",
        [FAULT_CRASH] = "crash",
        [FAULT_SANITIZER] = "sanitizer",
        [FAULT_HANG] = "hang",
        [FAULT_EXIT] = "exit",
        [FAULT_NO_REALLOC] = "no_realloc",
        [FAULT_STRAY_ACCESS] = "stray_access",
        [FAULT_DEADLINE] = "deadline",
        [FAULT_DRIVER] = "driver",
    };
    return (size_t)fault < LENGTH(names) ? names[fault] : "unknown";
}

bool was_timed_cold(const result_t *result)
{
    return result->page_faults > 0 || result->libc_page_faults > 0;
}

void result_count_heap(result_t *result, uint64_t heap_bytes)
{
    uint64_t largest = max_u64(result->heap_bytes, heap_bytes);
    result->waste.later += largest - result->heap_bytes;
    result->heap_bytes = largest;
}

void result_add_note(result_t *result, const char *note)
{
    size_t used = strlen(result->notes), room = sizeof result->notes - used;
    if (strlen(note) + 1 < room) {
        snprintf(result->notes + used, room, "%s\n", note);
    }
}

void history_free(history_t *history)
{
    free(history->offsets);
    free(history->breaks);
    free(history->needless_growth);
    *history = (history_t){0};
}
