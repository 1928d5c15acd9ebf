/*
 * random_trace.c - the short random traces of --stress.
 *
 * No expression draws two random numbers: C leaves their order to the compiler.
 */
#include "trace/random_trace.h"

#include <string.h>

#include "base/random.h"

typedef enum {
    SIZES_TINY,
    SIZES_NEAR_SMALLEST_BLOCK,
    SIZES_SMALL,
    SIZES_MEDIUM,
    SIZES_NEAR_POWER_OF_TWO, /* where size classes and the heap's steps of growth end */
    SIZES_NEAR_EARLIER,      /* these fill a hole exactly, or leave too little to split off */
    SIZES_NEAR_SUM,          /* the same, for two holes that were merged */
    SIZES_HUGE,
} sizes_t;

typedef enum { PICK_ANY, PICK_NEWEST, PICK_OLDEST, PICK_COUNT } pick_t;

typedef struct {
    sizes_t sizes[3];
    uint64_t most_live;
    uint64_t realloc_percent;
    uint64_t malloc_percent; /* of the other ops */
    pick_t pick;
} shape_t;

typedef struct {
    random_t random;
    shape_t shape;
    trace_builder_t builder;
    uint64_t bytes_left;
    uint64_t live[RANDOM_TRACE_OPS]; /* ids, oldest first */
    size_t live_count;
    uint64_t next_id;
} drawing_t;

static uint64_t draw(drawing_t *drawing, uint64_t low, uint64_t high)
{
    return random_between(&drawing->random, low, high);
}

static bool one_in(drawing_t *drawing, uint64_t chances)
{
    return draw(drawing, 1, chances) == 1;
}

/* ---- Sizes ---- */

/* Up to `words` 8-byte words either way, and now and then a byte more or less. */
static uint64_t size_near(drawing_t *drawing, uint64_t size, uint64_t words)
{
    uint64_t up = 8 * draw(drawing, 0, 2 * words), down = 8 * words + 1;
    up += one_in(drawing, 3) ? draw(drawing, 0, 2) : 1;
    return size + up > down ? size + up - down : 1;
}

/* What some earlier op asked for. Huge sizes are left out, or they would soon be the only ones. */
static uint64_t earlier_size(drawing_t *drawing)
{
    enum { LARGEST = 16384, TRIES = 4 };
    const trace_t *trace = &drawing->builder.trace;
    for (int tries = 0; trace->op_count > 0 && tries < TRIES; tries++) {
        uint64_t size = trace->ops[draw(drawing, 0, trace->op_count - 1)].size;
        if (size > 0 && size <= LARGEST) {
            return size;
        }
    }
    return draw(drawing, 1, 256);
}

static uint64_t draw_size(drawing_t *drawing)
{
    switch (drawing->shape.sizes[draw(drawing, 0, LENGTH(drawing->shape.sizes) - 1)]) {
    case SIZES_TINY:
        return draw(drawing, 1, 16);
    case SIZES_NEAR_SMALLEST_BLOCK:
        return size_near(drawing, 4 * draw(drawing, 1, 12), 0);
    case SIZES_SMALL:
        return draw(drawing, 1, 512);
    case SIZES_MEDIUM:
        return draw(drawing, 256, 6000);
    case SIZES_NEAR_POWER_OF_TWO:
        return size_near(drawing, UINT64_C(1) << draw(drawing, 5, 13), 4);
    case SIZES_NEAR_EARLIER:
        return size_near(drawing, earlier_size(drawing), 4);
    case SIZES_NEAR_SUM: {
        uint64_t first = earlier_size(drawing);
        return size_near(drawing, first + earlier_size(drawing), 3);
    }
    default: { /* SIZES_HUGE */
        uint64_t least = UINT64_C(1) << draw(drawing, 13, 19);
        return one_in(drawing, 4) ? draw(drawing, least, 2 * least) : draw(drawing, 1, 512);
    }
    }
}

static uint64_t draw_new_size(drawing_t *drawing, uint64_t old_size)
{
    enum { A_LITTLE, SMALLER, LARGER, ANY };
    switch (draw(drawing, A_LITTLE, ANY)) {
    case A_LITTLE:
        return size_near(drawing, old_size, 5);
    case SMALLER:
        return draw(drawing, 1, old_size);
    case LARGER:
        return old_size + draw_size(drawing);
    default:
        return draw_size(drawing);
    }
}

