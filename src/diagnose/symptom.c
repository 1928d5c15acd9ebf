/* symptom.c - what the driver saw go wrong, in the student's terms. */
#include "diagnose/symptom.h"

#include <inttypes.h>
#include <signal.h>
#include <string.h>

#include "run/classify.h"

#define TODO "TODO: "

static const char *failing_function(const failure_t *failure, const trace_t *trace)
{
    if (failure->seen.stage == STAGE_CHECKER) {
        return "The allocator's checker itself";
    }
    if (failure->seen.stage == STAGE_SETUP) {
        return "The start-up before mm_init";
    }
    return failure->op == NO_OP ? "mm_init" : op_function(trace->ops[failure->op].kind);
}

/* "heap+0x1f60..0x1fa0". */
static name_t range_name(block_t block)
{
    if (block.offset > INT64_MAX) {
        return heap_name(block.offset);
    }
    return name_printf("%s..0x%" PRIx64, heap_name(block.offset).text, block.offset + block.size);
}

/* "block 193 (heap+0x1f60..0x1fa0, from line 388)". */
static name_t block_in_full(const trace_t *trace, block_t block)
{
    return name_printf("%s (%s, from line %" PRIu32 ")", block_name(trace, block.op).text,
                       range_name(block).text, trace->origins[block.op].line);
}

bool has_just_run_out(const failure_t *failure)
{
    const observed_t *seen = &failure->seen;
    return seen->evidence.refused && (uint64_t)seen->evidence.refused_increment <= seen->heap_limit;
}

bool is_unwritten(const failure_t *failure)
{
    return failure->symptom == FAULT_CRASH && failure->seen.evidence.signal == SIGABRT &&
           starts_with(failure->seen.last_printed, TODO);
}

/* ---- Each of these continues a sentence that has begun with the function's name. ---- */

static void add_no_block(text_t *text, const failure_t *failure, const trace_t *trace)
{
    const observed_t *seen = &failure->seen;
    text_printf(text, "%sreturned %s for %" PRIu64 " bytes, ",
                failure->symptom == FAULT_NULL ? "" : "ran out of memory: it ",
                seen->address == 0 ? "NULL" : "no usable pointer", trace->ops[failure->op].size);
    if (failure->symptom == FAULT_NULL) {
        text_add(text, "although the heap had room to grow.");
        return;
    }
    text_printf(text,
                "with %" PRIu64 " bytes live in a heap of %" PRIu64 " (the limit is %" PRIu64 ").",
                seen->live_bytes, seen->heap_size, seen->heap_limit);
}

static void add_wrong_block(text_t *text, const failure_t *failure, const trace_t *trace)
{
    const observed_t *seen = &failure->seen;
    block_t block = failure->involved[0], other = failure->involved[1];
    if (block.size == 0) {
        text_printf(text, "returned 0x%" PRIx64 ", which is nowhere near the heap.", seen->address);
        return;
    }
    text_printf(text, "returned %s", range_name(block).text);
    if (failure->symptom == FAULT_OVERLAP) {
        bool encloses =
            block.offset < other.offset && block.offset + block.size >= other.offset + other.size;
        text_printf(text, ", which %s %s.", encloses ? "encloses" : "overlaps",
                    block_in_full(trace, other).text);
    } else if (failure->symptom == FAULT_MISALIGNED) {
        text_printf(text, ", which is not aligned to %" PRIu64 " bytes.", seen->alignment);
    } else {
        text_printf(text, ", but the heap is heap+0x0..0x%" PRIx64 ".", seen->heap_size);
    }
}

static void add_bad_address(text_t *text, const observed_t *seen)
{
    text_printf(text, "crashed with a %s",
                seen->evidence.signal == SIGBUS ? "bus error (SIGBUS)"
                                                : "segmentation fault (SIGSEGV)");
    if (seen->evidence.has_address) {
        text_printf(text, " at %s", stray_name(seen->heap_start, seen->address).text);
    }
    text_add(text, ".");
}

static void add_crash(text_t *text, const observed_t *seen)
{
    int signal = (int)seen->evidence.signal;
    bool is_a_fault =
        seen->evidence.stop_reason == STOP_SIGNAL && (signal == SIGSEGV || signal == SIGBUS);
    if (is_a_fault && seen->evidence.near_stack) {
        text_add(text, "crashed with a stack overflow.");
    } else if (is_a_fault) {
        add_bad_address(text, seen);
    } else if (signal == SIGABRT) {
        bool asserted = strstr(seen->last_printed, "ssertion") != NULL;
        text_printf(text, "%s (SIGABRT).", asserted ? "failed an assertion" : "called abort");
    } else if (signal != 0) {
        text_printf(text, "crashed with signal %d (%s).", signal, strsignal(signal));
    } else {
        text_add(text, "left the driver's record of the replay in a state that makes no sense.");
    }
}

