/*
 * watched_after.h - watch.sh puts this after a preprocessed allocator, so it can have no
 * directives or macros. watched.ld defines the symbols for the start and end of each range.
 */
extern char mm_watched_code[], mm_watched_code_end[], mm_watched_data[], mm_watched_data_end[],
    mm_watched_zeros[], mm_watched_zeros_end[], mm_watched_constants[], mm_watched_constants_end[];

const struct mm_watched mm_watched = {
    &mm_linked_allocator,
    {mm_watched_code, mm_watched_code_end},
    {{mm_watched_data, mm_watched_data_end}, {mm_watched_zeros, mm_watched_zeros_end}},
    {mm_watched_constants, mm_watched_constants_end},
};
