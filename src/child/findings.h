/*
 * findings.h - what a watched replay writes down, after the other records of protocol.h.
 *
 * The counted build leaves only its count of work. The logged build leaves three things:
 *
 *   the sites     every place in the allocator's code that made an access
 *   the findings  a few accesses that may explain a failure, such as the first read of junk
 *   the log       the accesses in order, as far as there is room
 *
 * The child does not know which of them will matter. The parent chooses, and writes the message.
 * As in protocol.h, the layout is the same for both word sizes, and any field may hold garbage.
 */
#ifndef CHILD_FINDINGS_H
#define CHILD_FINDINGS_H

#include <assert.h>
#include <stdint.h>

/*
 * The work of a call is 1, plus 1 for each distinct line of WORK_LINE bytes that it touches. A copy
 * or a fill of more than WORK_BULK bytes is "in bulk", and instead costs 1 for each WORK_BULK.
 */
enum { WORK_LINE = 64, WORK_BULK = 128 };

/* Work is stored multiplied by this, so that even one byte in bulk costs a whole number. */
#define WORK_UNIT ((uint64_t)WORK_BULK)

enum { MAX_SITES = 1 << 14, TRAIL_LENGTH = 32, MAX_LOGGED = 1 << 20, COSTLIEST_OPS = 3 };

/* A place in the allocator's code, reached through one chain of calls. Site 0 is none. */
typedef struct {
    uint32_t caller; /* the site that called this function, which always has a lower number */
    uint32_t code;   /* the offset from the start of the allocator's code */
} site_t;

/* Where an access went. The first two are the globals with an initial value, and those without. */
typedef enum { REGION_DATA, REGION_ZEROS, REGION_HEAP, REGION_ELSEWHERE } region_t;

/* "Bulk" is memcpy and its like. */
typedef enum {
    ACCESS_NONE,
    ACCESS_READ,
    ACCESS_WRITE,
    ACCESS_BULK_READ,
    ACCESS_BULK_WRITE,
    ACCESS_RETURN /* only in the log, where it ends each call */
} access_kind_t;

/* How a word came by what it holds. */
typedef enum {
    WORD_FRESH,       /* nobody has written it */
    WORD_WRITTEN,     /* the allocator wrote it */
    WORD_PAYLOAD,     /* it is part of a live payload */
    WORD_OLD_PAYLOAD, /* it was part of a payload, and has not been written since the free */
    WORD_LEFT_OVER,   /* it is a global that was last written before the latest mm_init */
} word_state_t;

/* One load or store, with the history of the word where it starts. */
typedef struct {
    uint64_t offset; /* into its region; an address, if that is REGION_ELSEWHERE */
    uint64_t length;
    uint64_t value;     /* of the first 8 bytes at most */
    uint64_t heap_size; /* at that moment */
    uint32_t op, site;
    uint32_t writer_op;   /* the op of the allocator's last store there, */
    uint32_t writer_site; /* and its site, which is 0 if there was no such store */
    uint32_t payload_op;  /* the op that returned the payload that it is in, or was in */
    uint8_t kind, region, state, unused;
} access_t;

/*
 * One entry of the log, from which the parent can rebuild the allocator's words after any op.
 * Stores are entered until the log is full. Reads would soon fill it, so they stop earlier.
 *
 * A store in bulk has the value 0 if it wrote only zeros. An ACCESS_RETURN has the offset of the
 * block that the call returned, and the heap's size as its value.
 */
typedef struct {
    uint64_t offset, value;
    uint32_t length;
    uint16_t site;
    uint8_t kind, region;
} logged_t;

/* The latest reads of one call, in a ring buffer. */
typedef struct {
    uint64_t count;
    access_t reads[TRAIL_LENGTH];
} trail_t;

/* An access that may explain a failure. */
typedef struct {
    access_t access; /* its kind is ACCESS_NONE if no such access happened */
    trail_t before;  /* the reads that led up to it */
    uint64_t block_offset, block_size, block_op; /* the live block that it hit; size 0 if none */
} finding_t;

/* A word is "junk" if the allocator has not written it: it is fresh, left over, or the user's. */
typedef enum {
    FOUND_LAST,              /* the latest access of all */
    FOUND_BAD_STORE,         /* the first store into another live payload, or outside the heap */
    FOUND_JUNK_READ,         /* the first read of junk */
    FOUND_JUNK_READ_IN_CALL, /* the first read of junk in the latest call that made one */
    FOUND_LEFT_OVER,         /* the first read of a global that mm_init has not reset */
    FOUND_FRESH_READ,        /* the first read of a heap word that nobody has written */
    FOUND_PAYLOAD_READ,      /* the first read of another block's payload */
    FOUND_LONG_READ,         /* the first copy by realloc that reads well past the old block */
    FOUND_OWN_STORE,         /* the latest realloc's first store into bytes that it must keep */
    FOUND_LAST_COPY,         /* the latest store in bulk by a realloc */
    FOUND_COUNT
} found_t;

typedef struct {
    uint64_t op, work;
} costly_op_t;

/* site_work has a column for each kind of op, and then one for mm_init. */
enum { CALL_INIT = 4, CALL_KINDS };

typedef struct {
    /* The counted build. */
    uint64_t work;
    costly_op_t costliest[COSTLIEST_OPS];

    /* The logged build. */
    uint64_t site_count, log_count; /* log_count may pass MAX_LOGGED */
    uint64_t accesses;
    uint64_t straddles; /* 8-byte accesses aligned to only 4, a sign of code written for -m32 */
    finding_t found[FOUND_COUNT];
    site_t sites[MAX_SITES];
    uint64_t site_work[MAX_SITES][CALL_KINDS];
    uint64_t site_calls[MAX_SITES]; /* how often the site called a function */
    logged_t log[MAX_LOGGED];
} findings_t;

static_assert(sizeof(access_t) == 56 && sizeof(logged_t) == 24 && sizeof(finding_t) == 1880,
              "the layout must not depend on the word size");

#endif
