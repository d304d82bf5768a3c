/* Turning text into the words that search compares.
 *
 * Folded text is words parted by single spaces, in lower case and without accents:
 * "Łódź_Fabryczna (PKP)" becomes "lodz fabryczna pkp". A script that is written without spaces has
 * no word boundaries to find, so a run of its characters is one word, and a query may match any
 * part of it. */
#ifndef ENGINES_SEARCH_WORDS_H
#define ENGINES_SEARCH_WORDS_H

#include "store/base/text.h"

/* An index's keys are cut to this length. */
#define WORD_KEY_BYTES 64

/* Sets `folded`. Bytes that are not UTF-8 part words. */
KgStatus words_fold(KgSpan text, KgText *folded);

/* Takes the first word off `*folded`; false if there is none. */
bool words_next(KgSpan *folded, KgSpan *word);

/* Takes the first index key off `*word`; false if there is none. An ordinary word is its own key.
 * A word without spaces has one for each character: that character and the next, if there is one.
 * So 東京都 has 東京, 京都 and 都. */
bool words_next_key(KgSpan *word, KgSpan *key);

/* A number that changes when the same text may fold to other words. */
uint64_t words_version(void);

typedef struct {
    KgSpan text;
    bool prefix;
} QueryWord;

/* A key that every matching text has, or with `prefix` has the start of. */
typedef QueryWord QueryKey;

/* Start from {0}. */
typedef struct {
    KgText folded;
    QueryWord *words;
    size_t word_count, word_capacity;
    QueryKey *keys;
    size_t key_count, key_capacity;
    bool keys_suffice; /* a text that has all the keys matches */
} WordQuery;

KgStatus word_query_parse(WordQuery *query, KgSpan text);
void word_query_free(WordQuery *query);

bool word_query_matches(const WordQuery *query, KgSpan folded);

#endif
