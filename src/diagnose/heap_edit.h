/*
 * heap_edit.h - changing the tags and links of a heap whose layout is known.
 *
 * Each edit is recorded in a change_t, which a child can later repeat in a real heap. It is also
 * made in the snapshot, so that the result can be audited, until undo_edits takes it back. An edit
 * that cannot be made sets `has_failed`, so a caller makes all its edits and checks once.
 */
#ifndef DIAGNOSE_HEAP_EDIT_H
#define DIAGNOSE_HEAP_EDIT_H

#include "diagnose/audit.h"

enum {
    TAG_BYTES = 4,       /* if a tag is wider, only this many of its bytes hold anything */
    SMALLEST_EDITED = 32 /* a smaller block may be a mini block, with rules of its own */
};

typedef struct {
    const char *description; /* "two free blocks side by side" */
    edit_t edits[MAX_EDITS];
    size_t count;               /* below MAX_EDITS, since the checker's test adds one of its own */
    uint64_t before[MAX_EDITS]; /* what each word held */
    bool replaces_allocators_word[MAX_EDITS]; /* if so, the real heap must hold `before` too */
} change_t;

typedef struct {
    const heap_layout_t *layout;
    const audit_t *audit; /* of the heap before any edit */
    snapshot_t *snapshot;
    change_t *change;
    bool was_unknown[MAX_EDITS][2]; /* the snapshot's marks for each half of each word */
    bool has_failed;
} heap_editor_t;

/* A new word goes where the allocator had nothing, such as into a payload. */
uint64_t read_word(const heap_editor_t *editor, word_t word, unsigned width);
void write_new_word(heap_editor_t *editor, word_t word, unsigned width, uint64_t value);
void overwrite_word(heap_editor_t *editor, word_t word, unsigned width, uint64_t value);
void undo_edits(const heap_editor_t *editor);

/* These add `bytes` to the size in a header or footer. The first only returns the new value. */
uint64_t resized_tag(const heap_editor_t *editor, word_t tag, int64_t bytes);
void resize_tag(heap_editor_t *editor, word_t tag, int64_t bytes);

unsigned footer_width(const heap_layout_t *layout);
bool has_matching_footer(const heap_editor_t *editor, const chunk_t *chunk);
void add_missing_footer(heap_editor_t *editor, const chunk_t *chunk);

/* Flips a flag in the header, and in the footer too if the two agree in all bits but `ignored`. */
void flip_flag(heap_editor_t *editor, const chunk_t *chunk, flag_bit_t flag, uint32_t ignored);

/* Makes a free block allocated, or the reverse, in every tag that says so. It changes no link. */
void flip_allocated(heap_editor_t *editor, const chunk_t *chunk);

/* set_link changes one link. link_blocks also points the second block's prev link at the first. */
void set_link(heap_editor_t *editor, const chunk_t *from, size_t link, const chunk_t *to);
void link_blocks(heap_editor_t *editor, const chunk_t *first, const chunk_t *second);

/* These return NULL at an end of the list, and for a block that is on none. */
const chunk_t *next_on_list(const heap_editor_t *editor, const chunk_t *chunk);
const chunk_t *previous_on_list(const heap_editor_t *editor, const chunk_t *chunk);

/* Returns false if no list has a place for it. We cannot know a tree's rules, so we add to none. */
bool add_to_a_list(heap_editor_t *editor, const chunk_t *chunk);

#endif
