/* The formats of answers, and choosing one for a request. */
#ifndef FS_HTTP_ROUTES_FORMATS_H
#define FS_HTTP_ROUTES_FORMATS_H

#include "fs/http/request.h"
#include "fs/http/routes/rdf_writer.h"

/* What an answer is. Bits. */
typedef enum {
    SHAPE_ROWS = 1,        /* the solutions of SELECT or ASK */
    SHAPE_PLAIN_ROWS = 2,  /* the same, in a store of plain labels */
    SHAPE_EDGES = 4,       /* of CONSTRUCT or DESCRIBE */
    SHAPE_PLAIN_EDGES = 8, /* the same, likewise */
    SHAPE_GRAPH = 16,      /* triples that are no query's answer */
    SHAPE_DATASET = 32,    /* quads */
    SHAPE_FRAGMENT = 64
} HttpShape;

typedef struct {
    const char *name;       /* for the parameter "format" */
    const char *media_type; /* as it is sent */
    const char *accepted;   /* as Accept asks for it; NULL if only its name does */
    unsigned shapes;
    const char *extension; /* of the tree's file that has it, or from which it is converted */
    RdfSyntax syntax;
} HttpFormat;

/* Chooses by the parameter "format", or else by Accept. Fails with 406. */
KgStatus http_choose_format(HttpRequest *request, HttpShape shape, const HttpFormat **format,
                            KgError *error);

/* The media type of the tree's file `name`. */
const char *http_type_of_file(KgSpan name);

/* The extension by which the loader knows a media type: "" if the content must tell, and NULL if
 * the loader does not read it. */
const char *http_extension_of_type(KgSpan media_type);

#endif
