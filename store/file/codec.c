/* Records of varints. */
#include "store/file/codec.h"

#include "store/base/disk/bytes.h"
#include "store/base/text.h"

Codec codec_writer(KgText *out)
{
    return (Codec){.out = out};
}

Codec codec_reader(KgSpan bytes, Arena *arena)
{
    const uint8_t *start = (const uint8_t *)bytes.data;
    return (Codec){.at = start, .end = start + bytes.length, .arena = arena};
}

static void fail(Codec *codec, KgStatus status)
{
    if (codec->status == KG_OK)
        codec->status = status;
    codec->at = codec->end;
}

static void put(Codec *codec, const void *data, size_t length)
{
    if (text_append(codec->out, data, length) != KG_OK)
        fail(codec, KG_NO_MEMORY);
}

void codec_number(Codec *codec, uint64_t *number)
{
    if (codec->out) {
        uint8_t bytes[VARINT_MOST];
        put(codec, bytes, (size_t)(varint_put(bytes, *number) - bytes));
    } else if (!(codec->at = varint_get(codec->at, codec->end, number))) {
        *number = 0;
        fail(codec, KG_CORRUPT);
    }
}

unsigned codec_choice(Codec *codec, unsigned choice, unsigned limit)
{
    uint64_t number = choice;
    codec_number(codec, &number);
    if (number < limit)
        return (unsigned)number;
    fail(codec, KG_CORRUPT);
    return 0;
}

void codec_flag(Codec *codec, bool *flag)
{
    unsigned choice = codec_choice(codec, *flag, 2);
    if (!codec->out)
        *flag = choice;
}

/* Reads the length of something whose parts take at least a byte each. */
static size_t get_length(Codec *codec)
{
    uint64_t length;
    codec_number(codec, &length);
    if (length <= (uint64_t)(codec->end - codec->at))
        return length;
    fail(codec, KG_CORRUPT);
    return 0;
}

void codec_string(Codec *codec, const char **string)
{
    if (codec->out) {
        uint64_t length = strlen(*string);
        codec_number(codec, &length);
        put(codec, *string, length);
        return;
    }
    size_t length = get_length(codec);
    *string = arena_copy(codec->arena, (KgSpan){(const char *)codec->at, length});
    codec->at += length;
    if (!*string) {
        *string = "";
        fail(codec, KG_NO_MEMORY);
    }
}

void *codec_array(Codec *codec, void *items, size_t *count, size_t item_size)
{
    if (codec->out) {
        codec_number(codec, &(uint64_t){*count});
        return items;
    }
    *count = get_length(codec);
    items = arena_alloc(codec->arena, *count * item_size);
    if (!items) {
        *count = 0;
        fail(codec, KG_NO_MEMORY);
    }
    return items;
}

KgStatus codec_finish(const Codec *codec)
{
    return codec->status == KG_OK && codec->at != codec->end ? KG_CORRUPT : codec->status;
}
