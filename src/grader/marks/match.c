/* match.c - which submission each row of an export belongs to. */
#include "grader/marks/match.h"

#include <stdlib.h>
#include <string.h>

#include "grader/marks/lookup.h"
#include "grader/marks/names.h"

typedef struct {
    const sheet_t *sheet;
    const roster_t *roster;
    rows_t by_id, by_group;
    claim_t *claims;
} matcher_t;

static void claim_row(matcher_t *matcher, size_t row, claim_t claim)
{
    claim_t *held = &matcher->claims[row];
    if (held->kind == CLAIM_SURE && claim.kind == CLAIM_SURE) {
        held->kind = CLAIM_AMBIGUOUS;
    } else if (claim.kind > held->kind) {
        *held = claim;
    }
}

static void claim_rows(matcher_t *matcher, rows_t rows, claim_t claim)
{
    for (size_t i = 0; i < rows.count; i++) {
        claim_row(matcher, rows.items[i].row, claim);
    }
}

/* ---- One student's work ---- */

/* Under Moodle's anonymous marking, everyone is called "Participant". */
static bool is_anonymous(const sheet_t *sheet, const char *name)
{
    if (sheet->id_prefix == NULL) {
        return false;
    }
    char *ours = squash_name(name), *everyones = squash_name(sheet->id_prefix);
    bool is = strcmp(ours, everyones) == 0;
    free(everyones);
    free(ours);
    return is;
}

static bool has_other_name(const sheet_t *sheet, size_t row, const entry_t *entry)
{
    const char *ours = entry->student.name;
    if (ours == NULL || is_anonymous(sheet, ours)) {
        return false;
    }
    char *theirs = sheet_name(sheet, row);
    bool differs = theirs[0] != '\0' && !names_agree(ours, theirs);
    free(theirs);
    return differs;
}

static void claim_as_student(matcher_t *matcher, size_t index, rows_t with_id)
{
    const entry_t *entry = &matcher->roster->entries.items[index];
    size_t agreeing = 0;
    for (size_t i = 0; i < with_id.count; i++) {
        agreeing += !has_other_name(matcher->sheet, with_id.items[i].row, entry);
    }
    for (size_t i = 0; i < with_id.count; i++) {
        size_t row = with_id.items[i].row;
        claim_kind_t kind = agreeing == 1 ? CLAIM_SURE : CLAIM_AMBIGUOUS;
        if (has_other_name(matcher->sheet, row, entry)) {
            kind = CLAIM_OTHER_NAME;
        }
        claim_row(matcher, row, (claim_t){kind, index});
    }
}

/* ---- A group's work ---- */

/* "C++" and "C#" are one name once they are squashed. */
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

/* ---- Which of the two it is ---- */

static void claim_for(matcher_t *matcher, size_t index)
{
    const sheet_t *sheet = matcher->sheet;
    const entry_t *entry = &matcher->roster->entries.items[index];
    naming_t naming = matcher->roster->naming;
    rows_t with_id = rows_with_id(&matcher->by_id, entry);
    rows_t members = rows_in_group(&matcher->by_group, entry);

    /* Moodle gives a group an id of its own, which may equal anyone's. */
    if (naming == NAMING_MOODLE && sheet->group_column != NO_COLUMN) {
        with_id.count = 0;
    }
    /* Canvas gives it the id of a member. */
    bool id_is_a_members = with_id.count > 0 && has_member(members, with_id.items[0].row);
    if (members.count == 0 || (naming == NAMING_CANVAS && !id_is_a_members)) {
        claim_as_student(matcher, index, with_id);
        return;
    }
    /* Where students have ids, 7.c may be student 7's and not group 7's. */
    if (entry->student.name == NULL && is_all_digits(id_of(entry)) &&
        sheet->id_column != NO_COLUMN && sheet->id_column != sheet->group_column) {
        claim_rows(matcher, with_id, (claim_t){CLAIM_AMBIGUOUS, index});
        return;
    }
    bool is_clear = is_one_group(sheet, members) && (with_id.count == 0 || id_is_a_members);
    claim_t claim = {is_clear ? CLAIM_SURE : CLAIM_AMBIGUOUS, index};
    claim_rows(matcher, members, claim);
    if (!is_clear) {
        claim_rows(matcher, with_id, claim);
    }
}

claim_t *match_rows(const sheet_t *sheet, const roster_t *roster)
{
    matcher_t matcher = {sheet, roster, rows_by_id(sheet, sheet->id_column),
                         rows_by_group(sheet, sheet->group_column),
                         new_array(sheet->csv.row_count, sizeof(claim_t))};
    for (size_t i = 0; i < roster->entries.count; i++) {
        /* In a platform's download, a name that the platform did not write identifies nobody. */
        if (roster->naming == NAMING_PLAIN || roster->entries.items[i].student.id != NULL) {
            claim_for(&matcher, i);
        }
    }
    rows_free(&matcher.by_group);
    rows_free(&matcher.by_id);
    return matcher.claims;
}
