/* Edges in the formats of other tools. To add one, write its ExportFormat, and name it in FileForm,
 * in suffix.c and in export.c. */
#ifndef FS_TREE_FORMS_EXPORT_H
#define FS_TREE_FORMS_EXPORT_H

#include "fs/tree/forms/term_writer.h"
#include "store/base/budget.h"
#include "store/base/intern.h"
#include "store/term/term.h"

typedef struct {
    KgSpan printed, label;
    TermParts parts; /* a plain label counts as an IRI */
} ExportTerm;

typedef struct {
    ExportTerm at[3];  /* by KgField */
    bool new_source;   /* it differs from that of the edge before... */
    bool new_relation; /* ...or the relation does */
} ExportEdge;

typedef struct Export Export;

/* Only `edge` is required. */
typedef struct {
    const char *head;
    KgStatus (*begin)(Export *export);
    KgStatus (*edge)(Export *export, const ExportEdge *edge);
    KgStatus (*end)(Export *export);
    void (*free)(void *state);
    bool grouped; /* it needs the edges of a source together, and those of each relation */
} ExportFormat;

extern const ExportFormat turtle_format, csv_format, jsonl_format, graphml_format, dot_format;

/* The caller sets the first four members, and zeroes the rest. */
struct Export {
    TermWriter *writer;
    const KgSink *sink;
    const KgWatch *watch;
    KgError *error;

    const ExportFormat *format;
    void *state;    /* the format's own */
    uint64_t edges; /* written so far */
    KgText labels[3], previous, bare;
    Intern nodes; /* the labels that export_node has met */

    bool sorting;
    Arena arena; /* the lines that wait to be sorted */
    KgSpan *lines;
    size_t line_count, line_capacity;
    KgBudget budget;
};

bool export_groups_edges(FileForm form);

/* `grouped` says that the lines come as an ExportFormat may need them. */
KgStatus export_begin(Export *export, FileForm form, bool grouped, KgBudget *budget);
KgStatus export_line(Export *export, KgSpan line);
KgStatus export_finish(Export *export);
void export_free(Export *export);

/* After export_finish of grouped lines: takes more, as if none had come before. */
void export_restart(Export *export);

/* ---- For formats ---- */

KgStatus turtle_write_term(TermWriter *writer, const ExportTerm *term);

/* Numbers the nodes from 0, in the order in which they are met. */
KgStatus export_node(Export *export, KgSpan label, size_t *number, bool *is_new);

/* A term's value: its whole IRI, _:name, plain label, or text. It lives until the next call. */
KgStatus export_value(Export *export, const ExportTerm *term, KgSpan *value);

#endif
