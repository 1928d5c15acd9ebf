/*
 * gradebook.h - the files that a platform imports: the instructor's own export with one column
 * filled in, and Autolab's list of scores.
 *
 * A cell changes only if its row is surely one submission's, that submission has a mark, and the
 * cell is empty or holds a number. Every other student's row goes into the review. The matching
 * is done before any grading, so that a wrong file or title costs no time.
 */
#ifndef GRADER_GRADEBOOK_H
#define GRADER_GRADEBOOK_H

#include "grader/marks/match.h"
#include "grader/marks/review.h"

/* What the instructor typed. Any may be NULL, but a `path` needs a `column`. */
typedef struct {
    const char *path, *column, *key, *points, *overwrite;
    bool has_formula; /* from config.h: the marks are MARK's, and not the index */
    double full_mark; /* then the most that they can be, or 0 if there is no limit */
} gradebook_request_t;

typedef struct {
    gradebook_request_t request;
    const download_t *download;
    sheet_t sheet;          /* of no rows, if there is no export */
    match_t *matches;       /* by row */
    text_t *owners;         /* by entry: the labels of the rows that are surely its own */
    double full, points;    /* a mark of `full` is entered as `points` */
    text_t out_of;          /* says so, and why */
    char *doubtful_maximum; /* the export's, if it is no number or could be two; or NULL */
    size_t autolab_problem; /* from 1 */
} gradebook_t;

#define NO_MARK (-1.0)

/* Call gradebook_free whether this succeeds or not. */
bool gradebook_open(gradebook_t *gradebook, gradebook_request_t request, const download_t *download,
                    problem_t *problem);

/* What the review calls a submission: its name, after those of its students. The caller frees it.
 */
char *gradebook_who(const gradebook_t *gradebook, size_t submission);

/*
 * Writes gradebook.csv if there is an export, and autolab.csv if the download is Autolab's. `marks`
 * are by entry. It adds a line on each file to `said`.
 */
bool gradebook_write(gradebook_t *gradebook, const double *marks, const char *folder,
                     review_t *review, text_t *summary, problem_t *problem);

void gradebook_free(gradebook_t *gradebook);

#endif
