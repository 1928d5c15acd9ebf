/* explain_death.h - the words for a child that crashed, hung or exited. */
#ifndef RUN_EXPLAIN_DEATH_H
#define RUN_EXPLAIN_DEATH_H

#include "run/scene.h"

fault_t explain_death(scene_t *scene);

#endif
