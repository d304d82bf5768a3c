/* The RDF side of JSON-LD: labels, statements, and the account of what gives none. */
#include "loader/input/jsonld/output.h"

#include "loader/input/blank.h"
#include "loader/input/jsonld/canonical.h"
#include "store/base/utf8.h"
#include "store/term/iri.h"

#include <inttypes.h>

#define NAMED_KEYS 5
#define MALFORMED_IRI "is no absolute IRI, or holds a character that no IRI may"

void output_free(JsonLdOutput *output)
{
    intern_free(&output->dropped.key_names);
    kg_text_free(&output->room);
}

static KgSpan brief(KgSpan text, size_t most)
{
    return span_cut(text, 0, utf8_valid_length(span_cut(text, 0, LESSER(text.length, most))));
}

KgStatus output_drop_key(JsonLdOutput *output, const Json *member)
{
    Dropped *dropped = &output->dropped;
    KgSpan name = brief(member->key, 40);
    size_t number;
    if (output->is_trial)
        return KG_OK;
    document_remark(output->input->parser->remarks, REMARK_DROPPED, member->place.line);
    dropped->keys++;
    if (dropped->key_names.count < NAMED_KEYS)
        return intern_add(&dropped->key_names, name, &number);
    dropped->has_more_names |= intern_find(&dropped->key_names, name) == INTERN_ABSENT;
    return KG_OK;
}

void output_drop_value(JsonLdOutput *output, const Json *at, KgSpan text, const char *reason)
{
    if (output->is_trial)
        return;
    document_remark(output->input->parser->remarks, REMARK_DROPPED, at->place.line);
    if (output->dropped.values++ == 0)
        error_set(&output->dropped.first_value, KG_BAD_INPUT,
                  "\"%.*s\" at %" PRIu64 ":%" PRIu64 " %s", SPAN_ARGS(brief(text, 80)),
                  at->place.line, at->place.column, reason);
}

void output_describe_dropped(const JsonLdOutput *output, KgError *words)
{
    const Dropped *dropped = &output->dropped;
    error_clear(words);
    if (dropped->keys) {
        error_set(words, KG_BAD_INPUT,
                  "dropped %" PRIu64 " key%s that no context maps to an IRI:", dropped->keys,
                  dropped->keys == 1 ? "" : "s");
        for (size_t i = 0; i < dropped->key_names.count; i++)
            error_set(words, KG_BAD_INPUT, "%s%s \"%.*s\"", words->message, i ? "," : "",
                      SPAN_ARGS(dropped->key_names.keys[i]));
        error_set(words, KG_BAD_INPUT, "%s%s (a \"@vocab\" in the context maps all keys)%s",
                  words->message, dropped->has_more_names ? " and others" : "",
                  dropped->values ? "; " : "");
    }
    if (dropped->values)
        error_set(words, KG_BAD_INPUT, "%sdropped %" PRIu64 " value%s that RDF cannot hold: %s",
                  words->message, dropped->values, dropped->values == 1 ? "" : "s",
                  dropped->first_value.message);
}

KgStatus output_new_blank(JsonLdOutput *output, const Json *at, KgText *label)
{
    Parser *parser = output->input->parser;
    label->length = 0;
    if (parser_removes(parser))
        return JSONLD_FAULT(output->input, at, ANONYMOUS_REMOVAL);
    output->blanks += !output->is_trial;
    return document_new_blank(parser->document, output->blanks, label);
}

KgStatus output_resource(JsonLdOutput *output, const Json *at, Expansion id, KgText *label)
{
    label->length = 0;
    if (is_blank_identifier(id.iri))
        return blank_append_label(output->input->parser, output->documents,
                                  span_cut(id.iri, 2, id.iri.length), &output->room, label);
    KgStatus status = term_append_iri(label, id.iri);
    if (status != KG_BAD_INPUT)
        return status;
    output_drop_value(output, at,
                      id.iri.data     ? id.iri
                      : at->text.data ? at->text
                                      : at->key,
                      MALFORMED_IRI);
    return KG_OK;
}

KgStatus output_predicate(JsonLdOutput *output, const Json *at, Expansion id, KgText *label)
{
    const char *fragment = memchr(id.iri.data, '#', id.iri.length);
    bool is_blank = is_blank_identifier(id.iri);
    if (!is_blank && fragment == memrchr(id.iri.data, '#', id.iri.length))
        return output_resource(output, at, id, label);
    label->length = 0;
    output_drop_value(output, at, id.iri,
                      is_blank ? "is a blank node, which cannot be a property"
                               : "is no IRI, as it has two fragments");
    return KG_OK;
}

/* Gives the lexical form, and the datatype that it has unless another is stated. */
static KgStatus spell(JsonLdOutput *output, const ValueObject *object, KgSpan *text,
                      KgSpan *datatype)
{
    const Json *value = object->value;
    output->room.length = 0;
    *text = value->text;
    *datatype = value->kind == JSON_BOOLEAN ? SPAN(XSD_NAMESPACE "boolean") : SPAN("");
    if (object->type.keyword == KEYWORD_JSON) {
        TRY(canonical_json(output->input, value, &output->room));
        *text = text_span(&output->room);
        *datatype = SPAN(RDF_NAMESPACE "JSON");
    } else if (value->kind == JSON_NUMBER) {
        bool is_double = span_equal(object->type.iri, SPAN(XSD_NAMESPACE "double"));
        TRY(canonical_number(value->text, &is_double, &output->room));
        *text = text_span(&output->room);
        *datatype = is_double ? SPAN(XSD_NAMESPACE "double") : SPAN(XSD_NAMESPACE "integer");
    }
    return KG_OK;
}

KgStatus output_literal(JsonLdOutput *output, const ValueObject *object, KgText *label)
{
    KgSpan text, datatype, language = object->language;
    TRY(spell(output, object, &text, &datatype));
    label->length = 0;
    datatype = object->type.iri.data ? object->type.iri : datatype;
    KgStatus status = term_append_literal(label, text, language, datatype);
    if (status == KG_BAD_INPUT)
        output_drop_value(output, object->value, language.length ? language : datatype,
                          language.length ? "is no language tag" : MALFORMED_IRI);
    else if (object->has_direction)
        output_drop_value(output, object->value, text, "is kept, but not its @direction");
    return status == KG_BAD_INPUT ? KG_OK : status;
}

KgStatus output_statement(JsonLdOutput *output, const Json *at, KgSpan subject, KgSpan predicate,
                          KgSpan object)
{
    Parser *parser = output->input->parser;
    const KgSpan labels[QUAD_LABELS] = {subject, predicate, object, output->graph.name};
    if (!subject.length || !predicate.length || !object.length || output->graph.is_malformed)
        return KG_OK;
    output->input->fault_place = at->place;
    for (size_t i = 0; i < COUNT_OF(labels); i++)
        TRY(parser_check_length(parser, KG_TERMS_RDF, labels[i]));
    if (output->is_trial)
        return KG_OK;
    output->statements++;
    return parser_copy(parser, labels, parser_removes(parser));
}
