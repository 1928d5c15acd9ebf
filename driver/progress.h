/* progress.h - one line on a terminal's stderr that is rewritten in place. Elsewhere, nothing. */
#ifndef DRIVER_PROGRESS_H
#define DRIVER_PROGRESS_H

#include "driver/base.h"

void progress_show(const char *format, ...) PRINTF_LIKE(1);
void progress_clear(void);

#endif
