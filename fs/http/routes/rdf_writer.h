/* Turning N-Triples into the syntaxes that some SPARQL clients insist on, a line at a time. */
#ifndef FS_HTTP_ROUTES_RDF_WRITER_H
#define FS_HTTP_ROUTES_RDF_WRITER_H

#include "store/kgfs.h"

typedef enum { RDF_AS_IT_IS, RDF_XML, RDF_JSON_LD } RdfSyntax;

/* Start from {syntax, out}. */
typedef struct {
    RdfSyntax syntax;
    KgSink out;
    bool has_begun;
    KgText line, bare, text;
} RdfWriter;

/* Takes lines as the store prints them, in pieces of any size. */
KgSink rdf_writer_sink(RdfWriter *writer);

/* Ends the document unless `status`, that of the writing, is a failure. Frees the writer. */
KgStatus rdf_writer_finish(RdfWriter *writer, KgStatus status, KgError *error);

#endif
