/*
 * watched.ld - gathers a watched allocator's code, variables and constants into one run each, and
 * names the ends. The margins make an index that is slightly off as harmless as in the plain build.
 */
SECTIONS
{
    .text 0 : { mm_watched_code = .; *(.text .text.*) mm_watched_code_end = .; }
    .data 0 : ALIGN(64) {
        mm_watched_data = .; . += 1024;
        *(.data .data.rel .data.rel.local)
        . += 1024; mm_watched_data_end = .;
    }
    .bss 0 : ALIGN(64) {
        mm_watched_zeros = .; . += 1024;
        *(.bss .bss.* COMMON)
        . += 1024; mm_watched_zeros_end = .;
    }
    .data.rel.ro 0 : {
        mm_watched_constants = .; . += 1024;
        *(.data.rel.ro .data.rel.ro.* .rodata .rodata.*)
        . += 1024; mm_watched_constants_end = .;
    }
}
