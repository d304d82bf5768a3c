/* The terms that one layer brought, in both directions.
 *
 * They lie in four sorted lists. A term's ordinal counts through the lists in turn. Its index
 * counts through the layer's IDs, separate relation IDs first. The two are equal, except in a layer
 * merged from several, where each term keeps the ID it had. */
#ifndef STORE_DICTIONARY_DICTIONARY_H
#define STORE_DICTIONARY_DICTIONARY_H

#include "store/dictionary/forms.h"
#include "store/dictionary/list.h"
#include "store/file/codec.h"

typedef enum { LIST_RELATIONS, LIST_NAMES, LIST_LITERALS, LIST_LONG_LITERALS } ListKind;
#define LIST_KINDS 4

/* Literals of these lengths are compressed. Longer ones would make each block slow to reach. */
#define LONG_LITERAL_LEAST 64
#define LONG_LITERAL_LIMIT 65536

/* After a section for each list. */
enum {
    DICTIONARY_PRIMER = LIST_KINDS, /* zstd's dictionary for the long literals */
    DICTIONARY_CODES,               /* this and the palette: see widths.h */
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
    ListMeta lists[LIST_KINDS];
} DictionaryMeta;

void dictionary_code_meta(Codec *codec, unsigned format, DictionaryMeta *meta);

/* A section that the format lacks is empty, and is not in a layer's contents. */
bool dictionary_has_section(unsigned format, size_t section);

/* What ends the name of the section's file. */
const char *dictionary_section_name(size_t section);

/* Must not move once open. */
typedef struct {
    KgId first[2], limit[2];
    uint64_t skew[2]; /* index less ID, by KgSpace */
    bool separate, permuted;
    SortedList lists[LIST_KINDS];
    uint64_t starts[LIST_KINDS + 1]; /* ordinals */
    Section *sections;
    Decompressor decompressor;
} Dictionary;

/* `sections` are DICTIONARY_SECTIONS in number. False if the metadata disagrees. */
bool dictionary_open(Dictionary *dictionary, const DictionaryMeta *meta, const KgSettings *settings,
                     Section *sections);
void dictionary_close(Dictionary *dictionary);

static inline uint64_t dictionary_size(const Dictionary *dictionary)
{
    return dictionary->starts[LIST_KINDS];
}

/* The list for a term that is not a relation. */
ListKind dictionary_list_for(KgTerms terms, KgSpan key);

typedef struct {
    ListKind kind;
    uint64_t rank;
} ListPlace;

KgStatus dictionary_locate(const Dictionary *dictionary, uint64_t index, ListPlace *place);

KgStatus dictionary_id(const Dictionary *dictionary, ListPlace place, KgId *id);

/* Appends the label of the term at `index`. */
KgStatus dictionary_label(const Dictionary *dictionary, uint64_t index, KgText *text);

/* Looks for `key`, which would be in the list of `kind` if it is no relation. */
KgStatus dictionary_find(const Dictionary *dictionary, KgSpace space, KgSpan key, ListKind kind,
                         KgId *id);

#endif
