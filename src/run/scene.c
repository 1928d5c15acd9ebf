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
        return "the allocator's checker itself";
    }
    if (scene->stage == STAGE_SETUP) {
        return "the start-up before mm_init";
    }
    return scene->op == NO_OP ? "mm_init" : op_function(op_of(scene).kind);
}

void add_heap_offset(text_t *text, uint64_t offset)
{
    bool below = offset > INT64_MAX;
    text_printf(text, "heap%c0x%" PRIx64, below ? '-' : '+', below ? -offset : offset);
}

void add_op_place(text_t *text, const trace_t *trace, uint32_t op)
{
    if (op >= trace->op_count) {
        text_add(text, "mm_init");
        return;
    }
    text_printf(text, "line %" PRIu32 " (", trace->origins[op].line);
    trace_add_op_text(text, trace, op);
    text_add(text, ")");
}

void add_range(scene_t *scene, block_t block)
{
    add_heap_offset(&scene->text, block.offset);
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
    int64_t increment = scene->evidence.refused_increment;
    if (scene->told_of_refusal) {
        return;
    }
    scene->told_of_refusal = true;
    if (scene->evidence.refused) {
        SAY("mem_sbrk(%" PRId64 ") had just failed and returned (void *)-1: %s.\n", increment,
            increment < 0 ? "the heap cannot shrink"
                          : "it would pass the heap's limit, which --heap-max sets");
    } else if (scene->evidence.refusals > 0) {
        SAY("mem_sbrk had failed before this, at the heap's limit, which --heap-max sets.\n");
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

fault_t explain_stray_write(scene_t *scene, uint64_t break_then)
{
    uint64_t offset = scene->evidence.address - scene->heap_start;
    bool below = offset > INT64_MAX;
    SAY("%s wrote to ", scene_function(scene));
    add_heap_offset(&scene->text, offset);
    if (below) {
        SAY(", below the start of the heap.\n");
        GUESS("The first block has no neighbour before it: is there a prologue to stop at?\n");
    } else {
        SAY(", past the break, which was then heap+0x%" PRIx64 ".%s\n", break_then,
            OLD_DRIVER_LET_IT_PASS);
        GUESS("Is mem_sbrk called before the write, and asked for the header and epilogue too?\n");
    }
    scene_add_location(scene);
    return below ? FAULT_WRITE_BELOW_HEAP : FAULT_WRITE_PAST_BREAK;
}

void scene_add_location(scene_t *scene)
{
    locate(&scene->child->launch, scene->evidence.frames, &scene->text);
}
