/* zstd for blocks of long literals, with a dictionary trained on them. */
#ifndef STORE_DICTIONARY_COMPRESS_H
#define STORE_DICTIONARY_COMPRESS_H

#include "store/base/text.h"
#include "store/file/section.h"

/* No block is larger before it is compressed. */
#define SQUEEZE_MOST_BYTES ((size_t)2 << 20)

/* Appends a dictionary for texts like `count` samples, which lie end to end. Appends nothing if
 * they are too few to learn from. */
KgStatus squeeze_train(KgSpan samples, const size_t *sizes, size_t count, KgText *dictionary);

typedef struct {
    struct ZSTD_CCtx_s *context;
} Squeezer;

KgStatus squeezer_open(Squeezer *squeezer, KgSpan dictionary);

/* Replaces `out` with the compressed `block`. */
KgStatus squeezer_run(Squeezer *squeezer, KgSpan block, KgText *out);
void squeezer_close(Squeezer *squeezer);

#define EXPANDER_SPARES 8

/* Threads may share it. Start from {0} and the section that holds the dictionary. */
typedef struct {
    Section *section;
    _Atomic(struct ZSTD_DDict_s *) dictionary;
    _Atomic(struct ZSTD_DCtx_s *) spares[EXPANDER_SPARES];
} Expander;

/* Replaces `out` with what `block` stands for. */
KgStatus expander_run(Expander *expander, KgSpan block, KgText *out);
void expander_free(Expander *expander);

#endif
