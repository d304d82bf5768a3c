/* Decoding tokens. */
#include "store/dictionary/list/tokens.h"

#include "store/base/memory.h"

bool tokens_verify(const SectionView *view, unsigned count)
{
    uint64_t end = (uint64_t)(count + 1) * TOKEN_OFFSET_BYTES;
    const uint8_t *offsets = view_at(view, 0, end);
    for (size_t i = 0; offsets && i <= count; i++) {
        uint64_t start = end;
        end = load_bytes(offsets + i * TOKEN_OFFSET_BYTES, TOKEN_OFFSET_BYTES);
        if (i == 0 ? end != start : end - start - 1 >= TOKEN_MOST_BYTES)
            return false;
    }
    /* A copy may run past the last token, but no further than the section's checksums. */
    return offsets && view_at(view, 0, end);
}

KgStatus tokens_decode_long(Tokens tokens, const uint8_t *at, const uint8_t *end, uint64_t wanted,
                            KgText *text)
{
    while (at < end && text->length < wanted) {
        size_t piece = LESSER((size_t)(end - at), TOKENS_PIECE);
        TRY(text_reserve(text, piece * TOKEN_MOST_BYTES));
        if (!(at = tokens_decode_piece(tokens, at, at + piece, end, wanted, text)))
            return KG_CORRUPT;
    }
    return KG_OK;
}
