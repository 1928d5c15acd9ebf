/* words.c - the heap words behind a bad access, and the sentences for them. */
#include "diagnose/words.h"

#include <inttypes.h>

#include "run/scene.h"

/* How far from where a link or a size leads the access may be: a header, or a few fields. */
enum { NEAR_LINK = 32, NEAR_SIZE = 16, TAG_FLAGS = 7 };

/* Of a chain of calls. The line at fault is more often among a writer's callers than a reader's. */
enum { READERS_NAMED = 2, WRITERS_NAMED = 4 };

const access_t *trail_read(const trail_t *trail, uint64_t number)
{
    bool is_kept = number < trail->count && trail->count - number <= TRAIL_LENGTH;
    return is_kept ? &trail->reads[number % TRAIL_LENGTH] : NULL;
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
                                  const trail_t *trail, uint64_t *before)
{
    if (access->region < REGION_HEAP) {
        return NULL;
    }
    uint64_t address = access->offset + (access->region == REGION_HEAP ? watched->heap_start : 0);
    const access_t *read = NULL;
    for (uint64_t number = *before - 1; (read = trail_read(trail, number)) != NULL; number--) {
        bool is_itself = read->region == access->region && read->offset == access->offset;
        if (!is_itself && leads_to(watched, read, address)) {
            *before = number;
            break;
        }
    }
    return read;
}

const access_t *source_of_length(const access_t *copy, const trail_t *trail)
{
    const access_t *read = NULL;
    for (uint64_t back = 1; (read = trail_read(trail, trail->count - back)) != NULL; back++) {
        if (read->region == REGION_HEAP && is_within(read->value, copy->length, NEAR_LINK)) {
            break;
        }
    }
    return read;
}

void add_action(text_t *text, const watched_t *watched, const access_t *access)
{
    static const char *const verbs[][2] = {
        [ACCESS_NONE] = {"uses", "at"},
        [ACCESS_READ] = {"reads", "at"},
        [ACCESS_WRITE] = {"writes", "at"},
        [ACCESS_BULK_READ] = {"copies", "from"},
        [ACCESS_BULK_WRITE] = {"copies or sets", "at"},
    };
    const char *const *verb = verbs[access->kind < LENGTH(verbs) ? access->kind : ACCESS_NONE];
    text_printf(text, "%s %" PRIu64 " byte%s %s ", verb[0], access->length,
                access->length == 1 ? "" : "s", verb[1]);
    add_address(text, watched, access);
}

/* "0x41", or "heap+0x1f40" for a pointer into the heap. */
static void add_value(text_t *text, const watched_t *watched, const access_t *access)
{
    uint64_t offset = access->value - watched->heap_start;
    if (offset <= access->heap_size) {
        add_heap_offset(text, offset);
    } else {
        text_printf(text, "0x%" PRIx64, access->value);
    }
}

void add_payload(text_t *text, const watched_t *watched, uint32_t op)
{
    if (op < watched->trace->op_count) {
        origin_t origin = watched->trace->origins[op];
        text_printf(text, "block %" PRIu64 "'s payload (from line %" PRIu32 ")", origin.id,
                    origin.line);
    } else {
        text_add(text, "a payload");
    }
}

static void add_deed(text_t *text, const watched_t *watched, uint32_t site, uint32_t op,
                     const access_t *read)
{
    add_calls(text, watched, site, WRITERS_NAMED);
    if (op == read->op && read->state == WORD_WRITTEN) {
        text_add(text, ", in the same op");
    } else {
        text_add(text, ", during ");
        add_op_place(text, watched->trace, op);
    }
}

static void add_last_writer(text_t *text, const watched_t *watched, const access_t *read,
                            const char *lead)
{
    if (read->writer_site != 0) {
        text_add(text, lead);
        add_deed(text, watched, read->writer_site, read->writer_op, read);
    }
}

static void add_origin(text_t *text, const watched_t *watched, const access_t *read)
{
    switch (read->state) {
    case WORD_WRITTEN:
        add_last_writer(text, watched, read, ", last written by ");
        if (read->cause_site != 0) {
            text_add(text, ", as a copy of what ");
            add_calls(text, watched, read->cause_site, READERS_NAMED);
            text_add(text, " wrote");
        }
        if (read->target_op != NO_OP && read->writer_op < read->target_op &&
            read->region == REGION_HEAP) {
            text_add(text, "; it may be stale, for it leads to what has since become ");
            add_payload(text, watched, read->target_op);
        }
        break;
    case WORD_PAYLOAD:
    case WORD_OLD_PAYLOAD:
        text_add(text, read->state == WORD_PAYLOAD ? ", which is the user's data in "
                                                   : ", which is stale data from ");
        add_payload(text, watched, read->cause_op);
        add_last_writer(text, watched, read, "; before it was handed out, it was written by ");
        break;
    case WORD_MERGED:
        text_add(text, ", which is stale: it lies inside a block that was merged by ");
        add_deed(text, watched, read->cause_site, read->cause_op, read);
        add_last_writer(text, watched, read, "; it was written by ");
        break;
    case WORD_LEFT_OVER:
        text_add(text, ", which mm_init has not reset: it was last written by ");
        add_calls(text, watched, read->writer_site, WRITERS_NAMED);
        text_add(text, ", in the run before");
        break;
    default:
        text_add(text, read->region == REGION_HEAP && read->offset >= read->heap_size
                           ? ", outside the heap, a word never written"
                           : ", a word never written");
    }
}

void add_word_history(text_t *text, const watched_t *watched, const access_t *read)
{
    add_calls(text, watched, read->site, READERS_NAMED);
    text_add(text, " read ");
    add_value(text, watched, read);
    text_add(text, " from ");
    add_address(text, watched, read);
    add_origin(text, watched, read);
    text_add(text, ".\n");
}
