/* Writing a front-coded list. */
#ifndef STORE_DICTIONARY_LIST_LIST_WRITER_H
#define STORE_DICTIONARY_LIST_LIST_WRITER_H

#include "store/dictionary/list/list.h"
#include "store/file/section_writer.h"

typedef struct {
    bool sorted;
    bool tokens; /* they code the lowest level, if it is long enough to gain by them */
    /* Unless NULL, zstd compresses the lowest level, and this receives its dictionary. LIST_BLOCK
     * keys must then fit in COMPRESS_MOST_BYTES. */
    PendingSection *primer;
} ListOptions;

typedef struct {
    WriteContext *writing;
    SectionWriter section;
    ListOptions options;
    unsigned level;
    uint64_t count;      /* on this level */
    uint64_t rest_bytes; /* of its keys */
    unsigned tokens;
    KgText last;
    SpillVector offsets;    /* of this level's blocks */
    SpillBuffer separators; /* for the next level, each after its length */
    SpillBuffer raw;        /* blocks that wait to be compressed */
} ListWriter;

ListWriter list_writer_make(WriteContext *writing, PendingSection *out, ListOptions options);

/* The keys of a sorted list come in rising order. */
void list_writer_add(ListWriter *writer, KgSpan key);

/* Completes the sections and frees the writer. */
ListMeta list_writer_finish(ListWriter *writer);

#endif
