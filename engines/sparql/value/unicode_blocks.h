/* Unicode's blocks, which \p{IsName} stands for in a regular expression. */
#ifndef ENGINES_SPARQL_VALUE_UNICODE_BLOCKS_H
#define ENGINES_SPARQL_VALUE_UNICODE_BLOCKS_H

#include "store/base/text.h"

typedef struct {
    uint32_t first, last;
} CodeRange;

/* `name` is the block's, without its spaces. */
bool unicode_block_find(KgSpan name, CodeRange *range);

#endif
