/*
 * sourcemap.c - from places in an object file to the source's names.
 *
 * DWARF keeps its table of lines as a program for a small machine, whose state
 * is an address, a file and a line. Running the program yields the table's rows.
 */
#include "base/sourcemap.h"

#include <stdlib.h>

#include "base/elf.h"
#include "base/files.h"

enum { MAX_FILES = 512 };
enum { EXTENDED, COPY, ADVANCE_ADDRESS, ADVANCE_LINE, SET_FILE, ADD_CONSTANT = 8, ADD_FIXED = 9 };
enum { END_SEQUENCE = 1, SET_ADDRESS = 2 };

/* Past its end, a reader gives zeros. */
typedef struct {
    const unsigned char *bytes;
    uint64_t at, end;
} reader_t;

typedef struct {
    const elf_t *elf;
    size_t relocations;
    reader_t reader;
    spans_t *rows;

    /* From the program's header. */
    uint64_t instruction_size, line_range, first_special, operand_counts_at;
    int64_t line_base;
    const char *files[MAX_FILES];

    uint64_t address, file, line;
    span_t open_row; /* the last one, which ends where the next begins */
} machine_t;

static void add_span(spans_t *spans, span_t span)
{
    if (span.start < span.end && span.name != NULL) {
        spans->items = grow_array(spans->items, &spans->capacity, spans->count + 1, sizeof span);
        spans->items[spans->count++] = span;
    }
}

static uint64_t read_fixed(reader_t *reader, uint64_t width)
{
    uint64_t value = 0;
    for (uint64_t i = 0; i < min_u64(width, sizeof value) && reader->at < reader->end; i++) {
        value |= (uint64_t)reader->bytes[reader->at++] << (8 * i);
    }
    return value;
}

/* LEB128: seven bits to a byte, the low ones first, and a high bit on every byte but the last. */
static uint64_t read_varying(reader_t *reader, bool is_signed)
{
    uint64_t value = 0;
    for (unsigned shift = 0; shift < 57; shift += 7) {
        uint64_t byte = read_fixed(reader, 1);
        value |= (byte & 0x7f) << shift;
        if (byte < 0x80) {
            return is_signed && (byte & 0x40) != 0 ? value | UINT64_MAX << (shift + 7) : value;
        }
    }
    return value;
}

static const char *read_string(reader_t *reader)
{
    const char *string = reader->at < reader->end ? (const char *)reader->bytes + reader->at : "";
    while (read_fixed(reader, 1) != 0) {
    }
    return string;
}

static bool read_header(machine_t *machine)
{
    reader_t *reader = &machine->reader;
    uint64_t version = read_fixed(reader, 2), length = read_fixed(reader, 4);
    uint64_t program_at = reader->at + length;
    machine->instruction_size = read_fixed(reader, 1);
    reader->at += version >= 4 ? 2 : 1; /* fields that say nothing of lines */
    uint64_t line_base = read_fixed(reader, 1);
    machine->line_base = (int64_t)(line_base ^ 0x80) - 0x80;
    machine->line_range = read_fixed(reader, 1);
    machine->first_special = read_fixed(reader, 1);
    machine->operand_counts_at = reader->at;
    reader->at += machine->first_special - 1;
    while (*read_string(reader) != '\0') { /* the folders */
    }
    const char *name = read_string(reader);
    for (size_t file = 1; file < MAX_FILES && *name != '\0'; file++, name = read_string(reader)) {
        machine->files[file] = base_name(name);
        for (int field = 0; field < 3; field++) { /* its folder, date and size */
            read_varying(reader, false);
        }
    }
    reader->at = program_at;
    return version >= 2 && version <= 4 && machine->line_range != 0;
}

static void emit_row(machine_t *machine)
{
    machine->open_row.end = machine->address;
    add_span(machine->rows, machine->open_row);
    bool known = machine->file < MAX_FILES && machine->line != 0;
    machine->open_row = (span_t){machine->address, 0, known ? machine->files[machine->file] : NULL,
                                 (uint32_t)machine->line};
}

static void start_sequence(machine_t *machine)
{
    machine->address = 0;
    machine->file = machine->line = 1;
    machine->open_row = (span_t){0};
}

static void run_extended(machine_t *machine)
{
    reader_t *reader = &machine->reader;
    uint64_t length = read_varying(reader, false), next = reader->at + min_u64(length, reader->end);
    uint64_t opcode = read_fixed(reader, 1);
    if (opcode == END_SEQUENCE) {
        emit_row(machine);
        start_sequence(machine);
    } else if (opcode == SET_ADDRESS) {
        machine->address = elf_relocation(machine->elf, machine->relocations, reader->at);
        machine->address += read_fixed(reader, length - 1);
    }
    reader->at = next;
}

