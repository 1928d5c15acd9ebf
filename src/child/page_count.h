/*
 * page_count.h - the pages of the heap that the plain build touches, in a sample of its calls.
 *
 * Work is counted by hooks in a second build, and an allocator could dodge those hooks, or behave
 * differently when it finds them. It cannot dodge the processor's protection of pages. So before
 * each sampled call we protect the whole arena, and each page fault counts one page and opens it.
 * A call that touches a page touches at least one line, so its work should never be less than its
 * pages. run/work.c compares the two.
 *
 * Page faults are slow. So there are only a few samples, each a short run of calls, and a sample
 * ends early once it has touched enough pages.
 */
#ifndef CHILD_PAGE_COUNT_H
#define CHILD_PAGE_COUNT_H

#include "child/replay.h"

/*
 * Wraps the replay's allocator, after guard_open. The job's samples are taken in the first replay
 * only, and their results go into the shared memory.
 */
const struct mm_allocator *page_count_open(const replay_t *replay);

#endif
