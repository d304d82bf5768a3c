/* gzip, bzip2, xz and zstd, through their low-level decoders: the convenient calls stop after one
 * member, or take a truncated file for a whole one. */
#include "loader/input/stream/stream.h"

#define ZLIB_CONST
#include <bzlib.h>
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#define MOST_LAYERS 3 /* a download may be compressed once more on its way */
#define MOST_WINDOW_BITS (sizeof(size_t) > 4 ? 31 : 30)

#define WIDE_WINDOW "needs a window past the limit of 2 GiB; decompress it first"

typedef union {
    z_stream gzip;
    bz_stream bzip2;
    lzma_stream xz;
    ZSTD_DCtx *zstd;
} Decoder;

/* One call of a decoder, which lowers both lengths by what it used. */
typedef struct {
    const char *in;
    char *out;
    size_t in_left, out_left;
    bool member_ended;
    const char *obstacle; /* with KG_UNSUPPORTED: why sound data cannot be read */
} DecoderCall;

typedef struct {
    const char *name;
    bool (*matches)(KgSpan head);
    bool (*start)(Decoder *decoder);
    KgStatus (*step)(Decoder *decoder, DecoderCall *step);
    void (*end)(Decoder *decoder);
} Compression;

static bool gzip_matches(KgSpan head)
{
    return span_starts(head, SPAN("\x1F\x8B"));
}

static bool gzip_start(Decoder *decoder)
{
    return inflateInit2(&decoder->gzip, 16 + MAX_WBITS) == Z_OK;
}

static KgStatus gzip_step(Decoder *decoder, DecoderCall *step)
{
    z_stream *gzip = &decoder->gzip;
    gzip->next_in = (const Bytef *)step->in;
    gzip->avail_in = (uInt)step->in_left;
    gzip->next_out = (Bytef *)step->out;
    gzip->avail_out = (uInt)step->out_left;
    int result = inflate(gzip, Z_NO_FLUSH);
    step->in_left = gzip->avail_in;
    step->out_left = gzip->avail_out;
    step->member_ended = result == Z_STREAM_END;
    if (result == Z_OK || result == Z_STREAM_END || result == Z_BUF_ERROR)
        return KG_OK;
    return result == Z_MEM_ERROR ? KG_NO_MEMORY : KG_BAD_INPUT;
}

static void gzip_end(Decoder *decoder)
{
    inflateEnd(&decoder->gzip);
}

/* "BZh" alone could start a label, so the mark of the first block, or of the end, counts too. */
static bool bzip2_matches(KgSpan head)
{
    if (head.length < 10 || !span_starts(head, SPAN("BZh")))
        return false;
    KgSpan mark = span_cut(head, 4, 10);
    return span_equal(mark, SPAN("1AY&SY")) || span_equal(mark, SPAN("\x17\x72\x45\x38\x50\x90"));
}

static bool bzip2_start(Decoder *decoder)
{
    return BZ2_bzDecompressInit(&decoder->bzip2, 0, 0) == BZ_OK;
}

static KgStatus bzip2_step(Decoder *decoder, DecoderCall *step)
{
    bz_stream *bzip2 = &decoder->bzip2;
    bzip2->next_in = (char *)step->in;
    bzip2->avail_in = (unsigned)step->in_left;
    bzip2->next_out = step->out;
    bzip2->avail_out = (unsigned)step->out_left;
    int result = BZ2_bzDecompress(bzip2);
    step->in_left = bzip2->avail_in;
    step->out_left = bzip2->avail_out;
    step->member_ended = result == BZ_STREAM_END;
    if (result == BZ_OK || result == BZ_STREAM_END)
        return KG_OK;
    return result == BZ_MEM_ERROR ? KG_NO_MEMORY : KG_BAD_INPUT;
}

static void bzip2_end(Decoder *decoder)
{
    BZ2_bzDecompressEnd(&decoder->bzip2);
}

static bool xz_matches(KgSpan head)
{
    return span_starts(head, SPAN("\3757zXZ"));
}

static bool xz_start(Decoder *decoder)
{
    return lzma_stream_decoder(&decoder->xz, (uint64_t)1 << MOST_WINDOW_BITS, 0) == LZMA_OK;
}

static KgStatus xz_step(Decoder *decoder, DecoderCall *step)
{
    lzma_stream *xz = &decoder->xz;
    xz->next_in = (const uint8_t *)step->in;
    xz->avail_in = step->in_left;
    xz->next_out = (uint8_t *)step->out;
    xz->avail_out = step->out_left;
    lzma_ret result = lzma_code(xz, LZMA_RUN);
    step->in_left = xz->avail_in;
    step->out_left = xz->avail_out;
    step->member_ended = result == LZMA_STREAM_END;
    if (result == LZMA_OK || result == LZMA_STREAM_END || result == LZMA_BUF_ERROR)
        return KG_OK;
    if (result == LZMA_MEMLIMIT_ERROR || result == LZMA_OPTIONS_ERROR) {
        step->obstacle = result == LZMA_MEMLIMIT_ERROR
                             ? WIDE_WINDOW
                             : "uses a filter that this system lacks; decompress it first";
        return KG_UNSUPPORTED;
    }
    return result == LZMA_MEM_ERROR ? KG_NO_MEMORY : KG_BAD_INPUT;
}

static void xz_end(Decoder *decoder)
{
    lzma_end(&decoder->xz);
}

