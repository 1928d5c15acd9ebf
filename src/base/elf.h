/* elf.h - the sections and symbols of a little-endian ELF file, which may be hostile. */
#ifndef BASE_ELF_H
#define BASE_ELF_H

#include "base/base.h"

typedef struct {
    const unsigned char *data;
    size_t size;
    bool wide; /* 64-bit */
    size_t section_count, symbol_count;
    uint64_t symbols_at, symbol_names_at, section_names_at;
} elf_t;

typedef struct {
    const char *name;
    uint64_t size;
    bool writable;       /* in the running program */
    bool runs_by_itself; /* constructors and destructors */
} elf_section_t;

typedef struct {
    const char *name;
    uint64_t size;
    size_t section;
    bool defined, global, common;
    bool has_resolver; /* an ifunc, whose resolver runs while the program is still loading */
} elf_symbol_t;

/* A NUL must follow the data. Returns false if this is not such a file. */
bool elf_open(elf_t *elf, const void *data, size_t size);

elf_section_t elf_section(const elf_t *elf, size_t index);
elf_symbol_t elf_symbol(const elf_t *elf, size_t index);

/* Whether this is a program that no dynamic loader will touch. */
bool elf_is_static_program(const elf_t *elf);

#endif
