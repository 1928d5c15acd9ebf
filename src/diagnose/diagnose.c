/* diagnose.c - the reasons behind an evaluation. */
#include "diagnose/diagnose.h"

#include "diagnose/story.h"

void diagnose(evaluation_t *evaluation, const subject_t *subject, const suite_t *suite,
              const terms_t *terms, patience_t patience)
{
    facts_t *facts = &evaluation->facts;
    terms_t limited = *terms;
    limited.deadline = clock_now() + (patience == FOR_A_CLASS ? 3 : 8);
    if (terms->deadline > 0 && terms->deadline < limited.deadline) {
        limited.deadline = terms->deadline;
    }
    bool has_32_bit_signs = false;
    for (size_t i = 0; !terms->in_process && i < suite->count; i++) {
        if (evaluation->results[i].status == TRACE_FAILED) {
            has_32_bit_signs |=
                tell_story(&evaluation->results[i].failure, subject, &suite->traces[i], &limited);
        } else if (evaluation->results[i].status == TRACE_VALID && terms->deep) {
            note_odd_reads(&evaluation->results[i], subject, &suite->traces[i], terms);
        }
    }
    launch_t narrow;
    facts->looks_32_bit |= has_32_bit_signs && has_other_modes(facts) &&
                           facts->mode != MODE_32_BIT &&
                           !subject_launch_in(subject, MODE_32_BIT, BUILD_PLAIN, &narrow);
}
