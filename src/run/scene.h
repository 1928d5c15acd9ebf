/* scene.h - a failure that is being put into words, and the phrases that all such words share. */
#ifndef RUN_SCENE_H
#define RUN_SCENE_H

#include "judge/judge.h"
#include "run/supervisor.h"

/* The scene of a failure: a child that has stopped, and a judge that has seen all that it did. */
typedef struct {
    const child_t *child;
    const judge_t *judge;
    evidence_t evidence;
    uint32_t op;
    stage_t stage;
    uint64_t heap_start, heap_size;

    failure_t failure;
    text_t text, guess;
    bool told_of_refusal;
} scene_t;

/* SAY is for what was seen. A watched replay that knows better takes the place of a GUESS. */
#define SAY(...) text_printf(&scene->text, __VA_ARGS__)
#define GUESS(...) text_printf(&scene->guess, __VA_ARGS__)

#define OLD_DRIVER_LET_IT_PASS " The old driver let that pass; a real sbrk need not."

/* "mm_malloc", "mm_init", "the allocator's checker itself". */
const char *scene_function(const scene_t *scene);

/* "heap+0x1f40", "heap-0x8". */
void add_heap_offset(text_t *text, uint64_t offset);

/* "line 41 (a 3 100)", or "mm_init" for NO_OP. */
void add_op_place(text_t *text, const trace_t *trace, uint32_t op);

/* "block 193 (heap+0x1f60..0x1fa0, from line 388)". It also marks the block as involved. */
void scene_add_block(scene_t *scene, block_t block);

/* A sentence on a failed mem_sbrk, if there has been one. It is said only once. */
void scene_add_refusal(scene_t *scene);

/* A sentence on where in the source the child stopped, if that can be told. */
void scene_add_location(scene_t *scene);

/* A sentence that quotes the last line of the allocator's output, if there is any. */
void scene_add_last_words(scene_t *scene);

/* `break_then` is the heap's size at the moment of the store. */
fault_t explain_stray_write(scene_t *scene, uint64_t break_then);

const trace_t *trace_of(const scene_t *scene);
op_t op_of(const scene_t *scene);
void add_range(scene_t *scene, block_t block);

#endif
