/* Learning tokens, and coding with them.
 *
 * Text is always cut greedily, into the longest token at each place. Learning starts from the 256
 * bytes and cuts the samples so. Two tokens that have stood side by side twice become one
 * more, at once, so a common word grows from letters to syllables to the whole. The steps on the
 * way then go unused. So the samples are cut again, and tokens that save less than they take in
 * the table are dropped. */
#include "store/dictionary/list/token_coder.h"

#include "store/base/cpu.h"
#include "store/base/memory.h"

#include <assert.h>
#include <stdlib.h>

#define MOST_CANDIDATES 65535 /* a number must fit half a slot */

typedef struct {
    uint64_t words[2]; /* its bytes, then zeros */
    uint32_t uses, length;
} Token;

struct TokenCoder {
    Token *tokens;
    size_t count, capacity;
    unsigned bits;       /* both tables have 2^bits entries */
    uint32_t *slots;     /* 16 bits of a token's hash, and 1 more than its number */
    uint16_t *lengths;   /* by the hash of a token's first 8 bytes: bit n - 1 if it has n */
    uint16_t bytes[256]; /* the numbers of the tokens of one byte */
    unsigned short_codes;
};

static inline Token token_at(const char *text, unsigned length)
{
    uint64_t low = load_word((const uint8_t *)text), high = load_word((const uint8_t *)text + 8);
    uint64_t last = bytes_mask(length % 8), is_long = -(uint64_t)(length > 8);
    return (Token){{low & (last | is_long), high & last & is_long}, 0, length};
}

static inline uint64_t hash_of(Token token)
{
    return ((token.words[0] + token.length) ^ token.words[1] * 0xBF58476D1CE4E5B9U >> 7) *
           0x9E3779B97F4A7C15U;
}

static inline uint16_t *lengths_after(const TokenCoder *coder, uint64_t word, unsigned bytes)
{
    return &coder
                ->lengths[((word & bytes_mask(bytes)) * 0x9E3779B97F4A7C15U) >> (64 - coder->bits)];
}

/* The slot that has `token`, or else the empty one where it belongs. */
static inline uint32_t *slot_of(const TokenCoder *coder, Token token, uint32_t *tag)
{
    uint64_t hash = hash_of(token);
    size_t mask = ((size_t)1 << coder->bits) - 1, at = hash >> (64 - coder->bits);
    *tag = (uint32_t)(hash >> 24) << 16;
    for (uint32_t slot; (slot = coder->slots[at]) != 0; at = (at + 1) & mask) {
        if ((slot ^ *tag) > UINT16_MAX)
            continue;
        const Token *found = &coder->tokens[(uint16_t)slot - 1];
        if (found->words[0] == token.words[0] && found->words[1] == token.words[1] &&
            found->length == token.length)
            break;
    }
    return &coder->slots[at];
}

/* Returns the token's number. There must be room for it. */
static size_t add_token(TokenCoder *coder, Token token)
{
    uint32_t tag, *slot = slot_of(coder, token, &tag);
    if (*slot)
        return (uint16_t)*slot - 1U;
    assert(coder->count < coder->capacity);
    *slot = tag | (uint32_t)(coder->count + 1);
    if (token.length == 1)
        coder->bytes[token.words[0]] = (uint16_t)coder->count;
    else
        *lengths_after(coder, token.words[0], LESSER(token.length, 8)) |=
            (uint16_t)(1U << (token.length - 1));
    coder->tokens[coder->count] = token;
    return coder->count++;
}

/* The number of the longest token that starts the `left` bytes at `text`. The filter of lengths
 * has no branch, and leaves few slots to look at. */
static ALWAYS_INLINE size_t longest_token(const TokenCoder *coder, const char *text, size_t left,
                                          unsigned *length)
{
    uint64_t word = load_word((const uint8_t *)text);
    unsigned lengths = *lengths_after(coder, word, 8) & 0xFF80U;
#pragma GCC unroll 6
    for (unsigned bytes = 2; bytes < 8; bytes++)
        lengths |= *lengths_after(coder, word, bytes) & 1U << (bytes - 1);
    for (lengths &= (1U << LESSER(left, TOKEN_MOST_BYTES)) - 1; lengths;
         lengths ^= 1U << (*length - 1)) {
        *length = bits_needed(lengths);
        uint32_t tag, slot = *slot_of(coder, token_at(text, *length), &tag);
        if (slot)
            return (uint16_t)slot - 1U;
    }
    *length = 1;
    return coder->bytes[(uint8_t)word];
}

/* `pairs` has a bit for each pair that was seen once. It goes by hash alone, since a token that is
 * made by mistake is dropped later. */
static void grow_tokens(TokenCoder *coder, KgSpan sample, uint8_t *pairs, unsigned pair_bits)
{
    size_t before = 0;
    unsigned before_length = 0, length;
    for (size_t at = 0; at < sample.length && coder->count < coder->capacity; at += length) {
        size_t number = longest_token(coder, sample.data + at, sample.length - at, &length);
        size_t pair = ((before << 16 | number) * 0x9E3779B97F4A7C15U) >> (64 - pair_bits);
        unsigned joined = before_length + length;
        before = number;
        before_length = length;
        if (at == 0 || joined > TOKEN_MOST_BYTES)
            continue;
        if ((pairs[pair / 8] ^= (uint8_t)(1U << pair % 8)) >> pair % 8 & 1)
            continue;
        before = add_token(coder, token_at(sample.data + at + length - joined, joined));
        before_length = joined;
    }
}

static int compare_tokens(const void *left, const void *right)
{
    const Token *a = left, *b = right;
    if (a->uses != b->uses)
        return a->uses > b->uses ? -1 : 1;
    for (size_t i = 0; i < 2; i++)
        if (a->words[i] != b->words[i])
            return a->words[i] < b->words[i] ? -1 : 1;
    return (int)a->length - (int)b->length;
}

