/* learn_links.h - the part of learn.h that finds the free lists. */
#ifndef DIAGNOSE_LEARN_LINKS_H
#define DIAGNOSE_LEARN_LINKS_H

#include "diagnose/layout.h"

/*
 * Adds the links and the heads to a layout whose tags are known. The snapshot stands after the
 * probe's frees, which start at the log's entry `first_free`.
 */
void learn_links(heap_layout_t *layout, const snapshot_t *snapshot, const logged_t *first_free);

#endif
