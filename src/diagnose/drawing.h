/*
 * drawing.h - the blocks around a violation, before and after the op, in a few rows of text.
 *
 *     before  | 48 free | 48 block 5 | 48 free |
 *     after   | 144 free        footer says 48 |
 *             ^ heap+0xc8
 */
#ifndef DIAGNOSE_DRAWING_H
#define DIAGNOSE_DRAWING_H

#include "diagnose/audit.h"

/* `before` has no chunks if the op is mm_init. */
void draw_violation(message_t *message, const audit_t *before, const audit_t *after,
                    violation_t violation);

#endif
