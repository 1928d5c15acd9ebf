/*
 * access_log.h - what the logged build adds to the hooks: where in the code each access is,
 * and what it met. It fills in the findings.
 */
#ifndef CHILD_ACCESS_LOG_H
#define CHILD_ACCESS_LOG_H

#include "child/replay.h"

bool access_log_open(const replay_t *replay, const struct mm_watched *watched);

/* Around each call of the allocator. `op` is NO_OP for mm_init. */
void access_log_begin_call(uint32_t op, bool is_checker);
void access_log_end_call(const void *result);

/* As the allocator's functions start and return. */
void access_log_enter(const void *return_address);
void access_log_leave(void);

/* The site of the hook call that will return to this address. */
uint32_t access_log_site(const void *return_address);

/* Before each access. The caller has filled in kind, region, offset, length and site. */
void access_log_add(access_t *access, const void *address);

#endif