static void add_predicate(text_t *text, const failure_t *failure, const trace_t *trace)
{
    const observed_t *seen = &failure->seen;
    const evidence_t *evidence = &seen->evidence;
    name_t address = heap_name(seen->address - seen->heap_start);
    switch (failure->symptom) {
    case FAULT_NULL:
    case FAULT_OUT_OF_MEMORY:
        add_no_block(text, failure, trace);
        break;
    case FAULT_MISALIGNED:
    case FAULT_OUTSIDE_HEAP:
    case FAULT_OVERLAP:
        add_wrong_block(text, failure, trace);
        break;
    case FAULT_REALLOC_DATA:
        text_printf(text, "did not keep the contents of %s: byte %" PRIu64 " has changed.",
                    block_name(trace, failure->op).text, evidence->first_byte);
        break;
    case FAULT_REALLOC_ZERO:
        text_add(text, "was asked for 0 bytes, so it must free the block and return NULL.");
        break;
    case FAULT_CALLOC:
        text_printf(text, "returned %s, whose byte %" PRIu64 " is 0x%02x and not zero.",
                    range_name(failure->involved[0]).text, evidence->first_byte,
                    (unsigned char)evidence->found);
        break;
    case FAULT_WRITE_BELOW_HEAP:
        text_printf(text, "wrote to %s, below the start of the heap.", address.text);
        break;
    case FAULT_WRITE_PAST_BREAK:
        text_printf(text,
                    "wrote to %s, past the break: the heap then had only 0x%" PRIx64 " bytes.",
                    address.text, seen->heap_size);
        break;
    case FAULT_BREAK_MOVED_BACK:
        text_printf(text, "moved the break back, from %s.", heap_name(seen->heap_size).text);
        break;
    case FAULT_INIT:
        text_add(text, "reported failure.");
        break;
    case FAULT_HANG:
        text_printf(text, "hangs: it timed out after %g s without returning.", seen->time_limit);
        break;
    case FAULT_EXIT:
        text_printf(text, "called exit(%d), which ended the trace.", seen->exit_status);
        break;
    case FAULT_SANITIZER:
        text_add(text, "was stopped by the sanitizer, whose report is on stderr.");
        break;
    default:
        add_crash(text, seen);
    }
}

/* ---- Whole sentences ---- */

static void add_changed_payload(text_t *text, const failure_t *failure, const trace_t *trace)
{
    block_t block = failure->involved[0];
    text_printf(text, "%s payload of %s has changed, from byte %" PRIu64 " on.",
                failure->seen.stage == STAGE_END ? "At the end of the trace, the" : "The",
                block_in_full(trace, block).text, failure->seen.evidence.first_byte);
    if (failure->damage_op != NO_OP) {
        text_printf(text, " %s changed it during %s.",
                    op_function(trace->ops[failure->damage_op].kind),
                    op_name(trace, failure->damage_op).text);
    }
}

static void add_headline(text_t *text, const failure_t *failure, const trace_t *trace)
{
    const observed_t *seen = &failure->seen;
    if (is_unwritten(failure)) {
        text_printf(text, "%s. Write this function next.", seen->last_printed + strlen(TODO));
    } else if (seen->evidence.stop_reason == STOP_BAD_STORE) {
        text_printf(text, "%s wrote where it must not. Without -D, that goes unseen in this trace.",
                    failing_function(failure, trace));
    } else if (failure->was_only_slow) {
        text_printf(text,
                    "The trace timed out after %g s, at op %" PRIu32
                    " of %zu, still making progress.",
                    seen->time_limit, failure->op + 1, trace->op_count);
    } else if (failure->symptom == FAULT_PAYLOAD) {
        add_changed_payload(text, failure, trace);
    } else if (failure->symptom == FAULT_CHECKER) {
        text_printf(text, "The allocator's own checker rejects the heap after %s.",
                    failure->op == NO_OP ? "mm_init" : "this op, and accepted it before");
    } else if (failure->symptom == FAULT_NO_REALLOC) {
        text_add(text, "The allocator has no mm_realloc, and this trace needs one.");
    } else {
        text_printf(text, "%s ", failing_function(failure, trace));
        add_predicate(text, failure, trace);
    }
}

static void add_refusal(message_t *message, const failure_t *failure, const trace_t *trace)
{
    const observed_t *seen = &failure->seen;
    int64_t increment = seen->evidence.refused_increment;
    if (failure->symptom == FAULT_OUT_OF_MEMORY && trace->peak_bytes > seen->heap_limit) {
        message_printf(message, PART_SENTENCE,
                       "The trace's own peak is %" PRIu64 " bytes, so no allocator can pass it. "
                       "Raise the limit with --heap-max.",
                       trace->peak_bytes);
    } else if (seen->evidence.refused) {
        message_printf(
            message, PART_SENTENCE,
            "mem_sbrk(%" PRId64 ") had just failed and returned (void *)-1: %s.", increment,
            increment < 0 ? "the heap cannot shrink" : "the heap would have passed its limit");
    } else if (seen->evidence.refusals > 0) {
        message_printf(message, PART_SENTENCE,
                       "mem_sbrk had failed before this, because the heap had reached its limit.");
    }
}

