/* contracts.h - the assertions that allocators of the 2012 dialect use. NDEBUG turns them off. */
#ifndef COMPAT_CONTRACTS_H
#define COMPAT_CONTRACTS_H

#include <assert.h>

#define ASSERT(condition) assert(condition)
#define REQUIRES(condition) assert(condition)
#define ENSURES(condition) assert(condition)

#endif
