/* extras.h - what classic allocators expect the driver to define. */
#ifndef COMPAT_EXTRAS_H
#define COMPAT_EXTRAS_H

/* 0, or 1 under -v, or 2 under -V. */
extern int verbose;

/* mem_sbrk, for a file whose own memlib.h says that it takes an int. */
void *mem_sbrk_int(int increment);

#endif
