/* Text as codes for tokens: short strings from a table that is learned from the text itself. Any
 * string is decoded alone, with one copy of a fixed length for each token.
 *
 * The commonest tokens have codes of one byte, and the others of two. A table is an offset for each
 * token and one for the end, then the tokens' bytes. */
#ifndef STORE_DICTIONARY_LIST_TOKENS_H
#define STORE_DICTIONARY_LIST_TOKENS_H

#include "store/base/text.h"
#include "store/file/section.h"

#define TOKEN_MOST_BYTES 16
#define TOKEN_OFFSET_BYTES 3
#define TOKENS_LEAST 256 /* every byte is a token, so any text can be coded */
#define TOKENS_MOST (128 + 128 * 256)

/* How many of `count` tokens have codes of one byte: as many as leave codes for the others. */
static inline unsigned tokens_short_codes(size_t count)
{
    return 256 - (unsigned)divide_up(count - 256, 255);
}

typedef struct {
    const uint8_t *offsets; /* they count from here */
    unsigned count, short_codes;
} Tokens;

/* Verifies the table of `count` tokens that starts `view`, so that decoding need not. */
bool tokens_verify(const SectionView *view, unsigned count);

/* Reads the code at `*at`, which is before `end`. A whole TOKEN_MOST_BYTES may be read from the
 * token. NULL if it is no code. */
static inline const uint8_t *tokens_next(Tokens tokens, const uint8_t **at, const uint8_t *end,
                                         size_t *length)
{
    size_t first = (*at)[0], second = (*at)[1], is_long = first >= tokens.short_codes;
    size_t number = first + (((first - tokens.short_codes) * 255 + second) & -is_long);
    *at += 1 + is_long;
    if (__builtin_expect(number >= tokens.count || *at > end, 0))
        return NULL;
    uint64_t offsets = load_word(tokens.offsets + number * TOKEN_OFFSET_BYTES);
    uint64_t mask = bytes_mask(TOKEN_OFFSET_BYTES), start = offsets & mask;
    *length = (offsets >> 8 * TOKEN_OFFSET_BYTES & mask) - start;
    return tokens.offsets + start;
}

KgStatus tokens_decode_long(Tokens tokens, const uint8_t *at, const uint8_t *end, uint64_t wanted,
                            KgText *text);

#define TOKENS_PIECE 1024 /* bytes of codes for which room is made at once */

/* Appends what the codes from `at` stand for, until they reach `stop` or the text has `wanted`
 * bytes. The text must have the room, and gets no NUL. Returns where it stopped, or NULL. */
static inline const uint8_t *tokens_decode_piece(Tokens tokens, const uint8_t *at,
                                                 const uint8_t *stop, const uint8_t *end,
                                                 uint64_t wanted, KgText *text)
{
    char *out = text->data;
    size_t filled = text->length;
    for (size_t length; at < stop && filled < wanted; filled += length) {
        const uint8_t *token = tokens_next(tokens, &at, end, &length);
        if (!token)
            return NULL;
        memcpy(out + filled, token, TOKEN_MOST_BYTES);
    }
    text->length = filled;
    return at;
}

/* Appends, without a NUL, what `length` bytes of codes stand for. It may stop once the text has
 * `wanted` bytes. KG_CORRUPT if they are no codes. */
static inline KgStatus tokens_decode(Tokens tokens, const uint8_t *at, size_t length,
                                     uint64_t wanted, KgText *text)
{
    const uint8_t *end = at + length;
    if (text->capacity - text->length <= length * TOKEN_MOST_BYTES)
        return tokens_decode_long(tokens, at, end, wanted, text);
    return tokens_decode_piece(tokens, at, end, end, wanted, text) ? KG_OK : KG_CORRUPT;
}

#endif
