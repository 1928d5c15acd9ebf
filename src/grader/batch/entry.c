/* entry.c - the list of allocators to evaluate. */
#include "grader/batch/entry.h"

#include <stdlib.h>

entry_t *entries_add(entries_t *entries, char *name, source_t source)
{
    entries->items =
        grow_array(entries->items, &entries->capacity, entries->count + 1, sizeof(entry_t));
    entry_t *entry = &entries->items[entries->count++];
    *entry = (entry_t){.name = name, .source = source};
    return entry;
}

void student_free(student_t *student)
{
    free(student->name);
    free(student->id);
    free(student->email);
    free(student->attempt);
    *student = (student_t){0};
}

void entries_free(entries_t *entries)
{
    for (entry_t *entry = entries->items; entry != NULL && entry < entries->items + entries->count;
         entry++) {
        free(entry->name);
        free(entry->owner);
        free(entry->defines);
        free(entry->source.path);
        free(entry->source.root);
        student_free(&entry->student);
        strings_free(&entry->flags);
        strings_free(&entry->notes);
        outcome_free(&entry->outcome);
    }
    free(entries->items);
    *entries = (entries_t){0};
}
