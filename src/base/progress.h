/* progress.h - one line on a terminal's stderr that is rewritten in place. Elsewhere, nothing. */
#ifndef BASE_PROGRESS_H
#define BASE_PROGRESS_H

#include "base/base.h"

void progress_show(const char *format, ...) PRINTF_LIKE(1);
void progress_clear(void);

#endif
