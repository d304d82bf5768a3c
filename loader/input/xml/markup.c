/* The content of an XML literal, as Exclusive XML Canonicalization writes it. */
#include "loader/input/xml/markup.h"

#include "store/base/memory.h"

#include <stdlib.h>

typedef struct {
    XmlName name;
    const char *value; /* NULL for the element's own name */
} Named;

XmlName xml_name_split(const char *name)
{
    XmlName parts = {SPAN(""), span_of(name), SPAN("")};
    const char *first = strchr(name, XML_NAME_SEPARATOR);
    if (!first)
        return parts;
    const char *second = strchrnul(first + 1, XML_NAME_SEPARATOR);
    parts.namespace = (KgSpan){name, (size_t)(first - name)};
    parts.local = (KgSpan){first + 1, (size_t)(second - first) - 1};
    if (*second)
        parts.prefix = span_of(second + 1);
    return parts;
}

static KgStatus append_escaped(KgSpan text, const char *special, KgText *out)
{
    static const char all[] = "&<>\"\t\n\r";
    static const char *const escapes[] = {"&amp;", "&lt;",  "&gt;", "&quot;",
                                          "&#x9;", "&#xA;", "&#xD;"};
    for (size_t at = 0; at < text.length; at++) {
        const char *found = strchr(special, text.data[at]) ? strchr(all, text.data[at]) : NULL;
        TRY(found && *found ? text_append_string(out, escapes[found - all])
                            : text_append_char(out, text.data[at]));
    }
    return KG_OK;
}

KgStatus markup_text(KgSpan text, KgText *out)
{
    return append_escaped(text, "&<>\r", out);
}

static KgStatus append_name(KgSpan prefix, KgSpan local, KgText *out)
{
    TRY(text_append_span(out, prefix));
    TRY(text_append_string(out, prefix.length && local.length ? ":" : ""));
    return text_append_span(out, local);
}

static KgStatus append_attribute(KgSpan prefix, KgSpan local, KgSpan value, KgText *out)
{
    TRY(text_append_char(out, ' '));
    TRY(append_name(prefix, local, out));
    TRY(text_append_string(out, "=\""));
    TRY(append_escaped(value, "&<\"\t\n\r", out));
    return text_append_char(out, '"');
}

/* Declares the name's namespace, unless the output has done so around it. */
static KgStatus declare(XmlLiteral *markup, XmlName name, KgText *out)
{
    KgSpan current = SPAN("");
    for (size_t i = markup->count; i > 0; i--) {
        const NamespaceDeclaration *earlier = &markup->declarations[i - 1];
        if (span_equal(text_span(&earlier->prefix), name.prefix)) {
            current = text_span(&earlier->namespace);
            break;
        }
    }
    if (span_equal(current, name.namespace) || span_equal(name.prefix, SPAN("xml")))
        return KG_OK;
    if (markup->count == MARKUP_MOST_DECLARATIONS)
        return KG_LIMIT;
    TRY(ARRAY_RESERVE(markup->declarations, markup->capacity, markup->count + 1));
    NamespaceDeclaration *added = &markup->declarations[markup->count++];
    *added = (NamespaceDeclaration){.depth = markup->depth};
    TRY(text_append_span(&added->prefix, name.prefix));
    TRY(text_append_span(&added->namespace, name.namespace));
    return append_attribute(SPAN("xmlns"), name.prefix, name.namespace, out);
}

static int by_prefix(const void *a, const void *b)
{
    return span_compare(((const Named *)a)->name.prefix, ((const Named *)b)->name.prefix);
}

static int by_name(const void *a, const void *b)
{
    const XmlName *left = &((const Named *)a)->name, *right = &((const Named *)b)->name;
    int order = span_compare(left->namespace, right->namespace);
    return order ? order : span_compare(left->local, right->local);
}

static KgStatus append_start_tag(XmlLiteral *markup, Named *names, size_t count, KgText *out)
{
    TRY(text_append_char(out, '<'));
    TRY(append_name(names[0].name.prefix, names[0].name.local, out));
    qsort(names, count, sizeof *names, by_prefix);
    for (size_t i = 0; i < count; i++)
        if (!names[i].value || names[i].name.prefix.length)
            TRY(declare(markup, names[i].name, out));
    qsort(names, count, sizeof *names, by_name);
    for (size_t i = 0; i < count; i++)
        if (names[i].value)
            TRY(append_attribute(names[i].name.prefix, names[i].name.local, span_of(names[i].value),
                                 out));
    return text_append_char(out, '>');
}

KgStatus markup_open(XmlLiteral *markup, const char *name, const char **attributes, KgText *out)
{
    size_t count = 0;
    while (attributes[2 * count])
        count++;
    Named *names = calloc(count + 1, sizeof *names);
    if (!names)
        return KG_NO_MEMORY;
    names[0].name = xml_name_split(name);
    for (size_t i = 0; i < count; i++)
        names[i + 1] = (Named){xml_name_split(attributes[2 * i]), attributes[2 * i + 1]};
    markup->depth++;
    KgStatus status = append_start_tag(markup, names, count + 1, out);
    free(names);
    return status;
}

static void forget_deeper(XmlLiteral *markup)
{
    while (markup->count && markup->declarations[markup->count - 1].depth > markup->depth) {
        NamespaceDeclaration *last = &markup->declarations[--markup->count];
        kg_text_free(&last->prefix);
        kg_text_free(&last->namespace);
    }
}

KgStatus markup_close(XmlLiteral *markup, const char *name, KgText *out)
{
    XmlName parts = xml_name_split(name);
    markup->depth--;
    forget_deeper(markup);
    TRY(text_append_string(out, "</"));
    TRY(append_name(parts.prefix, parts.local, out));
    return text_append_char(out, '>');
}

void markup_free(XmlLiteral *markup)
{
    markup->depth = 0;
    forget_deeper(markup);
    free(markup->declarations);
}
