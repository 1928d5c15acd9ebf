/*
 * watched.ld - gathers a watched allocator's code, variables and constants into one run each, and
 * names the ends. The margins make an index that is slightly off as harmless as in the plain build.
 *
 * In the counted build each variable has a section, and so starts a line of 64 bytes. What it
 * costs then does not depend on the order in which a compiler lays variables out.
 */
SECTIONS
{
    .text 0 : { mm_watched_code = .; *(.text .text.*) mm_watched_code_end = .; }
    .data.rel.ro 0 : {
        mm_watched_constants = .; . += 1024;
        *(.data.rel.ro .data.rel.ro.* .rodata .rodata.*)
        . += 1024; mm_watched_constants_end = .;
    }
    .data 0 : ALIGN(64) SUBALIGN(64) {
        mm_watched_data = .; . += 1024;
        *(.data .data.*)
        . += 1024; mm_watched_data_end = .;
    }
    .bss 0 : ALIGN(64) SUBALIGN(64) {
        mm_watched_zeros = .; . += 1024;
        *(.bss .bss.* COMMON)
        . += 1024; mm_watched_zeros_end = .;
    }
}
