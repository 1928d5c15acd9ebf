/*
 * gradebook.h - the files that a platform imports.
 *
 * gradebook.csv is the instructor's own export from the platform, with one column filled in. A cell
 * changes only if its row surely belongs to one submission, that submission has a mark, and the
 * cell is empty or holds a number. Every other student's row goes into the review. Autolab cannot
 * import its own export, so it also gets autolab.csv.
 *
 * The rows are matched before any grading, so that a wrong file or title is reported at once.
 */
#ifndef GRADER_GRADEBOOK_H
#define GRADER_GRADEBOOK_H

#include "grader/marks/match.h"
#include "grader/marks/review.h"

/* What the instructor asked for. Any string may be NULL, but a `path` needs a `column`. */
typedef struct {
    const char *path, *column, *key, *points, *overwrite;
    bool has_formula; /* the marks come from config.h's MARK, and are not the index */
    double full_mark; /* the most that MARK can give, or 0 if it has no limit */
} gradebook_request_t;

typedef struct {
    gradebook_request_t request;
    const download_t *download;
    sheet_t sheet;          /* it has no rows if there is no export */
    match_t *matches;       /* one for each row */
    text_t *owners;         /* for each submission: the students whose rows are surely its own */
    double full, points;    /* a mark of `full` is entered as `points` */
    text_t out_of;          /* for messages: "out of 20 as the file says" */
    char *doubtful_maximum; /* the export's text for it, if that is unclear; or NULL */
    size_t autolab_problem; /* which of the lab's problems gets the mark, from 1 */
} gradebook_t;

#define NO_MARK (-1.0)

/* Call gradebook_free whether this succeeds or not. */
bool gradebook_open(gradebook_t *gradebook, gradebook_request_t request, const download_t *download,
                    problem_t *problem);

/* What the review calls a submission, such as "Ada Byron (101) in team7". The caller frees it. */
char *gradebook_who(const gradebook_t *gradebook, size_t index);

/*
 * Writes gradebook.csv if there is an export, and autolab.csv if the download is Autolab's. `marks`
 * has a mark, or NO_MARK, for each submission. It adds a line about each file to `summary`.
 */
bool gradebook_write(gradebook_t *gradebook, const double *marks, const char *folder,
                     review_t *review, text_t *summary, problem_t *problem);

void gradebook_free(gradebook_t *gradebook);

#endif
