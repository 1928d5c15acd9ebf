/* symptom.h - what the driver saw go wrong, in words that a student knows. It names no cause. */
#ifndef DIAGNOSE_SYMPTOM_H
#define DIAGNOSE_SYMPTOM_H

#include "diagnose/places.h"

/* Adds the headline, and any fact that goes with it. */
void describe_symptom(message_t *message, const failure_t *failure, const trace_t *trace);

/* A few words, for when the headline is an earlier op's: "mm_malloc crashed". */
name_t symptom_in_brief(const failure_t *failure, const trace_t *trace);

/* A sentence on what usually lies behind it, or NULL. It is for when nothing better is known. */
const char *hint_for(const failure_t *failure);

/* Whether mem_sbrk refused a sensible request in the failing op. */
bool has_just_run_out(const failure_t *failure);

/* Whether the allocator stopped at one of the handout's TODOs. */
bool is_unwritten(const failure_t *failure);

#endif
