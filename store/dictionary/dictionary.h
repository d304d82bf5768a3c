/* The terms that one layer brought, in both directions.
 *
 * They lie in lists, by kind. A term's ordinal counts through the lists in turn. Its index counts
 * through the layer's IDs, separate relation IDs first. The two are equal, except in a layer merged
 * from several, where each term keeps the ID it had. */
#ifndef STORE_DICTIONARY_DICTIONARY_H
#define STORE_DICTIONARY_DICTIONARY_H

#include "store/dictionary/forms.h"
#include "store/dictionary/list/list.h"
#include "store/dictionary/term_key.h"
#include "store/dictionary/value_column.h"
#include "store/file/codec.h"

/* After a section for each list. */
enum {
    DICTIONARY_PRIMER = LIST_KINDS, /* zstd's dictionary for the long literals */
    DICTIONARY_VALUES,              /* the column beside LIST_VALUES, which has only their texts */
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
    unsigned format;
    KeyStyle style;
    KeyList lists[LIST_KINDS];
    uint64_t starts[LIST_KINDS + 1]; /* ordinals */
    ValueColumn values;
    Section *sections;
    Decompressor decompressor;
    atomic_bool tokens_verified[LIST_KINDS];
} Dictionary;

/* `sections` are DICTIONARY_SECTIONS in number. False if the metadata disagrees. */
bool dictionary_open(Dictionary *dictionary, const DictionaryMeta *meta, const KgSettings *settings,
                     Section *sections);
void dictionary_close(Dictionary *dictionary);

static inline uint64_t dictionary_size(const Dictionary *dictionary)
{
    return dictionary->starts[LIST_KINDS];
}

typedef struct {
    ListKind kind;
    uint64_t rank;
} ListPlace;

KgStatus dictionary_locate(const Dictionary *dictionary, uint64_t index, ListPlace *place);

KgStatus dictionary_id(const Dictionary *dictionary, ListPlace place, KgId *id);

/* Appends the label of the term at `index`. */
KgStatus dictionary_label(const Dictionary *dictionary, uint64_t index, KgText *text);

/* Looks for a key that term_key_make gave. */
KgStatus dictionary_find(const Dictionary *dictionary, KgSpace space, KgSpan key, KgId *id);

/* Reads the terms of any dictionaries, quickest in rising order. Start from {0}. What it gives
 * has a NUL after it, and lives until its next use. */
typedef struct {
    ListCursor lists[LIST_KINDS]; /* a merged layer's IDs go back and forth between its lists */
    KgText key, label;
} TermCursor;

/* What the list itself holds: the key, but of a value only its text. */
KgStatus term_cursor_entry(TermCursor *cursor, const Dictionary *dictionary, ListPlace place,
                           KgSpan *entry);
KgStatus term_cursor_key(TermCursor *cursor, const Dictionary *dictionary, ListPlace place,
                         KgSpan *key);
KgStatus term_cursor_label(TermCursor *cursor, const Dictionary *dictionary, ListPlace place,
                           KgSpan *label);

/* Here `cursor` may be NULL. After a failure a part of the label may have been appended. */
KgStatus term_cursor_append_label(TermCursor *cursor, const Dictionary *dictionary, ListPlace place,
                                  KgText *text);

void term_cursor_free(TermCursor *cursor);

#endif
