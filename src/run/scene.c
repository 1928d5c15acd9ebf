/* scene.c - the phrases that every explanation is made of. */
#include "run/scene.h"

#include <inttypes.h>

#include "run/locate.h"

const trace_t *trace_of(const scene_t *scene)
{
    return scene->child->trace;
}

op_t op_of(const scene_t *scene)
{
    return scene->op == NO_OP ? (op_t){0} : trace_of(scene)->ops[scene->op];
}

const char *scene_function(const scene_t *scene)
{
    if (scene->stage == STAGE_CHECKER) {
        return "the heap checker";
    }
    if (scene->stage == STAGE_SETUP) {
        return "the start-up before mm_init";
    }
    return scene->op == NO_OP ? "mm_init" : op_function(op_of(scene).kind);
}

void scene_add_offset(scene_t *scene, uint64_t offset)
{
    bool below = offset > INT64_MAX;
    SAY("heap%c0x%" PRIx64, below ? '-' : '+', below ? -offset : offset);
}

void add_range(scene_t *scene, block_t block)
{
    scene_add_offset(scene, block.offset);
    if (block.offset <= INT64_MAX) {
        SAY("..0x%" PRIx64, block.offset + block.size);
    }
    block_t *involved = scene->failure.involved;
    if (involved[0].size == 0 || involved[1].size == 0) {
        involved[involved[0].size > 0] = block;
    }
}

void scene_add_block(scene_t *scene, block_t block)
{
    origin_t origin = trace_of(scene)->origins[block.op];
    SAY("block %" PRIu64 " (", origin.id);
    add_range(scene, block);
    SAY(", from line %" PRIu32 ")", origin.line);
}

void scene_add_refusal(scene_t *scene)
{
    if (scene->evidence.refused) {
        int64_t increment = scene->evidence.refused_increment;
        SAY("mem_sbrk(%" PRId64 ") had just failed and returned (void *)-1: %s.\n", increment,
            increment < 0 ? "the heap cannot shrink" : "it would pass the heap's limit");
    }
}

void scene_add_last_words(scene_t *scene)
{
    if (scene->child->relay.tail.length > 0) {
        SAY("It last printed: ");
        relay_add_last_line(&scene->child->relay, &scene->text);
        SAY("\n");
    }
}

fault_t explain_stray_write(scene_t *scene)
{
    uint64_t offset = scene->evidence.address - scene->heap_start;
    bool below = offset > INT64_MAX;
    SAY("%s wrote to ", scene_function(scene));
    scene_add_offset(scene, offset);
    if (below) {
        SAY(", below the start of the heap.\n");
    } else {
        SAY(", past the break (heap+0x%" PRIx64 ").\n", scene->heap_size);
    }
    locate(scene->child->launch, scene->evidence.frames, &scene->text);
    scene_add_refusal(scene);
    SAY(below ? "The first block has no neighbour before it: is there a prologue to stop at?\n"
              : "Call mem_sbrk before writing, and ask it for the header and epilogue too; or a "
                "block's size is too large.\n");
    return below ? FAULT_WRITE_BELOW_HEAP : FAULT_WRITE_PAST_BREAK;
}
