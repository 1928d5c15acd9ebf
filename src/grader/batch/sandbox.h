/*
 * sandbox.h - what submitted code, and the tools that read it, may do.
 *
 * It is put up in a new child, just before exec, from whatever the host has: limits,
 * Landlock, seccomp and another user. docs/security.md says what each one stops.
 */
#ifndef GRADER_SANDBOX_H
#define GRADER_SANDBOX_H

#include "base/os/filter.h"
#include "base/process.h"

typedef struct {
    bool is_other; /* if not, it is mlab's own */
    uid_t user;
    gid_t group;
} account_t;

/* Only root can become another user. */
bool sandbox_find_account(const char *name, account_t *account, problem_t *problem);

typedef struct {
    bool enabled;
    account_t account;
    const char *folder;    /* its scratch folder: it starts there, and can read it */
    const char *workspace; /* also readable */
    filter_t filter;       /* FILTER_TOOLS may also write in its folder */
    bool filters_itself;   /* a native 32-bit program has other system call numbers */
    uint64_t memory;
} sandbox_t;

/* The sandbox must outlive the result. */
confinement_t sandbox_confinement(const sandbox_t *sandbox);

/* A sentence on what this host cannot enforce, or NULL if it can enforce everything. */
const char *sandbox_missing_guards(bool enabled);

/* Says that on stderr, if there is anything to say. */
void sandbox_warn(bool enabled);

#endif
