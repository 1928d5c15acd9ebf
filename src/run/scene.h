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
    text_t text;
} scene_t;

#define SAY(...) text_printf(&scene->text, __VA_ARGS__)

/* "mm_malloc", "mm_init", "the heap checker". */
const char *scene_function(const scene_t *scene);

/* "heap+0x1f40", "heap-0x8". */
void scene_add_offset(scene_t *scene, uint64_t offset);

/* "block 193 (heap+0x1f60..0x1fa0, from line 388)". It also marks the block as involved. */
void scene_add_block(scene_t *scene, block_t block);

/* A sentence on a failed mem_sbrk, if there was one during the op. */
void scene_add_refusal(scene_t *scene);

/* A sentence that quotes the last line of the allocator's output, if there is any. */
void scene_add_last_words(scene_t *scene);

fault_t explain_stray_write(scene_t *scene);

const trace_t *trace_of(const scene_t *scene);
op_t op_of(const scene_t *scene);
void add_range(scene_t *scene, block_t block);

#endif
