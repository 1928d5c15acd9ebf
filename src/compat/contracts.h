/* contracts.h - the assertions of the 2012 dialect. As in that course, only DEBUG turns them on. */
#ifndef COMPAT_CONTRACTS_H
#define COMPAT_CONTRACTS_H

#include <assert.h>

#ifdef DEBUG
#define ASSERT(condition) assert(condition)
#else
#define ASSERT(condition) ((void)0)
#endif

#define REQUIRES(condition) ASSERT(condition)
#define ENSURES(condition) ASSERT(condition)

#endif
