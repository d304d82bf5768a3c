/* zstd for blocks of long literals. */
#include "store/dictionary/list/compress.h"

#include "store/base/memory.h"

#include <zdict.h>
#include <zstd.h>

#define LEVEL 3
#define LEAST_SAMPLE_BYTES (128 * KIB)
#define MOST_DICTIONARY_BYTES (64 * KIB)

KgStatus compressor_train(KgSpan samples, const size_t *sizes, size_t count, KgText *dictionary)
{
    if (samples.length < LEAST_SAMPLE_BYTES)
        return KG_OK;
    size_t room = LESSER(MOST_DICTIONARY_BYTES, samples.length / 32);
    TRY(text_reserve(dictionary, room));
    size_t length = ZDICT_trainFromBuffer(dictionary->data + dictionary->length, room, samples.data,
                                          sizes, (unsigned)count);
    text_truncate(dictionary, dictionary->length + (ZDICT_isError(length) ? 0 : length));
    return KG_OK;
}

KgStatus compressor_open(Compressor *compressor, KgSpan dictionary)
{
    ZSTD_CCtx *context = compressor->context = ZSTD_createCCtx();
    if (!context || ZSTD_isError(ZSTD_CCtx_setParameter(context, ZSTD_c_compressionLevel, LEVEL)) ||
        ZSTD_isError(ZSTD_CCtx_setParameter(context, ZSTD_c_dictIDFlag, 0)) ||
        ZSTD_isError(ZSTD_CCtx_loadDictionary(context, dictionary.data, dictionary.length)))
        return KG_NO_MEMORY;
    return KG_OK;
}

KgStatus compressor_run(Compressor *compressor, KgSpan block, KgText *out)
{
    size_t room = ZSTD_compressBound(block.length);
    out->length = 0;
    TRY(text_reserve(out, room));
    size_t length = ZSTD_compress2(compressor->context, out->data, room, block.data, block.length);
    if (ZSTD_isError(length))
        return KG_NO_MEMORY;
    text_truncate(out, length);
    return KG_OK;
}

void compressor_close(Compressor *compressor)
{
    ZSTD_freeCCtx(compressor->context);
    compressor->context = NULL;
}

/* Digests the dictionary at its first use. `*out` stays NULL if there is none. */
static KgStatus find_dictionary(Decompressor *decompressor, ZSTD_DDict **out)
{
    *out = atomic_load(&decompressor->dictionary);
    if (*out || decompressor->section->length == 0)
        return KG_OK;
    KgStatus fault = KG_OK;
    SectionView view = view_of(decompressor->section, &fault);
    const uint8_t *bytes = view_at(&view, 0, view.length);
    if (!bytes)
        return fault;
    ZSTD_DDict *fresh = ZSTD_createDDict(bytes, view.length);
    if (!fresh)
        return KG_NO_MEMORY;
    if (atomic_compare_exchange_strong(&decompressor->dictionary, out, fresh))
        *out = fresh;
    else
        ZSTD_freeDDict(fresh);
    return KG_OK;
}

KgStatus decompressor_run(Decompressor *decompressor, KgSpan block, KgText *out)
{
    ZSTD_DDict *dictionary;
    unsigned long long length = ZSTD_getFrameContentSize(block.data, block.length);
    if (length > COMPRESS_MOST_BYTES)
        return KG_CORRUPT;
    out->length = 0;
    TRY(text_reserve(out, length + 8));
    TRY(find_dictionary(decompressor, &dictionary));

    ZSTD_DCtx *context = NULL;
    for (size_t i = 0; i < DECOMPRESSOR_SPARES && !context; i++)
        context = atomic_exchange(&decompressor->spares[i], NULL);
    if (!context && !(context = ZSTD_createDCtx()))
        return KG_NO_MEMORY;
    size_t got = ZSTD_decompress_usingDDict(context, out->data, length, block.data, block.length,
                                            dictionary);
    for (size_t i = 0; i < DECOMPRESSOR_SPARES && context; i++)
        context = atomic_exchange(&decompressor->spares[i], context);
    ZSTD_freeDCtx(context);
    text_truncate(out, got == length ? got : 0);
    return got == length ? KG_OK : KG_CORRUPT;
}

void decompressor_free(Decompressor *decompressor)
{
    ZSTD_freeDDict(atomic_exchange(&decompressor->dictionary, NULL));
    for (size_t i = 0; i < DECOMPRESSOR_SPARES; i++)
        ZSTD_freeDCtx(atomic_exchange(&decompressor->spares[i], NULL));
}
