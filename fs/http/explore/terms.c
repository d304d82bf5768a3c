/* Writing terms as JSON. */
#include "fs/http/explore/terms.h"

#include "fs/http/reply.h"
#include "store/base/memory.h"
#include "store/term/term.h"

#define MOST_RELATIONS 64 /* of a node, that are searched for its types */
#define MOST_CAPTION_BYTES 80
#define MOST_INSIDE 6 /* edges that stand for a blank node */

KgStatus json_writer_init(JsonWriter *writer, KgSnapshot *snapshot, const KgNaming *naming,
                          const KgWatch *watch, KgError *error)
{
    *writer = (JsonWriter){.snapshot = snapshot, .watch = watch};
    TRY(kg_namer_new(snapshot, naming, &writer->namer, error));
    return kg_edges_open(snapshot, kg_edge(KG_ANY, KG_ANY, KG_ANY), KG_SRD, &writer->edges);
}

void json_writer_free(JsonWriter *writer)
{
    kg_namer_free(writer->namer);
    kg_edges_close(writer->edges);
    kg_text_free(&writer->label);
    kg_text_free(&writer->scratch);
    kg_text_free(&writer->json);
}

/* ---- Syntax ---- */

KgStatus json_end(JsonWriter *writer, const char *syntax)
{
    return text_append_string(&writer->json, syntax);
}

KgStatus json_next(JsonWriter *writer, const char *syntax)
{
    const KgText *json = &writer->json;
    if (json->length && !strchr("{[:", json->data[json->length - 1]))
        TRY(json_end(writer, ","));
    return json_end(writer, syntax);
}

KgStatus json_name(JsonWriter *writer, const char *name)
{
    TRY(json_next(writer, ""));
    return name ? text_printf(&writer->json, "\"%s\":", name) : KG_OK;
}

KgStatus json_number(JsonWriter *writer, const char *name, uint64_t number)
{
    TRY(json_name(writer, name));
    return text_append_number(&writer->json, number);
}

KgStatus json_text(JsonWriter *writer, const char *name, KgSpan text)
{
    TRY(json_name(writer, name));
    return json_append_string(&writer->json, text);
}

/* ---- Finding ---- */

KgStatus json_find_term(JsonWriter *writer, KgSpace space, KgSpan printed, KgId *id)
{
    text_truncate(&writer->label, 0);
    TRY(kg_parse_label(writer->snapshot, printed, &writer->label));
    return kg_id(writer->snapshot, space, text_span(&writer->label), id);
}

static KgStatus take_destinations(JsonWriter *writer, KgId node, KgId relation, KgId *ids,
                                  size_t room, size_t *count)
{
    KgEdge edge;
    size_t found = 1;
    TRY(kg_edges_reset(writer->edges, kg_edge(node, relation, KG_ANY), KG_SRD));
    while (found && *count < room) {
        TRY(kg_edges_next(writer->edges, &edge, 1, &found));
        if (found)
            ids[(*count)++] = edge.destination;
    }
    return KG_OK;
}

KgStatus json_find_types(JsonWriter *writer, KgId node, KgId *types, size_t room, size_t *count)
{
    KgGroup groups[MOST_RELATIONS];
    KgGroups *cursor;
    size_t relations = 0;
    *count = 0;
    TRY(kg_groups_open(writer->snapshot, kg_edge(node, KG_ANY, KG_ANY), KG_RSD, 1, &cursor));
    KgStatus status = kg_groups_next(cursor, groups, MOST_RELATIONS, &relations);
    kg_groups_close(cursor);
    TRY(status);
    for (KgRole wanted = KG_ROLE_TYPE; wanted <= KG_ROLE_CATEGORY && !*count; wanted++) {
        for (size_t i = 0; i < relations; i++) {
            KgRole role;
            TRY(kg_role(writer->namer, groups[i].key[0], &role));
            if (role == wanted)
                TRY(take_destinations(writer, node, groups[i].key[0], types, room, count));
        }
    }
    return KG_OK;
}

/* ---- Terms ---- */

static KgStatus write_printed(JsonWriter *writer, const char *name, KgSpan label)
{
    text_truncate(&writer->scratch, 0);
    TRY(kg_print_label(writer->snapshot, KG_FORM_SHORT, label, &writer->scratch));
    return json_text(writer, name, text_span(&writer->scratch));
}

