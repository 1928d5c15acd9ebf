/* workspace.c - the folder in which mlab builds, and the compilers that it builds with. */
#include "grader/batch/workspace.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/embedded.h"
#include "base/files.h"
#include "base/os/os.h"
#include "base/process.h"
#include "base/random.h"
#include "clock.h"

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

static bool unpack_embedded(workspace_t *workspace, problem_t *problem)
{
    bool ok = true;
    mode_t mask = umask(WORKSPACE_UMASK);
    for (const embedded_t *file = embedded_workspace; ok && file->path != NULL; file++) {
        char *path = join_path(workspace->folder, file->path);
        char *folder = folder_of(path);
        ok = make_folder(folder, problem) && write_file(path, file->data, file->size, problem);
        if (starts_with(file->path, "objects/")) {
            strings_add(&workspace->native.child_objects, path);
        }
        free(folder);
        free(path);
    }
    umask(mask);
    return ok;
}

bool workspace_open(workspace_t *workspace, bool sandboxed, const char *user, problem_t *problem)
{
    *workspace = (workspace_t){.sandboxed = sandboxed};
    if (!has_program(native_compiler())) {
        return FAIL(problem, "cannot find the C compiler \"%s\"; install one, or set CC",
                    native_compiler());
    }
    if ((user != NULL && !sandbox_find_account(user, &workspace->account, problem)) ||
        !scratch_open(&workspace->scratch, problem)) {
        return false;
    }
    if (user != NULL) {
        chmod(workspace->scratch.path, 0711);
    }
    workspace->folder = join_path(workspace->scratch.path, "workspace");
    workspace->native = (toolchain_t){
        .compiler = new_string("%s" WORD_FLAG, native_compiler()),
        .link_flags = "",
    };
    return unpack_embedded(workspace, problem);
}

static void free_toolchain(toolchain_t *toolchain)
{
    free(toolchain->compiler);
    free(toolchain->emulator);
    strings_free(&toolchain->child_objects);
    free(toolchain->baseline);
    *toolchain = (toolchain_t){0};
}

void workspace_close(workspace_t *workspace)
{
    scratch_close(&workspace->scratch);
    free_toolchain(&workspace->native);
    free_toolchain(&workspace->for_32_bit);
    free(workspace->folder);
    *workspace = (workspace_t){0};
}

bool workspace_make_folder(const workspace_t *workspace, const char *folder, problem_t *problem)
{
    const account_t *account = &workspace->account;
    return make_folder(folder, problem) &&
           (!account->is_other || chown(folder, account->user, account->group) == 0 ||
            FAIL(problem, "cannot give %s to another user: %s", folder, strerror(errno)));
}

sandbox_t workspace_sandbox(const workspace_t *workspace, const char *folder, filter_t filter,
                            uint64_t memory)
{
    return (sandbox_t){.enabled = workspace->sandboxed,
                       .account = workspace->account,
                       .folder = folder,
                       .workspace = workspace->folder,
                       .filter = filter,
                       .memory = memory};
}

/* mlab is over a megabyte, so this takes eight bytes at a time. */
static uint64_t hash_words(const text_t *text)
{
    uint64_t hash = 0, word = 0;
    size_t at = 0;
    for (; text->length - at >= sizeof word; at += sizeof word) {
        memcpy(&word, text->data + at, sizeof word);
        hash = hash_number(hash, word);
    }
    return hash_bytes(hash, text->data + at, text->length - at);
}

uint64_t workspace_fingerprint(const workspace_t *workspace, const char *argv0)
{
    enum { MAX_PROGRAM_BYTES = 256 << 20 };
    text_t all = {0};
    problem_t ignored;
    char *program = os_program_path(argv0);
    if (program == NULL || !read_file(program, MAX_PROGRAM_BYTES, &all, &ignored)) {
        text_printf(&all, "%ld %f", (long)getpid(),
                    clock_now()); /* so that nothing in the cache matches */
    }
    strings_t command = {0};
    strings_add_words(&command, workspace->native.compiler);
    strings_add(&command, "--version");
    run_command(command.items, (confinement_t){0}, SECONDS_TO_BUILD, &all);
    text_add(&all, workspace->native.compiler);
    uint64_t hash = hash_words(&all);
    strings_free(&command);
    text_free(&all);
    free(program);
    return hash;
}

/* ---- 32 bits. Only the kit's own code is handled here, so there is no sandbox. ---- */

static void enter_folder(const void *folder)
{
    if (chdir(folder) != 0) {
        _exit(EXIT_NOT_STARTED);
    }
    umask(WORKSPACE_UMASK);
}

