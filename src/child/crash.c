/* crash.c - writing down where the allocator was when it crashed, hung or called exit. */
#include "child/crash.h"

#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/os/os.h"
#include "child/stack.h"

/* Linux's SI_KERNEL. x86-64 gives this code, and no address, if a pointer's top bits are junk. */
enum { FIRST_CODE_WITHOUT_ADDRESS = 0x80 };
enum { HANDLER_STACK = 256 << 10 };

static const int fatal_signals[] = {
    SIGSEGV, SIGBUS, SIGABRT, SIGFPE, SIGILL, SIGTRAP, SIGSYS, SIGNAL_WHERE_ARE_YOU,
};

static evidence_t *record;
static sigjmp_buf *escape_to;
static uintptr_t stack_top;
static bool (*volatile repair_fault)(const void *address);

#ifdef SANITIZE
void __sanitizer_set_death_callback(void (*callback)(void));
#endif

static _Noreturn void leave(void)
{
    if (escape_to != NULL) {
        siglongjmp(*escape_to, 1);
    }
    _exit(EXIT_FAILURE);
}

void crash_stop(stop_reason_t stop_reason)
{
    if (record->stop_reason == STOP_NONE) {
        record->stop_reason = stop_reason;
    }
    leave();
}

static bool was_repaired(int number, const void *address)
{
    bool is_bad_address = number == SIGSEGV || number == SIGBUS;
    return is_bad_address &&
           (stack_open_to(address) || (repair_fault != NULL && repair_fault(address)));
}

static void on_signal(int number, siginfo_t *info, void *context)
{
    uintptr_t address = (uintptr_t)info->si_addr;
    bool is_from_processor = info->si_code > 0; /* and not from kill or raise */
    if (number == SIGTRAP && escape_to != NULL && !is_from_processor) {
        return; /* --break was given, but no debugger is attached */
    }
    if (is_from_processor && was_repaired(number, info->si_addr)) {
        return;
    }
    if (record->stop_reason == STOP_NONE) { /* an earlier reason is the likelier cause */
        record->stop_reason = STOP_SIGNAL;
        record->signal = (uint64_t)number;
        record->has_address = is_from_processor && info->si_code < FIRST_CODE_WITHOUT_ADDRESS;
        record->address = record->has_address ? address : 0;
        record->near_stack = record->has_address && stack_top - address < STACK_SIZE + STACK_SLACK;
        os_backtrace(context, record->frames, MAX_FRAMES);
    }
    leave();
}

static void on_exit_call(void)
{
    if (record == NULL) {
        return;
    }
    os_backtrace(NULL, record->frames, MAX_FRAMES);
    if (escape_to != NULL) {
        fputs("The allocator called exit. Without a child process, that ends the run.\n", stderr);
        _exit(STATUS_FAILED);
    }
}

#ifdef SANITIZE
static void on_sanitizer_report(void)
{
    if (record != NULL) {
        record->stop_reason = STOP_SANITIZER;
        os_backtrace(NULL, record->frames, MAX_FRAMES);
    }
}
#endif

static void handle_all(struct sigaction action)
{
    for (size_t i = 0; i < LENGTH(fatal_signals); i++) {
        sigaction(fatal_signals[i], &action, NULL);
    }
}

static const struct sigaction catch_signal = {.sa_sigaction = on_signal,
                                              .sa_flags = SA_SIGINFO | SA_ONSTACK};

void crash_set_repair(bool (*repair)(const void *address))
{
    repair_fault = repair;
    sigaction(SIGSEGV, &catch_signal, NULL); /* the allocator may have installed its own */
}

void crash_catch(evidence_t *evidence, sigjmp_buf *escape)
{
    record = evidence;
    escape_to = escape;
    stack_top = (uintptr_t)__builtin_frame_address(0);

    /* Without a limit on the stack, runaway recursion would use up the machine's memory. */
    struct rlimit stack;
    if (getrlimit(RLIMIT_STACK, &stack) == 0 && stack.rlim_cur > STACK_SIZE) {
        stack.rlim_cur = STACK_SIZE;
        setrlimit(RLIMIT_STACK, &stack);
    }
    static char handler_stack[HANDLER_STACK]; /* after an overflow, the usual one is full */
    sigaltstack(&(stack_t){.ss_sp = handler_stack, .ss_size = sizeof handler_stack}, NULL);
    handle_all(catch_signal);

    static bool first_time = true;
    if (first_time) {
        uint64_t unused[1]; /* the first backtrace may load a library, which a handler must not */
        os_backtrace(NULL, unused, LENGTH(unused));
        atexit(on_exit_call);
#ifdef SANITIZE
        __sanitizer_set_death_callback(on_sanitizer_report);
#endif
    }
    first_time = false;
}

void crash_release(void)
{
    handle_all((struct sigaction){.sa_handler = SIG_DFL});
    record = NULL;
}
