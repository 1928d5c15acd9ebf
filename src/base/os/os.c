/* os.c - everything that goes beyond POSIX. Build with -DOS_PORTABLE to get the fallbacks. */
#include "base/os/os.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/files.h"

#if defined(__linux__) && !defined(OS_PORTABLE)
#define LINUX 1
#include <link.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <ucontext.h>
#else
#define LINUX 0
#endif

#if LINUX && defined(__GLIBC__)
#define GLIBC 1
#include <execinfo.h>
#include <malloc.h>
#else
#define GLIBC 0
#endif

#ifndef MAP_NORESERVE
#define MAP_NORESERVE 0
#endif

void *os_map(uint64_t hint, size_t size)
{
    void *pages = mmap((void *)(uintptr_t)hint, size, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANON | MAP_NORESERVE, -1, 0);
    return pages == MAP_FAILED ? NULL : pages;
}

void os_zero_pages(void *start, size_t size)
{
    mprotect(start, size, PROT_READ | PROT_WRITE);
#if LINUX
    if (madvise(start, size, MADV_DONTNEED) == 0) {
        return;
    }
#endif
    memset(start, 0, size);
}

int os_shared_file(size_t size)
{
    int file = -1;
#if LINUX && defined(SYS_memfd_create)
    file = (int)syscall(SYS_memfd_create, "replay", 0);
#endif
    FILE *stream = file < 0 ? tmpfile() : NULL;
    if (stream != NULL) {
        file = dup(fileno(stream));
        fclose(stream);
    }
    if (file >= 0 && ftruncate(file, (off_t)size) != 0) {
        close(file);
        return -1;
    }
    return file;
}

char *os_program_path(const char *argv0)
{
    char *path = LINUX ? realpath("/proc/self/exe", NULL) : NULL;
    char *found = path == NULL ? find_program(argv0) : NULL;
    if (found != NULL) {
        path = realpath(found, NULL);
        free(found);
    }
    return path;
}

void os_send_byte(int socket)
{
#ifdef MSG_NOSIGNAL
    send(socket, "", 1, MSG_NOSIGNAL);
#else
    setsockopt(socket, SOL_SOCKET, SO_NOSIGPIPE, &(int){1}, sizeof(int));
    send(socket, "", 1, 0);
#endif
}

bool os_has_elf(void)
{
#ifdef __ELF__
    return true;
#else
    return false;
#endif
}

void os_close_from(int first)
{
#if LINUX && defined(SYS_close_range)
    if (syscall(SYS_close_range, first, ~0U, 0) == 0) {
        return;
    }
#endif
    long end = sysconf(_SC_OPEN_MAX);
    for (int descriptor = first; descriptor < end && descriptor < 4096; descriptor++) {
        close(descriptor);
    }
}

#if LINUX

void os_die_with_parent(void)
{
    prctl(PR_SET_PDEATHSIG, SIGKILL);
}

static cpu_set_t unpinned;

bool os_pin(unsigned turn)
{
    static int first = -1;
    first = first < 0 ? sched_getcpu() : first;
    if (first < 0 || sched_getaffinity(0, sizeof unpinned, &unpinned) != 0) {
        return false;
    }
    size_t processor = (size_t)first;
    while (!CPU_ISSET(processor, &unpinned) || turn-- > 0) {
        processor = (processor + 1) % CPU_SETSIZE;
    }
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(processor, &one);
    return sched_setaffinity(0, sizeof one, &one) == 0;
}

void os_unpin(void)
{
    sched_setaffinity(0, sizeof unpinned, &unpinned);
}

unsigned os_processors(void)
{
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? (unsigned)CPU_COUNT(&allowed) : 1;
}

bool os_is_waiting_for_processor(pid_t process)
{
    char *path = new_string("/proc/%ld/stat", (long)process);
    text_t status = {0};
    problem_t ignored;
    read_file(path, 1 << 20, &status, &ignored);
    const char *after_name = strrchr(text_string(&status), ')');
    bool waiting =
        after_name != NULL && (starts_with(after_name, ") R") || starts_with(after_name, ") D"));
    text_free(&status);
    free(path);
    return waiting;
}

