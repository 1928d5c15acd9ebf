/*
 * sandbox.h - limits on what submitted code, and the tools that read it, may do.
 *
 * The sandbox is set up in a new child process, just before exec. It uses whichever guards the host
 * has: resource limits, Landlock for the files that may be opened, seccomp for the system calls
 * that may be made, and a change of user. docs/security.md says what each one stops.
 */
#ifndef GRADER_SANDBOX_H
#define GRADER_SANDBOX_H

#include "base/os/filter.h"
#include "base/process.h"

typedef struct {
    bool is_other; /* false to stay the user who runs mlab */
    uid_t user;
    gid_t group;
} account_t;

/* Only root can become another user. */
bool sandbox_find_account(const char *name, account_t *account, problem_t *problem);

typedef struct {
    bool enabled;
    account_t account;
    const char *folder;    /* the process starts there, and can read it */
    const char *workspace; /* the folder of mlab's own files, which it can also read */
    filter_t filter;       /* FILTER_TOOLS may also write in its folder */
    bool filters_itself;   /* a 32-bit program does, since its system calls have other numbers */
    uint64_t memory;
} sandbox_t;

/* The sandbox must outlive the result. */
confinement_t sandbox_confinement(const sandbox_t *sandbox);

/* A sentence on what this host cannot enforce, or NULL if it can enforce everything. */
const char *sandbox_missing_guards(bool enabled);

/* Prints that sentence on stderr, if there is one. */
void sandbox_warn(bool enabled);

#endif
