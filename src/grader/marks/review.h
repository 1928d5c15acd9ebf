/*
 * review.h - the list of all that needs a person: who, why, and what to do.
 *
 * Whenever the grader is not sure of something, it leaves the mark alone and adds an item here. The
 * items are grouped by concern, printed last, and saved as review.csv. For a class with nothing
 * wrong, the list is empty.
 */
#ifndef GRADER_REVIEW_H
#define GRADER_REVIEW_H

#include "base/text.h"

/* The list has them in this order. review.c has the words for each. */
typedef enum {
    REVIEW_MAXIMUM,
    REVIEW_PASSED_OVER,
    REVIEW_NOTHING_HANDED_IN,
    REVIEW_NO_ROW,
    REVIEW_OTHER_NAME,
    REVIEW_AMBIGUOUS,
    REVIEW_NOT_A_NUMBER,
    REVIEW_CHANGED,
    REVIEW_NOT_FOUND,
    REVIEW_DEADLINE,
    REVIEW_MACHINE,
    REVIEW_FORMULA,
    REVIEW_FLAG, /* these two also have a cause: the flag, or the status */
    REVIEW_ZERO,
} concern_t;

/* The cause of a zero for an allocator that failed nothing. */
#define LOW_SCORE "a low score"

typedef struct {
    concern_t concern;
    char *cause, *who, *detail;
    size_t order; /* in which it was added; sorting keeps it */
} review_item_t;

typedef struct {
    review_item_t *items;
    size_t count, capacity;
} review_t;

/* These copy their strings. `detail` may be "". */
void review_add(review_t *review, concern_t concern, const char *who, const char *detail);
void review_add_with_cause(review_t *review, concern_t concern, const char *cause, const char *who,
                           const char *detail);

/* Saves the list in `path`, and adds it to `summary`, with a count for each concern and cause. */
bool review_write(review_t *review, const char *path, text_t *summary, problem_t *problem);

void review_free(review_t *review);

#endif
