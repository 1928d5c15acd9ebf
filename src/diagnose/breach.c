/* breach.c - the first damage, in the textbook's words. */
#include "diagnose/breach.h"

#include <inttypes.h>

#include "diagnose/blame.h"
#include "diagnose/drawing.h"

/* "block 5", "the free block at heap+0xc8". */
static name_t tile_name(const scene_t *scene, uint64_t block)
{
    const tile_t *tile = tile_around(&scene->after, block);
    if (tile == NULL) {
        return name_printf("the epilogue");
    }
    if (tile->payload != NULL) {
        return block_name(scene->watched->trace, tile->payload->op);
    }
    return name_printf("the %s block at %s", tile->is_free ? "free" : "allocated",
                       at_name(scene, tile->at).text);
}

/* ---- What is wrong. Each of these follows "After this op, ". ---- */

static void add_wrong_footer(text_t *text, const scene_t *scene, const tile_t *tile)
{
    uint64_t size = size_in_tag(scene->layout, &scene->replica, scene->breach.word);
    text_printf(text, "%s has a header ", tile_name(scene, tile->at).text);
    if (size == tile->size) {
        text_printf(text, "that says %s and a footer that says %s.",
                    tile->is_free ? "free" : "allocated", tile->is_free ? "allocated" : "free");
    } else if (size > 0 && size <= scene->replica.heap_size) {
        text_printf(text, "that says %" PRIu64 " bytes and a footer that says %" PRIu64 ".",
                    tile->size, size);
    } else {
        text_printf(text, "that says %" PRIu64 " bytes, and no footer to match.", tile->size);
    }
}

static void add_no_header(text_t *text, const scene_t *scene)
{
    breach_t breach = scene->breach;
    uint64_t size = size_in_tag(scene->layout, &scene->replica, breach.word);
    if (size > 0 && replica_fresh_writer(&scene->replica, breach.word) != NULL) {
        text_printf(text, "the header at %s has a size of %" PRIu64 ", which %s.",
                    at_name(scene, breach.block).text, size,
                    size % BLOCKMAP_GRAIN != 0 ? "is not aligned"
                                               : "runs past the end of the heap");
    } else if (breach.other != NO_BLOCK) {
        text_printf(text, "the size of %s leads to %s, where no block has a header.",
                    tile_name(scene, breach.other).text, at_name(scene, breach.block).text);
    } else {
        text_printf(text, "the first block, at %s, has no header.",
                    at_name(scene, breach.block).text);
    }
}

static void add_wrong_block_tags(text_t *text, const scene_t *scene, const tile_t *tile)
{
    breach_t breach = scene->breach;
    name_t block = tile_name(scene, breach.block);
    switch (breach.kind) {
    case BREACH_TOO_SMALL:
        text_printf(text,
                    "%s's header says %" PRIu64 " bytes, too few for a payload of %" PRIu64
                    " and %u bytes of tags.",
                    block.text, tile->size, tile->payload->size, layout_overhead(scene->layout));
        break;
    case BREACH_MARKED_FREE:
        text_printf(text, "%s is in use, but its header says that it is free.", block.text);
        break;
    case BREACH_SWALLOWED:
        text_printf(text,
                    "%s has a size of %" PRIu64 ", which takes in %s, although that is in use.",
                    block.text, tile->size,
                    block_name(scene->watched->trace,
                               replica_payload_from(&scene->replica, breach.other)->op)
                        .text);
        break;
    case BREACH_UNMERGED:
        text_printf(text, "the free blocks at %s and %s are neighbours, but are left unmerged.",
                    at_name(scene, breach.other).text, at_name(scene, breach.block).text);
        break;
    case BREACH_LEAK:
        text_printf(text, "the block at %s is marked allocated, but it is not in use.",
                    at_name(scene, breach.block).text);
        break;
    default:
        add_wrong_footer(text, scene, tile);
    }
}

