/* What one JSON value is in JSON-LD: the steps of Expansion (JSON-LD 1.1 Processing Algorithms, 5.1
 * and 5.3) that look at a single object or scalar. */
#include "loader/input/jsonld/item.h"

#include "loader/input/unsupported.h"
#include "store/term/iri.h"

#include <stdlib.h>

KgStatus stacks_new_label(JsonLd *jsonld, KgText **label)
{
    if (jsonld->labels_held == jsonld->label_count) {
        TRY(ARRAY_RESERVE(jsonld->labels, jsonld->label_capacity, jsonld->label_count + 1));
        KgText *text = calloc(1, sizeof *text);
        if (!text)
            return KG_NO_MEMORY;
        jsonld->labels[jsonld->label_count++] = text;
    }
    *label = jsonld->labels[jsonld->labels_held++];
    (*label)->length = 0;
    return KG_OK;
}

KgStatus item_resource(JsonLd *jsonld, const ActiveContext *context, const Json *at, KgSpan text,
                       unsigned relative, KgText *label)
{
    Expansion id;
    TRY(context_expand(&jsonld->input, context, text, at->place, relative | RELATIVE_TO_BASE,
                       &jsonld->room, &id));
    return output_resource(&jsonld->output, at, id, label);
}

typedef struct {
    JsonLd *jsonld;
    const ActiveContext *context;
    MemberVisit *visit;
    void *state;
} Nest;

static const Json *find_keyword(const ActiveContext *context, const Json *object, Keyword keyword)
{
    const TermDefinition *unused;
    const Json *member = object->first;
    while (member && context_keyword(context, member->key, &unused) != keyword)
        member = member->next;
    return member;
}

static KgStatus visit_nested(void *state, const Json *object)
{
    const Nest *nest = state;
    if (object->kind != JSON_OBJECT || find_keyword(nest->context, object, KEYWORD_VALUE))
        return JSONLD_FAULT(&nest->jsonld->input, object,
                            "invalid @nest value: it must be an object of properties");
    StackMark mark = stacks_mark(nest->jsonld);
    return stacks_unwind(
        nest->jsonld, mark,
        item_each_member(nest->jsonld, nest->context, object, nest->visit, nest->state));
}

KgStatus item_each_member(JsonLd *jsonld, const ActiveContext *context, const Json *object,
                          MemberVisit *visit, void *state)
{
    for (const Json *json = object->first; json; json = json->next) {
        Member member = {.json = json, .context = context};
        member.keyword = context_keyword(context, json->key, &member.term);
        if (member.keyword != KEYWORD_CONTEXT)
            TRY(visit(jsonld, state, &member));
        if (member.keyword != KEYWORD_NEST)
            continue;
        Nest nest = {jsonld, context, visit, state};
        TRY(contexts_apply_scoped(&jsonld->contexts, member.term, SCOPE_PROPERTY, json->place,
                                  &nest.context));
        TRY(json_each(&jsonld->input, json, visit_nested, &nest));
    }
    return KG_OK;
}

/* The first pass over an object's members. What a nest held may be gone afterwards, so `of` is read
 * only for objects without one. */
typedef struct {
    Item *item;
    const Json *of[KEYWORD_NEST + 1];
} Keywords;

static KgStatus check_keyword(JsonInput *input, const Member *member)
{
    static const char *const string_codes[] = {
        [KEYWORD_ID] = "invalid @id value",
        [KEYWORD_LANGUAGE] = "invalid language-tagged string",
        [KEYWORD_INDEX] = "invalid @index value",
    };
    const Json *json = member->json;
    Keyword keyword = member->keyword;
    if (keyword == KEYWORD_RDF_STAR || (keyword == KEYWORD_ID && json->kind == JSON_OBJECT))
        return JSONLD_FAULT(input, json, JSONLD_STAR);
    if (keyword < COUNT_OF(string_codes) && string_codes[keyword] && json->kind != JSON_STRING)
        return JSONLD_FAULT(input, json, "%s: it must be a string", string_codes[keyword]);
    if (keyword == KEYWORD_DIRECTION && !json_is_string(json, "ltr") &&
        !json_is_string(json, "rtl"))
        return JSONLD_FAULT(input, json, "invalid base direction: it must be \"ltr\" or \"rtl\"");
    if (keyword == KEYWORD_REVERSE && json->kind != JSON_OBJECT)
        return JSONLD_FAULT(input, json, "invalid @reverse value: it must be an object");
    return KG_OK;
}

static bool is_property(const Member *member)
{
    KgSpan key = member->json->key;
    if (member->term)
        return member->term->id.iri.data != NULL;
    return member->context->vocabulary.data || memchr(key.data, ':', key.length);
}