static bool command_succeeds(const workspace_t *workspace, const char *program,
                             const char *arguments)
{
    strings_t command = {0};
    strings_add_words(&command, program);
    strings_add_words(&command, arguments);
    text_t output = {0};
    command_end_t end = run_command(command.items, (confinement_t){enter_folder, workspace->folder},
                                    SECONDS_TO_BUILD, &output);
    text_free(&output);
    strings_free(&command);
    return end == COMMAND_SUCCEEDED;
}

/* All the sources are compiled as one unit, which is quicker than one at a time. */
static bool build_child_program(const workspace_t *workspace, const char *compiler)
{
    text_t arguments = {0};
    text_add(&arguments, "-std=c11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 "
                         "-I. -Isrc -O2 -c -o child32.o src/child/main.c");
    for (const embedded_t *file = embedded_workspace; file->path != NULL; file++) {
        bool is_left_out = ends_with(file->path, "adapter.c") || ends_with(file->path, "/mm.c") ||
                           ends_with(file->path, "/main.c");
        if (ends_with(file->path, ".c") && !is_left_out) {
            text_printf(&arguments, " -include %s", file->path);
        }
    }
    bool built = command_succeeds(workspace, compiler, arguments.data) &&
                 command_succeeds(workspace, compiler, "-static child32.o -o baseline32");
    text_free(&arguments);
    return built;
}

/*
 * If a 32-bit program can be built and run, this adds two lines to `found`: the compiler, and the
 * emulator, which is empty if none is needed.
 */
static void search_for_32_bit(const workspace_t *workspace, text_t *found)
{
    static const char probe[] = "#include <errno.h>\nint main(void) { return sizeof(long) - 4; }\n";
    char *path = join_path(workspace->folder, "probe.c"),
         *multilib = new_string("%s -m32", native_compiler());
    const char *const compilers[] = {multilib, "i686-linux-gnu-gcc"};
    const char *const emulators[] = {"", "qemu-i386", "qemu-i386-static"};
    bool natively = MAY_RUN_32_BIT_NATIVELY && getenv("MLAB_EMULATE") == NULL;
    size_t first_emulator = natively ? 0 : 1; /* the empty one runs the program natively */
    problem_t ignored;
    write_file(path, probe, strlen(probe), &ignored);
    for (size_t c = 0; c < LENGTH(compilers) && found->length == 0; c++) {
        bool compiles = command_succeeds(workspace, compilers[c], "-static probe.c -o probe");
        for (size_t e = first_emulator; compiles && e < LENGTH(emulators); e++) {
            if (command_succeeds(workspace, emulators[e], "./probe")) {
                if (build_child_program(workspace, compilers[c])) {
                    text_printf(found, "%s\n%s", compilers[c], emulators[e]);
                }
                break;
            }
        }
    }
    free(multilib);
    free(path);
}

/* The first worker to get the lock searches, and leaves its answer in a file for the others. */
static text_t find_32_bit_once(const workspace_t *workspace)
{
    char *answer_path = join_path(workspace->folder, "32-bit"),
         *lock_path = join_path(workspace->folder, "lock");
    int lock = open(lock_path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    text_t found = {0};
    problem_t ignored;
    if (lock >= 0 && lockf(lock, F_LOCK, 0) == 0 &&
        !read_file(answer_path, 1 << 20, &found, &ignored)) {
        search_for_32_bit(workspace, &found);
        write_file(answer_path, text_string(&found), found.length, &ignored);
    }
    close(lock);
    free(lock_path);
    free(answer_path);
    return found;
}

const toolchain_t *workspace_32_bit_toolchain(workspace_t *workspace)
{
    if (!workspace->has_looked_for_32_bit) {
        workspace->has_looked_for_32_bit = true;
        text_t found = find_32_bit_once(workspace);
        const char *newline = strchr(text_string(&found), '\n');
        if (newline != NULL) {
            workspace->for_32_bit = (toolchain_t){
                .compiler = new_string("%.*s", (int)(newline - found.data), found.data),
                .emulator = newline[1] != '\0' ? find_program(newline + 1) : NULL,
                .baseline = join_path(workspace->folder, "baseline32"),
                .link_flags = "-static",
            };
            strings_take(&workspace->for_32_bit.child_objects,
                         join_path(workspace->folder, "child32.o"));
        }
        text_free(&found);
    }
    return workspace->for_32_bit.compiler != NULL ? &workspace->for_32_bit : NULL;
}
