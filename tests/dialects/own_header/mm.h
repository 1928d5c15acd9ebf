/* A course's own mm.h, with other types and a shorter team. */
#include <stdint.h>

#define STEP 16

typedef struct {
    char *teamname, *name1, *id1;
} team_t;

int mm_init(void);
void *mm_malloc(uint32_t size);
void mm_free(void *payload);
void *mm_realloc(void *payload, uint32_t size);