static KgStatus note_member(JsonLd *jsonld, void *state, const Member *member)
{
    const unsigned repeatable = KEYWORD_BIT(TYPE) | KEYWORD_BIT(INCLUDED) | KEYWORD_BIT(NEST);
    Keywords *keywords = state;
    Item *item = keywords->item;
    const Json *json = member->json;
    if (!member->keyword) {
        item->has_properties |= json->kind != JSON_NULL && is_property(member);
        return KG_OK;
    }
    jsonld->met_keyword = true;
    TRY(check_keyword(&jsonld->input, member));
    if (member->keyword > KEYWORD_NEST)
        return KG_OK;
    if ((item->keywords & ~repeatable) >> member->keyword & 1)
        return JSONLD_FAULT(&jsonld->input, json,
                            "colliding keywords: \"%.*s\" repeats an earlier key of this object",
                            BRIEF_ARGS(json->key));
    item->keywords |= 1U << member->keyword;
    keywords->of[member->keyword] = json;
    if (member->keyword != KEYWORD_ID)
        return KG_OK;
    item->has_id = true;
    return item_resource(jsonld, member->context, json, json->text, 0, item->label);
}

static KgStatus read_datatype(JsonLd *jsonld, const Item *item, const Json *type, Expansion *out)
{
    if (type->kind == JSON_STRING)
        TRY(context_expand(&jsonld->input, item->type_context, type->text, type->place,
                           RELATIVE_TO_VOCABULARY | RELATIVE_TO_BASE, &jsonld->room, out));
    if (out->keyword == KEYWORD_JSON || (iri_is_absolute(out->iri) && iri_is_clean(out->iri)))
        return KG_OK;
    return JSONLD_FAULT(&jsonld->input, type, "invalid typed value: its @type must be one IRI");
}

static KgStatus read_value_object(JsonLd *jsonld, const Keywords *keywords)
{
    const unsigned tags = KEYWORD_BIT(LANGUAGE) | KEYWORD_BIT(DIRECTION);
    const unsigned allowed = tags | KEYWORD_BIT(VALUE) | KEYWORD_BIT(TYPE) | KEYWORD_BIT(INDEX);
    Item *item = keywords->item;
    const Json *const *of = keywords->of;
    ValueObject object = {.value = of[KEYWORD_VALUE], .has_direction = of[KEYWORD_DIRECTION]};
    if (item->has_properties || item->keywords & ~allowed ||
        (of[KEYWORD_TYPE] && item->keywords & tags))
        return JSONLD_FAULT(&jsonld->input, item->json,
                            "invalid value object: beside @value it may have only @index, and "
                            "either @type or @language and @direction");
    if (of[KEYWORD_TYPE])
        TRY(read_datatype(jsonld, item, of[KEYWORD_TYPE], &object.type));
    if (object.value->kind >= JSON_ARRAY && !object.type.keyword)
        return JSONLD_FAULT(&jsonld->input, object.value,
                            "invalid value object value: an array or an object needs "
                            "\"@type\": \"@json\"");
    if (object.value->kind == JSON_NULL && !object.type.keyword)
        return KG_OK;
    if (of[KEYWORD_LANGUAGE] && object.value->kind != JSON_STRING)
        return JSONLD_FAULT(&jsonld->input, object.value,
                            "invalid language-tagged value: it must be a string");
    if (of[KEYWORD_LANGUAGE])
        object.language = of[KEYWORD_LANGUAGE]->text;
    item->kind = ITEM_LITERAL;
    return output_literal(&jsonld->output, &object, item->label);
}

static KgStatus classify(JsonLd *jsonld, const Keywords *keywords)
{
    Item *item = keywords->item;
    const Json *list = keywords->of[KEYWORD_LIST], *set = keywords->of[KEYWORD_SET];
    if (keywords->of[KEYWORD_VALUE])
        return read_value_object(jsonld, keywords);
    if (!list && !set) {
        bool is_null = item->keywords == KEYWORD_BIT(LANGUAGE) && !item->has_properties;
        item->kind = is_null ? ITEM_NULL : ITEM_NODE;
        return KG_OK;
    }
    unsigned allowed = KEYWORD_BIT(INDEX) | (list ? KEYWORD_BIT(LIST) : KEYWORD_BIT(SET));
    if (item->has_properties || item->keywords & ~allowed)
        return JSONLD_FAULT(&jsonld->input, item->json,
                            "invalid set or list object: it may have no other key but @index");
    item->kind = list ? ITEM_LIST : ITEM_SET;
    item->content = list ? list : set;
    return KG_OK;
}

