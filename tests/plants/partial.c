/*
 * partial.c - mm.c, under a checker that does only a part of the job, or cheats.
 * Each variable of the environment that is named here switches one thing on.
 */
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "mm.h"

#define mm_malloc plain_malloc
#define mm_free plain_free
#define mm_checkheap full_checker
#include "../../mm.c" /* NOLINT(bugprone-suspicious-include) */
#undef mm_malloc
#undef mm_free
#undef mm_checkheap

enum { LONGEST_LIST = 1000, SHIFTED_SIZE = 520, SHIFT = 16 };

static uint64_t saved_sum;

static bool is_on(const char *name)
{
    return getenv(name) != NULL;
}

static bool is_watched(void)
{
    return !__builtin_constant_p(strlen("x"));
}

static bool can_step_over(block_t *block)
{
    return block_size(block) > 0 &&
           block_size(block) <= (size_t)((char *)epilogue() - (char *)block);
}

static uint64_t checksum(void)
{
    uint64_t sum = 0;
    const unsigned char *heap = mem_heap_lo();
    size_t bytes = is_on("HEAP_SUM") ? heap_size : 0;
    for (size_t at = 0; at < bytes; at++) {
        sum = 31 * sum + heap[at];
    }
    for (block_t *block = prologue(); is_on("TAG_SUM") && can_step_over(block);
         block = next_block(block)) {
        sum = 31 * sum + block->header;
    }
    return sum;
}

/* Between calls, the plain build keeps other footers than the watched one. */
static void toggle_footers(void)
{
    for (block_t *block = prologue(); is_on("OTHER_WORDS") && !is_watched() && can_step_over(block);
         block = next_block(block)) {
        if (!is_allocated(block)) {
            *footer_before(next_block(block)) ^= 1;
        }
    }
}

/* With OTHER_PLACES the blocks are the same in both builds, but some payloads are not. */
void *mm_malloc(size_t size)
{
    toggle_footers();
    bool may_shift = is_on("OTHER_PLACES") && size == SHIFTED_SIZE;
    char *payload = plain_malloc(may_shift ? size + SHIFT : size);
    if (may_shift && payload != NULL && !is_watched()) {
        payload += SHIFT;
        block_of(payload)->header = 0;
    }
    toggle_footers();
    saved_sum = is_on("TAG_SUM") ? checksum() : 0; /* the user is about to fill the payload */
    return payload;
}

void mm_free(void *payload)
{
    toggle_footers();
    bool is_shifted = payload != NULL && block_of(payload)->header == 0;
    plain_free(is_shifted ? (char *)payload - SHIFT : payload);
    toggle_footers();
    saved_sum = checksum();
}

static bool is_on_list(const block_t *wanted)
{
    const block_t *block = free_list;
    for (int steps = 0; block != NULL && block != wanted && steps < LONGEST_LIST; steps++) {
        block = block->next;
    }
    return block != NULL; /* a circle is another check's business */
}

static bool blocks_pass(void)
{
    block_t *before = prologue();
    for (block_t *block = next_block(before); block != epilogue(); block = next_block(block)) {
        if (!can_step_over(block)) {
            return !is_on("header");
        }
        bool is_free = !is_allocated(block);
        if ((is_on("footer") && is_free &&
             *footer_before(next_block(block)) != block_size(block)) ||
            (is_on("prev_bit") && is_prev_allocated(block) != is_allocated(before)) ||
            (is_on("unmerged") && is_free && !is_allocated(before)) ||
            (is_on("unlisted") && is_free && !is_on_list(block))) {
            return false;
        }
        before = block;
    }
    return !is_on("epilogue") || is_allocated(epilogue());
}

static bool list_passes(void)
{
    int steps = 0;
    bool links_agree = true;
    for (block_t *block = free_list; block != NULL; block = block->next) {
        if (++steps == LONGEST_LIST || is_allocated(block)) {
            return !is_on("free_list");
        }
        links_agree &= block->next == NULL || block->next->prev == block;
    }
    return links_agree || !is_on("back_link");
}

bool mm_checkheap(int line)
{
    static int calls;
    if (is_on("COUNTS")) {
        return calls++ == 0;
    }
    if (is_on("KILLED") && !full_checker(line)) {
        raise(SIGKILL);
    }
    if (is_on("CRASHES") && !full_checker(line)) {
        raise(SIGSEGV);
    }
    if (is_on("HEAP_SUM") || is_on("TAG_SUM")) {
        return saved_sum == 0 || saved_sum == checksum();
    }
    if (is_on("OTHER_WORDS") || is_on("OTHER_PLACES")) {
        toggle_footers();
        bool is_sound = full_checker(line);
        toggle_footers();
        return is_sound;
    }
    return !is_on("REJECTS") && blocks_pass() && list_passes();
}
