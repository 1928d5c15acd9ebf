/* checker.c - what --test-checker found, by invariant. */
#include <inttypes.h>

#include "base/json.h"
#include "report/report.h"

static void add_checker_rows(const checker_test_t *test, text_t *text)
{
    for (const checker_row_t *row = test->rows; row < test->rows + MAX_CHECKER_ROWS; row++) {
        if (row->planted == 0) {
            continue;
        }
        text_printf(text, "  %-11s %2" PRIu32 " of %2" PRIu32, row->invariant, row->caught,
                    row->planted);
        if (row->missed[0] != '\0') {
            text_printf(text, "   missed %s", row->missed);
        }
        text_add(text, "\n");
    }
}

static void add_checker_remarks(const checker_test_t *test, text_t *text)
{
    if (test->has_no_layout) {
        text_add(text, "  The driver could not learn the block layout, so it flipped "
                       "single bits instead.\n");
    }
    if (test->false_alarms > 0) {
        text_printf(text,
                    "  For %" PRIu32 " of them, it did not accept the heap even before the change. "
                    "Those earn nothing.\n"
                    "  To look for such a heap, add -D --stress 100.\n",
                    test->false_alarms);
    }
    if (test->crashes + test->hangs > 0) {
        text_printf(text,
                    "  It crashed on %" PRIu32 " and hung on %" PRIu32
                    ". Those earn nothing: check each size and link before using it.\n",
                    test->crashes, test->hangs);
    }
    if (test->may_be_checksum) {
        text_add(text, "  It also rejects changes that break no invariant known to the driver, "
                       "as a checksum would.\n");
    }
}

void report_checker(const allocator_facts_t *facts, text_t *text)
{
    const checker_test_t *test = &facts->checker;
    if (test->is_spoiled) {
        text_add(text, "Checker: not tested, because this machine failed or time ran out.\n");
        return;
    }
    if (test->planted == 0) {
        text_add(text,
                 "Checker: nothing was planted. The allocator must pass a trace, and keep headers "
                 "or links in its heap.\n");
        return;
    }
    text_printf(text, "Checker: caught %" PRIu32 " of %" PRIu32 " planted corruptions (%.0f%%).\n",
                test->caught, test->planted, 100.0 * test->caught / test->planted);
    if (!facts->identity.has_checker) {
        text_add(text, "  The allocator has no mm_checkheap or mm_check.\n");
    } else if (test->builds_differ) {
        text_add(text, "  The allocator lays out its heap differently when the driver watches it, "
                       "so nothing counts as caught.\n");
    } else {
        add_checker_rows(test, text);
        add_checker_remarks(test, text);
    }
}

void json_add_checker(text_t *text, const checker_test_t *test)
{
    text_printf(text, ", \"checker\": {\"planted\": %" PRIu32 ", \"caught\": %" PRIu32 "}",
                test->planted, test->caught);
    if (test->is_spoiled) {
        text_add(text, ", \"checker_untested\": true");
    }
    text_add(text, ", \"checker_invariants\": [");
    const char *comma = "";
    for (const checker_row_t *row = test->rows; row < test->rows + MAX_CHECKER_ROWS; row++) {
        if (row->planted > 0) {
            text_printf(text,
                        "%s{\"invariant\": \"%s\", \"planted\": %" PRIu32 ", \"caught\": %" PRIu32,
                        comma, row->invariant, row->planted, row->caught);
            if (row->missed[0] != '\0') {
                json_add_string(text, "missed", row->missed);
            }
            text_add(text, "}");
            comma = ", ";
        }
    }
    text_add(text, "]");
}
