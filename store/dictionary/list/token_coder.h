/* Learning a table of tokens from samples, and coding text with it. The same samples always give
 * the same table. */
#ifndef STORE_DICTIONARY_LIST_TOKEN_CODER_H
#define STORE_DICTIONARY_LIST_TOKEN_CODER_H

#include "store/dictionary/list/tokens.h"
#include "store/file/section_writer.h"

typedef struct TokenCoder TokenCoder;

/* Every text that is passed in must be followed by TOKEN_MOST_BYTES that may be read. */

/* The samples stand for `bytes` of text in all. `*out` is NULL if tokens would save too little. */
KgStatus token_coder_train(const KgSpan *samples, size_t count, uint64_t bytes, TokenCoder **out);
void token_coder_free(TokenCoder *coder);

/* Writes the table, and returns the number of its tokens. */
unsigned token_coder_write(const TokenCoder *coder, SectionWriter *section);

/* Appends the codes for `text`. */
KgStatus token_coder_run(const TokenCoder *coder, KgSpan text, KgText *codes);

#endif
