/*
 * filter.c - Linux's seccomp.
 *
 * Each filter lists the calls that it allows, and refuses every other, so a call
 * that nobody thought of is refused too: x32's numbers, socketcall, io_uring.
 * The kernel's few structures are spelled out here, so it needs no kernel headers.
 */
#include "base/os/filter.h"

#include "base/base.h"

#if defined(__linux__) && !defined(OS_PORTABLE) && \
    (defined(__x86_64__) || defined(__i386__) || defined(__aarch64__))

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#if defined(__x86_64__)
#define ARCHITECTURE 0xc000003eU
enum { CALL_SECCOMP = 317, CALL_GETRANDOM = 318, CALL_STATX = 332, CALL_RSEQ = 334 };
#elif defined(__i386__)
#define ARCHITECTURE 0x40000003U
enum { CALL_SECCOMP = 354, CALL_GETRANDOM = 355, CALL_STATX = 383, CALL_RSEQ = 386 };
#else
#define ARCHITECTURE 0xc00000b7U
enum { CALL_SECCOMP = 277, CALL_GETRANDOM = 278, CALL_STATX = 291, CALL_RSEQ = 293 };
#endif

/* Old C libraries have no names for these, but the compiler may run on a new one. */
enum { CALL_CLONE3 = 435, CALL_CLOSE_RANGE = 436, CALL_FACCESSAT2 = 439 };

/* The filter's instructions, what they can look at, and what they can answer. */
enum { LOAD = 0x20, IF_EQUAL = 0x15, IF_ANY_BIT = 0x45, RETURN = 0x06 };
enum { NUMBER_AT = 0, ARCHITECTURE_AT = 4, ARGUMENTS_AT = 16 };
enum { MODE_FILTER = 2, SET_MODE_FILTER = 1 };
#define ALLOW 0x7fff0000U
#define FAIL_WITH(error) (0x00050000U | (error))
#define REFUSE FAIL_WITH(EPERM)

#define OPEN_TO_CHANGE (O_WRONLY | O_RDWR | O_CREAT | O_TRUNC)
#define NEW_NAMESPACES 0x7e020000U
enum { SET_OWNER = 8, SET_OWNER_EXTENDED = 15 }; /* with these, fcntl can signal any process */

/* clang-format off */
static const int harmless[] = {
    SYS_read, SYS_write, SYS_readv, SYS_writev, SYS_pread64, SYS_lseek, SYS_close, SYS_fstat,
    SYS_faccessat, SYS_readlinkat, SYS_getcwd, SYS_execve, SYS_exit, SYS_exit_group,
    SYS_brk, SYS_mmap, SYS_munmap, SYS_mremap, SYS_mprotect, SYS_madvise,
    SYS_rt_sigaction, SYS_rt_sigprocmask, SYS_rt_sigreturn, SYS_rt_sigsuspend, SYS_sigaltstack,
    SYS_clock_gettime, SYS_clock_getres, SYS_gettimeofday, SYS_times, SYS_getrusage,
    SYS_nanosleep, SYS_clock_nanosleep, SYS_ppoll, SYS_pselect6, SYS_restart_syscall,
    SYS_futex, SYS_sched_yield, SYS_sched_getaffinity, SYS_set_tid_address, SYS_set_robust_list,
    SYS_getpid, SYS_gettid, SYS_getuid, SYS_geteuid, SYS_getgid, SYS_getegid,
    SYS_getrlimit, SYS_setrlimit, SYS_uname, SYS_sysinfo, CALL_GETRANDOM, CALL_STATX, CALL_RSEQ,
#ifdef SYS_newfstatat
    SYS_newfstatat,
#endif
#ifdef SYS_access /* the calls that aarch64 has only in their newer forms */
    SYS_access, SYS_stat, SYS_readlink, SYS_poll, SYS_select, SYS_pause, SYS_time, SYS_arch_prctl,
#endif
#ifdef __i386__
    SYS_mmap2, SYS_fstat64, SYS_fstatat64, SYS__llseek, SYS_sigreturn, SYS_ugetrlimit,
#endif
#ifdef SYS_clock_gettime64
    SYS_clock_gettime64, SYS_clock_nanosleep_time64, SYS_futex_time64,
#endif
};

/* Landlock keeps the ones that take a path inside the scratch folder. */
static const int for_tools[] = {
    SYS_openat, SYS_mkdirat, SYS_unlinkat, SYS_renameat, SYS_ftruncate, SYS_fallocate, SYS_fsync,
    SYS_pwrite64, SYS_getdents64, SYS_chdir, SYS_fchdir, SYS_umask, SYS_statfs, SYS_fstatfs,
    SYS_fadvise64, SYS_dup, SYS_dup3, SYS_pipe2, SYS_wait4, SYS_waitid, SYS_msync,
    SYS_getppid, SYS_getpgid, SYS_getgroups, SYS_getresuid, SYS_getresgid, SYS_setitimer,
    CALL_CLOSE_RANGE, CALL_FACCESSAT2,
#ifdef SYS_renameat2
    SYS_renameat2,
#endif
#ifdef SYS_access
    SYS_open, SYS_creat, SYS_mkdir, SYS_rmdir, SYS_unlink, SYS_rename, SYS_lstat, SYS_getdents,
    SYS_dup2, SYS_pipe, SYS_fork, SYS_vfork, SYS_getpgrp, SYS_alarm,
#endif
#ifdef __i386__
    SYS_lstat64, SYS_ftruncate64, SYS_waitpid,
#endif
};
/* clang-format on */

