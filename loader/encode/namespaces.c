/* Finding and naming namespaces. */
#include "loader/encode/namespaces.h"

#include "store/term/term.h"

#include <stdio.h>
#include <stdlib.h>

/* A namespace gets a derived name if this many statements, and one in a hundred, use it. */
#define LEAST_USES 50
#define MOST_DERIVED 64
#define MOST_FOUND 4096
#define MOST_NAME 24

#define KNOWN(name, iri)                                                                           \
    {                                                                                              \
        name, iri, sizeof(iri) - 1                                                                 \
    }

static const struct {
    const char *name, *iri;
    size_t length;
} well_known[] = {
    KNOWN("rdf", RDF_NAMESPACE),
    KNOWN("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    KNOWN("owl", "http://www.w3.org/2002/07/owl#"),
    KNOWN("xsd", XSD_NAMESPACE),
    KNOWN("schema", "https://schema.org/"),
    KNOWN("schema", "http://schema.org/"),
    KNOWN("foaf", "http://xmlns.com/foaf/0.1/"),
    KNOWN("skos", "http://www.w3.org/2004/02/skos/core#"),
    KNOWN("dct", "http://purl.org/dc/terms/"),
    KNOWN("dc", "http://purl.org/dc/elements/1.1/"),
    KNOWN("dcat", "http://www.w3.org/ns/dcat#"),
    KNOWN("prov", "http://www.w3.org/ns/prov#"),
    KNOWN("sh", "http://www.w3.org/ns/shacl#"),
    KNOWN("void", "http://rdfs.org/ns/void#"),
    KNOWN("geo", "http://www.w3.org/2003/01/geo/wgs84_pos#"),
    KNOWN("wd", "http://www.wikidata.org/entity/"),
    KNOWN("wds", "http://www.wikidata.org/entity/statement/"),
    KNOWN("wdt", "http://www.wikidata.org/prop/direct/"),
    KNOWN("p", "http://www.wikidata.org/prop/"),
    KNOWN("ps", "http://www.wikidata.org/prop/statement/"),
    KNOWN("pq", "http://www.wikidata.org/prop/qualifier/"),
    KNOWN("wikibase", "http://wikiba.se/ontology#"),
    KNOWN("dbo", "http://dbpedia.org/ontology/"),
    KNOWN("dbr", "http://dbpedia.org/resource/"),
    KNOWN("dbp", "http://dbpedia.org/property/"),
    KNOWN("obo", "http://purl.obolibrary.org/obo/"),
    KNOWN("oboInOwl", "http://www.geneontology.org/formats/oboInOwl#"),
};

static KgSpan known_iri(size_t index)
{
    return (KgSpan){well_known[index].iri, well_known[index].length};
}

static bool is_well_known(KgSpan iri)
{
    for (size_t i = 0; i < COUNT_OF(well_known); i++)
        if (span_equal(iri, known_iri(i)))
            return true;
    return false;
}

/* Up to the last slash or hash; in an IRI with neither, the last colon. */
static KgSpan namespace_of(KgSpan iri)
{
    size_t length = iri.length;
    while (length > 0 && iri.data[length - 1] != '/' && iri.data[length - 1] != '#')
        length--;
    const char *colon = length == 0 ? memrchr(iri.data, ':', iri.length) : NULL;
    return span_cut(iri, 0, colon ? (size_t)(colon + 1 - iri.data) : length);
}

static bool is_much_used(const Namespaces *namespaces, uint64_t uses)
{
    return uses >= LEAST_USES && uses >= namespaces->statements / 100;
}

static KgStatus record(Namespaces *namespaces, KgSpan iri, uint64_t uses)
{
    size_t known = namespaces->found.count, number;
    TRY(ARRAY_RESERVE(namespaces->uses, namespaces->uses_capacity, known + 1));
    TRY(intern_add(&namespaces->found, iri, &number));
    namespaces->uses[number] = (number < known ? namespaces->uses[number] : 0) + uses;
    return KG_OK;
}

/* Closes the open namespaces that are longer than `length`. */
static KgStatus close_past(Namespaces *namespaces, size_t length)
{
    while (namespaces->depth > 0 && namespaces->open[namespaces->depth - 1].length > length) {
        OpenNamespace closed = namespaces->open[--namespaces->depth];
        KgSpan iri = {namespaces->path.data, closed.length};
        if (is_much_used(namespaces, closed.uses) || is_well_known(iri))
            TRY(record(namespaces, iri, closed.uses));
    }
    return KG_OK;
}

/* IRIs that share a start are neighbours, so a namespace that does not start `iri` is finished. */
static KgStatus add_iri(Namespaces *namespaces, KgSpan iri, uint64_t uses)
{
    KgSpan space = namespace_of(iri);
    if (space.length == 0 || space.length > PREFIXES_MOST_BYTES / 2)
        return KG_OK;
    TRY(close_past(namespaces, span_shared(text_span(&namespaces->path), space)));
    if (namespaces->depth == 0 || namespaces->open[namespaces->depth - 1].length < space.length) {
        TRY(ARRAY_RESERVE(namespaces->open, namespaces->open_capacity, namespaces->depth + 1));
        namespaces->path.length = 0;
        TRY(text_append_span(&namespaces->path, space));
        namespaces->open[namespaces->depth++] = (OpenNamespace){space.length, 0};
    }
    namespaces->open[namespaces->depth - 1].uses += uses;
    return KG_OK;
}

KgStatus namespaces_add(Namespaces *namespaces, KgSpan label, uint64_t uses)
{
    if (label.length < 2 || label.data[label.length - 1] != '>')
        return KG_OK;
    if (label.data[0] == '<')
        return add_iri(namespaces, span_cut(label, 1, label.length - 1), uses);
    KgSpan space = namespace_of(term_split(label).datatype);
    bool room = namespaces->found.count < MOST_FOUND && space.length <= PREFIXES_MOST_BYTES / 2;
    if (room || intern_find(&namespaces->found, space) != INTERN_ABSENT || is_well_known(space))
        return record(namespaces, space, uses);
    return KG_OK;
}

static bool is_letter(char byte)
{
    return (byte | 0x20) >= 'a' && (byte | 0x20) <= 'z';
}

/* Copies the word that starts `text`, in lower case. */
static void take_word(KgSpan text, char name[MOST_NAME + 1])
{
    size_t length = 0;
    for (; length < LESSER(text.length, MOST_NAME); length++) {
        char byte = text.data[length];
        if (!is_letter(byte) && (byte < '0' || byte > '9') && byte != '-' && byte != '_')
            break;
        name[length] = (char)(is_letter(byte) ? byte | 0x20 : byte);
    }
    name[length] = '\0';
}

/* The last part of the IRI that starts with a letter, less any extension; of a host, the first
 * label that is not www. False if there is no such part after the scheme. */
static bool derive_name(KgSpan iri, char name[MOST_NAME + 1])
{
    for (size_t start = iri.length; start-- > 1;) {
        if (!strchr("/#:", iri.data[start - 1]) || !is_letter(iri.data[start]))
            continue;
        KgSpan part = span_cut(iri, start, iri.length);
        if (span_starts(part, SPAN("www.")) && is_letter(part.data[4]))
            part = span_cut(part, 4, part.length);
        take_word(part, name);
        return true;
    }
    return false;
}

static bool is_reserved(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(well_known); i++)
        if (strcmp(name, well_known[i].name) == 0)
            return true;
    return false;
}

