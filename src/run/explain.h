/* explain.h - from what the judge and the child saw to a failure in the student's terms. */
#ifndef RUN_EXPLAIN_H
#define RUN_EXPLAIN_H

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

/* `damage_op` is the op found to have changed a damaged byte, or NO_OP. */
failure_t explain(const child_t *child, const judge_t *judge, uint32_t damage_op);

/* Turns a failure into the symptom of a deeper one, which `why` describes. */
void explain_as(failure_t *failure, fault_t fault, const char *why);

/* A failure that is not the allocator's. */
failure_t explain_problem(const problem_t *problem);

/* The block that a child's damage report is about; of size 0 if the report is garbage. */
block_t damaged_block(const judge_t *judge, const evidence_t *evidence);

/* ---- Shared by the explain*.c files ---- */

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

/* A crash, a hang or an exit. */
fault_t explain_death(scene_t *scene);

#endif