bool os_under_debugger(void)
{
    const char *preload = getenv("LD_PRELOAD");
    if (preload != NULL && strstr(preload, "vgpreload") != NULL) {
        return true;
    }
    static const char label[] = "TracerPid:";
    text_t status = {0}, tracer = {0};
    problem_t ignored;
    read_file("/proc/self/status", 1 << 20, &status, &ignored);
    const char *line = strstr(text_string(&status), label);
    if (line != NULL) {
        char *path = new_string("/proc/%ld/comm", strtol(line + strlen(label), NULL, 10));
        read_file(path, 1 << 20, &tracer, &ignored);
        free(path);
    }
    bool debugged = strstr(text_string(&tracer), "gdb") || strstr(text_string(&tracer), "lldb");
    text_free(&status);
    text_free(&tracer);
    return debugged;
}

void os_keep_malloc_pages(void)
{
#if GLIBC
    mallopt(M_TRIM_THRESHOLD, INT32_MAX);
    mallopt(M_MMAP_MAX, 0);
#endif
}

void os_fill_malloc_holes(void)
{
#if GLIBC && __GLIBC__ * 100 + __GLIBC_MINOR__ >= 233
    enum { SMALLEST_CHUNK = 4 * sizeof(size_t), LARGEST_CACHED = 1032 };
    static void *volatile filler;
    /* Its cache, which mallinfo2 does not count, keeps up to 7 chunks of each size. */
    for (size_t size = 1; size <= LARGEST_CACHED; size++) {
        filler = malloc(size);
    }
    struct mallinfo2 heap = mallinfo2();
    for (size_t left = (heap.fordblks - heap.keepcost) / SMALLEST_CHUNK; left > 0; left--) {
        filler = malloc(1);
    }
    (void)filler;
#endif
}

static uintptr_t interrupted_at(const ucontext_t *context)
{
#if defined(__x86_64__)
    return (uintptr_t)context->uc_mcontext.gregs[REG_RIP];
#elif defined(__i386__)
    return (uintptr_t)context->uc_mcontext.gregs[REG_EIP];
#elif defined(__aarch64__)
    return (uintptr_t)context->uc_mcontext.pc;
#else
    (void)context;
    return 0;
#endif
}

static int note_load_address(struct dl_phdr_info *object, size_t size, void *address)
{
    (void)size;
    *(uintptr_t *)address = object->dlpi_addr;
    return 1; /* the first object is the program */
}

size_t os_backtrace(const void *context, volatile uint64_t *frames, size_t capacity)
{
    static uintptr_t load_address;
    if (context == NULL) {
        dl_iterate_phdr(note_load_address, &load_address);
    }
    /* This much is saved first, because walking a smashed stack can crash. */
    uintptr_t innermost = context != NULL ? interrupted_at(context) : 0;
    size_t count = 0;
    if (innermost != 0 && capacity > 0) {
        frames[count++] = innermost - load_address;
    }
#if GLIBC
    void *returns[32];
    int depth = backtrace(returns, (int)LENGTH(returns));
    for (int i = 0; i < depth && count < capacity; i++) {
        if ((uintptr_t)returns[i] != innermost) {
            frames[count++] = (uintptr_t)returns[i] - load_address - 1; /* inside the call */
        }
    }
#endif
    return count;
}

#else

void os_die_with_parent(void)
{
}

bool os_pin(unsigned turn)
{
    (void)turn;
    return false;
}

void os_unpin(void)
{
}

unsigned os_processors(void)
{
    long online = sysconf(_SC_NPROCESSORS_ONLN);
    return online > 1 ? (unsigned)online : 1;
}

bool os_is_waiting_for_processor(pid_t process)
{
    (void)process;
    return false;
}

bool os_under_debugger(void)
{
    return false;
}

void os_keep_malloc_pages(void)
{
}

void os_fill_malloc_holes(void)
{
}

size_t os_backtrace(const void *context, volatile uint64_t *frames, size_t capacity)
{
    (void)context, (void)frames, (void)capacity;
    return 0;
}

#endif
