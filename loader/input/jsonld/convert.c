/* JSON-LD to statements. The standard expands a document, gathers its nodes in a map and then
 * writes RDF. A store drops repeats by itself, so here each value goes straight to the Target that
 * waits for it, and nothing is gathered. In
 *
 *   {"@id": "a", "p": {"@list": [1]}}
 *
 * the node a makes a target (a, p). The list makes a target for its items, and at the first of them
 * hands its first cell to (a, p). */
#include "loader/input/jsonld/convert.h"

#include <assert.h>

typedef enum {
    TARGET_GRAPH,    /* the top of a graph, where only nodes count */
    TARGET_INCLUDED, /* the same, but all else is a fault */
    TARGET_PROPERTY,
    TARGET_LIST
} TargetKind;

/* An entry of a map: its key tells something more about each of its values. */
typedef struct {
    const Json *json;
    const ActiveContext *context; /* of the map */
    const TermDefinition *term;
    bool is_none; /* the key is @none, and tells nothing */
} MapEntry;

typedef struct Target Target;
struct Target {
    JsonLd *jsonld;
    TargetKind kind;
    const ActiveContext *context;
    KgSpan key;          /* the property, as it is written; NULL data if there is none */
    unsigned containers; /* of its term */
    const MapEntry *entry;
    bool in_map, is_document;

    KgSpan subject, predicate;
    bool is_reverse;

    Target *owner;       /* of a list */
    KgText *last, *next; /* its cells; `last` is empty before the first */
    bool is_dropped;     /* nothing can point to it */
};

static KgStatus convert_values(Target *target, const Json *json);
static KgStatus convert_item(Target *target, Item *item);

static KgStatus add_cell(Target *list, const Json *at, KgSpan cell);

/* Hands the label of an item to its target. */
static KgStatus deliver(Target *target, const Json *at, KgSpan label)
{
    JsonLdOutput *output = &target->jsonld->output;
    if (target->kind == TARGET_PROPERTY)
        return target->is_reverse
                   ? output_statement(output, at, label, target->predicate, target->subject)
                   : output_statement(output, at, target->subject, target->predicate, label);
    if (target->kind != TARGET_LIST || target->is_dropped)
        return KG_OK;
    KgText *cell = target->next;
    TRY(output_new_blank(output, at, cell));
    TRY(add_cell(target, at, text_span(cell)));
    target->next = target->last;
    target->last = cell;
    return output_statement(output, at, text_span(cell), RDF_LABEL("first"), label);
}

/* Links `cell`, or rdf:nil, to the end of the list. */
static KgStatus add_cell(Target *list, const Json *at, KgSpan cell)
{
    assert(list->kind == TARGET_LIST);
    return list->last->length ? output_statement(&list->jsonld->output, at, text_span(list->last),
                                                 RDF_LABEL("rest"), cell)
                              : deliver(list->owner, at, cell);
}

/* The list of the values in `content`, or else of the one `item`. */
static KgStatus convert_list(Target *owner, const ActiveContext *context, const Json *content,
                             Item *item)
{
    Target list = {.jsonld = owner->jsonld,
                   .kind = TARGET_LIST,
                   .context = context,
                   .key = owner->key,
                   .containers = owner->containers & KEYWORD_BIT(LIST),

                   .owner = owner,
                   .is_dropped = owner->kind == TARGET_LIST
                                     ? owner->is_dropped
                                     : !owner->subject.length || !owner->predicate.length};
    TRY(stacks_new_label(list.jsonld, &list.last));
    TRY(stacks_new_label(list.jsonld, &list.next));
    TRY(item ? convert_item(&list, item) : convert_values(&list, content));
    return add_cell(&list, content, RDF_LABEL("nil"));
}

/* Sends what `json` holds, or else `item`, to the graph `name`, whose data is NULL for the present
 * graph. */
static KgStatus convert_graph(JsonLd *jsonld, const ActiveContext *context, KgSpan name,
                              const Json *json, Item *item)
{
    Target graph = {.jsonld = jsonld, .kind = TARGET_GRAPH, .context = context};
    GraphName outer = jsonld->output.graph;
    if (name.data)
        jsonld->output.graph = (GraphName){name, name.length == 0};
    KgStatus status = item ? convert_item(&graph, item) : convert_values(&graph, json);
    jsonld->output.graph = outer;
    return status;
}

/* ---- Maps ---------------------------------------------------------------------------------- */