/* ---- Ops ---- */

static void add_request(drawing_t *drawing, op_kind_t kind, uint64_t id, uint64_t size)
{
    if (size > drawing->bytes_left) {
        size = draw(drawing, 1, 32);
    }
    drawing->bytes_left -= min_u64(size, drawing->bytes_left);
    uint32_t line = (uint32_t)drawing->builder.trace.op_count + 1;
    trace_add(&drawing->builder, (request_t){.kind = kind, .id = id, .size = size, .line = line});
}

/* A place in `live`. */
static size_t pick_live(drawing_t *drawing)
{
    if (drawing->shape.pick == PICK_ANY || one_in(drawing, 4)) {
        return (size_t)draw(drawing, 0, drawing->live_count - 1);
    }
    return drawing->shape.pick == PICK_OLDEST ? 0 : drawing->live_count - 1;
}

static void add_random_op(drawing_t *drawing)
{
    const shape_t *shape = &drawing->shape;
    bool has_blocks = drawing->live_count > 0, is_full = drawing->live_count >= shape->most_live;
    if (has_blocks && draw(drawing, 1, 100) <= shape->realloc_percent) {
        uint64_t id = drawing->live[pick_live(drawing)];
        uint64_t old_size = trace_live_op(&drawing->builder, id)->size;
        add_request(drawing, OP_REALLOC, id, draw_new_size(drawing, old_size));
    } else if (!has_blocks || (!is_full && draw(drawing, 1, 100) <= shape->malloc_percent)) {
        drawing->live[drawing->live_count++] = drawing->next_id;
        add_request(drawing, OP_MALLOC, drawing->next_id++, draw_size(drawing));
    } else {
        size_t place = pick_live(drawing);
        add_request(drawing, OP_FREE, drawing->live[place], 0);
        drawing->live_count--;
        memmove(&drawing->live[place], &drawing->live[place + 1],
                (drawing->live_count - place) * sizeof drawing->live[0]);
    }
}

static void draw_shape(drawing_t *drawing, bool has_reallocs)
{
    static const uint64_t most_live[] = {2, 4, 8, 20, RANDOM_TRACE_OPS};
    static const uint64_t realloc_percents[] = {0, 10, 30, 60};
    shape_t *shape = &drawing->shape;
    for (size_t i = 0; i < LENGTH(shape->sizes); i++) {
        bool repeats = i > 0 && one_in(drawing, 3);
        shape->sizes[i] = repeats ? shape->sizes[0] : (sizes_t)draw(drawing, 0, SIZES_HUGE - 1);
    }
    if (one_in(drawing, 12)) { /* filling and checking these takes most of the time */
        shape->sizes[0] = SIZES_HUGE;
    }
    shape->most_live = most_live[draw(drawing, 0, LENGTH(most_live) - 1)];
    shape->realloc_percent = realloc_percents[draw(drawing, 0, LENGTH(realloc_percents) - 1)];
    if (!has_reallocs) {
        shape->realloc_percent = 0;
    }
    shape->malloc_percent = 70;
}

trace_t random_trace(const random_series_t *series, uint64_t number)
{
    enum { OPS_IN_A_PHASE = 40 };
    drawing_t drawing = {
        .random = {hash_number(scramble(series->seed), number)},
        .bytes_left = series->heap_limit / 4,
    };
    draw_shape(&drawing, series->has_reallocs);
    for (size_t op = 0; op < RANDOM_TRACE_OPS; op++) {
        /* The heap fills and drains by turns. */
        if (one_in(&drawing, OPS_IN_A_PHASE)) {
            drawing.shape.malloc_percent = draw(&drawing, 15, 95);
            drawing.shape.pick = (pick_t)draw(&drawing, 0, PICK_COUNT - 1);
        }
        add_random_op(&drawing);
    }
    return trace_finish(&drawing.builder, "a random trace", LAYOUT_NO_HEADER, WEIGHT_NONE);
}
