/* The codes of languages and datatypes. Those that are not fixed are given out as they are met, so
 * that opening a store reads none. Threads may share them. */
#ifndef STORE_DICTIONARY_SUFFIXES_H
#define STORE_DICTIONARY_SUFFIXES_H

#include "store/base/text.h"

typedef struct Suffixes Suffixes;

/* NULL if there is no memory. */
Suffixes *suffixes_new(void);
void suffixes_free(Suffixes *suffixes);

/* As kg_values_suffix_code and kg_values_suffix. */
KgStatus suffixes_code(Suffixes *suffixes, KgSpan language, KgSpan datatype, uint32_t *code);
KgStatus suffixes_get(Suffixes *suffixes, uint32_t code, KgSpan *language, KgSpan *datatype);

#endif
