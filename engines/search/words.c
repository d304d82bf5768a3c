/* Turning text into the words that search compares. */
#include "engines/search/words.h"

#include "store/base/hash.h"
#include "store/base/memory.h"
#include "store/base/utf8.h"

#include <assert.h>
#include <stdlib.h>
#include <utf8proc.h>

#define RULES_VERSION 1     /* raise it with any change to folding or to keys */
#define MOST_DECOMPOSED 32  /* U+FDFA has the most, 18 */
#define FIRST_UNSPACED 0xE0 /* no character of those scripts starts with a lower byte */

typedef struct {
    uint32_t first, last;
} CodeRange;

/* Accents, and the optional vowel points of Hebrew and Arabic. Other marks, such as the vowel signs
 * of Indic scripts and the voicing of kana, tell words apart, and stay. */
static const CodeRange accents[] = {{0x0300, 0x036F}, {0x0483, 0x0489}, {0x0591, 0x06ED},
                                    {0x1AB0, 0x1AFF}, {0x1DC0, 0x1DFF}, {0x20D0, 0x20FF},
                                    {0xFE00, 0xFE2F}};

/* Thai and Lao, Myanmar, Khmer, iteration marks and kana, Bopomofo, and Han. */
static const CodeRange unspaced[] = {{0x0E00, 0x0EFF}, {0x1000, 0x109F},  {0x1780, 0x17FF},
                                     {0x3005, 0x312F}, {0x31A0, 0x31FF},  {0x3400, 0x9FFF},
                                     {0xF900, 0xFAFF}, {0x20000, 0x3FFFF}};

/* Letters that Unicode does not decompose, but that people type as plain ones. */
static const struct {
    uint32_t code;
    const char *plain;
} plain_letters[] = {{0x00E6, "ae"}, {0x00F0, "d"}, {0x00F8, "o"},  {0x0111, "d"}, {0x0127, "h"},
                     {0x0131, "i"},  {0x0142, "l"}, {0x0153, "oe"}, {0x0640, ""} /* tatweel */};

static bool in_ranges(const CodeRange *ranges, size_t count, uint32_t code)
{
    for (size_t i = 0; i < count && code >= ranges[i].first; i++)
        if (code <= ranges[i].last)
            return true;
    return false;
}

typedef enum { CHAR_SEPARATOR, CHAR_SPACED, CHAR_UNSPACED, CHAR_MARK } CharClass;

static CharClass class_of(uint32_t code)
{
    utf8proc_category_t category = utf8proc_category((utf8proc_int32_t)code);
    if (category >= UTF8PROC_CATEGORY_MN && category <= UTF8PROC_CATEGORY_ME)
        return CHAR_MARK;
    if (category < UTF8PROC_CATEGORY_LU || category > UTF8PROC_CATEGORY_NO)
        return CHAR_SEPARATOR;
    return in_ranges(unspaced, COUNT_OF(unspaced), code) ? CHAR_UNSPACED : CHAR_SPACED;
}

/* ---- Folding ---- */

typedef struct {
    KgText *out;
    CharClass word; /* of the word being written; CHAR_SEPARATOR between words */
} Folder;

static KgStatus put_code(Folder *folder, uint32_t code)
{
    CharClass class = class_of(code);
    char bytes[4];
    KgSpan folded = {bytes, utf8_encode(code, bytes)};
    if (class == CHAR_SEPARATOR) {
        folder->word = CHAR_SEPARATOR;
        return KG_OK;
    }
    if (class == CHAR_MARK) {
        bool dropped =
            folder->word == CHAR_SEPARATOR || in_ranges(accents, COUNT_OF(accents), code);
        return dropped ? KG_OK : text_append_span(folder->out, folded);
    }
    for (size_t i = 0; i < COUNT_OF(plain_letters); i++)
        if (plain_letters[i].code == code)
            folded = span_of(plain_letters[i].plain);
    if (!folded.length)
        return KG_OK;
    if (class != folder->word && folder->out->length)
        TRY(text_append_char(folder->out, ' '));
    folder->word = class;
    return text_append_span(folder->out, folded);
}

