/*
 * string_hooks.c - the functions that touch memory on a watched allocator's behalf.
 *
 * compat/watched_before.h lists them. Each tells the hooks which bytes it uses, and then does its
 * job. The second half of this file has the hooks that a compiler calls only now and then.
 */
#include <string.h>

#include "child/hooks.h"
#include "compat/memlib_2016.h"
#include "compat/watched_before.h"

/* Starts a function that no header declares, since only the compiler's own code calls it. */
#define DEFINE(signature) \
    signature;            \
    signature

/* To hook_bulk, NULL means "no such range". So a real use of NULL is passed as the address 1. */
#define SEEN(address) ((address) != NULL ? (const void *)(address) : (const void *)1)
#define USES(to, from, also_from, length) \
    hook_bulk(to, from, also_from, length, __builtin_return_address(0))
#define READS(from, length) USES(NULL, SEEN(from), NULL, length)
#define WRITES(to, length) USES(SEEN(to), NULL, NULL, length)

#define DEFINE_COPY(name)                                         \
    DEFINE(void *name(void *to, const void *from, size_t length)) \
    {                                                             \
        USES(SEEN(to), SEEN(from), NULL, length);                 \
        return memmove(to, from, length);                         \
    }

#define DEFINE_FILL(name)                                 \
    DEFINE(void *name(void *to, int byte, size_t length)) \
    {                                                     \
        WRITES(to, length);                               \
        return memset(to, byte, length);                  \
    }

#define DEFINE_COMPARE(name)                                      \
    DEFINE(int name(const void *a, const void *b, size_t length)) \
    {                                                             \
        USES(NULL, SEEN(a), SEEN(b), length);                     \
        return memcmp(a, b, length);                              \
    }

DEFINE_COPY(mm_watched_memcpy)
DEFINE_COPY(mm_watched_memmove)
DEFINE_COPY(mm_watched_mem_memcpy)
DEFINE_COPY(mm_watched_mm_memcpy)
DEFINE_COPY(__tsan_memcpy)
DEFINE_COPY(__tsan_memmove)
DEFINE_FILL(mm_watched_memset)
DEFINE_FILL(mm_watched_mem_memset)
DEFINE_FILL(mm_watched_mm_memset)
DEFINE_FILL(__tsan_memset)
DEFINE_COMPARE(mm_watched_memcmp)
DEFINE_COMPARE(mm_watched_bcmp)

void *mm_watched_mempcpy(void *to, const void *from, size_t length)
{
    USES(SEEN(to), SEEN(from), NULL, length);
    return (char *)memmove(to, from, length) + length;
}

void mm_watched_bcopy(const void *from, void *to, size_t length)
{
    USES(SEEN(to), SEEN(from), NULL, length);
    memmove(to, from, length);
}

void mm_watched_bzero(void *to, size_t length)
{
    WRITES(to, length);
    memset(to, 0, length);
}

unsigned long long mm_watched_mem_read(const void *address, size_t length)
{
    READS(address, (size_t)min_u64(length, sizeof(uint64_t)));
    return mem_read(address, length);
}

void mm_watched_mem_write(void *address, unsigned long long value, size_t length)
{
    WRITES(address, (size_t)min_u64(length, sizeof(uint64_t)));
    mem_write(address, value, length);
}

/* ---- Searches, which are charged for the bytes up to where they stop ---- */

static size_t string_size(const char *string, size_t most)
{
    return (size_t)min_u64(strnlen(string, most) + 1, most);
}

static size_t compared_size(const char *a, const char *b, size_t most)
{
    size_t same = 0;
    while (same < most && a[same] == b[same] && a[same] != '\0') {
        same++;
    }
    return (size_t)min_u64(same + 1, most);
}

void *mm_watched_memchr(const void *from, int byte, size_t length)
{
    const char *found = memchr(from, byte, length);
    READS(from, found != NULL ? (size_t)(found - (const char *)from) + 1 : length);
    return (void *)found;
}

size_t mm_watched_strlen(const char *string)
{
    size_t length = strlen(string);
    READS(string, length + 1);
    return length;
}

char *mm_watched_strchr(const char *string, int byte)
{
    const char *found = strchr(string, byte);
    READS(string, (found != NULL ? (size_t)(found - string) : strlen(string)) + 1);
    return (char *)found;
}

