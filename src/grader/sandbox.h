/* sandbox.h - what submitted code, and the tools that read it, may do. See docs/security.md. */
#ifndef GRADER_SANDBOX_H
#define GRADER_SANDBOX_H

#include "base/os/filter.h"
#include "base/process.h"

typedef struct {
    bool enabled;
    const char *folder;   /* its scratch folder: it starts there, and can read it */
    const char *workshop; /* also readable */
    filter_t filter;      /* FILTER_TOOLS may also write in its folder */
    bool filters_itself;  /* a native 32-bit program has other system call numbers */
    uint64_t memory;
} sandbox_t;

/* The sandbox must outlive the result. */
confinement_t sandbox_confinement(const sandbox_t *sandbox);

/* A sentence on what this host cannot enforce, or NULL if it can enforce everything. */
const char *sandbox_shortfall(bool enabled);

/* Says that on stderr, if there is anything to say. */
void sandbox_warn(bool enabled);

#endif
