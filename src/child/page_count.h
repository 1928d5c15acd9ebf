/*
 * page_count.h - the pages of the heap that the plain build touches, in a sample of its calls.
 *
 * Work is counted in another build, whose hooks can be dodged or told apart. The processor's own
 * protection of pages cannot. Before each call of the sample the whole arena is protected, and each
 * fault counts a page and opens it. A page holds many lines, so an honest count is never less.
 *
 * Protecting the arena is slow, and so is the first use of each page afterwards. So the sample is
 * a few samples of calls in a row, and a sample ends early once it has met enough pages.
 */
#ifndef CHILD_PAGE_COUNT_H
#define CHILD_PAGE_COUNT_H

#include "child/replay.h"

/*
 * The table to replay through, once the arena is there. It witnesses the job's samples, in the
 * first replay only, and writes down those that it completed.
 */
const struct mm_allocator *page_count_open(const replay_t *replay);

#endif
