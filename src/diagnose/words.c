/* words.c - the heap words behind a bad access, and the sentences for them. */
#include "diagnose/words.h"

#include <inttypes.h>

/* How far from where a link or a size leads the access may be: a header, or a few fields. */
enum { NEAR_LINK = 32, NEAR_SIZE = 16, TAG_FLAGS = 7 };

const finding_t *finding_of(const watched_t *watched, found_t which)
{
    const finding_t *finding = &watched->findings->found[which];
    return finding->access.kind != ACCESS_NONE ? finding : NULL;
}

const access_t *trail_read(const trail_t *trail, uint64_t back)
{
    bool is_kept = back <= trail->count && back <= TRAIL_LENGTH;
    return is_kept ? &trail->reads[(trail->count - back) % TRAIL_LENGTH] : NULL;
}

static bool is_within(uint64_t a, uint64_t b, uint64_t distance)
{
    return a - b <= distance || b - a <= distance;
}

static bool leads_to(const watched_t *watched, const access_t *read, uint64_t address)
{
    uint64_t offset = address - watched->heap_start, value = read->value;
    if (read->length >= 4 && is_within(value, address, NEAR_LINK)) {
        return true;
    }
    if (read->region != REGION_HEAP) {
        return false;
    }
    uint64_t size = value & ~(uint64_t)TAG_FLAGS;
    bool is_step = size > 0 && (is_within(read->offset + size, offset, NEAR_SIZE) ||
                                is_within(read->offset - size, offset, NEAR_SIZE));
    bool is_offset = read->length == 4 && value > NEAR_LINK && is_within(value, offset, NEAR_SIZE);
    return is_step || is_offset;
}

const access_t *source_of_address(const watched_t *watched, const access_t *access,
                                  const trail_t *trail)
{
    if (access->region < REGION_HEAP) {
        return NULL;
    }
    uint64_t address = access->offset + (access->region == REGION_HEAP ? watched->heap_start : 0);
    const access_t *read = NULL;
    for (uint64_t back = 1; (read = trail_read(trail, back)) != NULL; back++) {
        bool is_itself = read->region == access->region && read->offset == access->offset;
        if (!is_itself && leads_to(watched, read, address)) {
            break;
        }
    }
    return read;
}

const access_t *source_of_length(const access_t *copy, const trail_t *trail)
{
    const access_t *read = NULL;
    for (uint64_t back = 1; (read = trail_read(trail, back)) != NULL; back++) {
        if (read->region == REGION_HEAP && is_within(read->value, copy->length, NEAR_LINK)) {
            break;
        }
    }
    return read;
}

name_t action_name(const watched_t *watched, const access_t *access)
{
    static const char *const verbs[][2] = {
        [ACCESS_NONE] = {"used", "at"},
        [ACCESS_READ] = {"read", "at"},
        [ACCESS_WRITE] = {"wrote", "at"},
        [ACCESS_BULK_READ] = {"copied", "from"},
        [ACCESS_BULK_WRITE] = {"copied or set", "at"},
    };
    const char *const *verb = verbs[access->kind < LENGTH(verbs) ? access->kind : ACCESS_NONE];
    return name_printf("%s %" PRIu64 " byte%s %s %s", verb[0], access->length,
                       access->length == 1 ? "" : "s", verb[1],
                       address_name(watched, (region_t)access->region, access->offset).text);
}

static name_t site_name(const watched_t *watched, uint32_t site)
{
    return place_name(place_of(watched, site_to_quote(watched, site)));
}

static void add_origin(text_t *text, const watched_t *watched, const access_t *read)
{
    name_t writer = site_name(watched, read->writer_site);
    switch (read->state) {
    case WORD_WRITTEN:
        text_printf(text, ", last written by %s %s%s", writer.text,
                    read->writer_op == read->op ? "in the same op" : "during ",
                    read->writer_op == read->op ? ""
                                                : op_name(watched->trace, read->writer_op).text);
        break;
    case WORD_PAYLOAD:
    case WORD_OLD_PAYLOAD:
        text_printf(text, ", which is %s %s's payload",
                    read->state == WORD_PAYLOAD ? "the user's data in" : "stale data from",
                    block_name(watched->trace, read->payload_op).text);
        break;
    case WORD_LEFT_OVER:
        text_printf(text, ", which mm_init has not reset: %s wrote it last, in the run before",
                    writer.text);
        break;
    default:
        if (read->region != REGION_HEAP) {
            text_add(text, ", which still has its initial value");
        } else if (read->offset >= read->heap_size) {
            text_add(text, ", outside the heap");
        } else {
            text_add(text, ", a word never written");
        }
    }
}

void add_word_history(text_t *text, const watched_t *watched, const access_t *read)
{
    text_printf(text, "%s read %s from %s", site_name(watched, read->site).text,
                value_name(watched, read->value).text,
                address_name(watched, (region_t)read->region, read->offset).text);
    add_origin(text, watched, read);
    text_add(text, ".");
}