static void count_uses(TokenCoder *coder, const KgSpan *samples, size_t count)
{
    unsigned length;
    for (size_t i = 0; i < coder->count; i++)
        coder->tokens[i].uses = 0;
    for (const KgSpan *sample = samples; sample < samples + count; sample++)
        for (size_t at = 0; at < sample->length; at += length)
            coder->tokens[longest_token(coder, sample->data + at, sample->length - at, &length)]
                .uses++;
}

/* Numbers the tokens by their uses, and drops the poor ones. A use saves about two bytes, and
 * stands for `scale` sixteenths of a use in the whole text. */
static void rank_tokens(TokenCoder *coder, uint64_t scale)
{
    size_t count = coder->count, room = TOKENS_MOST - TOKENS_LEAST;
    qsort(coder->tokens, count, sizeof *coder->tokens, compare_tokens);
    memset(coder->slots, 0, sizeof *coder->slots << coder->bits);
    memset(coder->lengths, 0, sizeof *coder->lengths << coder->bits);
    coder->count = 0;
    for (size_t i = 0; i < count; i++) {
        Token token = coder->tokens[i];
        bool pays = room > 0 && token.uses > 0 &&
                    token.uses * scale > 8 * (token.length + TOKEN_OFFSET_BYTES);
        if (token.length == 1 || pays)
            add_token(coder, token);
        room -= token.length > 1 && pays;
    }
    coder->short_codes = tokens_short_codes(coder->count);
}

/* The bytes of the table and of all the text's codes, going by the uses that were counted. */
static uint64_t coded_bytes(const TokenCoder *coder, uint64_t scale)
{
    uint64_t table = 0, codes = 0;
    for (size_t i = 0; i < coder->count; i++) {
        table += TOKEN_OFFSET_BYTES + coder->tokens[i].length;
        codes += (uint64_t)coder->tokens[i].uses << (i >= coder->short_codes);
    }
    return table + codes * scale / 16;
}

static TokenCoder *coder_new(size_t capacity)
{
    assert(capacity >= TOKENS_LEAST);
    TokenCoder *coder = calloc(1, sizeof *coder);
    if (!coder)
        return NULL;
    coder->capacity = capacity;
    coder->bits = bits_needed(capacity) + 1;
    coder->tokens = calloc(capacity, sizeof *coder->tokens);
    coder->slots = calloc((size_t)1 << coder->bits, sizeof *coder->slots);
    coder->lengths = calloc((size_t)1 << coder->bits, sizeof *coder->lengths);
    if (!coder->tokens || !coder->slots || !coder->lengths) {
        token_coder_free(coder);
        return NULL;
    }
    for (unsigned byte = 0; byte < 256; byte++)
        add_token(coder, (Token){{byte}, 0, 1});
    return coder;
}

KgStatus token_coder_train(const KgSpan *samples, size_t count, uint64_t bytes, TokenCoder **out)
{
    size_t sampled = 0;
    for (size_t i = 0; i < count; i++)
        sampled += samples[i].length;
    *out = NULL;
    if (sampled == 0)
        return KG_OK;
    unsigned pair_bits = bits_needed(sampled) + 3;
    uint64_t scale = 16 * bytes / sampled;
    TokenCoder *coder = coder_new(LESSER(TOKENS_LEAST + sampled / 8, MOST_CANDIDATES));
    uint8_t *pairs = calloc((size_t)1 << (pair_bits - 3), 1);
    bool ready = coder && pairs;
    if (ready) {
        for (size_t i = 0; i < count; i++)
            grow_tokens(coder, samples[i], pairs, pair_bits);
        count_uses(coder, samples, count);
        rank_tokens(coder, scale);
    }
    free(pairs);
    *out = ready && coded_bytes(coder, scale) < bytes / 8 * 7 ? coder : NULL;
    if (!*out)
        token_coder_free(coder);
    return ready ? KG_OK : KG_NO_MEMORY;
}

void token_coder_free(TokenCoder *coder)
{
    if (!coder)
        return;
    free(coder->tokens);
    free(coder->slots);
    free(coder->lengths);
    free(coder);
}

unsigned token_coder_write(const TokenCoder *coder, SectionWriter *section)
{
    uint64_t offset = (coder->count + 1) * TOKEN_OFFSET_BYTES;
    for (size_t i = 0; i < coder->count; offset += coder->tokens[i++].length)
        section_put_number(section, offset, TOKEN_OFFSET_BYTES);
    section_put_number(section, offset, TOKEN_OFFSET_BYTES);
    for (const Token *token = coder->tokens; token < coder->tokens + coder->count; token++) {
        section_put_number(section, token->words[0], LESSER(token->length, 8));
        section_put_number(section, token->words[1], token->length - LESSER(token->length, 8));
    }
    return (unsigned)coder->count;
}

KgStatus token_coder_run(const TokenCoder *coder, KgSpan text, KgText *codes)
{
    TRY(text_reserve(codes, 2 * text.length));
    uint8_t *out = (uint8_t *)codes->data + codes->length;
    unsigned length;
    for (size_t at = 0; at < text.length; at += length) {
        size_t number = longest_token(coder, text.data + at, text.length - at, &length);
        size_t is_long = number >= coder->short_codes, past = number - coder->short_codes;
        out[0] = (uint8_t)(is_long ? coder->short_codes + past / 256 : number);
        out[1] = (uint8_t)past;
        out += 1 + is_long;
    }
    text_truncate(codes, (size_t)(out - (uint8_t *)codes->data));
    return KG_OK;
}
