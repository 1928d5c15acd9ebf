/* match.c - which submission each row of an export belongs to. */
#include "grader/marks/match.h"

#include <stdlib.h>
#include <string.h>

#include "grader/marks/names.h"
#include "grader/marks/row_index.h"

typedef struct {
    const sheet_t *sheet;
    const download_t *download;
    rows_t by_id, by_group;
    match_t *matches;
} matcher_t;

static void record_match(matcher_t *matcher, size_t row, match_t match)
{
    match_t *earlier = &matcher->matches[row];
    if (earlier->kind == MATCH_SURE && match.kind == MATCH_SURE) {
        earlier->kind = MATCH_AMBIGUOUS;
    } else if (match.kind > earlier->kind) {
        *earlier = match;
    }
}

static void record_matches(matcher_t *matcher, rows_t rows, match_t match)
{
    for (size_t i = 0; i < rows.count; i++) {
        record_match(matcher, rows.items[i].row, match);
    }
}

/* ---- One student's work ---- */

/* Under Moodle's anonymous marking, everyone is called "Participant". */
static bool is_anonymous(const sheet_t *sheet, const char *name)
{
    if (sheet->id_prefix == NULL) {
        return false;
    }
    char *in_download = squash_name(name), *placeholder = squash_name(sheet->id_prefix);
    bool is_placeholder = strcmp(in_download, placeholder) == 0;
    free(placeholder);
    free(in_download);
    return is_placeholder;
}

static bool has_other_name(const sheet_t *sheet, size_t row, const submission_t *submission)
{
    const char *in_download = submission->student.name;
    if (in_download == NULL || is_anonymous(sheet, in_download)) {
        return false;
    }
    char *in_export = sheet_name(sheet, row);
    bool differs = in_export[0] != '\0' && !names_agree(in_download, in_export);
    free(in_export);
    return differs;
}

/* `with_id` are the rows with the submission's id. A match is sure if just one has its name. */
static void match_as_student(matcher_t *matcher, size_t index, rows_t with_id)
{
    const submission_t *submission = &matcher->download->submissions.items[index];
    size_t agreeing = 0;
    for (size_t i = 0; i < with_id.count; i++) {
        agreeing += !has_other_name(matcher->sheet, with_id.items[i].row, submission);
    }
    for (size_t i = 0; i < with_id.count; i++) {
        size_t row = with_id.items[i].row;
        match_kind_t kind = agreeing == 1 ? MATCH_SURE : MATCH_AMBIGUOUS;
        if (has_other_name(matcher->sheet, row, submission)) {
            kind = MATCH_OTHER_NAME;
        }
        record_match(matcher, row, (match_t){kind, index});
    }
}

/* ---- A group's work ---- */

/* Two groups, such as "C++" and "C#", can have the same name once it is squashed. */
static bool is_one_group(const sheet_t *sheet, rows_t members)
{
    char *first = csv_get(&sheet->csv, members.items[0].row, sheet->group_column);
    bool is_one = true;
    for (size_t i = 1; i < members.count; i++) {
        char *other = csv_get(&sheet->csv, members.items[i].row, sheet->group_column);
        is_one &= strcmp(first, other) == 0;
        free(other);
    }
    free(first);
    return is_one;
}

static bool has_member(rows_t members, size_t row)
{
    for (size_t i = 0; i < members.count; i++) {
        if (members.items[i].row == row) {
            return true;
        }
    }
    return false;
}

/* ---- Deciding whether a submission is a student's or a group's ---- */

static void match_submission(matcher_t *matcher, size_t index)
{
    const sheet_t *sheet = matcher->sheet;
    const submission_t *submission = &matcher->download->submissions.items[index];
    naming_t naming = matcher->download->naming;
    rows_t with_id = rows_with_id(&matcher->by_id, submission);
    rows_t members = rows_in_group(&matcher->by_group, submission);

    /* Moodle gives a group an id of its own, which may equal some student's, so it is not used. */
    if (naming == NAMING_MOODLE && sheet->group_column != NO_COLUMN) {
        with_id.count = 0;
    }
    /* Canvas gives a group's file the id of one member, so any other id means it is not theirs. */
    bool id_is_in_group = with_id.count > 0 && has_member(members, with_id.items[0].row);
    if (members.count == 0 || (naming == NAMING_CANVAS && !id_is_in_group)) {
        match_as_student(matcher, index, with_id);
        return;
    }
    /* Where students have ids, 7.c may be student 7's and not group 7's. */
    bool is_only_a_number = submission->student.name == NULL && is_all_digits(id_of(submission));
    bool students_have_ids =
        sheet->id_column != NO_COLUMN && sheet->id_column != sheet->group_column;
    if (is_only_a_number && students_have_ids) {
        record_matches(matcher, with_id, (match_t){MATCH_AMBIGUOUS, index});
        return;
    }
    bool is_clear = is_one_group(sheet, members) && (with_id.count == 0 || id_is_in_group);
    match_t match = {is_clear ? MATCH_SURE : MATCH_AMBIGUOUS, index};
    record_matches(matcher, members, match);
    if (!is_clear) {
        record_matches(matcher, with_id, match);
    }
}

match_t *match_rows(const sheet_t *sheet, const download_t *download)
{
    matcher_t matcher = {sheet, download, rows_by_id(sheet, sheet->id_column),
                         rows_by_group(sheet, sheet->group_column),
                         new_array(sheet->csv.row_count, sizeof(match_t))};
    for (size_t i = 0; i < download->submissions.count; i++) {
        /* In a platform's download, a name that the platform did not write identifies nobody. */
        if (download->naming == NAMING_PLAIN || download->submissions.items[i].student.id != NULL) {
            match_submission(&matcher, i);
        }
    }
    rows_free(&matcher.by_group);
    rows_free(&matcher.by_id);
    return matcher.matches;
}