static KgStatus fold_code(Folder *folder, uint32_t code)
{
    utf8proc_int32_t parts[MOST_DECOMPOSED];
    int boundary = 0;
    /* A soft hyphen or a joiner stands inside a word. A zero-width space does not. */
    if (utf8proc_category((utf8proc_int32_t)code) == UTF8PROC_CATEGORY_CF && code != 0x200B)
        return KG_OK;
    /* A symbol is not decomposed, or the ™ after a word would become part of it. */
    if (class_of(code) == CHAR_SEPARATOR)
        return put_code(folder, code);
    utf8proc_ssize_t count = utf8proc_decompose_char(
        (utf8proc_int32_t)code, parts, MOST_DECOMPOSED,
        UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT | UTF8PROC_CASEFOLD, &boundary);
    for (utf8proc_ssize_t i = 0; i < LESSER(count, MOST_DECOMPOSED); i++)
        TRY(put_code(folder, (uint32_t)parts[i]));
    return KG_OK;
}

/* Folds the ASCII that `*text` starts with, and takes it off. */
static KgStatus fold_ascii(Folder *folder, KgSpan *text)
{
    TRY(text_reserve(folder->out, text->length + 1));
    char *start = folder->out->data, *out = start + folder->out->length;
    CharClass word = folder->word;
    size_t at = 0;
    assert(start);
    for (; at < text->length && (uint8_t)text->data[at] < 0x80; at++) {
        unsigned byte = (uint8_t)text->data[at];
        if ((byte | 0x20) - 'a' >= 26 && byte - '0' >= 10) {
            word = CHAR_SEPARATOR;
            continue;
        }
        if (word != CHAR_SPACED && out != start)
            *out++ = ' ';
        word = CHAR_SPACED;
        *out++ = (char)(byte | 0x20);
    }
    folder->word = word;
    text_truncate(folder->out, (size_t)(out - start));
    *text = span_cut(*text, at, text->length);
    return KG_OK;
}

static KgStatus fold_more(Folder *folder, KgSpan text)
{
    for (;;) {
        TRY(fold_ascii(folder, &text));
        if (!text.length)
            return KG_OK;
        uint32_t code;
        size_t length = utf8_decode(text.data, text.length, &code);
        TRY(fold_code(folder, length ? code : ' '));
        text = span_cut(text, GREATER(length, 1), text.length);
    }
}

KgStatus words_fold(KgSpan text, KgText *folded)
{
    text_truncate(folded, 0);
    return fold_more(&(Folder){folded, CHAR_SEPARATOR}, text);
}

uint64_t words_version(void)
{
    KgSpan unicode = span_of(utf8proc_unicode_version());
    return hash_bytes(unicode.data, unicode.length, RULES_VERSION);
}

/* ---- Words and keys ---- */

bool words_next(KgSpan *folded, KgSpan *word)
{
    const char *space = folded->length ? memchr(folded->data, ' ', folded->length) : NULL;
    *word = span_cut(*folded, 0, space ? (size_t)(space - folded->data) : folded->length);
    *folded = span_cut(*folded, word->length + (space != NULL), folded->length);
    return word->length > 0;
}

static CharClass class_at(KgSpan word, size_t at, size_t *length)
{
    uint32_t code = ' ';
    *length = utf8_decode(word.data + at, word.length - at, &code);
    return class_of(code);
}

static bool is_unspaced(KgSpan word)
{
    size_t length;
    return (uint8_t)word.data[0] >= FIRST_UNSPACED && class_at(word, 0, &length) == CHAR_UNSPACED;
}

/* Where the character at `at` ends, with its marks. */
static size_t character_end(KgSpan word, size_t at)
{
    size_t length;
    for (size_t start = at; at < word.length; at += length)
        if (class_at(word, at, &length) != CHAR_MARK && at > start)
            break;
    return at;
}

