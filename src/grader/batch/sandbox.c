/* sandbox.c - limits on what submitted code, and the tools that read it, may do. */
#include "grader/batch/sandbox.h"

#include <grp.h>
#include <pwd.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/files.h"
#include "base/os/fence.h"
#include "base/os/os.h"

extern char **environ; /* NOLINT(readability-redundant-declaration): only some libcs declare it */

enum { MAX_FILE_BYTES = 64 << 20, MAX_OPEN_FILES = 256, TOOL_CPU_SECONDS = 60 };

/* The rest of /usr stays closed, since a course may keep its files in /usr/share or /usr/src. */
static const char toolchain_folders[] =
    "bin sbin lib lib32 lib64 libx32 libexec include i686-linux-gnu x86_64-linux-gnu "
    "aarch64-linux-gnu x86_64-pc-linux-gnu";

static void add_prefix(strings_t *readable, const char *prefix)
{
    strings_t names = {0};
    strings_add_words(&names, toolchain_folders);
    for (size_t i = 0; i < names.count; i++) {
        strings_take(readable, join_path(prefix, names.items[i]));
    }
    strings_free(&names);
}

/* A compiler may be installed anywhere, as PREFIX/bin/NAME. */
static void add_prefix_of(strings_t *readable, const char *program)
{
    char *found = find_program(program);
    char *real = found != NULL ? realpath(found, NULL) : NULL;
    if (real != NULL) {
        char *bin = folder_of(real), *prefix = folder_of(bin);
        strings_add(readable, real);
        if (ends_with(bin, "/bin")) {
            add_prefix(readable, prefix);
        }
        free(prefix);
        free(bin);
    }
    free(real);
    free(found);
}

static bool restrict_files(const sandbox_t *sandbox)
{
    strings_t readable = {0}, writable = {0}, programs = {0};
    strings_add_words(&readable, "/etc/ld.so.cache /nix/store");
    add_prefix(&readable, "/");
    add_prefix(&readable, "/usr");
    strings_add(&readable, sandbox->folder);
    strings_add(&readable, sandbox->workspace);
    if (sandbox->filter == FILTER_TOOLS) {
        strings_add(&writable, sandbox->folder);
        strings_add(&writable, "/dev/null");
        add_prefix(&readable, "/usr/local");
        strings_add_words(&programs, "clang i686-linux-gnu-gcc qemu-i386");
        strings_add_words(&programs, native_compiler());
    } else if (sandbox->filter == FILTER_EMULATOR) {
        strings_add_words(&readable, "/proc/self /proc/sys/vm");
        strings_add_words(&programs, "qemu-i386 qemu-i386-static");
    }
    for (size_t i = 0; i < programs.count; i++) {
        add_prefix_of(&readable, programs.items[i]);
    }
    bool ok = os_fence_install(&readable, &writable);
    strings_free(&programs);
    strings_free(&readable);
    strings_free(&writable);
    return ok;
}

static void set_limit(unsigned resource, uint64_t most)
{
    struct rlimit current;
    if (getrlimit(resource, &current) == 0) {
        current.rlim_cur = current.rlim_max = (rlim_t)min_u64(current.rlim_max, most);
        setrlimit(resource, &current);
    }
}

/* The instructor's environment may hold passwords or access tokens, so little of it is kept. */
static void replace_environment(const sandbox_t *sandbox)
{
    static strings_t variables;
    const char *path = getenv("PATH");
    strings_take(&variables, new_string("PATH=%s", path != NULL ? path : "/usr/bin:/bin"));
    strings_take(&variables, new_string("TMPDIR=%s", sandbox->folder));
    strings_add_words(&variables, "LC_ALL=C CCACHE_DISABLE=1");
    environ = variables.items;
}

bool sandbox_find_account(const char *name, account_t *account, problem_t *problem)
{
    const struct passwd *entry = getpwnam(name);
    if (entry == NULL || entry->pw_uid == 0) {
        return FAIL(problem, "--user: there is no unprivileged user \"%s\"", name);
    }
    *account = (account_t){true, entry->pw_uid, entry->pw_gid};
    return geteuid() == 0 || FAIL(problem, "--user works only for root");
}

static bool switch_user(account_t account)
{
    if (!account.is_other) {
        return true;
    }
    bool ok = setgroups(1, &account.group) == 0 && setgid(account.group) == 0 &&
              setuid(account.user) == 0;
    os_die_with_parent(); /* a change of user cancels it */
    return ok;
}

/* If the host has a guard and we cannot set it up, the child exits and does not run without it. */
static void enter_sandbox(const void *context)
{
    const sandbox_t *sandbox = context;
    bool ok = chdir(sandbox->folder) == 0 && switch_user(sandbox->account);
    if (sandbox->enabled) {
        ok = ok && (!os_fence_available() || restrict_files(sandbox));
        replace_environment(sandbox);
        set_limit(RLIMIT_FSIZE, MAX_FILE_BYTES);
        set_limit(RLIMIT_NOFILE, MAX_OPEN_FILES);
        set_limit(RLIMIT_CORE, 0);
        if (sandbox->filter == FILTER_TOOLS) {
            set_limit(RLIMIT_CPU, TOOL_CPU_SECONDS);
        }
        set_limit(RLIMIT_AS, sandbox->memory);
        os_drop_capabilities();
        if (os_filter_available() && !sandbox->filters_itself) {
            ok = ok && os_filter_install(sandbox->filter);
        }
    }
    if (!ok) {
        fputs("cannot set up the sandbox\n", stderr);
        _exit(EXIT_NOT_STARTED);
    }
}

confinement_t sandbox_confinement(const sandbox_t *sandbox)
{
    return (confinement_t){enter_sandbox, sandbox};
}

const char *sandbox_missing_guards(bool enabled)
{
    if (!enabled) {
        return "the sandbox is off: submitted code can do all that you can";
    }
    bool has_landlock = os_fence_available(), has_seccomp = os_filter_available();
    if (!has_landlock && !has_seccomp) {
        return "this host has neither Landlock nor seccomp: only time, memory and output are "
               "limited, and submitted code can otherwise do all that you can";
    }
    if (!has_landlock) {
        return "this host has no Landlock: submitted code can read any file that you can";
    }
    if (!has_seccomp) {
        return "this host has no seccomp: submitted code can use the network, send signals and "
               "start processes";
    }
    return NULL;
}

void sandbox_warn(bool enabled)
{
    if (sandbox_missing_guards(enabled) != NULL) {
        complain("mlab: warning", sandbox_missing_guards(enabled));
    }
}
