/* The terms that one layer brought, in both directions.
 *
 * They lie in four sorted lists. A term's ordinal counts through the lists in turn. Its index
 * counts through the layer's IDs, separate relation IDs first. The two are equal, except in a layer
 * merged from several, where each term keeps the ID it had. */
#ifndef STORE_DICTIONARY_DICTIONARY_H
#define STORE_DICTIONARY_DICTIONARY_H

#include "store/dictionary/forms.h"
#include "store/dictionary/list.h"

typedef enum { SHELF_RELATIONS, SHELF_NAMES, SHELF_LITERALS, SHELF_LONG_LITERALS } Shelf;
#define SHELVES 4

/* Literals of these lengths are compressed. Longer ones would make each block slow to reach. */
#define LONG_LITERAL_LEAST 64
#define LONG_LITERAL_LIMIT 65536

/* After a section for each shelf. */
enum {
    DICTIONARY_PRIMER = SHELVES,
    DICTIONARY_CODES,
    DICTIONARY_PALETTE,
    DICTIONARY_ORDINALS,
    DICTIONARY_INDEXES,
    DICTIONARY_SECTIONS
};

#define PERMUTATION_BYTES 6
#define WIDTHS_UNLISTED 0xFFFF /* the code of a term whose widths are not in the palette */
#define PALETTE_ENTRY 12

typedef struct {
    KgId first[2], limit[2]; /* its IDs, by KgSpace */
    ListFigures lists[SHELVES];
} DictionaryFigures;

/* Must not move once open. */
typedef struct {
    KgId first[2], limit[2];
    uint64_t skew[2]; /* index less ID, by KgSpace */
    bool separate, permuted;
    List lists[SHELVES];
    uint64_t starts[SHELVES + 1]; /* ordinals */
    Section *sections;
    Expander expander;
} Dictionary;

/* `sections` are DICTIONARY_SECTIONS in number. False if the figures disagree. */
bool dictionary_open(Dictionary *dictionary, const DictionaryFigures *figures,
                     const KgSettings *settings, Section *sections);
void dictionary_close(Dictionary *dictionary);

static inline uint64_t dictionary_size(const Dictionary *dictionary)
{
    return dictionary->starts[SHELVES];
}

/* The shelf for a term that is not a relation. */
Shelf dictionary_shelf(KgTerms terms, KgSpan key);

typedef struct {
    Shelf shelf;
    uint64_t rank;
} Shelved;

KgStatus dictionary_locate(const Dictionary *dictionary, uint64_t index, Shelved *place);

KgStatus dictionary_id(const Dictionary *dictionary, Shelved place, KgId *id);

/* Appends the label of the term at `index`. */
KgStatus dictionary_label(const Dictionary *dictionary, uint64_t index, KgText *text);

/* Looks for `key`, which would be on `shelf` if it is no relation. */
KgStatus dictionary_find(const Dictionary *dictionary, KgSpace space, KgSpan key, Shelf shelf,
                         KgId *id);

#endif
