/* The keys under which labels are kept. Within a list, their byte order is the order of IDs.
 *
 * In format 1 an RDF label is its own key. In format 2:
 *
 *     <http://a/b>          <http://a/b     so that IRIs sort by their text
 *     "a\tb"@en             @en"a<TAB>b     so that each suffix has one range, sorted by text
 *     "1.50"^^<...decimal>  a head, 1.50    a head of VALUE_KEY_HEAD bytes, which sorts by value
 *
 * No head is stored: the list keeps the text after it, and the column of values has the rest. */
#ifndef STORE_DICTIONARY_TERM_KEY_H
#define STORE_DICTIONARY_TERM_KEY_H

#include "store/dictionary/sort_key.h"

/* Only format 1 has long literals apart, and only format 2 has values. */
typedef enum {
    LIST_RELATIONS,
    LIST_NAMES,
    LIST_VALUES, /* it and those after it hold literals */
    LIST_LITERALS,
    LIST_LONG_LITERALS
} ListKind;
#define LIST_KINDS 5

/* Literals of these lengths are compressed. Longer ones would make each block slow to reach. */
#define LONG_LITERAL_LEAST 64
#define LONG_LITERAL_LIMIT 65536

#define VALUE_KEY_HEAD 18

typedef enum {
    KEYS_PLAIN,  /* see sort_key.h */
    KEYS_LABELS, /* RDF in format 1 */
    KEYS_ORDERED /* RDF in format 2 */
} KeyStyle;

static inline KeyStyle key_style(const KgSettings *settings)
{
    return settings->terms == KG_TERMS_PLAIN ? KEYS_PLAIN
           : settings->format == 1           ? KEYS_LABELS
                                             : KEYS_ORDERED;
}

/* Where keys are made that are no part of their labels. Zero `text` at first, and free it. */
typedef struct {
    KgText text;
    char room[SORT_KEY_ROOM];
} KeyBuffer;

/* Gives the key of `label`, which for RDF is no longer than the label. KG_NOT_FOUND for some labels
 * that are not canonical; the others have keys that no term has. */
KgStatus term_key_make(KeyStyle style, KgSpan label, KeyBuffer *buffer, KgSpan *key);

/* Turns the key that `text` has from `start` on into its label. */
KgStatus term_key_to_label(KeyStyle style, KgText *text, size_t start);

/* Gives the label of `key`: the key itself, or what `text` is made to hold. */
KgStatus term_key_label(KeyStyle style, KgSpan key, KgText *text, KgSpan *label);

/* The list for a term that is not a relation. */
ListKind term_key_list(KeyStyle style, KgSpan key);

/* ---- KEYS_ORDERED ---- */

/* Appends the head of a value's key. */
KgStatus term_key_append_head(KgValue value, KgText *key);

/* The value of a key of LIST_VALUES, which a NUL must follow. */
KgValue term_key_value(KgSpan key);

/* Appends what follows the text in the label of a value. */
KgStatus term_key_end_value(KgSuffix suffix, KgText *label);

/* Appends what the keys of literals with a suffix start with. */
KgStatus term_key_append_suffix(KgSpan language, KgSpan datatype, KgText *key);

/* The bytes before the text, in a key of any list but LIST_VALUES. */
static inline size_t term_key_text_start(KgSpan key)
{
    if (key.length == 0 || key.data[0] == '<' || key.data[0] == '"')
        return key.length > 0;
    if (key.data[0] == '_')
        return key.length > 1 ? 2 : 1;
    const char *quote = memchr(key.data, '"', key.length);
    return quote ? (size_t)(quote + 1 - key.data) : key.length;
}

#endif
