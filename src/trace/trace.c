/* trace.c - building a trace, and keeping it consistent while it grows. */
#include "trace/trace.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/settings.h"

enum { MAX_CALLOC_COUNT = (1 << 30) - 1 };

static uint32_t take_slot(trace_builder_t *builder)
{
    if (builder->empty_slots != 0) {
        uint32_t slot = builder->empty_slots - 1;
        builder->empty_slots = builder->last_op[slot];
        return slot;
    }
    builder->last_op = grow_array(builder->last_op, &builder->slot_capacity,
                                  builder->trace.slot_count + 1, sizeof(uint32_t));
    return (uint32_t)builder->trace.slot_count++;
}

static op_t encode(request_t request, uint32_t slot)
{
    op_t op = {.size = request.kind == OP_FREE ? 0 : request.size, .slot = slot};
    op.kind = request.kind & 3U;
    if (request.kind == OP_CALLOC) {
        bool overflows = __builtin_mul_overflow(request.count, request.size, &op.size);
        op.size = overflows ? UINT64_MAX : op.size;
        uint64_t count = overflows || request.count > MAX_CALLOC_COUNT ? 1 : request.count;
        op.count = count & MAX_CALLOC_COUNT;
    }
    return op;
}

static void account(trace_builder_t *builder, uint64_t old_size, uint64_t new_size)
{
    trace_t *trace = &builder->trace;
    builder->live_bytes -= old_size;
    bool overflows = __builtin_add_overflow(builder->live_bytes, new_size, &builder->live_bytes);
    uint64_t live = overflows ? UINT64_MAX : builder->live_bytes;
    if (live > trace->peak_bytes) {
        trace->peak_bytes = live;
        trace->peak_op = trace->op_count;
    }
}

add_result_t trace_add(trace_builder_t *builder, request_t request)
{
    trace_t *trace = &builder->trace;
    uint32_t slot = idmap_get(&builder->slot_of_id, request.id);
    bool was_live = slot != IDMAP_NONE;
    if (was_live && (request.kind == OP_MALLOC || request.kind == OP_CALLOC)) {
        return ID_IS_LIVE;
    }
    if (!was_live && request.kind == OP_FREE && request.id != NULL_ID) {
        return ID_IS_DEAD;
    }
    if (trace->op_count == TRACE_MAX_OPS) {
        return TOO_MANY_OPS;
    }

    slot = was_live ? slot : take_slot(builder);
    assert(builder->last_op != NULL && (!was_live || trace->ops != NULL));
    op_t op = encode(request, slot);
    account(builder, was_live ? trace->ops[builder->last_op[slot]].size : 0, op.size);
    if (request.kind == OP_FREE || (request.kind == OP_REALLOC && op.size == 0)) {
        idmap_remove(&builder->slot_of_id, request.id);
        builder->last_op[slot] = builder->empty_slots;
        builder->empty_slots = slot + 1;
    } else {
        idmap_set(&builder->slot_of_id, request.id, slot);
        builder->last_op[slot] = (uint32_t)trace->op_count;
    }

    size_t count = trace->op_count + 1;
    trace->ops = grow_array(trace->ops, &builder->op_capacity, count, sizeof(op_t));
    trace->origins = grow_array(trace->origins, &builder->origin_capacity, count, sizeof(origin_t));
    trace->ops[trace->op_count] = op;
    trace->origins[trace->op_count] = (origin_t){request.id, request.line};
    trace->op_count = count;
    return ADDED;
}

const op_t *trace_live_op(const trace_builder_t *builder, uint64_t id)
{
    uint32_t slot = idmap_get(&builder->slot_of_id, id);
    return slot == IDMAP_NONE ? NULL : &builder->trace.ops[builder->last_op[slot]];
}

void trace_free_the_rest(trace_builder_t *builder)
{
    for (size_t op = 0, end = builder->trace.op_count; op < end; op++) {
        uint64_t id = builder->trace.origins[op].id;
        if (trace_live_op(builder, id) == &builder->trace.ops[op]) {
            trace_add(builder, (request_t){.kind = OP_FREE, .id = id});
        }
    }
}

trace_t trace_finish(trace_builder_t *builder, const char *path, layout_t layout, weight_t weight)
{
    trace_t trace = builder->trace;
    trace.path = new_string("%s", path);
    trace.layout = layout;
    trace.weight = weight;
    idmap_free(&builder->slot_of_id);
    free(builder->last_op);
    *builder = (trace_builder_t){0};
    return trace;
}

trace_t trace_of_requests(const request_t *requests, size_t count, const char *path)
{
    trace_builder_t builder = {0};
    for (size_t i = 0; i < count; i++) {
        trace_add(&builder, requests[i]);
    }
    return trace_finish(&builder, path, LAYOUT_NO_HEADER, WEIGHT_BOTH);
}

void trace_free(trace_t *trace)
{
    free(trace->path);
    free(trace->ops);
    free(trace->origins);
    strings_free(&trace->notes);
    *trace = (trace_t){0};
}

request_t trace_request(const trace_t *trace, size_t op)
{
    const op_t *encoded = &trace->ops[op];
    return (request_t){
        .kind = encoded->kind,
        .id = trace->origins[op].id,
        .size = encoded->count > 0 ? encoded->size / encoded->count : encoded->size,
        .count = encoded->count,
        .line = trace->origins[op].line,
    };
}

void trace_add_op_text(text_t *text, const trace_t *trace, size_t op)
{
    request_t request = trace_request(trace, op);
    if (request.id == NULL_ID) {
        text_add(text, "f -1");
        return;
    }
    text_printf(text, "%c %" PRIu64, "afrc"[request.kind], request.id);
    if (request.kind == OP_CALLOC) {
        text_printf(text, " %" PRIu64, request.count);
    }
    if (request.kind != OP_FREE) {
        text_printf(text, " %" PRIu64, request.size);
    }
}

void trace_add_ops(text_t *text, const trace_t *trace, const char *indent)
{
    for (size_t op = 0; op < trace->op_count; op++) {
        text_add(text, indent);
        trace_add_op_text(text, trace, op);
        text_add(text, "\n");
    }
}

const char *op_function(op_kind_t kind)
{
    static const char *const names[] = {"mm_malloc", "mm_free", "mm_realloc", "mm_calloc"};
    return names[kind];
}

uint64_t trace_heap_limit(const trace_t *trace)
{
    bool later = trace->layout == LAYOUT_2012 || trace->layout == LAYOUT_2016;
    return later ? (uint64_t)MAX_HEAP_LATER_LAYOUTS : (uint64_t)MAX_HEAP;
}

double packed_utilization(const trace_t *trace, uint64_t header, uint64_t alignment)
{
    uint64_t *rounded = new_array(trace->slot_count, sizeof *rounded);
    uint64_t live = 0, peak = 0;
    for (const op_t *op = trace->ops; op < trace->ops + trace->op_count; op++) {
        live -= rounded[op->slot];
        rounded[op->slot] = op->size == 0 ? 0 : round_up(op->size + header, alignment);
        live += rounded[op->slot];
        peak = max_u64(peak, live);
    }
    free(rounded);
    return peak <= trace->peak_bytes ? 1 : (double)trace->peak_bytes / (double)peak;
}
