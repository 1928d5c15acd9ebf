/* extras.c - what other courses' allocators call, in terms of memlib. */
#include "compat/extras.h"

#include <string.h>

#include "compat/memlib_2016.h"
#include "memlib.h"

int verbose;

void *mem_sbrk_int(int increment)
{
    return mem_sbrk(increment);
}

/* This is memmove, because the course's own version also worked on ranges that overlap downward. */
void *mem_memcpy(void *to, const void *from, size_t length)
{
    return memmove(to, from, length);
}

void *mem_memset(void *to, int byte, size_t length)
{
    return memset(to, byte, length);
}

uint64_t mem_read(const void *address, size_t length)
{
    const unsigned char *bytes = address;
    uint64_t value = 0;
    for (size_t i = 0; i < length && i < sizeof value; i++) {
        value |= (uint64_t)bytes[i] << (8 * i);
    }
    return value;
}

void mem_write(void *address, uint64_t value, size_t length)
{
    unsigned char *bytes = address;
    for (size_t i = 0; i < length && i < sizeof value; i++) {
        bytes[i] = (unsigned char)(value >> (8 * i));
    }
}

void *mm_sbrk(intptr_t increment)
{
    return mem_sbrk(increment);
}

void *mm_memcpy(void *to, const void *from, size_t length)
{
    return mem_memcpy(to, from, length);
}

void *mm_memset(void *to, int byte, size_t length)
{
    return mem_memset(to, byte, length);
}

void *mm_heap_lo(void)
{
    return mem_heap_lo();
}

void *mm_heap_hi(void)
{
    return mem_heap_hi();
}

size_t mm_heapsize(void)
{
    return mem_heapsize();
}

size_t mm_pagesize(void)
{
    return mem_pagesize();
}
