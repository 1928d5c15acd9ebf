/*
 * watched_before.h - the one list of the library functions that a watched allocator is charged for.
 *
 * The library is not compiled with hooks, so what memcpy touches would not be seen. watch.sh reads
 * the names below, one to a line, and sends each call of NAME to mm_watched_NAME instead.
 * child/string_hooks.c defines them.
 *
 * watch.sh also puts this file before the preprocessed allocator, so it can have no directives and
 * no macros.
 */
typedef __typeof__(sizeof 0) mm_watched_size_t;

void *mm_watched_memcpy(void *to, const void *from, mm_watched_size_t length);
void *mm_watched_mempcpy(void *to, const void *from, mm_watched_size_t length);
void *mm_watched_memmove(void *to, const void *from, mm_watched_size_t length);
void *mm_watched_memset(void *to, int byte, mm_watched_size_t length);
int mm_watched_memcmp(const void *a, const void *b, mm_watched_size_t length);
void *mm_watched_memchr(const void *from, int byte, mm_watched_size_t length);
void mm_watched_bcopy(const void *from, void *to, mm_watched_size_t length);
void mm_watched_bzero(void *to, mm_watched_size_t length);
int mm_watched_bcmp(const void *a, const void *b, mm_watched_size_t length);

mm_watched_size_t mm_watched_strlen(const char *string);
int mm_watched_strcmp(const char *a, const char *b);
int mm_watched_strncmp(const char *a, const char *b, mm_watched_size_t most);
char *mm_watched_strcpy(char *to, const char *from);
char *mm_watched_strncpy(char *to, const char *from, mm_watched_size_t length);
char *mm_watched_strchr(const char *string, int byte);

/* Those of memlib_2016.h. */
void *mm_watched_mem_memcpy(void *to, const void *from, mm_watched_size_t length);
void *mm_watched_mem_memset(void *to, int byte, mm_watched_size_t length);
unsigned long long mm_watched_mem_read(const void *address, mm_watched_size_t length);
void mm_watched_mem_write(void *address, unsigned long long value, mm_watched_size_t length);
void *mm_watched_mm_memcpy(void *to, const void *from, mm_watched_size_t length);
void *mm_watched_mm_memset(void *to, int byte, mm_watched_size_t length);
