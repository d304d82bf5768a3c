/* Reading the folded texts of terms. */
#include "engines/search/term_texts.h"

#include "engines/search/naming.h"
#include "engines/search/words.h"

KgStatus term_texts_read(TermTexts *texts, KgId term)
{
    KgSpan label;
    if (!texts->labels)
        TRY(kg_labels_open(texts->snapshot, &texts->labels));
    TRY(kg_labels_get(texts->labels, KG_NODES, term, &label));
    text_truncate(&texts->text, 0);
    KgStatus status = naming_text(kg_info(texts->snapshot)->settings->terms, label, &texts->text,
                                  &texts->language);
    if (status != KG_NOT_FOUND)
        TRY(status);
    return words_fold(text_span(&texts->text), &texts->folded);
}

void term_texts_free(TermTexts *texts)
{
    kg_labels_close(texts->labels);
    kg_text_free(&texts->text);
    kg_text_free(&texts->folded);
}
