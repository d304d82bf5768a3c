/* Finding references to entities that were never declared. expat refuses those by itself, but not
 * in a document with parameter entities: there it drops them from attributes without a word. */
#ifndef LOADER_INPUT_XML_ENTITIES_H
#define LOADER_INPUT_XML_ENTITIES_H

#include "loader/input/parser.h"
#include "store/base/intern.h"

/* Start from {0}. */
typedef struct {
    Intern declared, used;
    size_t checked; /* of those used */
} EntityNames;

/* Notes the references in `markup`, which is as it is written. */
KgStatus entities_note_uses(EntityNames *names, KgSpan markup);
KgStatus entities_declare(EntityNames *names, const char *name, KgSpan value);

/* A fault unless all that were used are declared. */
KgStatus entities_check(EntityNames *names, Parser *parser);
KgStatus entities_refuse(Parser *parser, const char *name);

void entities_free(EntityNames *names);

#endif
