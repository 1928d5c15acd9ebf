/*
 * access_log.h - what the logged build does with each load and store.
 *
 * For each access it finds the site: the place in the code, and the chain of calls that led there.
 * It looks up the word's history in shadow.h, and keeps the access as a finding if it is
 * suspicious. If the job asks for a log, the access goes there too. findings.h has the results.
 */
#ifndef CHILD_ACCESS_LOG_H
#define CHILD_ACCESS_LOG_H

#include "child/replay.h"

/* Returns false if there is no memory. */
bool access_log_open(const replay_t *replay, const struct mm_watched *watched);

/* Called before and after each call of the allocator. `op` is NO_OP for mm_init. */
void access_log_begin_call(uint32_t op, bool is_checker);
void access_log_end_call(const void *result);

/* Called as each of the allocator's own functions starts and returns. */
void access_log_enter(const void *return_address);
void access_log_leave(void);

/* The site of the hook call that will return to this address. */
uint32_t access_log_site(const void *return_address);

/* Called before each access. The caller has filled in kind, region, offset, length and site. */
void access_log_add(access_t *access, const void *address);

#endif
