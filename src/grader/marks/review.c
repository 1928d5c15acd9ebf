/* review.c - the list of all that needs a person. */
#include "grader/marks/review.h"

#include <stdlib.h>
#include <string.h>

#include "base/csv.h"

static const struct {
    const char *why, *what_to_do;
} concerns[] = {
    [REVIEW_MAXIMUM] = {"The points possible are in doubt",
                        "Grade again with --points N, where N is what the lab is out of."},
    [REVIEW_PASSED_OVER] =
        {"Not graded as anyone's work",
         "If it is a student's allocator, name it like the others, and grade again."},
    [REVIEW_NOTHING_HANDED_IN] = {"Handed in nothing under their own id",
                                  "The cell is as it was. Enter a 0, or their partner's mark."},
    [REVIEW_NO_ROW] = {"Matches no row of the export",
                       "Enter the mark yourself. For groups, add a column titled Group to the "
                       "export, and grade again."},
    [REVIEW_OTHER_NAME] =
        {"The download has this id under another name",
         "The cell is as it was. If the work is theirs, enter the mark. For groups, add a column "
         "titled Group to the export, and grade again."},
    [REVIEW_AMBIGUOUS] =
        {"Fits several submissions, or shares one with a row that may be someone else",
         "The cell is as it was. Remove or rename what is doubled, and grade again. Rows share a "
         "mark only if a column titled Group says so."},
    [REVIEW_NOT_A_NUMBER] = {"The cell holds something other than a number",
                             "The cell is as it was. If its text only means that there is no mark "
                             "yet, grade again with --overwrite TEXT."},
    [REVIEW_CHANGED] = {"An earlier mark was changed",
                        "If the earlier mark should stand, put it back before you import."},
    [REVIEW_NOT_FOUND] = {"No mark, because no allocator was found or opened",
                          "Look at what they handed in. Replace it with their .c file, named like "
                          "the other students', and grade again; or enter a 0."},
    [REVIEW_DEADLINE] =
        {"No mark, because the deadline came first",
         "Grade again with a later --deadline, or none. What was finished is not run again."},
    [REVIEW_MACHINE] = {"No mark, because this machine could not give it a fair run",
                        "Its feedback file has the cause. Put that right, and grade again."},
    [REVIEW_FORMULA] = {"No mark, because config.h's MARK gives none for it",
                        "Correct MARK, run make, and grade again."},
    [REVIEW_FLAG] = {"Flagged ", "The flag does not hold back the mark. Read the feedback file; "
                                 "docs/grader.md explains each flag."},
    [REVIEW_ZERO] = {"Got 0 for ", "Each feedback file shows the failure."},
};

/* A zero may be due to a setting that differs from the driver that the students tested with. */
static const char *const settings_by_cause[][2] = {
    {"write_past_break",
     "The classic driver allows a store past the break. If your students had that one, set "
     "PAST_BREAK_FAILS to 0 in config.h, run make, and grade again."},
    {"misaligned",
     "Check that DEFAULT_ALIGNMENT in config.h, or --alignment, is what the students were told."},
    {"out_of_memory", "Check that MAX_HEAP in config.h, or --heap-max, is what the students had."},
    {"hang", "If the allocator is only slow, allow more time with -s, and grade again."},
    {LOW_SCORE, "It passes the traces. Check the scale and the penalties in config.h."},
};

static const char *what_to_do(const review_item_t *item)
{
    for (size_t i = 0; item->concern == REVIEW_ZERO && i < LENGTH(settings_by_cause); i++) {
        if (strcmp(item->cause, settings_by_cause[i][0]) == 0) {
            return settings_by_cause[i][1];
        }
    }
    return concerns[item->concern].what_to_do;
}

void review_add_with_cause(review_t *review, concern_t concern, const char *cause, const char *who,
                           const char *detail)
{
    review->items =
        grow_array(review->items, &review->capacity, review->count + 1, sizeof(review_item_t));
    review->items[review->count] =
        (review_item_t){concern, new_string("%s", cause), new_string("%s", who),
                        new_string("%s", detail), review->count};
    review->count++;
}

void review_add(review_t *review, concern_t concern, const char *who, const char *detail)
{
    review_add_with_cause(review, concern, "", who, detail);
}

static int compare_headings(const review_item_t *first, const review_item_t *second)
{
    int order = compare_u64(first->concern, second->concern);
    return order != 0 ? order : strcmp(first->cause, second->cause);
}

static int by_heading(const void *a, const void *b)
{
    const review_item_t *first = a, *second = b;
    int order = compare_headings(first, second);
    return order != 0 ? order : compare_u64(first->order, second->order);
}

/* This and add_to_file take items that all have the same concern and cause. */
static void add_to_terminal(text_t *summary, const review_item_t *items, size_t count)
{
    text_printf(summary, "\n%s%s (%zu):\n", concerns[items->concern].why, items->cause, count);
    for (const review_item_t *item = items; item < items + count; item++) {
        text_add(summary, "    ");
        text_add_visible(summary, item->who);
        if (item->detail[0] != '\0') {
            text_add(summary, ": ");
            text_add_visible(summary, item->detail);
        }
        text_add(summary, "\n");
    }
    text_add_indented(summary, "  ", what_to_do(items));
}

static void add_to_file(text_t *csv, const review_item_t *items, size_t count)
{
    for (const review_item_t *item = items; item < items + count; item++) {
        text_t why = {0};
        text_printf(&why, "%s%s", concerns[item->concern].why, item->cause);
        if (item->concern == REVIEW_ZERO) {
            text_printf(&why, " (%zu in all)", count);
        }
        if (item->detail[0] != '\0') {
            text_printf(&why, ": %s", item->detail);
        }
        text_add_csv(csv, item->who);
        text_add(csv, ",");
        text_add_csv(csv, text_string(&why));
        text_add(csv, ",");
        text_add_csv(csv, what_to_do(item));
        text_add(csv, "\r\n");
        text_free(&why);
    }
}

bool review_write(review_t *review, const char *path, text_t *summary, problem_t *problem)
{
    if (review->count == 0) {
        text_add(summary, "Nothing needs your review.\n");
    } else {
        text_add(summary, "\nFor you to review, here and in review.csv:\n");
        qsort(review->items, review->count, sizeof(review_item_t), by_heading);
    }
    text_t csv = {0};
    text_add(&csv, "who,why,what_to_do\r\n");
    for (size_t first = 0, end = 0; first < review->count; first = end) {
        const review_item_t *items = &review->items[first];
        while (end < review->count && compare_headings(items, &review->items[end]) == 0) {
            end++;
        }
        add_to_terminal(summary, items, end - first);
        add_to_file(&csv, items, end - first);
    }
    return csv_save_new(path, &csv, problem);
}

void review_free(review_t *review)
{
    for (size_t i = 0; i < review->count; i++) {
        free(review->items[i].cause);
        free(review->items[i].who);
        free(review->items[i].detail);
    }
    free(review->items);
    *review = (review_t){0};
}
