/* elf.c - reading ELF by offsets, so that one reader serves both word sizes on any host. */
#include "base/elf.h"

#include <string.h>

/* Where a field is, in the 32-bit and the 64-bit form of its structure. */
typedef struct {
    unsigned char offset[2], width[2];
} field_t;

static const field_t PROGRAM_HEADERS_AT = {{28, 32}, {4, 8}}, SECTIONS_AT = {{32, 40}, {4, 8}},
                     PROGRAM_HEADER_COUNT = {{44, 56}, {2, 2}}, SECTION_COUNT = {{48, 60}, {2, 2}},
                     NAMES_SECTION = {{50, 62}, {2, 2}};
static const field_t FIRST_WORD = {{0, 0}, {4, 4}}; /* a name's offset, or a segment's type */
static const field_t SECTION_TYPE = {{4, 4}, {4, 4}}, SECTION_FLAGS = {{8, 8}, {4, 8}},
                     SECTION_OFFSET = {{16, 24}, {4, 8}}, SECTION_SIZE = {{20, 32}, {4, 8}},
                     SECTION_LINK = {{24, 40}, {4, 4}};
static const field_t SYMBOL_SIZE = {{8, 16}, {4, 8}}, SYMBOL_INFO = {{12, 4}, {1, 1}},
                     SYMBOL_SECTION = {{14, 6}, {2, 2}}, SYMBOL_VALUE = {{4, 8}, {4, 8}};
static const field_t RELOCATION_OFFSET = {{0, 0}, {4, 8}}, RELOCATION_SYMBOL = {{5, 12}, {3, 4}},
                     RELOCATION_ADDEND = {{8, 16}, {4, 8}};

static const size_t program_header_size[] = {32, 56}, section_header_size[] = {40, 64},
                    symbol_entry_size[] = {16, 24}, word_size[] = {4, 8};

enum {
    TYPE_SYMBOLS = 2,
    TYPE_RELOCATIONS_WITH_ADDENDS = 4,
    TYPE_NO_BYTES = 8,
    TYPE_INIT_ARRAY = 14,
    TYPE_PREINIT_ARRAY = 16,
    TYPE_LONG_INDEXES = 18,
    FLAGS_WRITE_ALLOC = 3,
    FIRST_SPECIAL_SECTION = 0xff00,
    SECTION_COMMON = 0xfff2,
    SECTION_ELSEWHERE = 0xffff, /* the index needs more than 16 bits */
    SYMBOL_IFUNC = 10,
    SEGMENT_INTERPRETER = 3,
};

static bool holds(const elf_t *elf, uint64_t offset, uint64_t length)
{
    return offset <= elf->size && length <= elf->size - offset;
}

/* Anything outside the file reads as 0. */
static uint64_t get(const elf_t *elf, uint64_t base, field_t field)
{
    uint64_t at = base + field.offset[elf->wide], width = field.width[elf->wide], value = 0;
    if (base > elf->size || at + width > elf->size) {
        return 0;
    }
    while (width-- > 0) {
        value = value << 8 | elf->data[at + width];
    }
    return value;
}

static const char *name_at(const elf_t *elf, uint64_t table, uint64_t entry)
{
    uint64_t at = table + get(elf, entry, FIRST_WORD);
    return at < elf->size ? (const char *)elf->data + at : "";
}

static uint64_t section_header(const elf_t *elf, uint64_t index)
{
    return get(elf, 0, SECTIONS_AT) + index * section_header_size[elf->wide];
}

/* From 65,280 sections on, the file's header has no room for these, and section 0 holds them. */
static bool find_sections(elf_t *elf)
{
    uint64_t count = get(elf, 0, SECTION_COUNT), names = get(elf, 0, NAMES_SECTION);
    if (count == 0) {
        count = get(elf, section_header(elf, 0), SECTION_SIZE);
    }
    if (names == SECTION_ELSEWHERE) {
        names = get(elf, section_header(elf, 0), SECTION_LINK);
    }
    if (count > elf->size ||
        !holds(elf, section_header(elf, 0), count * section_header_size[elf->wide])) {
        return false;
    }
    elf->section_count = (size_t)count;
    elf->section_names_at = get(elf, section_header(elf, names), SECTION_OFFSET);
    return true;
}

/* A second table could be a decoy, so there must be exactly one. */
static void find_symbols(elf_t *elf)
{
    size_t tables = 0;
    uint64_t size = 0;
    for (size_t i = 0; i < elf->section_count; i++) {
        uint64_t header = section_header(elf, i), type = get(elf, header, SECTION_TYPE);
        if (type == TYPE_SYMBOLS) {
            uint64_t names = section_header(elf, get(elf, header, SECTION_LINK));
            elf->symbol_names_at = get(elf, names, SECTION_OFFSET);
            elf->symbols_at = get(elf, header, SECTION_OFFSET);
            size = get(elf, header, SECTION_SIZE);
            tables++;
        } else if (type == TYPE_LONG_INDEXES) {
            tables += elf->long_indexes_at != 0;
            elf->long_indexes_at = get(elf, header, SECTION_OFFSET);
        }
    }
    if (tables == 1 && holds(elf, elf->symbols_at, size)) {
        elf->symbol_count = (size_t)size / symbol_entry_size[elf->wide];
    }
}