static KgStatus convert_tagged(void *state, const Json *json)
{
    Target *target = state;
    JsonLd *jsonld = target->jsonld;
    const MapEntry *entry = target->entry;
    if (json->kind == JSON_NULL)
        return KG_OK;
    if (json->kind != JSON_STRING)
        return JSONLD_FAULT(&jsonld->input, json,
                            "invalid language map value: it must be a string");
    KgSpan direction =
        entry->term->direction.data ? entry->term->direction : entry->context->direction;
    ValueObject object = {.value = json, .has_direction = direction.length > 0};
    if (!entry->is_none)
        object.language = entry->json->key;
    TRY(output_literal(&jsonld->output, &object, &jsonld->room));
    return deliver(target, json, text_span(&jsonld->room));
}

static KgStatus convert_entry(const Target *property, const TermDefinition *term, const Json *json)
{
    JsonLd *jsonld = property->jsonld;
    const TermDefinition *unused;
    MapEntry entry = {json, property->context, term,
                      context_keyword(property->context, json->key, &unused) == KEYWORD_NONE};
    Target target = *property;
    target.entry = &entry;
    target.in_map = true;
    if (term->containers & KEYWORD_BIT(LANGUAGE))
        return json_each(&jsonld->input, json, convert_tagged, &target);
    if (term->containers & (KEYWORD_BIT(ID) | KEYWORD_BIT(TYPE)) && target.context->previous)
        target.context = target.context->previous;
    if (term->containers & KEYWORD_BIT(TYPE))
        TRY(contexts_apply_scoped(&jsonld->contexts, context_find(target.context, json->key),
                                  SCOPE_TYPE, json->place, &target.context));
    return convert_values(&target, json);
}

/* Makes the label of the property `key`. `*is_mapped` is false if that is no IRI at all. */
static KgStatus name_property(JsonLd *jsonld, const ActiveContext *context, const Json *at,
                              KgSpan key, KgSpan *predicate, bool *is_mapped)
{
    Expansion id;
    KgText *label;
    TRY(stacks_new_label(jsonld, &label));
    TRY(context_expand(&jsonld->input, context, key, at->place, RELATIVE_TO_VOCABULARY,
                       &jsonld->room, &id));
    *is_mapped = id.iri.data && memchr(id.iri.data, ':', id.iri.length);
    if (*is_mapped)
        TRY(output_predicate(&jsonld->output, at, id, label));
    *predicate = text_span(label);
    return KG_OK;
}

/* States what the key of a type map, or of an index by a property, tells about `node`. */
static KgStatus describe_by_key(JsonLd *jsonld, const MapEntry *entry, KgSpan node)
{
    Json key = {.kind = JSON_STRING, .place = entry->json->place, .text = entry->json->key};
    KgSpan predicate = RDF_LABEL("type");
    Item value;
    bool is_mapped;
    if (entry->term->containers & KEYWORD_BIT(TYPE)) {
        TRY(stacks_new_label(jsonld, &value.label));
        TRY(item_resource(jsonld, entry->context, &key, key.text, RELATIVE_TO_VOCABULARY,
                          value.label));
    } else if (entry->term->index.data) {
        TRY(name_property(jsonld, entry->context, &key, entry->term->index, &predicate,
                          &is_mapped));
        TRY(item_read(jsonld, entry->context, entry->term->index, false, &key, &value));
    } else {
        return KG_OK;
    }
    return output_statement(&jsonld->output, &key, node, predicate, text_span(value.label));
}

/* Gives a node its label, unless it `has_id`, and hands it to its target. */
static KgStatus deliver_node(Target *target, const Json *at, bool has_id, KgText *label)
{
    JsonLd *jsonld = target->jsonld;
    const MapEntry *entry = target->entry && !target->entry->is_none ? target->entry : NULL;
    if (!has_id && entry && target->containers & KEYWORD_BIT(ID))
        TRY(item_resource(jsonld, entry->context, entry->json, entry->json->key, 0, label));
    else if (!has_id)
        TRY(output_new_blank(&jsonld->output, at, label));
    TRY(deliver(target, at, text_span(label)));
    return entry ? describe_by_key(jsonld, entry, text_span(label)) : KG_OK;
}

/* ---- The members of a node ----------------------------------------------------------------- */

typedef struct {
    JsonLd *jsonld;
    const Item *item;
    KgSpan label;    /* NULL data for the object that only holds a document's default graph */
    bool is_reverse; /* the members are those of its "@reverse" */
} Subject;

