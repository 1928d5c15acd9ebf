/*
 * names.h - whether two spellings are the same name.
 *
 * A download and an export seldom spell a name alike: "Díaz, Jo" is also "Jo Diaz", and to Canvas
 * "díazjo". So names are compared by their letters and digits alone, without case or accents.
 */
#ifndef GRADER_NAMES_H
#define GRADER_NAMES_H

#include "base/text.h"

/* Returns only those letters and digits: "team7" for "Team #7". The caller frees it. */
char *squash_name(const char *name);

/*
 * Two names agree if one can be spelled with the other's words, in any order. So a middle name may
 * be left out, but "Ann Lee" is not "Anna Lee". If the export has only one word, such as "Ann", it
 * also agrees with a name that starts or ends with it and has no spaces, such as "leeann".
 */
bool names_agree(const char *in_download, const char *in_export);

#endif
