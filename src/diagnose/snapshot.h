/*
 * snapshot.h - the allocator's memory as it was after any op, rebuilt from a watched replay.
 *
 * A snapshot plays the replay's log of loads and stores forwards, one call at a time. For each word
 * of the heap and of the allocator's variables, it knows the value, the store that put it there,
 * and what the next call will do with it. It also knows the live payloads, but no block layout.
 */
#ifndef DIAGNOSE_SNAPSHOT_H
#define DIAGNOSE_SNAPSHOT_H

#include "judge/blockmap.h"
#include "run/watched_replay.h"

/*
 * Time in a replay is the number of calls that have returned, of which mm_init is the first. Its op
 * is NO_OP, so for mm_init these sums wrap round to 0 and 1.
 */
static inline uint32_t calls_before(uint32_t op)
{
    return op + 1;
}

static inline uint32_t calls_after(uint32_t op)
{
    return op + 2;
}

/* Where a word is. */
typedef struct {
    region_t region;
    uint64_t offset;
} word_t;

/* The copy of one region. */
typedef struct {
    uint64_t size;
    unsigned char *bytes;

    /* These have an element for each 4 bytes. Entries of the log count from 1, and 0 is none. */
    uint32_t *writers;   /* the latest store */
    uint32_t *next_uses; /* the next call's first access; a lower number is from an earlier call */
    bool *is_unknown;    /* it holds the user's data, or junk */
} snapshot_area_t;

typedef struct {
    const watched_t *watched;
    const logged_t *call_start;            /* where the latest call's entries start in the log */
    const logged_t *next_start, *next_end; /* where the next call's start and end */

    uint32_t calls; /* how many have been played: mm_init, and then the ops */
    uint64_t heap_size;
    snapshot_area_t areas[REGION_ELSEWHERE];
    block_t *payloads; /* by slot; an empty slot has size 0 */
    blockmap_t live;
} snapshot_t;

/* Starts before mm_init. Returns false if the heap is too large. Call snapshot_close either way. */
bool snapshot_open(snapshot_t *snapshot, const watched_t *watched);
void snapshot_close(snapshot_t *snapshot);

/* Plays one more call. Returns false, and plays nothing, if the log does not have all of it. */
bool snapshot_step(snapshot_t *snapshot);

/* Plays on until `calls` have been played, and returns whether it got there. */
bool snapshot_seek(snapshot_t *snapshot, uint32_t calls);

/* The op of the latest call; NO_OP for mm_init. */
static inline uint32_t snapshot_op(const snapshot_t *snapshot)
{
    return snapshot->calls - 2;
}

static inline word_t heap_word(uint64_t offset)
{
    return (word_t){REGION_HEAP, offset};
}

static inline word_t word_of(const logged_t *access)
{
    return (word_t){(region_t)access->region, access->offset};
}

/* Returns false if the word holds the user's data or junk, or is outside its region. */
bool snapshot_read(const snapshot_t *snapshot, word_t word, unsigned width, uint64_t *value);

/* The allocator's latest store to a word, even if the user's data has replaced it; or NULL. */
const logged_t *snapshot_writer(const snapshot_t *snapshot, word_t word);

/* The same, but only if the latest call made it. */
const logged_t *snapshot_fresh_writer(const snapshot_t *snapshot, word_t word);

#define ANY_OFFSET UINT64_MAX

/* The latest call's last access of a kind at an offset in the heap, or NULL. */
const logged_t *snapshot_last_access(const snapshot_t *snapshot, access_kind_t kind,
                                     uint64_t offset);

/* The next call's first access to a word, or NULL. */
const logged_t *snapshot_next_use(const snapshot_t *snapshot, word_t word);

/* The same, but only if it is a read. A read that only serves to set or clear bits is left out. */
const logged_t *snapshot_next_read(const snapshot_t *snapshot, word_t word);

/* Whether the next call goes on to use an address that is not the allocator's at all. */
bool snapshot_next_strays(const snapshot_t *snapshot);

/* The bytes that the next op asks for, if it will grow the heap or fail to; otherwise 0. */
uint64_t snapshot_next_growth(const snapshot_t *snapshot);

/* The first live payload at or after an offset, or NULL. */
const block_t *snapshot_payload_from(const snapshot_t *snapshot, uint64_t offset);

#endif