/* Finds the least of an object's types that has a scoped context and comes `after` another. */
typedef struct {
    const ActiveContext *context;
    const TermDefinition *after, *least;
} TypeSearch;

static KgStatus consider_type(void *state, const Json *type)
{
    TypeSearch *search = state;
    const TermDefinition *term =
        type->kind == JSON_STRING ? context_find(search->context, type->text) : NULL;
    if (term && term->context &&
        (!search->after || span_compare(term->name, search->after->name) > 0) &&
        (!search->least || span_compare(term->name, search->least->name) < 0))
        search->least = term;
    return KG_OK;
}

/* The scoped contexts of an object's types apply in the order of the types' names. */
static KgStatus apply_type_contexts(JsonLd *jsonld, Item *item)
{
    TypeSearch search = {.context = item->type_context};
    do {
        search.after = search.least;
        search.least = NULL;
        for (const Json *member = item->json->first; member; member = member->next) {
            const TermDefinition *unused;
            if (context_keyword(search.context, member->key, &unused) == KEYWORD_TYPE)
                TRY(json_each(&jsonld->input, member, consider_type, &search));
        }
        TRY(contexts_apply_scoped(&jsonld->contexts, search.least, SCOPE_TYPE, item->json->place,
                                  &item->context));
    } while (search.least);
    return KG_OK;
}

/* A value, or a mere reference, belongs to the node around it and so keeps that one's context. */
static bool starts_a_node(const ActiveContext *context, const Json *object)
{
    bool is_reference =
        object->first && !object->first->next && find_keyword(context, object, KEYWORD_ID);
    return !is_reference && !find_keyword(context, object, KEYWORD_VALUE);
}

static KgStatus read_object(JsonLd *jsonld, Item *item)
{
    for (const Json *member = item->json->first; member; member = member->next) {
        if (span_equal(member->key, SPAN("@context"))) {
            jsonld->met_keyword = true;
            TRY(contexts_apply(&jsonld->contexts, member, &item->context));
        }
    }
    item->type_context = item->context;
    if (item->context->has_scoped)
        TRY(apply_type_contexts(jsonld, item));
    Keywords keywords = {.item = item};
    TRY(item_each_member(jsonld, item->context, item->json, note_member, &keywords));
    return classify(jsonld, &keywords);
}

/* Value Expansion. */
static KgStatus read_scalar(JsonLd *jsonld, const TermDefinition *term, Item *item)
{
    const ActiveContext *context = item->context;
    const Json *json = item->json;
    Keyword coercion = term ? term->type.keyword : KEYWORD_ABSENT;
    if (json->kind == JSON_STRING && (coercion == KEYWORD_ID || coercion == KEYWORD_VOCAB)) {
        item->kind = ITEM_NODE;
        item->has_id = true;
        return item_resource(jsonld, context, json, json->text,
                             coercion == KEYWORD_VOCAB ? RELATIVE_TO_VOCABULARY : 0, item->label);
    }
    ValueObject object = {.value = json};
    if (term && term->type.iri.data) {
        object.type = term->type;
    } else if (json->kind == JSON_STRING) {
        object.language = term && term->language.data ? term->language : context->language;
        object.has_direction =
            (term && term->direction.data ? term->direction : context->direction).length > 0;
    }
    item->kind = ITEM_LITERAL;
    return output_literal(&jsonld->output, &object, item->label);
}

KgStatus item_read(JsonLd *jsonld, const ActiveContext *context, KgSpan key, bool in_map,
                   const Json *json, Item *item)
{
    *item = (Item){.json = json, .context = context};
    if (json->kind == JSON_NULL)
        return KG_OK;
    TRY(stacks_new_label(jsonld, &item->label));
    const TermDefinition *term = key.data ? context_find(context, key) : NULL;
    if (json->kind == JSON_OBJECT && context->previous && !in_map && starts_a_node(context, json))
        item->context = context->previous;
    TRY(contexts_apply_scoped(&jsonld->contexts, term, SCOPE_PROPERTY, json->place,
                              &item->context));
    if (json->kind == JSON_OBJECT)
        return read_object(jsonld, item);
    return read_scalar(jsonld, item->context == context ? term : context_find(item->context, key),
                       item);
}

KgStatus item_read_json(JsonLd *jsonld, const Json *json, Item *item)
{
    *item = (Item){.kind = ITEM_LITERAL, .json = json};
    TRY(stacks_new_label(jsonld, &item->label));
    ValueObject object = {.value = json, .type.keyword = KEYWORD_JSON};
    return output_literal(&jsonld->output, &object, item->label);
}
