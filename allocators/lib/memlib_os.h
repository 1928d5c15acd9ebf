/* memlib_os.h - what the libraries' memlib offers beyond memlib.h. */
#ifndef LIB_MEMLIB_OS_H
#define LIB_MEMLIB_OS_H

/* Asks, before the first mem_sbrk, for a heap where an allocator of this dialect expects it. */
void mem_suit_dialect(int dialect);

#endif