static void add_wrong_list(text_t *text, const scene_t *scene, const tile_t *tile)
{
    breach_t breach = scene->breach;
    name_t block = tile_name(scene, breach.block), at = at_name(scene, breach.block);
    const char *still = free_tile_at(&scene->before, breach.block) != NULL ? "still " : "";
    switch (breach.kind) {
    case BREACH_LISTED_NOT_FREE:
        if (tile->at != breach.block) {
            text_printf(text, "%s is %son the free list, but it is not a block: it lies inside %s.",
                        at.text, still, block.text);
        } else {
            text_printf(text, "%s is %son the free list, although it is marked allocated.",
                        tile->payload != NULL ? block.text
                                              : name_printf("the block at %s", at.text).text,
                        still);
        }
        break;
    case BREACH_LISTED_TWICE:
        text_printf(text, "%s is on the free list twice.", block.text);
        break;
    case BREACH_UNSET_LINK:
        text_printf(text, "%s is on the free list, but its next link holds leftover data.",
                    block.text);
        break;
    case BREACH_UNLISTED:
    case BREACH_UNLISTED_MINI:
        text_printf(text, "%s is on no free list, so no search can find it.", block.text);
        break;
    case BREACH_BACK_LINK:
        text_printf(text, "%s follows %s on the free list, but its prev link does not lead back.",
                    block.text, at_name(scene, breach.other).text);
        break;
    case BREACH_FIRST_BACK_LINK:
        text_printf(text, "%s is first on its free list, but its prev link %s.", block.text,
                    breach.other == JUNK_LINK
                        ? "holds leftover data"
                        : name_printf("leads to %s", at_name(scene, breach.other).text).text);
        break;
    default:
        text_printf(text, "%s leads to %s, which is not a block: it lies inside %s.",
                    word_name(scene, breach.word).text, at.text, block.text);
    }
}

static void add_invariant(text_t *text, const scene_t *scene)
{
    breach_t breach = scene->breach;
    const tile_t *tile = tile_around(&scene->after, breach.block);
    if (breach.kind == BREACH_NO_HEADER) {
        add_no_header(text, scene);
    } else if (breach.kind == BREACH_NO_PROLOGUE) {
        text_printf(text,
                    "the prologue lacks a tag: %s, just before the first block, was read but had "
                    "never been written.",
                    word_name(scene, breach.word).text);
    } else if (breach.kind == BREACH_NO_EPILOGUE) {
        text_printf(text,
                    "the heap has no epilogue: the header at its end, %s, is not marked allocated.",
                    at_name(scene, breach.block).text);
    } else if (breach.kind == BREACH_PREV_BIT) {
        bool is_free = tile_around(&scene->after, breach.other)->is_free;
        text_printf(text, "the prev-allocated bit of %s says %s, but the block before it is %s.",
                    tile_name(scene, breach.block).text, is_free ? "allocated" : "free",
                    is_free ? "free" : "allocated");
    } else if (breach.kind >= BREACH_LISTED_NOT_FREE && breach.kind <= BREACH_STALE_POINTER) {
        add_wrong_list(text, scene, tile);
    } else {
        add_wrong_block_tags(text, scene, tile);
    }
}

static void describe_scene(scene_t *scene, breach_kind_t kind, const char *sequel)
{
    diagnosis_t *diagnosis = scene->diagnosis;
    scene->breach = scene->after.first[kind];
    diagnosis->op = replica_op(&scene->replica);
    copy_string(diagnosis->invariant, sizeof diagnosis->invariant, invariant_name(kind));
    diagnosis->region = scene->breach.word.region;
    diagnosis->word = scene->breach.word.offset;
    text_t headline = {0};
    text_printf(&headline, "After %s, ", diagnosis->op == NO_OP ? "mm_init" : "this op");
    add_invariant(&headline, scene);
    message_take(&diagnosis->message, PART_HEADLINE, &headline);
    message_printf(&diagnosis->message, PART_SENTENCE, "%s", sequel);
    draw_breach(&diagnosis->message, &scene->before, &scene->after, scene->breach);
    blame_breach(scene);
}

void describe_damage(diagnosis_t *diagnosis, const heap_layout_t *layout, const watched_t *watched,
                     damage_t damage, const char *sequel)
{
    assert(damage.calls > 0);
    scene_t scene = {.layout = layout, .watched = watched, .diagnosis = diagnosis};
    if (replica_open(&scene.earlier, watched) && replica_open(&scene.replica, watched) &&
        replica_seek(&scene.earlier, damage.calls - 1) &&
        replica_seek(&scene.replica, damage.calls)) {
        audit_heap(&scene.before, layout, &scene.earlier);
        audit_heap(&scene.after, layout, &scene.replica);
    }
    if ((scene.after.broken & kind_bit(damage.kind)) != 0) {
        describe_scene(&scene, damage.kind, sequel);
    }
    audit_free(&scene.before);
    audit_free(&scene.after);
    replica_close(&scene.earlier);
    replica_close(&scene.replica);
}
