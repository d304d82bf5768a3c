/* Reading the folded texts of terms. */
#ifndef ENGINES_SEARCH_TERM_TEXTS_H
#define ENGINES_SEARCH_TERM_TEXTS_H

#include "store/base/text.h"

/* Start from {.snapshot = snapshot}. */
typedef struct {
    KgSnapshot *snapshot;
    KgLabels *labels;
    KgText text;
    KgText folded;   /* of the last term; empty if it has no text */
    KgSpan language; /* of the last term */
} TermTexts;

/* Rising IDs are the cheapest. */
KgStatus term_texts_read(TermTexts *texts, KgId term);

void term_texts_free(TermTexts *texts);

#endif
