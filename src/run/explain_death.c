/* explain_death.c - crashes, hangs and exits. */
#include <inttypes.h>
#include <signal.h>
#include <string.h>
#include <sys/wait.h>

#include "memlib.h"
#include "run/explain_death.h"

enum { NULL_PAGE = 4096 };

static fault_t explain_hang(scene_t *scene)
{
    const child_t *child = scene->child;
    if (child->state == CHILD_TOO_SLOW) {
        SAY("The trace timed out after %g s, at op %" PRIu32 " of %zu, still making progress.\n",
            child->command_limit, scene->op + 1, child->trace->op_count);
        scene_add_location(scene);
        SAY("A larger -s SECS allows longer.\n");
        GUESS("Each call may be walking the whole heap, or running the checker.\n");
        scene->failure.has_progress = true;
        return FAULT_HANG;
    }
    SAY("%s hangs: it timed out after %g s without returning.\n", scene_function(scene),
        child->op_limit > 0 ? child->op_limit : child->command_limit);
    scene_add_location(scene);
    GUESS("The free list may have a cycle (a block put on it twice), or a heap walk may be stuck "
          "on a block of size 0.\n");
    return FAULT_HANG;
}

static const char *add_fault_address(scene_t *scene)
{
    uint64_t address = scene->evidence.address, offset = address - scene->heap_start;
    if (!scene->evidence.has_address) {
        SAY(", at an address too wild for the system to report.\n");
        return "It may have taken payload bytes or junk for a link or a size.";
    }
    if (address < NULL_PAGE) {
        SAY(" at address 0x%" PRIx64 ", far from the heap.\n", address);
        return "It may have followed a NULL pointer: the end of the free list, or a link never "
               "set.";
    }
    SAY(" at address 0x%" PRIx64 " (", address);
    add_heap_offset(&scene->text, offset);
    SAY("; the heap has 0x%" PRIx64 " bytes).\n", scene->heap_size);
    bool lost_top_half = address >> 32 == 0 || address >> 32 == UINT32_MAX;
    if (lost_top_half && scene->heap_start > UINT32_MAX && (uint32_t)offset < scene->heap_size) {
        return "That is a heap address cut to 32 bits: a pointer may have been kept in a 4-byte "
               "word.";
    }
    return "It may have trusted a size or a link that was overwritten or never set.";
}

static fault_t explain_bad_access(scene_t *scene, int signal)
{
    uint64_t offset = scene->evidence.address - scene->heap_start;
    bool guarded = -offset - 1 < MEM_MARGIN ||
                   (offset >= scene->heap_size && offset < scene->judge->heap_limit + MEM_MARGIN);
    if (guarded && scene->heap_start != 0) { /* reads are allowed there, so it was a write */
        return explain_stray_write(scene, scene->heap_size);
    }
    SAY("%s crashed with a ", scene_function(scene));
    const char *cause = "A recursion may never end (do two functions call each other?), or a local "
                        "array may be huge.";
    if (scene->evidence.near_stack) {
        SAY("stack overflow.\n");
    } else {
        SAY(signal == SIGBUS ? "bus error (SIGBUS)" : "segmentation fault (SIGSEGV)");
        cause = add_fault_address(scene);
    }
    scene_add_location(scene);
    GUESS("%s\n", cause);
    return FAULT_CRASH;
}

static fault_t explain_signal(scene_t *scene, int signal)
{
    bool was_caught = scene->evidence.event == EVENT_SIGNAL;
    if (was_caught && (signal == SIGSEGV || signal == SIGBUS)) {
        return explain_bad_access(scene, signal);
    }
    if (signal == SIGABRT) {
        bool asserted = strstr(text_string(&scene->child->relay.tail), "ssertion") != NULL;
        SAY("%s %s (SIGABRT).\n", scene_function(scene),
            asserted ? "failed an assertion and aborted" : "called abort");
    } else {
        SAY("%s crashed with signal %d (%s).\n", scene_function(scene), signal, strsignal(signal));
    }
    scene_add_location(scene);
    scene_add_last_words(scene);
    if (signal == SIGFPE) {
        GUESS("It probably divided by zero.\n");
    } else if (signal == SIGILL || signal == SIGTRAP) {
        GUESS("The compiler may have planted a trap where it saw that NULL is dereferenced.\n");
    }
    return FAULT_CRASH;
}

static fault_t explain_exit(scene_t *scene, int status)
{
    SAY("%s called exit(%d), which ended the trace.\n", scene_function(scene), status);
    scene_add_location(scene);
    scene_add_last_words(scene);
    SAY("An allocator reports failure by returning NULL.\n");
    return FAULT_EXIT;
}

static bool is_sent_from_outside(int signal)
{
    return signal == SIGKILL || signal == SIGTERM || signal == SIGHUP || signal == SIGINT ||
           signal == SIGXCPU;
}

/* The allocator cannot have ended a process that never got as far as its code. */
static bool explain_host_fault(scene_t *scene)
{
    const child_t *child = scene->child;
    int status = child->wait_status;
    bool died = child->state == CHILD_DIED;
    if (died && WIFSIGNALED(status) && is_sent_from_outside(WTERMSIG(status))) {
        SAY("Something killed the allocator's process (%s), as a system that is short of memory "
            "does.\n",
            strsignal(WTERMSIG(status)));
        return true;
    }
    bool gave_up = died && scene->stage == STAGE_SETUP && WIFEXITED(status) &&
                   WEXITSTATUS(status) == STATUS_USAGE;
    if (!child->shared->started || gave_up) {
        SAY("The allocator's process could not be started.\n");
        scene_add_last_words(scene);
        return true;
    }
    return false;
}

fault_t explain_death(scene_t *scene)
{
    const child_t *child = scene->child;
    if (child->state == CHILD_PAST_DEADLINE) {
        SAY("The deadline for the whole run came during this op, so the trace was not finished.\n");
        return FAULT_DEADLINE;
    }
    if (explain_host_fault(scene)) {
        return FAULT_DRIVER;
    }
    if (child->state == CHILD_STUCK || child->state == CHILD_TOO_SLOW) {
        return explain_hang(scene);
    }
    if (scene->evidence.event == EVENT_SIGNAL) {
        return explain_signal(scene, (int)(scene->evidence.signal % 128));
    }
    if (scene->evidence.event == EVENT_SANITIZER ||
        strstr(text_string(&child->relay.tail), ": runtime error: ") != NULL) {
        SAY("The sanitizer stopped %s. Its report is in the allocator's output, on stderr.\n",
            scene_function(scene));
        scene_add_location(scene);
        return FAULT_SANITIZER;
    }
    if (child->state == CHILD_DIED) {
        return WIFSIGNALED(child->wait_status)
                   ? explain_signal(scene, WTERMSIG(child->wait_status))
                   : explain_exit(scene, WEXITSTATUS(child->wait_status));
    }
    SAY("The driver's record of the replay makes no sense.\n");
    GUESS("A wild write may have hit the driver's own memory.\n");
    return FAULT_CRASH;
}
