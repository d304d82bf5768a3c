/* Strict UTF-8. */
#include "store/base/utf8.h"

static bool is_character(uint32_t code)
{
    return code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF);
}

size_t utf8_decode(const char *text, size_t length, uint32_t *code)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t *bytes = (const uint8_t *)text;
    *code = length ? bytes[0] : 0;
    if (*code < 0x80)
        return length ? 1 : 0;
    size_t size = bytes[0] >= 0xF0 ? 4 : bytes[0] >= 0xE0 ? 3 : 2;
    if (bytes[0] < 0xC0 || bytes[0] > 0xF4 || size > length)
        return 0;
    *code &= 0x7FU >> size;
    for (size_t i = 1; i < size; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        *code = *code << 6 | (bytes[i] & 0x3FU);
    }
    return *code >= least[size] && is_character(*code) ? size : 0;
}

size_t utf8_encode(uint32_t code, char out[4])
{
    static const uint32_t lead[] = {0, 0, 0xC0, 0xE0, 0xF0};
    if (!is_character(code))
        return 0;
    size_t size = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    for (size_t i = size - 1; i > 0; i--, code >>= 6)
        out[i] = (char)(0x80 | (code & 0x3F));
    out[0] = (char)(lead[size] | code);
    return size;
}

size_t utf8_valid_length(KgSpan text)
{
    size_t at = 0;
    while (at < text.length) {
        uint32_t code;
        size_t step = (uint8_t)text.data[at] < 0x80
                          ? 1
                          : utf8_decode(text.data + at, text.length - at, &code);
        if (step == 0)
            break;
        at += step;
    }
    return at;
}
