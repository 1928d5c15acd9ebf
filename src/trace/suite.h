/* suite.h - choosing the traces of a run, and reading them all before any is replayed. */
#ifndef TRACE_SUITE_H
#define TRACE_SUITE_H

#include "trace/trace.h"

typedef struct {
    trace_t *traces;
    size_t count;
    char *description;     /* which traces these are, and why */
    char hash[9];          /* of the ops, weights and heap limits; not of names or line endings */
    bool is_the_courses;   /* these are the traces that config.h asks for */
    bool is_for_debugging; /* all are from traces/short, which is not scored */
} suite_t;

/*
 * Reads `files`, if there are any; or else the traces of `folder`; or, if that
 * is NULL, the course's, which it finds from config.h and the program's own location.
 */
bool suite_load(const strings_t *files, const char *folder, const char *argv0, suite_t *suite,
                problem_t *problem);

/* Reads a command line's traces, where a folder stands for every .rep file in it. */
bool suite_load_paths(const strings_t *paths, suite_t *suite, problem_t *problem);

void suite_free(suite_t *suite);

#endif