int mm_watched_strcmp(const char *a, const char *b)
{
    USES(NULL, a, b, compared_size(a, b, SIZE_MAX));
    return strcmp(a, b);
}

int mm_watched_strncmp(const char *a, const char *b, size_t most)
{
    USES(NULL, a, b, compared_size(a, b, most));
    return strncmp(a, b, most);
}

char *mm_watched_strcpy(char *to, const char *from)
{
    size_t size = strlen(from) + 1;
    USES(SEEN(to), from, NULL, size);
    return memmove(to, from, size);
}

char *mm_watched_strncpy(char *to, const char *from, size_t length)
{
    READS(from, string_size(from, length));
    WRITES(to, length);
    return strncpy(to, from, length);
}

/* ---- The compiler's rarer hooks ---- */

DEFINE(void __tsan_init(void))
{
}

DEFINE(void __tsan_read_range(const void *address, size_t length))
{
    READS(address, length);
}

DEFINE(void __tsan_write_range(const void *address, size_t length))
{
    WRITES(address, length);
}

DEFINE(void __asan_handle_no_return(void))
{
}

DEFINE(void __asan_loadN_noabort(const void *address, size_t length))
{
    hook_struct(SEEN(address), length, false, __builtin_return_address(0));
}

DEFINE(void __asan_storeN_noabort(const void *address, size_t length))
{
    hook_struct(SEEN(address), length, true, __builtin_return_address(0));
}

/*
 * With only one thread, an atomic operation can be a plain one. The compiler also passes a memory
 * ordering as the last argument, which these leave out.
 */
#define DEFINE_UPDATE(bits, name, result)                                                        \
    DEFINE(                                                                                      \
        uint##bits##_t __tsan_atomic##bits##_##name(uint##bits##_t *word, uint##bits##_t value)) \
    {                                                                                            \
        WRITES(word, sizeof *word);                                                              \
        uint##bits##_t old = *word;                                                              \
        *word = (uint##bits##_t)(result);                                                        \
        return old;                                                                              \
    }

#define DEFINE_SWAP(bits, name)                                                             \
    DEFINE(int __tsan_atomic##bits##_##name(uint##bits##_t *word, uint##bits##_t *expected, \
                                            uint##bits##_t value))                          \
    {                                                                                       \
        USES(SEEN(expected), SEEN(word), NULL, sizeof *word);                               \
        uint##bits##_t wanted = *expected;                                                  \
        *expected = __tsan_atomic##bits##_compare_exchange_val(word, wanted, value);        \
        return *expected == wanted;                                                         \
    }

#define DEFINE_ATOMICS(bits)                                                      \
    DEFINE(uint##bits##_t __tsan_atomic##bits##_load(const uint##bits##_t *word)) \
    {                                                                             \
        READS(word, sizeof *word);                                                \
        return *word;                                                             \
    }                                                                             \
    DEFINE(uint##bits##_t __tsan_atomic##bits##_compare_exchange_val(             \
        uint##bits##_t *word, uint##bits##_t expected, uint##bits##_t value))     \
    {                                                                             \
        WRITES(word, sizeof *word);                                               \
        uint##bits##_t old = *word;                                               \
        *word = old == expected ? value : old;                                    \
        return old;                                                               \
    }                                                                             \
    DEFINE_SWAP(bits, compare_exchange_strong)                                    \
    DEFINE_SWAP(bits, compare_exchange_weak)                                      \
    DEFINE_UPDATE(bits, store, value)                                             \
    DEFINE_UPDATE(bits, exchange, value)                                          \
    DEFINE_UPDATE(bits, fetch_add, old + value)                                   \
    DEFINE_UPDATE(bits, fetch_sub, old - value)                                   \
    DEFINE_UPDATE(bits, fetch_and, (old & value))                                 \
    DEFINE_UPDATE(bits, fetch_or, old | value)                                    \
    DEFINE_UPDATE(bits, fetch_xor, old ^ value)                                   \
    DEFINE_UPDATE(bits, fetch_nand, ~(old & value))

DEFINE_ATOMICS(8)
DEFINE_ATOMICS(16)
DEFINE_ATOMICS(32)
DEFINE_ATOMICS(64)

DEFINE(void __tsan_atomic_thread_fence(void))
{
}

DEFINE(void __tsan_atomic_signal_fence(void))
{
}
