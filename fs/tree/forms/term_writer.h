/* Writing terms and their names into the lines of a file. */
#ifndef FS_TREE_FORMS_TERM_WRITER_H
#define FS_TREE_FORMS_TERM_WRITER_H

#include "fs/tree/tree.h"

/* Start from {0}. */
typedef struct {
    KgSnapshot *snapshot;
    bool rdf;
    KgPrinter *printer; /* KG_FORM_SHORT */
    KgNamer *namer;
    KgText name; /* the last one, with nothing escaped */
    KgText out;
} TermWriter;

/* Close it after a failure too. */
KgStatus term_writer_open(TermWriter *writer, const Entry *entry, KgError *error);
void term_writer_close(TermWriter *writer);

static inline KgStatus write_string(TermWriter *writer, const char *string)
{
    return text_append_string(&writer->out, string);
}

static inline KgStatus write_term(TermWriter *writer, KgSpace space, KgId id)
{
    return kg_print_term(writer->printer, space, id, &writer->out);
}

/* Writes `text` as the .txt form writes a literal's: bare, but never breaking a line or a field. */
KgStatus write_bare(TermWriter *writer, KgSpan text);

/* Writes a name in that way. */
KgStatus write_name(TermWriter *writer, KgSpace space, KgId id);

/* Sets `writer->name` to the name of `label`. */
KgStatus term_writer_find_name(TermWriter *writer, KgSpace space, KgSpan label);

/* Passes what was written to `sink` once there is enough, or with `last` in any case. */
KgStatus term_writer_flush(TermWriter *writer, const KgSink *sink, bool last, KgError *error);

#endif