typedef struct {
    uint16_t code;
    uint8_t skip_if_true, skip_if_false;
    uint32_t value;
} step_t;

typedef struct {
    step_t steps[400];
    unsigned short count;
} program_t;

static void add(program_t *program, unsigned code, uint32_t value, int if_true, int if_false)
{
    assert(program->count < LENGTH(program->steps));
    program->steps[program->count++] =
        (step_t){(uint16_t)code, (uint8_t)if_true, (uint8_t)if_false, value};
}

static void load(program_t *program, size_t offset)
{
    add(program, LOAD, (uint32_t)offset, 0, 0);
}

static void answer(program_t *program, uint32_t verdict)
{
    add(program, RETURN, verdict, 0, 0);
}

static void decide(program_t *program, int call, uint32_t verdict)
{
    add(program, IF_EQUAL, (uint32_t)call, 0, 1);
    answer(program, verdict);
}

/* Gives `verdict` if the test of an int argument holds, and otherwise the opposite. */
static void decide_by(program_t *program, int call, size_t argument, unsigned test, uint32_t value,
                      uint32_t verdict)
{
    add(program, IF_EQUAL, (uint32_t)call, 0, 4);
    load(program, ARGUMENTS_AT + argument * sizeof(uint64_t));
    add(program, test, value, 0, 1);
    answer(program, verdict);
    answer(program, verdict == ALLOW ? REFUSE : ALLOW);
}

static void allow_fcntl(program_t *program, int call)
{
    add(program, IF_EQUAL, (uint32_t)call, 0, 6);
    load(program, ARGUMENTS_AT + sizeof(uint64_t));
    decide(program, SET_OWNER, REFUSE);
    decide(program, SET_OWNER_EXTENDED, REFUSE);
    answer(program, ALLOW);
}

static void add_tool_rules(program_t *program)
{
    for (size_t i = 0; i < LENGTH(for_tools); i++) {
        decide(program, for_tools[i], ALLOW);
    }
    decide_by(program, SYS_clone, 0, IF_ANY_BIT, NEW_NAMESPACES, REFUSE);
    allow_fcntl(program, SYS_fcntl);
#ifdef SYS_fcntl64
    allow_fcntl(program, SYS_fcntl64);
#endif
}

static void add_program_rules(program_t *program, bool threads)
{
    decide_by(program, SYS_openat, 2, IF_ANY_BIT, OPEN_TO_CHANGE, REFUSE);
#ifdef SYS_open
    decide_by(program, SYS_open, 1, IF_ANY_BIT, OPEN_TO_CHANGE, REFUSE);
#endif
    /* abort signals its own process. */
    decide_by(program, SYS_kill, 0, IF_EQUAL, (uint32_t)getpid(), ALLOW);
    decide_by(program, SYS_tkill, 0, IF_EQUAL, (uint32_t)getpid(), ALLOW);
    decide_by(program, SYS_tgkill, 0, IF_EQUAL, (uint32_t)getpid(), ALLOW);
    if (threads) {
        decide_by(program, SYS_clone, 0, IF_ANY_BIT, CLONE_THREAD, ALLOW);
    }
}

bool os_filter_available(void)
{
    return prctl(PR_SET_SECCOMP, MODE_FILTER, NULL) != 0 && errno == EFAULT;
}

bool os_filter_install(filter_t filter)
{
    program_t program = {0};
    load(&program, ARCHITECTURE_AT);
    add(&program, IF_EQUAL, ARCHITECTURE, 1, 0);
    answer(&program, REFUSE);
    load(&program, NUMBER_AT);
    for (size_t i = 0; i < LENGTH(harmless); i++) {
        decide(&program, harmless[i], ALLOW);
    }
    decide_by(&program, SYS_prlimit64, 0, IF_EQUAL, 0, ALLOW);
    /* Its flags are out of a filter's sight. This answer makes libc fall back on clone. */
    decide(&program, CALL_CLONE3, FAIL_WITH(ENOSYS));
    if (filter == FILTER_TOOLS) {
        add_tool_rules(&program);
    } else {
        add_program_rules(&program, filter == FILTER_EMULATOR);
    }
    answer(&program, REFUSE);

    /* Without the flag, older kernels slow a filtered process down, and so lower its score. */
    enum { KEEP_SPECULATION = 4 };
    struct {
        unsigned short count;
        const step_t *steps;
    } code = {program.count, program.steps};
    return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
           (syscall(CALL_SECCOMP, SET_MODE_FILTER, KEEP_SPECULATION, &code) == 0 ||
            prctl(PR_SET_SECCOMP, MODE_FILTER, &code) == 0);
}

#else

bool os_filter_available(void)
{
    return false;
}

bool os_filter_install(filter_t filter)
{
    (void)filter;
    return false;
}

#endif
