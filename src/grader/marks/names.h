/*
 * names.h - whether two spellings are the same name.
 *
 * A download and an export seldom spell a name alike: "Díaz, Jo" is also "Jo Diaz", and to Canvas
 * "díazjo". So names are compared by their letters and digits alone, without case or accents.
 */
#ifndef GRADER_NAMES_H
#define GRADER_NAMES_H

#include "base/text.h"

/* Those letters and digits, in order: "team7" for "Team #7". The caller frees the result. */
char *squash_name(const char *name);

/*
 * Whether one name is made of the other's words, in any order. So a middle name may be left out,
 * but "Ann Lee" is not "Anna Lee". An export's name of one word may also start or end a squashed
 * one.
 */
bool names_agree(const char *in_download, const char *in_export);

#endif
