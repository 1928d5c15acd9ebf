/* memlib_2016.h - what the 2016 lab added to memlib, and Penn State's names for it. */
#ifndef COMPAT_MEMLIB_2016_H
#define COMPAT_MEMLIB_2016_H

#include <stddef.h>
#include <stdint.h>

void *mem_memcpy(void *to, const void *from, size_t length);
void *mem_memset(void *to, int byte, size_t length);

/* Reads or writes an unsigned number of up to 8 bytes. */
uint64_t mem_read(const void *address, size_t length);
void mem_write(void *address, uint64_t value, size_t length);

void *mm_sbrk(intptr_t increment);
void *mm_memcpy(void *to, const void *from, size_t length);
void *mm_memset(void *to, int byte, size_t length);
void *mm_heap_lo(void);
void *mm_heap_hi(void);
size_t mm_heapsize(void);
size_t mm_pagesize(void);

#endif
