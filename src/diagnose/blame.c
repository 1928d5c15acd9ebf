/* blame.c - the store behind a breach. */
#include "diagnose/blame.h"

#include <inttypes.h>

#include "diagnose/story.h"

/* "the head free_list", "the next link of the block at heap+0x88". */
static name_t link_name(const scene_t *scene, word_t word)
{
    const heap_layout_t *layout = scene->layout;
    if (word.region != REGION_HEAP || word.offset < layout->first - layout->lead) {
        return name_printf("the head %s%s", word.region == REGION_HEAP ? "at " : "",
                           word_name(scene, word).text);
    }
    if (layout->is_tree) {
        return name_printf("the link at %s", word_name(scene, word).text);
    }
    return name_printf("the next link of the block at %s",
                       at_name(scene, word.offset - (uint64_t)layout->links[LINK_NEXT]).text);
}

static const logged_t *store_to(const scene_t *scene, word_t word)
{
    return replica_fresh_writer(&scene->replica, word);
}

/* Quotes the access's line, and says what "this" did. Returns false if there is no access. */
static bool blame(const scene_t *scene, const logged_t *access, const char *deed, name_t rest)
{
    if (access != NULL) {
        const logged_t *first = &scene->replica.log[scene->replica.call_start];
        scene->diagnosis->blamed = (uint32_t)(access - first) + 1;
        name_t subject = quote_site(scene->diagnosis, scene->watched, access->site);
        message_printf(&scene->diagnosis->message, PART_SENTENCE, "%s %s%s", subject.text, deed,
                       rest.text);
    }
    return access != NULL;
}

static bool is_about_a_footer(const scene_t *scene)
{
    return scene->breach.kind == BREACH_FREE_FOOTER || scene->breach.kind == BREACH_USED_FOOTER;
}

/* "stored a size of 48 in", "stored heap+0x10 in". */
static name_t deed_of(const scene_t *scene, const logged_t *store)
{
    if (store->kind != ACCESS_WRITE) {
        return name_printf("copied or set %" PRIu32 " bytes, over", store->length);
    }
    uint64_t size = size_in_tag(scene->layout, &scene->replica, scene->breach.word);
    bool is_a_size =
        scene->breach.kind < BREACH_LISTED_NOT_FREE && size > 0 && size <= scene->replica.heap_size;
    if (is_a_size) {
        return name_printf("stored a size of %" PRIu64 " in", size);
    }
    return name_printf("stored %s in", value_name(scene->watched, store->value).text);
}

/* A footer is not missing if it went to the wrong place. */
static bool blame_misplaced_footer(const scene_t *scene, const logged_t *header)
{
    const replica_t *replica = &scene->replica;
    uint64_t size = size_in_tag(scene->layout, replica, scene->breach.partner);
    for (const logged_t *store = header + 1; store < replica->log + replica->next_start; store++) {
        word_t word = {(region_t)store->region, store->offset};
        const tile_t *owner = tile_around(&scene->after, word.offset + scene->layout->header_back);
        bool is_a_header = owner != NULL && owner->at == word.offset + scene->layout->header_back;
        if (word.region == REGION_HEAP && store == store_to(scene, word) && !is_a_header &&
            size_in_tag(scene->layout, replica, word) == size) {
            return blame(
                scene, store, "wrote a footer",
                name_printf(
                    " at %s, but by the header's size it belongs at %s. Which of the two is wrong?",
                    word_name(scene, word).text, word_name(scene, scene->breach.word).text));
        }
    }
    return false;
}

/* Of two words that disagree, the later store is at fault; or else the other's is missing. */
static void blame_word(const scene_t *scene, name_t noun, const char *partners_deed)
{
    const logged_t *store = store_to(scene, scene->breach.word),
                   *partner = store_to(scene, scene->breach.partner);
    if (is_about_a_footer(scene) && partner != NULL && (store == NULL || store < partner) &&
        blame_misplaced_footer(scene, partner)) {
        return;
    }
    if (store != NULL && (partner == NULL || store >= partner)) {
        blame(scene, store, deed_of(scene, store).text,
              name_printf(" %s.%s", noun.text,
                          is_about_a_footer(scene) &&
                                  size_in_tag(scene->layout, &scene->replica, scene->breach.word) -
                                          1 <
                                      scene->replica.heap_size
                              ? " No header matches it."
                              : ""));
        return;
    }
    name_t missing = name_printf(". Nothing wrote %s %s.", noun.text,
                                 store != NULL ? "after that" : "in this op");
    if (!blame(scene, partner, partners_deed, missing) &&
        !blame(scene, replica_last_access(&scene->replica, ACCESS_WRITE, ANY_OFFSET),
               "made the op's last store", missing)) {
        message_printf(&scene->diagnosis->message, PART_SENTENCE,
                       "This op wrote nothing in the heap.");
    }
}

