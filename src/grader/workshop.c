/* workshop.c - the files that mlab carries, and the toolchains that can build with them. */
#include "grader/workshop.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/embedded.h"
#include "base/files.h"
#include "base/process.h"
#include "base/random.h"

enum { SECONDS_TO_BUILD = 120 };

#if defined(__i386__)
#define WORD_FLAG " -m32"
#else
#define WORD_FLAG ""
#endif

#if defined(__x86_64__)
#define MAY_RUN_32_BIT_NATIVELY true
#else
#define MAY_RUN_32_BIT_NATIVELY false
#endif

#if defined(__linux__)
#define LOW_ADDRESS "-no-pie" /* as for mdriver; the Makefile says why */
#else
#define LOW_ADDRESS ""
#endif

const char *native_compiler(void)
{
    const char *compiler = getenv("CC");
    return compiler != NULL && compiler[strspn(compiler, " ")] != '\0' ? compiler : "cc";
}

static bool has_program(const char *command)
{
    strings_t words = {0};
    strings_add_words(&words, command);
    char *path = find_program(words.items[0]);
    bool found = path != NULL;
    free(path);
    strings_free(&words);
    return found;
}

static bool unpack(kit_t *kit, problem_t *problem)
{
    bool ok = true;
    for (const embedded_t *file = embedded_kit; ok && file->path != NULL; file++) {
        bool is_runner = ends_with(file->path, ".o");
        char *path = join_path(kit->folder, is_runner ? "runner.o" : file->path);
        char *folder = folder_of(path);
        ok = make_folder(folder, problem) && write_file(path, file->data, file->size, problem);
        kit->hash = hash_bytes(kit->hash, file->data, file->size);
        free(folder);
        free(path);
    }
    return ok;
}

bool kit_open(kit_t *kit, bool sandboxed, problem_t *problem)
{
    *kit = (kit_t){.sandboxed = sandboxed};
    if (!has_program(native_compiler())) {
        return FAIL(problem, "cannot find the C compiler \"%s\"; install one, or set CC",
                    native_compiler());
    }
    if (!scratch_open(&kit->scratch, problem)) {
        return false;
    }
    kit->folder = join_path(kit->scratch.path, "kit");
    kit->native = (toolchain_t){
        .compiler = new_string("%s" WORD_FLAG, native_compiler()),
        .runner = join_path(kit->folder, "runner.o"),
        .link_flags = LOW_ADDRESS,
    };
    return unpack(kit, problem);
}

static void free_toolchain(toolchain_t *toolchain)
{
    free(toolchain->compiler);
    free(toolchain->emulator);
    free(toolchain->runner);
    free(toolchain->baseline);
    *toolchain = (toolchain_t){0};
}

void kit_close(kit_t *kit)
{
    scratch_close(&kit->scratch);
    free_toolchain(&kit->native);
    free_toolchain(&kit->narrow);
    free(kit->folder);
    *kit = (kit_t){0};
}

/* ---- 32 bits. Only the kit's own code is handled here, so there is no sandbox. ---- */

static void enter_folder(const void *folder)
{
    if (chdir(folder) != 0) {
        _exit(126);
    }
}

static bool succeeds(const kit_t *kit, const char *program, const char *arguments)
{
    strings_t command = {0};
    strings_add_words(&command, program);
    strings_add_words(&command, arguments);
    text_t output = {0};
    command_end_t end = run_command(command.items, (confinement_t){enter_folder, kit->folder},
                                    SECONDS_TO_BUILD, &output);
    text_free(&output);
    strings_free(&command);
    return end == COMMAND_SUCCEEDED;
}

static bool build_runner(const kit_t *kit, const char *compiler)
{
    text_t arguments = {0};
    text_add(&arguments, "-std=c11 -D_DEFAULT_SOURCE -D_XOPEN_SOURCE=700 -D_FILE_OFFSET_BITS=64 "
                         "-I. -Isrc -O2 -nostdlib -r -o runner32.o");
    for (const embedded_t *file = embedded_kit; file->path != NULL; file++) {
        if (ends_with(file->path, ".c") && !ends_with(file->path, "adapter.c")) {
            text_printf(&arguments, " %s", file->path);
        }
    }
    bool built = succeeds(kit, compiler, arguments.data) &&
                 succeeds(kit, compiler, "-static runner32.o -o baseline32");
    text_free(&arguments);
    return built;
}

/* Adds two lines: the compiler, and the emulator if one is needed. Or nothing. */
static void search_for_32_bit(const kit_t *kit, text_t *found)
{
    static const char probe[] = "#include <errno.h>\nint main(void) { return sizeof(long) - 4; }\n";
    char *path = join_path(kit->folder, "probe.c"),
         *multilib = new_string("%s -m32", native_compiler());
    const char *const compilers[] = {multilib, "i686-linux-gnu-gcc"};
    const char *const emulators[] = {"", "qemu-i386", "qemu-i386-static"};
    bool natively = MAY_RUN_32_BIT_NATIVELY && getenv("MLAB_EMULATE") == NULL;
    problem_t ignored;
    write_file(path, probe, strlen(probe), &ignored);
    for (size_t c = 0; c < LENGTH(compilers) && found->length == 0; c++) {
        bool compiles = succeeds(kit, compilers[c], "-static probe.c -o probe");
        for (size_t e = natively ? 0 : 1; compiles && e < LENGTH(emulators); e++) {
            if (succeeds(kit, emulators[e], "./probe")) {
                if (build_runner(kit, compilers[c])) {
                    text_printf(found, "%s\n%s", compilers[c], emulators[e]);
                }
                break;
            }
        }
    }
    free(multilib);
    free(path);
}

/* The workers share one search and one build, through a file and a lock. */
static text_t recall_32_bit(const kit_t *kit)
{
    char *memo = join_path(kit->folder, "32-bit"), *lock_path = join_path(kit->folder, "lock");
    int lock = open(lock_path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    text_t found = {0};
    problem_t ignored;
    if (lock >= 0 && lockf(lock, F_LOCK, 0) == 0 && !read_file(memo, 1 << 20, &found, &ignored)) {
        search_for_32_bit(kit, &found);
        write_file(memo, text_string(&found), found.length, &ignored);
    }
    close(lock);
    free(lock_path);
    free(memo);
    return found;
}

const toolchain_t *kit_32_bit(kit_t *kit)
{
    if (!kit->looked_for_narrow) {
        kit->looked_for_narrow = true;
        text_t found = recall_32_bit(kit);
        const char *newline = strchr(text_string(&found), '\n');
        if (newline != NULL) {
            kit->narrow = (toolchain_t){
                .compiler = new_string("%.*s", (int)(newline - found.data), found.data),
                .emulator = newline[1] != '\0' ? find_program(newline + 1) : NULL,
                .runner = join_path(kit->folder, "runner32.o"),
                .baseline = join_path(kit->folder, "baseline32"),
                .link_flags = "-static",
            };
        }
        text_free(&found);
    }
    return kit->narrow.compiler != NULL ? &kit->narrow : NULL;
}
