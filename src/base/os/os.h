/*
 * os.h - everything that goes beyond POSIX, apart from the sandbox. Each
 * function has a portable fallback, which may be to do nothing.
 */
#ifndef BASE_OS_OS_H
#define BASE_OS_OS_H

#include <sys/types.h>

#include "base/base.h"

/* Zeroed pages that cost nothing until touched, near `hint` if that is not 0; or NULL. */
void *os_map(uint64_t hint, size_t size);

/* Makes whole pages read as zeros, and writable, without touching them if it can. */
void os_zero_pages(void *start, size_t size);

/* A descriptor of a nameless file of `size` zero bytes, or -1. */
int os_shared_file(size_t size);

/* The running program's absolute path, which the caller frees; or NULL. */
char *os_program_path(const char *argv0);

/* In a new child: be killed when the parent ends, however it does. */
void os_die_with_parent(void);

/* Sends a byte, with no SIGPIPE if the other end has gone. */
void os_send_byte(int socket);

/* Whether programs here are ELF. The rule check, the watched replay and `mlab record` need that. */
bool os_has_elf(void);

/* Closes every descriptor from `first` up. */
void os_close_from(int first);

/*
 * Keeps this process and its future children on one processor: the one that is
 * `turn` places on from where it first asked. Returns false if it cannot.
 */
bool os_pin(unsigned turn);
void os_unpin(void);

/* The processors that this process may use; at least 1. */
unsigned os_processors(void);

/* Whether a process would be running, if the machine were less busy. */
bool os_is_waiting_for_processor(pid_t process);

/* Whether gdb, lldb or valgrind is running this program. */
bool os_under_debugger(void);

/* Tells libc's malloc to keep the pages that it frees, as the arena does. */
void os_keep_malloc_pages(void);

/* Uses up the holes in libc's heap for good, so that it goes on much as a new heap would. */
void os_fill_malloc_holes(void);

/*
 * Writes the calls in progress, innermost first, as addresses that addr2line
 * understands, and returns their number. `context` is a signal handler's third
 * argument, or NULL. Call it once beforehand, outside any handler.
 */
size_t os_backtrace(const void *context, volatile uint64_t *frames, size_t capacity);

/* Registers `function` to run before any constructor, where the C library allows. */
#if defined(__GLIBC__) && defined(__ELF__)
#define OS_RUN_FIRST(function) \
    __attribute__((section(".preinit_array"), used)) static void (*const run_first)(void) = function
#else
#define OS_RUN_FIRST(function)                                    \
    __attribute__((constructor(101))) static void run_first(void) \
    {                                                             \
        function();                                               \
    }                                                             \
    struct os_needs_a_semicolon
#endif

#endif