/* Adds `iri` under `stem`, or with the first number after it that makes it free. */
static KgStatus add_numbered(Prefixes *prefixes, const char *stem, bool taken, KgSpan iri)
{
    char name[MOST_NAME + 16];
    snprintf(name, sizeof name, "%s", stem);
    for (unsigned number = 2; taken || prefixes_has_name(prefixes, span_of(name)); number++) {
        snprintf(name, sizeof name, "%s%u", stem, number);
        taken = false;
    }
    return prefixes_add(prefixes, span_of(name), iri);
}

KgStatus namespaces_name(Namespaces *namespaces, Prefixes *prefixes)
{
    const Intern *found = &namespaces->found;
    TRY(close_past(namespaces, 0));
    for (size_t i = 0; i < COUNT_OF(well_known); i++)
        if (intern_find(found, known_iri(i)) != INTERN_ABSENT &&
            !prefixes_has_iri(prefixes, known_iri(i)))
            TRY(add_numbered(prefixes, well_known[i].name, false, known_iri(i)));

    for (size_t known = prefixes->count;
         found->count > 0 && prefixes->count < known + MOST_DERIVED;) {
        size_t best = 0;
        char name[MOST_NAME + 1];
        for (size_t i = 1; i < found->count; i++)
            best = namespaces->uses[i] > namespaces->uses[best] ? i : best;
        if (!is_much_used(namespaces, namespaces->uses[best]))
            break;
        namespaces->uses[best] = 0;
        if (!prefixes_has_iri(prefixes, found->keys[best]) && derive_name(found->keys[best], name))
            TRY(add_numbered(prefixes, name, is_reserved(name), found->keys[best]));
    }
    return KG_OK;
}

void namespaces_free(Namespaces *namespaces)
{
    kg_text_free(&namespaces->path);
    intern_free(&namespaces->found);
    free(namespaces->open);
    free(namespaces->uses);
}
