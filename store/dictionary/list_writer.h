/* Writing a front-coded list. */
#ifndef STORE_DICTIONARY_LIST_WRITER_H
#define STORE_DICTIONARY_LIST_WRITER_H

#include "store/dictionary/list.h"
#include "store/file/section_writer.h"

typedef struct {
    WriteContext *writing;
    SectionWriter section;
    PendingSection *primer; /* NULL unless the lowest level is compressed */
    unsigned level;
    uint64_t count; /* on this level */
    KgText last;
    SpillVector offsets;    /* of this level's blocks */
    SpillBuffer separators; /* for the next level, each after its length */
    SpillBuffer raw;        /* blocks that wait to be compressed */
} ListWriter;

/* With a `primer`, the keys are compressed, and it receives the trained dictionary. They must then
 * be short enough that LIST_BLOCK of them fit in COMPRESS_MOST_BYTES. */
ListWriter list_writer_make(WriteContext *writing, PendingSection *out, PendingSection *primer);

/* Keys come in rising order. */
void list_writer_add(ListWriter *writer, KgSpan key);

/* Completes the sections and frees the writer. */
ListMeta list_writer_finish(ListWriter *writer);

#endif
