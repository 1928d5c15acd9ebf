/*
 * recognise.h - which platform a download came from.
 *
 * A name can fit a platform's pattern by accident: lab_5_20231001_mm.c reads as a file of
 * Canvas user 5. So a naming is recognised only if it makes sense of the class as a whole. If none
 * does, each file or folder is taken to be one student's.
 */
#ifndef GRADER_RECOGNISE_H
#define GRADER_RECOGNISE_H

#include "grader/download/naming.h"

/* `names` are those in `folder`. */
naming_t recognise_naming(const char *folder, const strings_t *names);

#endif
