/* A course's own memlib.h, in which mem_sbrk takes an int. */
void *mem_sbrk(int increment);