/* Writes the members that the writer's `label` alone decides. */
static KgStatus write_label(JsonWriter *writer, KgSpace space, TermKind *kind)
{
    static const char *const kinds[] = {"iri", "blank", "literal"};
    KgSpan label = text_span(&writer->label);
    bool rdf = kg_info(writer->snapshot)->settings->terms == KG_TERMS_RDF;
    TermParts parts = rdf ? term_split(label) : (TermParts){.kind = TERM_IRI};
    *kind = parts.kind;
    TRY(write_printed(writer, "term", label));
    TRY(json_text(writer, "kind", span_of(rdf ? kinds[parts.kind] : "label")));
    text_truncate(&writer->scratch, 0);
    TRY(kg_name_label(writer->namer, space, label, &writer->scratch));
    TRY(json_text(writer, "name", text_span(&writer->scratch)));
    if (rdf && parts.kind == TERM_IRI)
        TRY(json_text(writer, "iri", parts.text));
    if (parts.language.length)
        TRY(json_text(writer, "language", parts.language));
    return parts.datatype.length ? json_text(writer, "datatype", parts.datatype) : KG_OK;
}

static KgStatus write_name_of(JsonWriter *writer, const char *name, KgSpace space, KgId id)
{
    text_truncate(&writer->scratch, 0);
    TRY(kg_name(writer->namer, space, id, &writer->scratch));
    return json_text(writer, name, text_span(&writer->scratch));
}

/* A blank node's label says nothing, so the names on its first edges stand for it. */
static KgStatus write_inside(JsonWriter *writer, KgId node)
{
    KgEdge edges[MOST_INSIDE];
    size_t count;
    TRY(kg_edges_reset(writer->edges, kg_edge(node, KG_ANY, KG_ANY), KG_SRD));
    TRY(kg_edges_next(writer->edges, edges, MOST_INSIDE, &count));
    TRY(json_next(writer, "\"inside\":["));
    for (size_t i = 0; i < count; i++) {
        KgRole role;
        TRY(kg_role(writer->namer, edges[i].relation, &role));
        if (role == KG_ROLE_TYPE)
            continue;
        TRY(json_next(writer, "["));
        TRY(write_name_of(writer, NULL, KG_RELATIONS, edges[i].relation));
        TRY(write_name_of(writer, NULL, KG_NODES, edges[i].destination));
        TRY(json_end(writer, "]"));
    }
    return json_end(writer, "]");
}

/* Tables often give a node a number and a short description, but no name. */
static KgStatus write_caption(JsonWriter *writer, KgId node)
{
    KgText *text = &writer->scratch;
    KgStatus status = kg_text_of(writer->namer, node, KG_ROLE_NAME, text);
    if (status != KG_NOT_FOUND)
        return status;
    text_truncate(text, 0);
    status = kg_text_of(writer->namer, node, KG_ROLE_DESCRIPTION, text);
    if (status == KG_OK && text->length <= MOST_CAPTION_BYTES)
        return json_text(writer, "caption", text_span(text));
    return status == KG_NOT_FOUND ? KG_OK : status;
}

static KgStatus write_known(JsonWriter *writer, KgSpace space, KgId id)
{
    TermKind kind;
    KgId type;
    size_t types;
    uint64_t out;
    TRY(write_label(writer, space, &kind));
    TRY(json_number(writer, "id", id));
    if (space == KG_RELATIONS || kind == TERM_LITERAL)
        return KG_OK;
    TRY(kg_count(writer->snapshot, kg_edge(id, KG_ANY, KG_ANY), &out));
    TRY(json_number(writer, "out", out));
    TRY(json_find_types(writer, id, &type, 1, &types));
    if (types)
        TRY(write_name_of(writer, "type", KG_NODES, type));
    TRY(write_caption(writer, id));
    return kind == TERM_BLANK ? write_inside(writer, id) : KG_OK;
}

KgStatus json_term(JsonWriter *writer, const char *name, KgSpace space, KgId id)
{
    TRY(watch_poll(writer->watch));
    text_truncate(&writer->label, 0);
    TRY(kg_label(writer->snapshot, space, id, &writer->label));
    TRY(json_name(writer, name));
    TRY(json_end(writer, "{"));
    TRY(write_known(writer, space, id));
    return json_end(writer, "}");
}

KgStatus json_printed_term(JsonWriter *writer, KgSpan printed)
{
    KgId id;
    TermKind kind;
    TRY(watch_poll(writer->watch));
    KgStatus status = json_find_term(writer, KG_NODES, printed, &id);
    if (status == KG_BAD_INPUT)
        return json_next(writer, "null");
    if (status != KG_NOT_FOUND)
        TRY(status);
    TRY(json_next(writer, "{"));
    TRY(status == KG_OK ? write_known(writer, KG_NODES, id) : write_label(writer, KG_NODES, &kind));
    return json_end(writer, "}");
}