/* A search reads only the next links, so a read of the prev link is an attempt to unlink. */
static bool blame_unlinking(const scene_t *scene, name_t rest)
{
    const heap_layout_t *layout = scene->layout;
    word_t prev = link_word(layout, scene->breach.block, LINK_PREV);
    return layout->link_count > LINK_PREV && !layout->is_tree &&
           blame(scene, replica_last_access(&scene->replica, ACCESS_READ, prev.offset),
                 "read the block's links, as if to unlink it", rest);
}

static bool blame_stale_member(const scene_t *scene)
{
    const heap_layout_t *layout = scene->layout;
    breach_t breach = scene->breach;
    const tile_t *tile = tile_around(&scene->after, breach.block);
    bool is_merged = tile->at != breach.block;
    bool was_a_block = replica_writer(&scene->replica, header_word(layout, breach.block)) != NULL;
    bool was_free = free_tile_at(&scene->before, breach.block) != NULL;
    if (!was_free && !(was_a_block && (is_merged || tile->payload != NULL) &&
                       store_to(scene, breach.partner) != NULL)) {
        return false;
    }
    const logged_t *header = store_to(scene, breach.partner),
                   *push = store_to(scene, link_word(layout, breach.block, LINK_NEXT));
    if (header != NULL && push != NULL && push > header && store_to(scene, breach.word) != NULL &&
        !is_merged) {
        return blame(scene, push, "put it on the list",
                     name_printf(", after it was marked allocated."));
    }
    name_t link = link_name(scene, breach.word);
    if (blame_unlinking(scene, name_printf(", but %s still leads to it.", link.text))) {
        return true;
    }
    return blame(scene, header, is_merged ? "made it part of another block" : "marked it allocated",
                 name_printf(", but nothing took it off the list: %s leads to it.", link.text));
}

/* Either the block is new and was never put on a list, or the way to it has been cut. */
static bool blame_unlisted(const scene_t *scene)
{
    const tile_t *tile =
        scene->layout->is_tree ? NULL : free_tile_at(&scene->before, scene->breach.block);
    if (tile != NULL && tile->is_listed &&
        blame_unlinking(scene,
                        name_printf(", but the op did not merge it, use it or put it back."))) {
        return true;
    }
    for (size_t steps = 0; tile != NULL && tile->is_listed && steps < scene->before.count;
         steps++) {
        word_t way =
            tile->has_head ? tile->head : link_word(scene->layout, tile->listed_after, LINK_NEXT);
        if (blame(scene, store_to(scene, way), "changed",
                  name_printf(" %s, which was the way to it.", link_name(scene, way).text))) {
            return true;
        }
        tile = tile->has_head ? NULL : free_tile_at(&scene->before, tile->listed_after);
    }
    name_t rest = name_printf(". When the op ends, no list leads to the block.");
    return blame(scene, store_to(scene, scene->breach.word), "wrote its header", rest) ||
           blame(scene, replica_last_access(&scene->replica, ACCESS_WRITE, ANY_OFFSET),
                 "made the op's last store", rest);
}

static bool blame_list(const scene_t *scene)
{
    breach_t breach = scene->breach;
    switch (breach.kind) {
    case BREACH_LISTED_NOT_FREE:
        return blame_stale_member(scene);
    case BREACH_UNLISTED:
    case BREACH_UNLISTED_MINI:
        return blame_unlisted(scene);
    case BREACH_LISTED_TWICE:
        return free_tile_at(&scene->before, breach.block) != NULL &&
               (blame_unlinking(scene, name_printf(", but it stayed on the list.")) ||
                blame(scene, store_to(scene, breach.partner), "put it on a list",
                      name_printf(", but it was still on one. Nothing had taken it off.")));
    case BREACH_UNMERGED: {
        const logged_t *own = store_to(scene, breach.word),
                       *other = store_to(scene, breach.partner);
        return blame(scene, own != NULL && (other == NULL || own > other) ? own : other,
                     "marked one of them free",
                     name_printf(". Nothing merged the two in this op."));
    }
    default:
        return false;
    }
}

