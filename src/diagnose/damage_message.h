/*
 * damage_message.h - the first damage, in the textbook's words.
 *
 * The message says which invariant the op broke, draws the blocks before and after, and quotes
 * the store that broke it. If the bug is a store that is missing, it quotes the one that made
 * that store necessary.
 */
#ifndef DIAGNOSE_DAMAGE_MESSAGE_H
#define DIAGNOSE_DAMAGE_MESSAGE_H

#include "diagnose/damage.h"

/* `consequence` is the sentence that follows the headline: what came of the damage. */
void describe_damage(diagnosis_t *diagnosis, const heap_layout_t *layout, const watched_t *watched,
                     damage_t damage, const char *consequence);

#endif
