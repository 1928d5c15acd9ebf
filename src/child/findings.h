/*
 * findings.h - what a watched replay writes down, after the other records of protocol.h.
 *
 * The child notes what each load and store met, and keeps the few that may
 * matter. The parent chooses among them and finds the words. As with the rest of
 * the protocol, the layout is the same for both word sizes, and may hold garbage.
 */
#ifndef CHILD_FINDINGS_H
#define CHILD_FINDINGS_H

#include <assert.h>
#include <stdint.h>

/*
 * The cost of a call: 1, plus the distinct lines that it touches, plus 1 for each 128 bytes in
 * bulk.
 */
enum { WORK_LINE = 64, WORK_BULK = 128 };

/* Work is kept in units of one byte in bulk, so that it is always a whole number. */
#define WORK_UNIT ((uint64_t)WORK_BULK)

enum { MAX_SITES = 1 << 14, TRAIL_LENGTH = 32, MAX_LOGGED = 1 << 20, COSTLIEST_OPS = 3 };

/* A place in the allocator's code, reached through one chain of calls. Site 0 is none. */
typedef struct {
    uint32_t caller; /* a site with a lower number */
    uint32_t code;   /* from the start of the allocator's code */
} site_t;

typedef enum { REGION_DATA, REGION_ZEROS, REGION_HEAP, REGION_ELSEWHERE } region_t;

/* "Bulk" is memcpy and its like. */
typedef enum {
    ACCESS_NONE,
    ACCESS_READ,
    ACCESS_WRITE,
    ACCESS_BULK_READ,
    ACCESS_BULK_WRITE,
    ACCESS_RETURN /* only in the journal, where it ends each call */
} access_kind_t;

/* How a word came by what it holds. */
typedef enum {
    WORD_FRESH,       /* nobody has written it */
    WORD_WRITTEN,     /* by the allocator */
    WORD_PAYLOAD,     /* it is in a live block */
    WORD_OLD_PAYLOAD, /* it was, and has not been written since */
    WORD_LEFT_OVER,   /* a variable that was last written before the latest mm_init */
} word_state_t;

typedef struct {
    uint64_t offset; /* into its region; an address, if that is REGION_ELSEWHERE */
    uint64_t length;
    uint64_t value;     /* of the first 8 bytes at most */
    uint64_t heap_size; /* at that moment */
    uint32_t op, site;
    uint32_t writer_op,
        writer_site;     /* the allocator's last store there; site 0 if there was none */
    uint32_t payload_op; /* the op whose payload it is, or was */
    uint8_t kind, region, state, unused;
} access_t;

/*
 * One entry of the journal, from which the parent can rebuild the allocator's words after any op.
 * Every store is there until it is full. Reads are many more, so on a long trace they stop early.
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

/* The latest reads of one call, as a ring. */
typedef struct {
    uint64_t count;
    access_t reads[TRAIL_LENGTH];
} trail_t;

typedef struct {
    access_t access; /* of kind ACCESS_NONE if there was no such thing */
    trail_t before;
    uint64_t block_offset, block_size, block_op; /* the live block that it met; size 0 if none */
} finding_t;

typedef enum {
    FOUND_LAST,              /* the latest access of all */
    FOUND_BAD_STORE,         /* into another live payload, or outside the heap */
    FOUND_JUNK_READ,         /* the first read of a word that the allocator did not put there */
    FOUND_JUNK_READ_IN_CALL, /* the first such read in the latest call to have one */
    FOUND_LEFT_OVER,         /* the first of a variable that mm_init has not reset */
    FOUND_FRESH_READ,        /* the first of a word never written */
    FOUND_PAYLOAD_READ,      /* the first of another block's payload */
    FOUND_LONG_READ,         /* a realloc's copy reads well past the old block */
    FOUND_OWN_STORE,         /* the latest realloc's first store into the bytes that it must keep */
    FOUND_LAST_COPY,
    FOUND_COUNT
} found_t;

typedef struct {
    uint64_t op, work;
} costly_op_t;

/* The columns of site_work are the kinds of op, and then this. */
enum { CALL_INIT = 4, CALL_KINDS };

typedef struct {
    /* The counted build. */
    uint64_t work;
    costly_op_t costliest[COSTLIEST_OPS];

    /* The logged build. */
    uint64_t site_count, log_count; /* log_count may pass MAX_LOGGED */
    uint64_t accesses;
    uint64_t straddles; /* 8-byte accesses at odd multiples of 4: the mark of code for -m32 */
    finding_t found[FOUND_COUNT];
    site_t sites[MAX_SITES];
    uint64_t site_work[MAX_SITES][CALL_KINDS];
    uint64_t site_calls[MAX_SITES]; /* how often the site called a function */
    logged_t log[MAX_LOGGED];
} findings_t;

static_assert(sizeof(access_t) == 56 && sizeof(logged_t) == 24 && sizeof(finding_t) == 1880,
              "the layout must not depend on the word size");

#endif
