/* filter.c - Linux's seccomp. */
#define _GNU_SOURCE
#include "base/os/filter.h"

#include "base/base.h"

#if defined(__linux__) && !defined(OS_PORTABLE) && \
    (defined(__x86_64__) || defined(__i386__) || defined(__aarch64__))

#include <errno.h>
#include <fcntl.h>
#include <linux/audit.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#if defined(__x86_64__)
#define ARCHITECTURE AUDIT_ARCH_X86_64
#elif defined(__i386__)
#define ARCHITECTURE AUDIT_ARCH_I386
#else
#define ARCHITECTURE AUDIT_ARCH_AARCH64
#endif

#define ALLOW SECCOMP_RET_ALLOW
#define REFUSE (SECCOMP_RET_ERRNO | EPERM)
#define OPEN_TO_CHANGE (O_WRONLY | O_RDWR | O_CREAT | O_TRUNC)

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
    SYS_getrlimit, SYS_setrlimit, SYS_getrandom, SYS_uname, SYS_sysinfo,
#ifdef SYS_rseq
    SYS_rseq, SYS_statx,
#endif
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

static const int not_for_tools[] = {
    SYS_socket, SYS_connect, SYS_kill, SYS_tkill, SYS_tgkill, SYS_ptrace,
    SYS_setsid, SYS_setpgid, SYS_process_vm_readv, SYS_process_vm_writev, SYS_unshare,
};
/* clang-format on */

typedef struct {
    struct sock_filter steps[256];
    unsigned short count;
} program_t;

static void add(program_t *program, unsigned code, uint32_t value, int if_true, int if_false)
{
    program->steps[program->count++] =
        (struct sock_filter){(uint16_t)code, (uint8_t)if_true, (uint8_t)if_false, value};
}

static void load(program_t *program, size_t offset)
{
    add(program, BPF_LD | BPF_W | BPF_ABS, (uint32_t)offset, 0, 0);
}

static void answer(program_t *program, uint32_t verdict)
{
    add(program, BPF_RET | BPF_K, verdict, 0, 0);
}

static void decide(program_t *program, int call, uint32_t verdict)
{
    add(program, BPF_JMP | BPF_JEQ | BPF_K, (uint32_t)call, 0, 1);
    answer(program, verdict);
}

/* Gives `verdict` if the test (BPF_JEQ or BPF_JSET) of an int argument holds, else the opposite. */
static void decide_by(program_t *program, int call, size_t argument, unsigned test, uint32_t value,
                      uint32_t verdict)
{
    add(program, BPF_JMP | BPF_JEQ | BPF_K, (uint32_t)call, 0, 4);
    load(program, offsetof(struct seccomp_data, args) + argument * sizeof(uint64_t));
    add(program, BPF_JMP | test | BPF_K, value, 0, 1);
    answer(program, verdict);
    answer(program, verdict == ALLOW ? REFUSE : ALLOW);
}

static void add_program_rules(program_t *program, bool threads)
{
    for (size_t i = 0; i < LENGTH(harmless); i++) {
        decide(program, harmless[i], ALLOW);
    }
    decide_by(program, SYS_openat, 2, BPF_JSET, OPEN_TO_CHANGE, REFUSE);
#ifdef SYS_open
    decide_by(program, SYS_open, 1, BPF_JSET, OPEN_TO_CHANGE, REFUSE);
#endif
    /* abort signals its own process. */
    decide_by(program, SYS_kill, 0, BPF_JEQ, (uint32_t)getpid(), ALLOW);
    decide_by(program, SYS_tgkill, 0, BPF_JEQ, (uint32_t)getpid(), ALLOW);
    decide_by(program, SYS_prlimit64, 0, BPF_JEQ, 0, ALLOW);
    if (threads) {
        decide_by(program, SYS_clone, 0, BPF_JSET, CLONE_THREAD, ALLOW);
    }
#ifdef SYS_clone3 /* its flags are out of a filter's sight; this makes libc fall back on clone */
    decide(program, SYS_clone3, SECCOMP_RET_ERRNO | ENOSYS);
#endif
    answer(program, REFUSE);
}

bool os_filter_available(void)
{
    return prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, NULL) != 0 && errno == EFAULT;
}

bool os_filter_install(filter_t filter)
{
    program_t program = {0};
    load(&program, offsetof(struct seccomp_data, arch));
    add(&program, BPF_JMP | BPF_JEQ | BPF_K, ARCHITECTURE, 1, 0);
    answer(&program, REFUSE);
    load(&program, offsetof(struct seccomp_data, nr));
    if (filter == FILTER_TOOLS) {
        for (size_t i = 0; i < LENGTH(not_for_tools); i++) {
            decide(&program, not_for_tools[i], REFUSE);
        }
        answer(&program, ALLOW);
    } else {
        add_program_rules(&program, filter == FILTER_EMULATOR);
    }

    /* Without the flag, older kernels slow a filtered process down, and so lower its score. */
    enum { KEEP_SPECULATION = 4 };
    struct sock_fprog code = {program.count, program.steps};
    return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
           (syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, KEEP_SPECULATION, &code) == 0 ||
            prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &code) == 0);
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
