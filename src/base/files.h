/* files.h - whole files, folders and paths. */
#ifndef BASE_FILES_H
#define BASE_FILES_H

#include "base/text.h"

/* Appends a file or a pipe to `text`, refusing one of more than `limit` bytes. */
bool read_file(const char *path, size_t limit, text_t *text, problem_t *problem);

/* Replaces a file whole or not at all. A device or a pipe is simply written; "-" is stdout. */
bool write_file(const char *path, const void *data, size_t length, problem_t *problem);

/* The same for a text, which it frees. */
bool save_text(const char *path, text_t *text, problem_t *problem);

/* Says whether write_file could be expected to work, before the effort is spent. */
bool can_write(const char *path, problem_t *problem);

/* Adds the names in a folder to `names`, sorted, leaving out those that start with a dot. */
bool list_folder(const char *path, strings_t *names, problem_t *problem);

/* Makes a folder and any missing above it. */
bool make_folder(const char *path, problem_t *problem);

/* Removes a file, or a folder with its contents. It follows no links. */
void remove_tree(const char *path);

bool is_folder(const char *path);
bool is_file(const char *path);
bool same_file(const char *a, const char *b);

const char *base_name(const char *path);

/* The caller frees these results. */
char *folder_of(const char *path);
char *join_path(const char *folder, const char *name);
char *find_program(const char *name); /* as a shell would; NULL if there is none */

#endif
