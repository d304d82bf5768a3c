/* What one JSON value is in JSON-LD: a node, a literal, a list or a set, and in which context. */
#ifndef LOADER_INPUT_JSONLD_ITEM_H
#define LOADER_INPUT_JSONLD_ITEM_H

#include "loader/input/jsonld/output.h"
#include "loader/input/jsonld/processing.h"

/* The state of one file's conversion. */
typedef struct {
    JsonInput input;
    ContextProcessor contexts;
    JsonLdOutput output;
    const ActiveContext *start;
    bool met_keyword;
    KgText room; /* for an expansion, until it is a label */

    /* A stack of texts for the labels of the open nodes. Those past `labels_held` wait for reuse.
     */
    KgText **labels;
    size_t labels_held, label_count, label_capacity;
} JsonLd;

/* The heights of the stacks of labels and contexts. */
typedef struct {
    size_t labels, contexts;
} StackMark;

static inline StackMark stacks_mark(const JsonLd *jsonld)
{
    return (StackMark){jsonld->labels_held, jsonld->contexts.held.count};
}

/* Releases all that was held since `mark`, and returns `status`. */
static inline KgStatus stacks_unwind(JsonLd *jsonld, StackMark mark, KgStatus status)
{
    jsonld->labels_held = mark.labels;
    contexts_pop(&jsonld->contexts.held, mark.contexts);
    return status;
}

/* Holds an empty text. */
KgStatus stacks_new_label(JsonLd *jsonld, KgText **label);

typedef enum { ITEM_NULL, ITEM_NODE, ITEM_LITERAL, ITEM_LIST, ITEM_SET } ItemKind;

typedef struct {
    ItemKind kind;
    const Json *json;
    const ActiveContext *context;
    const ActiveContext *type_context; /* for its types: that before their own scoped contexts */
    KgText *label;                     /* of a literal, or of a node that `has_id` */
    bool has_id;
    const Json *content; /* of a list or a set */
    unsigned keywords;   /* that an object has as keys */
    bool has_properties;
} Item;

/* Looks at `json`, which is no array, as a value of the property `key`, whose data is NULL if there
 * is none. A value `in_map` keeps the context of its node's type. What the item needs is held. */
KgStatus item_read(JsonLd *jsonld, const ActiveContext *context, KgSpan key, bool in_map,
                   const Json *json, Item *item);

/* A literal of type rdf:JSON. */
KgStatus item_read_json(JsonLd *jsonld, const Json *json, Item *item);

/* Whether a node is nothing but a graph, with these `other` keywords at most. */
static inline bool item_is_graph(const Item *item, unsigned other)
{
    return item->kind == ITEM_NODE && !item->has_properties &&
           (item->keywords & ~other) == KEYWORD_BIT(GRAPH);
}

/* An object's member, with the meaning of its key. */
typedef struct {
    const Json *json;
    const ActiveContext *context;
    Keyword keyword;
    const TermDefinition *term; /* may be NULL */
} Member;

typedef KgStatus MemberVisit(JsonLd *jsonld, void *state, const Member *member);

/* Visits the members of `object` but "@context". Those of a @nest follow that member. */
KgStatus item_each_member(JsonLd *jsonld, const ActiveContext *context, const Json *object,
                          MemberVisit *visit, void *state);

/* Expands `text`, which `at` holds, into the label of an IRI or a blank node. */
KgStatus item_resource(JsonLd *jsonld, const ActiveContext *context, const Json *at, KgSpan text,
                       unsigned relative, KgText *label);

#endif