static void skip_operands(machine_t *machine, uint64_t opcode)
{
    reader_t counts = machine->reader;
    counts.at = machine->operand_counts_at + opcode - 1;
    for (uint64_t left = read_fixed(&counts, 1); left > 0; left--) {
        read_varying(&machine->reader, false);
    }
}

static void run_instruction(machine_t *machine)
{
    reader_t *reader = &machine->reader;
    uint64_t opcode = read_fixed(reader, 1);
    if (opcode >= machine->first_special) { /* it moves both the address and the line */
        uint64_t packed = opcode - machine->first_special;
        machine->address += packed / machine->line_range * machine->instruction_size;
        machine->line += (uint64_t)machine->line_base + packed % machine->line_range;
        emit_row(machine);
        return;
    }
    switch (opcode) {
    case EXTENDED:
        run_extended(machine);
        break;
    case COPY:
        emit_row(machine);
        break;
    case ADVANCE_ADDRESS:
        machine->address += read_varying(reader, false) * machine->instruction_size;
        break;
    case ADVANCE_LINE:
        machine->line += read_varying(reader, true);
        break;
    case SET_FILE:
        machine->file = read_varying(reader, false);
        break;
    case ADD_CONSTANT:
        machine->address +=
            (UINT8_MAX - machine->first_special) / machine->line_range * machine->instruction_size;
        break;
    case ADD_FIXED:
        machine->address += read_fixed(reader, 2);
        break;
    default:
        skip_operands(machine, opcode);
    }
}

/* There is a program for each source file that was compiled. */
static void read_lines(const elf_t *elf, spans_t *rows)
{
    elf_section_t section = elf_section(elf, elf_find_section(elf, ".debug_line"));
    size_t relocations = elf_find_section(elf, ".rela.debug_line");
    if (relocations == 0) {
        relocations = elf_find_section(elf, ".rel.debug_line");
    }
    for (reader_t all = {section.bytes, 0, section.size}; all.bytes != NULL && all.at < all.end;) {
        uint64_t length = read_fixed(&all, 4);
        machine_t machine = {.elf = elf, .relocations = relocations, .rows = rows};
        machine.reader = (reader_t){all.bytes, all.at, min_u64(all.at + length, all.end)};
        all.at = machine.reader.end;
        start_sequence(&machine);
        if (!read_header(&machine)) {
            return;
        }
        while (machine.reader.at < machine.reader.end) {
            run_instruction(&machine);
        }
    }
}

static void read_symbols(const elf_t *elf, const char *section_name, spans_t *spans)
{
    size_t section = elf_find_section(elf, section_name);
    for (size_t i = 0; section != 0 && i < elf->symbol_count; i++) {
        elf_symbol_t symbol = elf_symbol(elf, i);
        if (symbol.section == section) {
            add_span(spans, (span_t){symbol.value, symbol.value + symbol.size, symbol.name, 0});
        }
    }
}

static int compare_spans(const void *a, const void *b)
{
    const span_t *first = a, *second = b;
    return compare_u64(first->start, second->start);
}

sourcemap_t sourcemap_read(const void *object, size_t size)
{
    sourcemap_t map = {0};
    elf_t elf;
    if (elf_open(&elf, object, size)) {
        read_lines(&elf, &map.lines);
        read_symbols(&elf, ".text", &map.functions);
        read_symbols(&elf, ".data", &map.variables[0]);
        read_symbols(&elf, ".bss", &map.variables[1]);
    }
    spans_t *all[] = {&map.lines, &map.functions, &map.variables[0], &map.variables[1]};
    for (size_t i = 0; i < LENGTH(all); i++) {
        if (all[i]->count > 0) {
            qsort(all[i]->items, all[i]->count, sizeof(span_t), compare_spans);
        }
    }
    return map;
}

void sourcemap_free(sourcemap_t *map)
{
    free(map->lines.items);
    free(map->functions.items);
    free(map->variables[0].items);
    free(map->variables[1].items);
    *map = (sourcemap_t){0};
}

const span_t *span_at(const spans_t *spans, uint64_t offset)
{
    size_t low = 0, high = spans->count; /* those before `low` start at or below the offset */
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (spans->items[middle].start <= offset) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low > 0 && offset < spans->items[low - 1].end ? &spans->items[low - 1] : NULL;
}
