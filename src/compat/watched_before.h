/*
 * watched_before.h - watch.sh puts this before a preprocessed allocator, so it can have no
 * directives or macros. These functions take the place of the compiler's __builtin_ ones.
 */
void *mm_watched_memcpy(void *to, const void *from, __typeof__(sizeof 0) length);
void *mm_watched_mempcpy(void *to, const void *from, __typeof__(sizeof 0) length);
void *mm_watched_memmove(void *to, const void *from, __typeof__(sizeof 0) length);
void *mm_watched_memset(void *to, int byte, __typeof__(sizeof 0) length);
int mm_watched_memcmp(const void *a, const void *b, __typeof__(sizeof 0) length);