/* A frame, or the skippable frame that parallel compressors put first. */
static bool zstd_matches(KgSpan head)
{
    return span_starts(head, SPAN("\x28\xB5\x2F\xFD")) ||
           (head.length >= 4 && (head.data[0] & 0xF0) == 0x50 &&
            span_equal(span_cut(head, 1, 4), SPAN("\x2A\x4D\x18")));
}

static bool zstd_start(Decoder *decoder)
{
    decoder->zstd = ZSTD_createDCtx();
    /* For files made with --long. A refusal leaves the default, which serves all others. */
    if (decoder->zstd)
        (void)ZSTD_DCtx_setParameter(decoder->zstd, ZSTD_d_windowLogMax, MOST_WINDOW_BITS);
    return decoder->zstd != NULL;
}

static KgStatus zstd_step(Decoder *decoder, DecoderCall *step)
{
    ZSTD_inBuffer in = {step->in, step->in_left, 0};
    ZSTD_outBuffer out = {step->out, step->out_left, 0};
    size_t result = ZSTD_decompressStream(decoder->zstd, &out, &in);
    step->in_left -= in.pos;
    step->out_left -= out.pos;
    step->member_ended = result == 0;
    if (!ZSTD_isError(result))
        return KG_OK;
    switch (ZSTD_getErrorCode(result)) {
    case ZSTD_error_memory_allocation:
        return KG_NO_MEMORY;
    case ZSTD_error_dictionary_wrong:
        step->obstacle = "needs the dictionary that it was compressed with; decompress it first, "
                         "with zstd -d -D DICTIONARY";
        return KG_UNSUPPORTED;
    case ZSTD_error_frameParameter_windowTooLarge:
        step->obstacle = WIDE_WINDOW;
        return KG_UNSUPPORTED;
    default:
        return KG_BAD_INPUT;
    }
}

static void zstd_end(Decoder *decoder)
{
    ZSTD_freeDCtx(decoder->zstd);
}

static const Compression codecs[] = {
    {"gzip", gzip_matches, gzip_start, gzip_step, gzip_end},
    {"bzip2", bzip2_matches, bzip2_start, bzip2_step, bzip2_end},
    {"xz", xz_matches, xz_start, xz_step, xz_end},
    {"zstd", zstd_matches, zstd_start, zstd_step, zstd_end},
};

typedef struct {
    ByteStream stream;
    const Compression *codec;
    Decoder decoder;
    bool in_member;
} Decompressor;

static void end_member(ByteStream *stream)
{
    Decompressor *self = (Decompressor *)stream;
    if (self->in_member)
        self->codec->end(&self->decoder);
    self->in_member = false;
}

/* Passes the zeros that may pad a member, and starts the next one if there is any. */
static KgStatus start_member(Decompressor *self, KgError *error)
{
    KgSpan in;
    for (;;) {
        TRY(stream_peek(self->stream.below, 1, &in, error));
        if (in.length == 0)
            return KG_OK;
        if (in.data[0] != '\0')
            break;
        stream_skip(self->stream.below, 1);
    }
    memset(&self->decoder, 0, sizeof self->decoder);
    self->in_member = self->codec->start(&self->decoder);
    return self->in_member ? KG_OK : KG_NO_MEMORY;
}

static KgStatus decompress(ByteStream *stream, char *data, size_t capacity, size_t *count,
                           KgError *error)
{
    Decompressor *self = (Decompressor *)stream;
    capacity = LESSER(capacity, GIB);
    for (*count = 0; *count == 0;) {
        if (!self->in_member)
            TRY(start_member(self, error));
        if (!self->in_member)
            break;
        KgSpan in;
        TRY(stream_peek(stream->below, 1, &in, error));
        DecoderCall step = {.in = in.data, .out = data, .in_left = in.length, .out_left = capacity};
        KgStatus status = self->codec->step(&self->decoder, &step);
        if (status == KG_UNSUPPORTED)
            return FAIL(error, status, "%s: the %s data %s", stream->origin->name,
                        self->codec->name, step.obstacle);
        if (status == KG_BAD_INPUT)
            return FAIL(error, status,
                        "%s: the %s data is damaged or fails its checksum; fetch the file again",
                        stream->origin->name, self->codec->name);
        TRY(status);
        stream_skip(stream->below, in.length - step.in_left);
        *count = capacity - step.out_left;
        if (step.member_ended)
            end_member(stream);
        else if (in.length == 0 && *count == 0)
            return FAIL(error, KG_BAD_INPUT, "%s: the %s data is truncated; fetch the file again",
                        stream->origin->name, self->codec->name);
    }
    return KG_OK;
}

static const Compression *codec_of(KgSpan head)
{
    for (size_t i = 0; i < COUNT_OF(codecs); i++)
        if (codecs[i].matches(head))
            return &codecs[i];
    return NULL;
}

KgStatus stream_decompress(ByteStream **stream, KgError *error)
{
    for (unsigned layers = 0; layers < MOST_LAYERS; layers++) {
        KgSpan head;
        TRY(stream_peek(*stream, 10, &head, error));
        const Compression *codec = codec_of(head);
        if (!codec)
            break;
        TRY(stream_push(stream, sizeof(Decompressor)));
        (*stream)->read = decompress;
        (*stream)->close = end_member;
        (*stream)->origin->compressed = true;
        ((Decompressor *)*stream)->codec = codec;
    }
    return KG_OK;
}
