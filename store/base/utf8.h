/* Strict UTF-8: no overlong forms, no surrogates, nothing past U+10FFFF. */
#ifndef STORE_BASE_UTF8_H
#define STORE_BASE_UTF8_H

#include "store/kgfs.h"

/* Returns the length of the character at `text`, or 0 if it is broken or cut short. */
size_t utf8_decode(const char *text, size_t length, uint32_t *code);

/* Returns the bytes written, or 0 if `code` is no character. */
size_t utf8_encode(uint32_t code, char out[4]);

/* The length of the longest valid start of `text`. */
size_t utf8_valid_length(KgSpan text);

static inline bool utf8_is_control(uint32_t code)
{
    return code < 0x20 || (code >= 0x7F && code < 0xA0);
}

#endif
