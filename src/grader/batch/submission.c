/* submission.c - the list of allocators to evaluate. */
#include "grader/batch/submission.h"

#include <stdlib.h>

submission_t *submissions_add(submissions_t *submissions, char *name, source_t source)
{
    submissions->items = grow_array(submissions->items, &submissions->capacity,
                                    submissions->count + 1, sizeof(submission_t));
    submission_t *submission = &submissions->items[submissions->count++];
    *submission = (submission_t){.name = name, .source = source};
    return submission;
}

void student_free(student_t *student)
{
    free(student->name);
    free(student->id);
    free(student->email);
    free(student->attempt);
    *student = (student_t){0};
}

void submissions_free(submissions_t *submissions)
{
    for (submission_t *submission = submissions->items;
         submission != NULL && submission < submissions->items + submissions->count; submission++) {
        free(submission->name);
        free(submission->owner);
        free(submission->defines);
        free(submission->source.path);
        free(submission->source.root);
        student_free(&submission->student);
        strings_free(&submission->flags);
        strings_free(&submission->notes);
        outcome_free(&submission->outcome);
    }
    free(submissions->items);
    *submissions = (submissions_t){0};
}