static KgStatus convert_property(const Subject *subject, const Member *member)
{
    const unsigned maps =
        KEYWORD_BIT(LANGUAGE) | KEYWORD_BIT(INDEX) | KEYWORD_BIT(TYPE) | KEYWORD_BIT(ID);
    JsonLd *jsonld = subject->jsonld;
    const TermDefinition *term = member->term;
    const Json *json = member->json;
    Target target = {.jsonld = jsonld,
                     .kind = TARGET_PROPERTY,
                     .context = member->context,
                     .key = json->key,
                     .containers = term ? term->containers : 0,
                     .subject = subject->label,
                     .is_reverse = subject->is_reverse != (term && term->is_reverse)};
    bool is_mapped;
    TRY(name_property(jsonld, member->context, json, json->key, &target.predicate, &is_mapped));
    /* A context that maps a term to null means it to be dropped. */
    if (!is_mapped)
        return term || json->kind == JSON_NULL ? KG_OK : output_drop_key(&jsonld->output, json);
    if (term && term->type.keyword == KEYWORD_JSON) {
        Item item;
        TRY(item_read_json(jsonld, json, &item));
        return convert_item(&target, &item);
    }
    if (json->kind == JSON_ARRAY && target.containers & KEYWORD_BIT(LIST) && !target.is_reverse)
        return convert_list(&target, target.context, json, NULL);
    if (json->kind != JSON_OBJECT || !term || !(term->containers & maps))
        return convert_values(&target, json);
    for (const Json *entry = json->first; entry; entry = entry->next) {
        StackMark mark = stacks_mark(jsonld);
        TRY(stacks_unwind(jsonld, mark, convert_entry(&target, term, entry)));
    }
    return KG_OK;
}

static KgStatus convert_type(void *state, const Json *type)
{
    const Subject *subject = state;
    JsonLd *jsonld = subject->jsonld;
    StackMark mark = stacks_mark(jsonld);
    KgText *label;
    if (type->kind != JSON_STRING)
        return JSONLD_FAULT(&jsonld->input, type, "invalid type value: a type must be a string");
    TRY(stacks_new_label(jsonld, &label));
    TRY(item_resource(jsonld, subject->item->type_context, type, type->text, RELATIVE_TO_VOCABULARY,
                      label));
    return stacks_unwind(jsonld, mark,
                         output_statement(&jsonld->output, type, subject->label, RDF_LABEL("type"),
                                          text_span(label)));
}

static KgStatus visit_member(JsonLd *jsonld, void *state, const Member *member);

static KgStatus convert_reverse(const Subject *subject, const Member *member)
{
    Subject reverse = *subject;
    const ActiveContext *context = member->context;
    const Json *local = json_member(member->json, SPAN("@context"));
    reverse.is_reverse = true;
    if (local)
        TRY(contexts_apply(&subject->jsonld->contexts, local, &context));
    return item_each_member(subject->jsonld, context, member->json, visit_member, &reverse);
}

static KgStatus convert_member(Subject *subject, const Member *member)
{
    JsonLd *jsonld = subject->jsonld;
    const Json *json = member->json;
    if (subject->is_reverse && member->keyword && member->keyword < KEYWORD_RESERVED)
        return JSONLD_FAULT(&jsonld->input, json,
                            "invalid reverse property map: it may hold only properties");
    switch (member->keyword) {
    case KEYWORD_ABSENT:
        return convert_property(subject, member);
    case KEYWORD_TYPE:
        return json_each(&jsonld->input, json, convert_type, subject);
    case KEYWORD_GRAPH:
        return convert_graph(jsonld, member->context, subject->label, json, NULL);
    case KEYWORD_INCLUDED:
        return convert_values(
            &(Target){.jsonld = jsonld, .kind = TARGET_INCLUDED, .context = member->context}, json);
    case KEYWORD_REVERSE:
        return convert_reverse(subject, member);
    default:
        return member->keyword > KEYWORD_CONTEXT ? output_drop_key(&jsonld->output, json) : KG_OK;
    }
}

static KgStatus visit_member(JsonLd *jsonld, void *state, const Member *member)
{
    StackMark mark = stacks_mark(jsonld);
    return stacks_unwind(jsonld, mark, convert_member(state, member));
}

/* ---- Items --------------------------------------------------------------------------------- */

static KgStatus convert_node(Target *target, const Item *item)
{
    Subject subject = {.jsonld = target->jsonld, .item = item};
    if (!target->is_document || !item_is_graph(item, 0)) {
        TRY(deliver_node(target, item->json, item->has_id, item->label));
        subject.label = text_span(item->label);
    }
    if (item->json->kind != JSON_OBJECT)
        return KG_OK;
    return item_each_member(target->jsonld, item->context, item->json, visit_member, &subject);
}

