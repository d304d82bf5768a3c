/* The printed forms of a label, under a store's prefixes. */
#ifndef STORE_DICTIONARY_FORMS_H
#define STORE_DICTIONARY_FORMS_H

#include "store/base/intern.h"
#include "store/base/text.h"

#define FORMS 4

/* Printed bytes, by KgForm. */
typedef struct {
    uint64_t of[FORMS];
} Widths;

/* A namespace can shorten only those IRIs that have the same stem: the part up to the last slash.
 */
typedef struct {
    KgTerms terms;
    const KgPrefix *prefixes;
    size_t prefix_count;
    Intern stems;
    size_t *first, *next; /* chains of prefixes: by stem, then by prefix */
} Forms;

/* `prefixes` must outlive `forms`, which is to be freed after a failure too. */
KgStatus forms_open(Forms *forms, KgTerms terms, const KgPrefix *prefixes, size_t count);
void forms_free(Forms *forms);

/* Appends `label` in any form but KG_FORM_IDS. It must not point into `text`. */
KgStatus forms_print(const Forms *forms, KgForm form, KgSpan label, KgText *text);

/* The widths of `label`, with 0 for KG_FORM_IDS. */
Widths forms_measure(const Forms *forms, KgSpan label);

#endif