bool elf_open(elf_t *elf, const void *data, size_t size)
{
    enum {
        SMALLEST_HEADER = 52,
        CLASS_AT = 4,
        CLASS_64 = 2,
        ORDER_AT = 5,
        LITTLE_ENDIAN_ORDER = 1
    };
    *elf = (elf_t){.data = data, .size = size};
    if (size < SMALLEST_HEADER || memcmp(data, "\177ELF", 4) != 0 ||
        elf->data[ORDER_AT] != LITTLE_ENDIAN_ORDER) {
        return false;
    }
    elf->wide = elf->data[CLASS_AT] == CLASS_64;
    if (find_sections(elf)) {
        find_symbols(elf);
    }
    return true;
}

elf_section_t elf_section(const elf_t *elf, size_t index)
{
    if (index >= elf->section_count) {
        return (elf_section_t){.name = ""};
    }
    static const char *const special[] = {".ctors", ".dtors", ".init", ".fini", ".preinit"};
    uint64_t header = section_header(elf, index), type = get(elf, header, SECTION_TYPE);
    elf_section_t section = {
        .name = name_at(elf, elf->section_names_at, header),
        .size = get(elf, header, SECTION_SIZE),
        .runs_by_itself = type >= TYPE_INIT_ARRAY && type <= TYPE_PREINIT_ARRAY,
    };
    uint64_t offset = get(elf, header, SECTION_OFFSET);
    if (type != TYPE_NO_BYTES && holds(elf, offset, section.size)) {
        section.bytes = elf->data + offset;
    }
    for (size_t i = 0; i < LENGTH(special); i++) {
        section.runs_by_itself |= starts_with(section.name, special[i]);
    }
    /* Constants that hold addresses are writable only until the loader has filled them in. */
    section.writable = (get(elf, header, SECTION_FLAGS) & FLAGS_WRITE_ALLOC) == FLAGS_WRITE_ALLOC &&
                       !starts_with(section.name, ".data.rel.ro") && !section.runs_by_itself;
    return section;
}

elf_symbol_t elf_symbol(const elf_t *elf, size_t index)
{
    uint64_t entry = elf->symbols_at + index * symbol_entry_size[elf->wide];
    uint64_t info = get(elf, entry, SYMBOL_INFO), section = get(elf, entry, SYMBOL_SECTION);
    bool defined = section != 0, common = section == SECTION_COMMON;
    if (section == SECTION_ELSEWHERE) {
        section = get(elf, elf->long_indexes_at + index * sizeof(uint32_t), FIRST_WORD);
    } else if (section >= FIRST_SPECIAL_SECTION) {
        section = 0;
    }
    return (elf_symbol_t){
        .name = name_at(elf, elf->symbol_names_at, entry),
        .value = get(elf, entry, SYMBOL_VALUE),
        .size = get(elf, entry, SYMBOL_SIZE),
        .section = (size_t)section,
        .defined = defined,
        .global = info >> 4 != 0,
        .common = common,
        .has_resolver = (info & 0xf) == SYMBOL_IFUNC,
    };
}

size_t elf_find_section(const elf_t *elf, const char *name)
{
    for (size_t i = 1; i < elf->section_count; i++) {
        if (strcmp(elf_section(elf, i).name, name) == 0) {
            return i;
        }
    }
    return 0;
}

uint64_t elf_relocation(const elf_t *elf, size_t section, uint64_t offset)
{
    enum { MOST_TO_SEARCH = 1024 };
    uint64_t header = section_header(elf, section), first = get(elf, header, SECTION_OFFSET);
    bool has_addends = get(elf, header, SECTION_TYPE) == TYPE_RELOCATIONS_WITH_ADDENDS;
    uint64_t step = word_size[elf->wide] * (has_addends ? 3 : 2);
    uint64_t count =
        section == 0 ? 0 : min_u64(get(elf, header, SECTION_SIZE) / step, MOST_TO_SEARCH);
    for (uint64_t entry = first; entry - first < count * step; entry += step) {
        if (get(elf, entry, RELOCATION_OFFSET) == offset) {
            uint64_t addend = has_addends ? get(elf, entry, RELOCATION_ADDEND) : 0;
            return elf_symbol(elf, (size_t)get(elf, entry, RELOCATION_SYMBOL)).value + addend;
        }
    }
    return 0;
}

bool elf_is_static_program(const elf_t *elf)
{
    uint64_t first = get(elf, 0, PROGRAM_HEADERS_AT);
    for (uint64_t i = 0; i < get(elf, 0, PROGRAM_HEADER_COUNT); i++) {
        if (get(elf, first + i * program_header_size[elf->wide], FIRST_WORD) ==
            SEGMENT_INTERPRETER) {
            return false;
        }
    }
    return true;
}