static void blame_store(const scene_t *scene)
{
    static const struct {
        const char *noun, *partners_deed;
    } words[BREACH_KINDS] = {
        [BREACH_SWALLOWED] = {"its header", "wrote a header inside that block"},
        [BREACH_NO_HEADER] = {"the header", "wrote that size"},
        [BREACH_FREE_FOOTER] = {"the footer", "wrote the header"},
        [BREACH_USED_FOOTER] = {"the footer", "wrote the header"},
        [BREACH_PREV_BIT] = {"that bit's header", "wrote the header of the block before"},
        [BREACH_NO_EPILOGUE] = {"the epilogue", "wrote the header of the last block"},
        [BREACH_LISTED_NOT_FREE] = {NULL, "wrote the header"},
        [BREACH_LISTED_TWICE] = {NULL, "wrote its next link"},
        [BREACH_UNSET_LINK] = {"its next link", "put it on the list"},
        [BREACH_BACK_LINK] = {"its prev link", "wrote the next link that leads to it"},
        [BREACH_FIRST_BACK_LINK] = {"its prev link", "made it the first"},
        [BREACH_STALE_POINTER] = {NULL, "made it part of another block"},
    };
    breach_t breach = scene->breach;
    if (breach.kind == BREACH_NO_PROLOGUE) {
        blame(scene, replica_last_access(&scene->replica, ACCESS_READ, breach.word.offset),
              "read it", name_printf(", as the tag of the block before."));
        return;
    }
    if (blame_list(scene)) {
        return;
    }
    name_t noun = word_name(scene, breach.word);
    if (breach.kind == BREACH_LISTED_NOT_FREE || breach.kind == BREACH_LISTED_TWICE) {
        noun = link_name(scene, breach.word);
    } else if (breach.kind != BREACH_STALE_POINTER) {
        const char *name = words[breach.kind].noun;
        noun = name_printf("%s (%s)", name != NULL ? name : "its header", noun.text);
    }
    blame_word(scene, noun, words[breach.kind].partners_deed);
}

/* A next fit's rover is harmless while it is stale, until some later op starts from it. */
static void tell_stale_pointer(const scene_t *scene)
{
    breach_t stale = scene->before.first[BREACH_STALE_POINTER];
    if (scene->breach.kind == BREACH_SWALLOWED && stale.block == scene->breach.other &&
        (scene->before.relied_on & kind_bit(BREACH_STALE_POINTER)) != 0) {
        message_printf(&scene->diagnosis->message, PART_SENTENCE,
                       "The op started from %s, which was stale: it still led to %s after that had "
                       "been merged into a larger block.",
                       word_name(scene, stale.word).text, at_name(scene, stale.block).text);
    }
}

/* A wrong size is often stored by one function, and then read back and stored again by another. */
static void tell_earlier_size(const scene_t *scene)
{
    const replica_t *replica = &scene->replica;
    breach_t breach = scene->breach;
    const logged_t *last =
        store_to(scene, breach.kind == BREACH_NO_HEADER ? breach.partner : breach.word);
    if (last == NULL || (breach.kind != BREACH_NO_HEADER && breach.kind != BREACH_SWALLOWED)) {
        return;
    }
    place_t quoted = place_of(scene->watched, telling_site(scene->watched, last->site));
    for (const logged_t *store = replica->log + replica->call_start; store < last; store++) {
        if (store->kind != ACCESS_WRITE || store->region != REGION_HEAP ||
            store->offset != last->offset || store->value != last->value) {
            continue;
        }
        place_t place = place_of(scene->watched, telling_site(scene->watched, store->site));
        if (place.function != quoted.function) {
            message_printf(&scene->diagnosis->message, PART_SENTENCE,
                           "That size was first stored by %s.", place_name(place).text);
            return;
        }
    }
}

/* Links that do not fit in a small block land on its footer, or on the next header. */
static void tell_lack_of_room(const scene_t *scene)
{
    const heap_layout_t *layout = scene->layout;
    breach_t breach = scene->breach;
    bool is_a_tag = breach.kind == BREACH_FREE_FOOTER || breach.kind == BREACH_NO_HEADER;
    const tile_t *tile =
        free_tile_at(&scene->after, breach.kind == BREACH_NO_HEADER ? breach.other : breach.block);
    int needed = 0;
    for (size_t link = 0; link < layout->link_count; link++) {
        int end = layout->links[link] +
                  (int)(layout->link_code.width + max_u64(layout->footer_back, layout->lead));
        needed = end > needed ? end : needed;
    }
    if (is_a_tag && tile != NULL && tile->size < (uint64_t)needed) {
        message_printf(&scene->diagnosis->message, PART_SENTENCE,
                       "The block has %" PRIu64
                       " bytes, but with its links where they are, a free block needs %d.",
                       tile->size, needed);
    }
}

void blame_breach(const scene_t *scene)
{
    blame_store(scene);
    tell_earlier_size(scene);
    tell_lack_of_room(scene);
    tell_stale_pointer(scene);
    if (scene->breach.kind != BREACH_NO_PROLOGUE) {
        tell_unowned_read(&scene->diagnosis->message, scene->watched, scene->diagnosis->op, false);
    }
}
