/* fence.c - Linux's Landlock. Its few constants are here, so it needs no kernel headers. */
#include "base/os/fence.h"

#if defined(__linux__) && !defined(OS_PORTABLE)

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/files.h"

enum { CREATE_RULESET = 444, ADD_RULE = 445, RESTRICT_SELF = 446 };
enum { ASK_VERSION = 1, RULE_PATH_BENEATH = 1 };
enum {
    EXECUTE = 1 << 0,
    WRITE_FILE = 1 << 1,
    READ_FILE = 1 << 2,
    READ_FOLDER = 1 << 3,
    ALL_OF_VERSION_1 = (1 << 13) - 1,
    MOVE = 1 << 13,     /* version 2 */
    TRUNCATE = 1 << 14, /* version 3 */
};

static long landlock_version(void)
{
    return syscall(CREATE_RULESET, NULL, 0, ASK_VERSION);
}

bool os_fence_available(void)
{
    return landlock_version() >= 1;
}

static bool permit(int ruleset, const strings_t *paths, uint64_t access)
{
    bool ok = true;
    for (size_t i = 0; ok && i < paths->count; i++) {
        struct __attribute__((packed)) {
            uint64_t access;
            int32_t descriptor;
        } rule = {access, open(paths->items[i], O_PATH | O_CLOEXEC)};
        if (rule.descriptor >= 0) {
            if (!is_folder(paths->items[i])) {
                rule.access &= EXECUTE | WRITE_FILE | READ_FILE | TRUNCATE;
            }
            ok = syscall(ADD_RULE, ruleset, RULE_PATH_BENEATH, &rule, 0) == 0;
            close(rule.descriptor);
        }
    }
    return ok;
}

bool os_fence_install(const strings_t *readable, const strings_t *writable)
{
    long version = landlock_version();
    uint64_t all = ALL_OF_VERSION_1 | (version >= 2 ? MOVE : 0U) | (version >= 3 ? TRUNCATE : 0U);
    int ruleset = (int)syscall(CREATE_RULESET, &all, sizeof all, 0);
    bool ok = ruleset >= 0 && permit(ruleset, readable, EXECUTE | READ_FILE | READ_FOLDER) &&
              permit(ruleset, writable, all) && prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
              syscall(RESTRICT_SELF, ruleset, 0) == 0;
    close(ruleset);
    return ok;
}

/* With no new privileges, exec cannot bring them back. */
void os_drop_capabilities(void)
{
    enum { CAPABILITY_VERSION_3 = 0x20080522 };
    uint32_t header[2] = {CAPABILITY_VERSION_3, 0}, none[6] = {0};
    prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
    syscall(SYS_capset, header, none);
}

#else

bool os_fence_available(void)
{
    return false;
}

bool os_fence_install(const strings_t *readable, const strings_t *writable)
{
    (void)readable, (void)writable;
    return false;
}

void os_drop_capabilities(void)
{
}

#endif
