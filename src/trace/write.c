/* write.c - a trace, as a file. */
#include <inttypes.h>

#include "base/files.h"
#include "trace/trace.h"

/* Other drivers size an array by this number. */
static uint64_t id_count(const trace_t *trace)
{
    uint64_t count = 0;
    for (size_t op = 0; op < trace->op_count; op++) {
        count = max_u64(count, trace->origins[op].id + 1); /* NULL_ID wraps to 0 */
    }
    return count;
}

bool trace_write(const trace_t *trace, const char *path, problem_t *problem)
{
    /* The floors keep the first and fourth numbers from suggesting another layout. */
    uint64_t first = max_u64(trace->peak_bytes, WEIGHT_SPEED + 1), fourth = 1;
    if (trace->layout == LAYOUT_2012 || trace->layout == LAYOUT_2016) {
        first = trace->weight;
        fourth = trace->layout == LAYOUT_2012 ? 0 : max_u64(trace->peak_bytes, 2);
    }
    text_t text = {0};
    text_printf(&text, "%" PRIu64 "\n%" PRIu64 "\n%zu\n%" PRIu64 "\n", first, id_count(trace),
                trace->op_count, fourth);
    trace_add_ops(&text, trace, "");
    return save_text(path, &text, problem);
}
