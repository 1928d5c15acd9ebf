/* elf.h - the sections and symbols of a little-endian ELF file, which may be hostile. */
#ifndef BASE_ELF_H
#define BASE_ELF_H

#include "base/base.h"

typedef struct {
    const unsigned char *data;
    size_t size;
    bool wide; /* 64-bit */
    size_t section_count, symbol_count;
    uint64_t symbols_at, symbol_names_at, long_indexes_at, section_names_at;
} elf_t;

typedef struct {
    const char *name;
    uint64_t size;
    const unsigned char *bytes; /* NULL if they are not in the file */
    bool writable;              /* in the running program */
    bool runs_by_itself;        /* constructors and destructors */
} elf_section_t;

typedef struct {
    const char *name;
    uint64_t value, size;
    size_t section; /* 0 if it is in none */
    bool defined, global, common;
    bool has_resolver; /* an ifunc, whose resolver runs while the program is still loading */
} elf_symbol_t;

/* A NUL must follow the data. Returns false if it is not ELF. A damaged file has no symbols. */
bool elf_open(elf_t *elf, const void *data, size_t size);

elf_section_t elf_section(const elf_t *elf, size_t index);
elf_symbol_t elf_symbol(const elf_t *elf, size_t index);

/* The index of the section with this name, or 0. */
size_t elf_find_section(const elf_t *elf, const char *name);

/* What the relocations listed in `section` add to the word at `offset` of the section they patch.
 */
uint64_t elf_relocation(const elf_t *elf, size_t section, uint64_t offset);

/* Whether this is a program that no dynamic loader will touch. */
bool elf_is_static_program(const elf_t *elf);

#endif
