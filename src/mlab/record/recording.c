/* recording.c - turning the logs that the shim leaves into traces. */
#include "mlab/record/recording.h"

#include <stdlib.h>
#include <string.h>

#include "base/files.h"
#include "base/settings.h"
#include "mlab/record/shim.h"

/* Returns the file, positioned at the first event; or NULL. */
static FILE *open_log(const char *path, shim_log_t *header)
{
    FILE *file = fopen(path, "rb");
    if (file != NULL && (fread(header, sizeof *header, 1, file) != 1 || header->pid == 0)) {
        fclose(file);
        return NULL;
    }
    return file;
}

static int compare_starts(const void *a, const void *b)
{
    uint64_t first = ((const process_log_t *)a)->started,
             second = ((const process_log_t *)b)->started;
    return compare_u64(first, second);
}

recording_t recording_open(const char *folder)
{
    strings_t names = {0};
    problem_t ignored;
    list_folder(folder, &names, &ignored);
    recording_t recording = {new_array(names.count, sizeof(process_log_t)), 0};
    for (size_t i = 0; i < names.count; i++) {
        shim_log_t header;
        char *path = join_path(folder, names.items[i]);
        FILE *file = starts_with(names.items[i], "log-") ? open_log(path, &header) : NULL;
        if (file == NULL) {
            free(path);
            continue;
        }
        fclose(file);
        process_log_t *log = &recording.logs[recording.count++];
        *log =
            (process_log_t){path, "", header.pid, header.started, header.count, header.overflowed};
        copy_string(log->name, sizeof log->name, header.name);
    }
    strings_free(&names);
    qsort(recording.logs, recording.count, sizeof(process_log_t), compare_starts);
    return recording;
}

void recording_close(recording_t *recording)
{
    for (size_t i = 0; i < recording->count; i++) {
        free(recording->logs[i].path);
    }
    free(recording->logs);
    *recording = (recording_t){0};
}

typedef struct {
    conversion_t conversion;
    trace_builder_t builder;
    idmap_t id_at; /* by address */
    uint32_t next_id;
    bool full;
} converter_t;

/* If the live blocks are to be freed at the end, room is kept for those frees. */
static void add_request(converter_t *converter, request_t request)
{
    const trace_builder_t *builder = &converter->builder;
    size_t needed = builder->trace.op_count + 1;
    if (converter->conversion.free_the_rest) {
        needed += builder->slot_of_id.count - (request.kind == OP_FREE) +
                  (request.kind == OP_MALLOC || request.kind == OP_CALLOC);
    }
    converter->full |= needed > converter->conversion.max_ops;
    if (!converter->full) {
        trace_add(&converter->builder, request);
    }
}

static uint32_t take_id(converter_t *converter, uint64_t address)
{
    uint32_t id = idmap_get(&converter->id_at, address);
    idmap_remove(&converter->id_at, address);
    return id;
}

static void add_free(converter_t *converter, uint32_t id)
{
    if (id != IDMAP_NONE) {
        add_request(converter, (request_t){.kind = OP_FREE, .id = id});
    }
}

/*
 * A child process's log does not have the blocks that it inherited. So a realloc of such a block
 * becomes a malloc, and a free of one is left out.
 */
static void convert(converter_t *converter, shim_event_t event)
{
    uint32_t id = take_id(converter, event.old_address);
    if (event.new_address == 0) {
        add_free(converter, id);
        return;
    }
    add_free(converter, take_id(converter, event.new_address)); /* in case we missed its free */

    request_t request = {OP_REALLOC, id, event.size, event.count, 0};
    if (id == IDMAP_NONE) {
        request.kind = OP_MALLOC;
        request.id = converter->next_id++;
        if (event.count > 0 && converter->conversion.classic) {
            request.size *= event.count;
        } else if (event.count > 0) {
            request.kind = OP_CALLOC;
        }
    }
    if (request.size == 0 && (converter->conversion.classic || request.kind == OP_REALLOC)) {
        request.size = 1;
    }
    idmap_set(&converter->id_at, event.new_address, (uint32_t)request.id);
    add_request(converter, request);
}

trace_t recording_to_trace(const process_log_t *log, conversion_t conversion, bool *cut)
{
    converter_t converter = {.conversion = conversion};
    shim_log_t header;
    FILE *file = open_log(log->path, &header);
    for (uint64_t i = 0; file != NULL && i < log->events && !converter.full; i++) {
        shim_event_t event;
        if (fread(&event, sizeof event, 1, file) == 1) {
            convert(&converter, event);
        }
    }
    if (file != NULL) {
        fclose(file);
    }
    if (conversion.free_the_rest) {
        trace_free_the_rest(&converter.builder);
    }
    idmap_free(&converter.id_at);
    *cut = converter.full || log->overflowed;

    /* A trace in the 2016 layout is replayed with a larger heap. */
    bool large = converter.builder.trace.peak_bytes > (uint64_t)MAX_HEAP / 2 && !conversion.classic;
    return trace_finish(&converter.builder, log->name, large ? LAYOUT_2016 : LAYOUT_CLASSIC,
                        WEIGHT_BOTH);
}