void describe_symptom(message_t *message, const failure_t *failure, const trace_t *trace)
{
    text_t headline = {0};
    add_headline(&headline, failure, trace);
    message_take(message, PART_HEADLINE, &headline);
    if (failure->fault == FAULT_STALE_STATE) {
        message_printf(message, PART_SENTENCE,
                       "That was on a second run of the trace, after the first had passed: mm_init "
                       "must reset every global and static variable.");
    } else if (failure->fault == FAULT_TIMED_RUN) {
        message_printf(message, PART_SENTENCE,
                       "It fails only when timed, where payloads are left unfilled and mm_init is "
                       "called again and again.");
    }
    add_refusal(message, failure, trace);
    if (failure->symptom == FAULT_REALLOC_DATA && failure->seen.evidence.shift != 0) {
        message_printf(message, PART_SENTENCE,
                       "The contents are there, but shifted by %+" PRId64
                       " bytes: copy from payload to payload, not from or to a header.",
                       failure->seen.evidence.shift);
    }
    bool may_have_said_why = failure->symptom == FAULT_CHECKER || failure->symptom == FAULT_EXIT ||
                             failure->seen.evidence.signal == SIGABRT;
    if (may_have_said_why && failure->seen.last_printed[0] != '\0' && !is_unwritten(failure)) {
        message_printf(message, PART_SENTENCE, "It last printed: %s", failure->seen.last_printed);
    }
}

name_t symptom_in_brief(const failure_t *failure, const trace_t *trace)
{
    static const char *const predicates[FAULT_DRIVER] = {
        [FAULT_NULL] = "returned NULL",
        [FAULT_MISALIGNED] = "returned a misaligned block",
        [FAULT_OUTSIDE_HEAP] = "returned a block outside the heap",
        [FAULT_OVERLAP] = "returned memory that was in use",
        [FAULT_REALLOC_DATA] = "lost a block's contents",
        [FAULT_WRITE_BELOW_HEAP] = "wrote below the heap",
        [FAULT_WRITE_PAST_BREAK] = "wrote past the break",
        [FAULT_OUT_OF_MEMORY] = "ran out of memory",
        [FAULT_CRASH] = "crashed",
        [FAULT_HANG] = "hung",
        [FAULT_EXIT] = "called exit",
    };
    if (failure->symptom == FAULT_PAYLOAD) {
        return name_printf("The driver found a payload overwritten");
    }
    if (failure->symptom == FAULT_CHECKER) {
        return name_printf("The allocator's own checker rejected the heap");
    }
    const char *predicate = failure->symptom < FAULT_DRIVER ? predicates[failure->symptom] : NULL;
    return name_printf("%s %s", failing_function(failure, trace),
                       predicate != NULL ? predicate : "failed");
}

static const char *hint_for_crash(const evidence_t *evidence)
{
    if (evidence->near_stack) {
        return "A recursion may never end, or a local array may be huge.";
    }
    if (evidence->signal == SIGILL || evidence->signal == SIGTRAP) {
        return "The compiler may have planted a trap where it saw that NULL is dereferenced.";
    }
    return evidence->signal == SIGFPE ? "It probably divided by zero." : NULL;
}

const char *hint_for(const failure_t *failure)
{
    static const char *const hints[FAULT_DRIVER + 1] = {
        [FAULT_NULL] = "When no free block fits, is the heap grown with mem_sbrk?",
        [FAULT_MISALIGNED] =
            "The payload must be aligned, not the header: pad the start, and round every size up.",
        [FAULT_OUTSIDE_HEAP] =
            "A free block that was too small may have been used, or mem_sbrk asked for too little.",
        [FAULT_CALLOC] = "A reused block keeps its old contents: clear all count * size bytes.",
        [FAULT_WRITE_BELOW_HEAP] =
            "The first block has no neighbour before it. Is there a prologue to stop at?",
        [FAULT_BREAK_MOVED_BACK] = "Only mm_init may call mem_reset_brk or mem_init.",
        [FAULT_INIT] = "On success it must return 0, or true if it returns bool.",
        [FAULT_EXIT] = "An allocator reports failure by returning NULL.",
    };
    if (has_cut_pointer(failure)) {
        return "That is a heap address cut to 32 bits: a pointer may have been kept in a 4-byte "
               "word.";
    }
    if (failure->seen.evidence.refused && !has_just_run_out(failure)) {
        return "That size may be miscomputed, or come from a damaged header or footer.";
    }
    if (failure->symptom == FAULT_OUTSIDE_HEAP && failure->involved[0].size == 0) {
        return "Every block must come from mem_sbrk, not from libc, a global or a damaged link.";
    }
    if (failure->was_only_slow) {
        return "Each call may be walking the whole heap. A larger -s SECS allows longer.";
    }
    return failure->symptom == FAULT_CRASH ? hint_for_crash(&failure->seen.evidence)
                                           : hints[failure->symptom];
}
