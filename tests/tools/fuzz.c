/* fuzz.c - libFuzzer's entry to the readers of files that anyone may have written. */
#include <string.h>

#include "base/sourcemap.h"
#include "grader/download/members.h"
#include "judge/rules.h"
#include "tests/expect.h"
#include "trace/trace.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Whatever is accepted must mean the same once it has been spelled out and read again. */
static void expect_round_trip(const trace_t *trace)
{
    text_t spelled = {0};
    for (size_t op = 0; op < trace->op_count; op++) {
        EXPECT(trace->ops[op].slot < trace->slot_count);
        trace_add_op_text(&spelled, trace, op);
        text_add(&spelled, "\n");
    }
    trace_t again;
    problem_t problem;
    EXPECT(trace_parse("again", &spelled, &again, &problem));
    EXPECT(again.op_count == trace->op_count && again.peak_bytes == trace->peak_bytes);
    EXPECT(memcmp(again.ops, trace->ops, trace->op_count * sizeof(op_t)) == 0);
    trace_free(&again);
    text_free(&spelled);
}

static void expect_members_inside(const text_t *archive)
{
    members_t members = {0};
    problem_t problem;
    read_zip_members(archive, 100, &members, &problem);
    members_free(&members);
    read_tar_members(archive, 100, &members, &problem);
    for (size_t i = 0; i < members.count; i++) {
        EXPECT(members.items[i].at + members.items[i].size <= archive->length);
    }
    members_free(&members);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    text_t contents = {0};
    text_add_bytes(&contents, data, size);
    rules_t rules = rules_check(contents.data, contents.length);
    rules_check_watched(&rules, contents.data, contents.length);
    sourcemap_t map = sourcemap_read(contents.data, contents.length);
    span_at(&map.lines, size);
    sourcemap_free(&map);
    expect_members_inside(&contents);

    trace_t trace;
    problem_t problem;
    if (trace_parse("fuzz", &contents, &trace, &problem)) {
        expect_round_trip(&trace);
        trace_free(&trace);
    } else {
        EXPECT(starts_with(problem.text, "fuzz:"));
    }
    text_free(&contents);
    return 0;
}