/* Whether the property's container puts the item in a graph of its own. */
static bool needs_graph(const Target *target, const Item *item)
{
    if (!(target->containers & KEYWORD_BIT(GRAPH)))
        return false;
    if (!(target->containers & (KEYWORD_BIT(ID) | KEYWORD_BIT(INDEX))))
        return true;
    return target->entry && !item_is_graph(item, KEYWORD_BIT(ID) | KEYWORD_BIT(INDEX));
}

static KgStatus convert_in_own_graph(Target *target, Item *item)
{
    KgText *name;
    TRY(stacks_new_label(target->jsonld, &name));
    TRY(deliver_node(target, item->json, false, name));
    return convert_graph(target->jsonld, item->context, text_span(name), NULL, item);
}

static KgStatus convert_set(Target *target, const Item *item)
{
    Target outer = *target;
    target->context = item->context;
    target->in_map = false;
    KgStatus status = convert_values(target, item->content);
    target->context = outer.context;
    target->in_map = outer.in_map;
    return status;
}

static KgStatus convert_literal_or_list(Target *target, const Item *item)
{
    JsonLd *jsonld = target->jsonld;
    const Json *json = item->json;
    if (target->kind == TARGET_INCLUDED)
        return JSONLD_FAULT(&jsonld->input, json, "invalid @included value: it must be a node");
    if (target->is_reverse)
        return JSONLD_FAULT(&jsonld->input, json,
                            "invalid reverse property value: it must be a node");
    if (target->entry && !target->entry->is_none && target->entry->term->index.data)
        return JSONLD_FAULT(&jsonld->input, json,
                            "invalid value object: only a node can be indexed by a property");
    if (target->entry && !target->entry->is_none &&
        target->containers & (KEYWORD_BIT(ID) | KEYWORD_BIT(TYPE)))
        output_drop_value(&jsonld->output, target->entry->json, target->entry->json->key,
                          "can name or type only a node");
    if (target->kind == TARGET_GRAPH) {
        output_drop_value(&jsonld->output, json, json->text.data ? json->text : SPAN("{...}"),
                          "belongs to no node");
        return KG_OK;
    }
    return item->kind == ITEM_LIST ? convert_list(target, item->context, item->content, NULL)
                                   : deliver(target, json, text_span(item->label));
}

static KgStatus drop_unmapped(JsonLd *jsonld, void *state, const Member *member)
{
    (void)state;
    bool is_lost = member->keyword ? member->keyword > KEYWORD_CONTEXT : !member->term;
    return is_lost && member->json->kind != JSON_NULL
               ? output_drop_key(&jsonld->output, member->json)
               : KG_OK;
}

static KgStatus convert_item(Target *target, Item *item)
{
    bool makes_lists = target->containers & KEYWORD_BIT(LIST);
    if (item->kind == ITEM_NULL)
        return KG_OK;
    if (item->kind == ITEM_SET)
        return makes_lists ? convert_list(target, item->context, item->content, NULL)
                           : convert_set(target, item);
    if (makes_lists && target->kind == TARGET_PROPERTY && item->kind != ITEM_LIST)
        return convert_list(target, target->context, item->json, item);
    if (needs_graph(target, item))
        return convert_in_own_graph(target, item);
    return item->kind == ITEM_NODE ? convert_node(target, item)
                                   : convert_literal_or_list(target, item);
}

static KgStatus convert_value(Target *target, const Json *json)
{
    JsonLd *jsonld = target->jsonld;
    Item item;
    /* The standard flattens an array in a "@list" unless the term is a list too. That would lose
     * its bounds in silence, so it is a list of its own, as in jsonld.js. */
    if (json->kind == JSON_ARRAY)
        return target->kind == TARGET_LIST ? convert_list(target, target->context, json, NULL)
                                           : convert_values(target, json);
    TRY(item_read(jsonld, target->context, target->key, target->in_map, json, &item));
    if (json->kind == JSON_OBJECT && item.kind != ITEM_NODE)
        TRY(item_each_member(jsonld, item.context, json, drop_unmapped, NULL));
    return convert_item(target, &item);
}

static KgStatus visit_value(void *state, const Json *json)
{
    Target *target = state;
    StackMark mark = stacks_mark(target->jsonld);
    return stacks_unwind(target->jsonld, mark, convert_value(target, json));
}

static KgStatus convert_values(Target *target, const Json *json)
{
    return json_each(&target->jsonld->input, json, visit_value, target);
}

KgStatus convert_top(JsonLd *jsonld, const Json *json, bool is_whole_document)
{
    Target top = {.jsonld = jsonld,
                  .kind = TARGET_GRAPH,
                  .context = jsonld->start,
                  .is_document = is_whole_document};
    return visit_value(&top, json);
}
