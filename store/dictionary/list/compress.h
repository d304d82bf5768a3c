/* zstd for blocks of long literals, with a dictionary trained on them. */
#ifndef STORE_DICTIONARY_LIST_COMPRESS_H
#define STORE_DICTIONARY_LIST_COMPRESS_H

#include "store/base/text.h"
#include "store/file/section.h"

/* No block is larger before it is compressed. */
#define COMPRESS_MOST_BYTES ((size_t)2 << 20)

/* Appends a dictionary for texts like `count` samples, which lie end to end. Appends nothing if
 * they are too few to learn from. */
KgStatus compressor_train(KgSpan samples, const size_t *sizes, size_t count, KgText *dictionary);

typedef struct {
    struct ZSTD_CCtx_s *context;
} Compressor;

KgStatus compressor_open(Compressor *compressor, KgSpan dictionary);

/* Replaces `out` with the compressed `block`. */
KgStatus compressor_run(Compressor *compressor, KgSpan block, KgText *out);
void compressor_close(Compressor *compressor);

#define DECOMPRESSOR_SPARES 8

/* Threads may share it. Start from {0} and the section that holds the dictionary. */
typedef struct {
    Section *section;
    _Atomic(struct ZSTD_DDict_s *) dictionary;
    _Atomic(struct ZSTD_DCtx_s *) spares[DECOMPRESSOR_SPARES];
} Decompressor;

/* Replaces `out` with what `block` stands for. */
KgStatus decompressor_run(Decompressor *decompressor, KgSpan block, KgText *out);
void decompressor_free(Decompressor *decompressor);

#endif
