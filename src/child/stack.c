/*
 * stack.c - the allocator's stack.
 *
 * POSIX has only one way to run code on a stack of our choosing: as a signal handler. So we lend
 * the top of our stack to sigaltstack, and raise a signal. The handler declares an array as large
 * as the part that was lent, which moves its stack pointer below that part. The system then
 * believes that no handler is running, and lets crash.c set another signal stack for real crashes.
 */
#include "child/stack.h"

#include <signal.h>
#include <sys/mman.h>

#include "base/os/os.h"
#include "memlib.h"

enum { LENT_BYTES = 64 << 10 };

static struct {
    char *start; /* its highest address, just below the part that is lent; NULL if not in use */
    char *open;  /* the lowest address that is not protected */
    size_t page;
    uint64_t *bytes;
    void (*body)(void);
} own_stack;

static bool open_from(char *address)
{
    char *page = address - (uintptr_t)address % own_stack.page;
    if (mprotect(page, (size_t)(own_stack.open - page), PROT_READ | PROT_WRITE) != 0) {
        return false;
    }
    own_stack.open = page;
    return true;
}

static void step_down_and_run(int signal_number)
{
    volatile char step[LENT_BYTES];
    step[0] = (char)signal_number;
    if (sigaltstack(&(stack_t){.ss_flags = SS_DISABLE, .ss_size = LENT_BYTES}, NULL) == 0) {
        *own_stack.bytes = MAX_STACK_BYTES;
        own_stack.body();
    }
    (void)step[0];
}

void stack_run(void (*body)(void), uint64_t *bytes)
{
    size_t size = STACK_SLACK + STACK_SIZE + LENT_BYTES;
    char *mapping = os_map(0, size);
    if (mapping == NULL) {
        return;
    }
    char *start = mapping + size - LENT_BYTES;
    own_stack.start = start;
    own_stack.open = start - MAX_STACK_BYTES;
    own_stack.page = mem_pagesize();
    own_stack.bytes = bytes;
    own_stack.body = body;

    struct sigaction action = {.sa_handler = step_down_and_run, .sa_flags = SA_ONSTACK};
    sigset_t blocked;
    sigemptyset(&blocked);
    bool is_ready = mprotect(mapping, (size_t)(own_stack.open - mapping), PROT_NONE) == 0 &&
                    sigaltstack(&(stack_t){.ss_sp = start, .ss_size = LENT_BYTES}, NULL) == 0 &&
                    sigaction(SIGUSR1, &action, NULL) == 0 &&
                    sigprocmask(SIG_SETMASK, &blocked, NULL) == 0;
    if (is_ready) {
        raise(SIGUSR1); /* this does not return, if all goes well */
    }
    own_stack.start = NULL;
}

bool stack_open_to(const void *address)
{
    uintptr_t depth = (uintptr_t)own_stack.start - (uintptr_t)address;
    bool is_protected =
        own_stack.start != NULL && depth <= STACK_SIZE && (const char *)address < own_stack.open;
    if (!is_protected || !open_from(own_stack.start - depth)) {
        return false;
    }
    *own_stack.bytes = (uint64_t)(own_stack.start - own_stack.open);
    return true;
}

bool stack_is_past_limit(void)
{
    return own_stack.start != NULL && own_stack.start - own_stack.open > MAX_STACK_BYTES;
}

/* This cannot call memset, whose own frame would lie in the very memory that it clears. */
void stack_wipe(uintptr_t lowest)
{
    enum { OWN_FRAME = 256 };
    if (own_stack.start == NULL || stack_is_past_limit()) {
        return;
    }
    uintptr_t start = (uintptr_t)max_u64(lowest, (uintptr_t)own_stack.open);
    uintptr_t end = (uintptr_t)__builtin_frame_address(0) - OWN_FRAME;
    for (uintptr_t at = start - start % sizeof(long); at < end; at += sizeof(long)) {
        *(volatile long *)at = 0;
    }
}
