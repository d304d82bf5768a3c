/* XML names as expat gives them, and the content of an XML literal in exclusive canonical form. */
#ifndef LOADER_INPUT_XML_MARKUP_H
#define LOADER_INPUT_XML_MARKUP_H

#include "store/base/text.h"

#define XML_NAME_SEPARATOR '\1' /* no XML document can hold it */

/* The namespace and the prefix may be empty. */
typedef struct {
    KgSpan namespace, local, prefix;
} XmlName;

XmlName xml_name_split(const char *name);

typedef struct {
    KgText prefix, namespace;
    size_t depth;
} NamespaceDeclaration;

#define MARKUP_MOST_DECLARATIONS 4096 /* in force at once; more is KG_LIMIT */

/* Start from {0}. */
typedef struct {
    size_t depth;
    NamespaceDeclaration *declarations; /* that the open elements have written */
    size_t count, capacity;
} XmlLiteral;

void markup_free(XmlLiteral *markup);

/* These append to `out`. `attributes` is expat's: names and values, and then NULL. */
KgStatus markup_open(XmlLiteral *markup, const char *name, const char **attributes, KgText *out);
KgStatus markup_close(XmlLiteral *markup, const char *name, KgText *out);
KgStatus markup_text(KgSpan text, KgText *out);

#endif
