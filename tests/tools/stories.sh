#!/bin/sh
# How often a failure's message names the line at fault: stories.sh BIN, from the top of the kit.
#
# Each line below is one edit to one line of a correct allocator. The message must name that line,
# the first damage that it did, or a word that was not the allocator's own.
set -u
bin=$1
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
failing=0 named=0 by_line=0 by_short=0

# implicit.c is tried as a student would have it, in one file.
sed '/^#include "block.h"/,$d' allocators/implicit.c | cat - allocators/block.h >"$work/implicit"
sed '1,/^#include "block.h"/d' allocators/implicit.c >>"$work/implicit"
cp mm.c "$work/explicit"

while IFS='|' read -r file from to defines; do
    line=$(grep -nF -e "$from" "$work/$file" | sed 's/:.*//; q')
    [ -n "$line" ] || { echo "no such line: $from" && exit 2; }
    FROM=$from TO=$to awk -v line="$line" '
        NR == line { at = index($0, ENVIRON["FROM"]); $0 = substr($0, 1, at - 1) ENVIRON["TO"] substr($0, at + length(ENVIRON["FROM"])) } 1' \
        "$work/$file" >"$work/mm.c"
    for traces in traces/short traces; do
        # shellcheck disable=SC2086
        "$bin/mlab" run "$work/mm.c" $defines -t $traces -s 2 >"$work/out" 2>/dev/null || break
    done
    awk '/^ERROR/ && on++ { exit } on' "$work/out" >"$work/message"
    if [ ! -s "$work/message" ]; then
        echo "passes   $from => $to"
        continue
    fi
    failing=$((failing + 1))
    [ "$traces" = traces ] || by_short=$((by_short + 1))
    tr -s '\n ' '  ' <"$work/message" >"$work/flat"
    ! grep -q "mm\\.c:${line}[):]" "$work/flat" || by_line=$((by_line + 1))
    if grep -Eq "mm\\.c:${line}[):]|first damage|stale|never written|user's data|has not reset" "$work/flat"; then
        named=$((named + 1))
    else
        echo "unnamed  $from => $to"
        [ -z "${VERBOSE:-}" ] || cat "$work/message"
    fi
done <<'EDITS'
explicit|*footer_before(next) = size;|*footer_before(next) = size + WORD;
explicit|*footer_before(next) = size;|
explicit|return (size_t *)block - 1;|return (size_t *)block - 2;
explicit|    next_block(block)->header|    if (0) next_block(block)->header
explicit|block->prev = NULL;|
explicit|block->next = free_list;|block->next = block;
explicit|free_list->prev = block;|
explicit|block->prev->next = block->next;|block->prev->next = block->prev;
explicit|free_list = block->next;|
explicit|block->next->prev = block->prev;|block->next->prev = block;
explicit|unlink_free(next_block(block));|
explicit|size += free_after(block);|size += free_after(block) + WORD;
explicit|    mark_free(block, size);|    mark_free(block, size + MIN_BLOCK);
explicit|mark_free(next_block(block), rest);|mark_free(next_block(block), rest + size);
explicit|push_free(next_block(block));|push_free(block);
explicit|    mark_allocated(block, size);|    mark_allocated(block, size - WORD);
explicit|if (rest < MIN_BLOCK) {|if (rest < WORD) {
explicit|    epilogue()->header = ALLOCATED;|
explicit|payload_of(block), capacity(block));|payload_of(block), capacity(block) / 2);
explicit|payload, capacity(block_of(payload)));|payload, 2 * size);
explicit|    free_list = NULL;|
explicit|(request + WORD + ALIGNMENT - 1)|(request + ALIGNMENT - 1)
implicit|*word_at(block + size - TAG) = size|*word_at(block + size) = size
implicit|set_tags(start, end - start, 0);|set_tags(block, end - start, 0);
implicit|set_tags(block + size, rest, 0);|set_tags(block + size, rest + size, 0);
implicit|set_tags(block + size, rest, 0);|
implicit|set_tags(block, size, ALLOCATED);|set_tags(block, size, 0);
implicit|set_tags(block, size + rest, ALLOCATED);|set_tags(block, size, ALLOCATED);
implicit|    *word_at(epilogue) = ALLOCATED;|
implicit|        rover = start;||--define NEXT_FIT=1
implicit|size < capacity ? size : capacity|capacity
implicit|set_tags(block, block_size(block), 0);|set_tags(block, block_size(block) + 2 * TAG, 0);
implicit|(uint32_t)request + 2 * TAG|(uint32_t)request
implicit|    set_tags(block, size, 0);|    set_tags(block + TAG, size, 0);
EDITS
echo "$named of $failing failures name the line or the damage, and $by_line the line; traces/short shows $by_short of them."
[ $((4 * named)) -ge $((3 * failing)) ]