bool words_next_key(KgSpan *word, KgSpan *key)
{
    if (!word->length)
        return false;
    size_t taken = word->length, end = word->length;
    if (is_unspaced(*word)) {
        taken = character_end(*word, 0);
        end = character_end(*word, taken);
    }
    *key = span_cut(*word, 0, LESSER(end, WORD_KEY_BYTES));
    *word = span_cut(*word, taken, word->length);
    return true;
}

/* ---- Queries ---- */

/* Folds `text` with a * kept after each word that is a prefix. */
static KgStatus fold_query(KgSpan text, KgText *starred)
{
    Folder folder = {starred, CHAR_SEPARATOR};
    for (const char *star; text.length && (star = memchr(text.data, '*', text.length));) {
        size_t at = (size_t)(star - text.data);
        TRY(fold_more(&folder, span_cut(text, 0, at)));
        if (folder.word != CHAR_SEPARATOR)
            TRY(text_append_char(starred, '*'));
        folder.word = CHAR_SEPARATOR;
        text = span_cut(text, at + 1, text.length);
    }
    return fold_more(&folder, text);
}

static KgStatus add_keys(WordQuery *query, QueryWord word)
{
    bool whole = !is_unspaced(word.text), single = character_end(word.text, 0) == word.text.length;
    if (!whole || word.text.length >= WORD_KEY_BYTES)
        query->keys_suffice = false;
    /* The last character of several is in the key before, and may have another after it. */
    for (KgSpan rest = word.text, key;
         words_next_key(&rest, &key) && (whole || single || rest.length);) {
        TRY(ARRAY_RESERVE(query->keys, query->key_capacity, query->key_count + 1));
        query->keys[query->key_count++] = (QueryKey){key, whole ? word.prefix : single};
    }
    return KG_OK;
}

static KgStatus split_query(WordQuery *query, KgSpan starred)
{
    TRY(text_reserve(&query->folded, starred.length)); /* so that the words do not move */
    for (KgSpan word; words_next(&starred, &word);) {
        bool prefix = span_ends(word, SPAN("*"));
        if (query->folded.length)
            TRY(text_append_char(&query->folded, ' '));
        QueryWord added = {{query->folded.data + query->folded.length, word.length - prefix},
                           prefix};
        TRY(text_append(&query->folded, word.data, added.text.length));
        TRY(ARRAY_RESERVE(query->words, query->word_capacity, query->word_count + 1));
        query->words[query->word_count++] = added;
        TRY(add_keys(query, added));
    }
    return KG_OK;
}

KgStatus word_query_parse(WordQuery *query, KgSpan text)
{
    KgText starred = {0};
    query->keys_suffice = true;
    KgStatus status = fold_query(text, &starred);
    if (status == KG_OK)
        status = split_query(query, text_span(&starred));
    kg_text_free(&starred);
    return status;
}

void word_query_free(WordQuery *query)
{
    kg_text_free(&query->folded);
    free(query->words);
    free(query->keys);
    *query = (WordQuery){0};
}

static bool word_matches(QueryWord wanted, KgSpan word)
{
    if (!is_unspaced(wanted.text))
        return wanted.prefix ? span_starts(word, wanted.text) : span_equal(word, wanted.text);
    for (const char *found;
         (found = memmem(word.data, word.length, wanted.text.data, wanted.text.length));) {
        size_t start = (size_t)(found - word.data), end = start + wanted.text.length, length;
        if (end == word.length || class_at(word, end, &length) != CHAR_MARK)
            return true;
        word = span_cut(word, start + 1, word.length);
    }
    return false;
}

bool word_query_matches(const WordQuery *query, KgSpan folded)
{
    for (size_t i = 0; i < query->word_count; i++) {
        KgSpan rest = folded, word;
        do {
            if (!words_next(&rest, &word))
                return false;
        } while (!word_matches(query->words[i], word));
    }
    return query->word_count > 0;
}
