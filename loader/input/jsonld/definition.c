/* The steps of Context Processing for one object, and Create Term Definition (JSON-LD 1.1
 * Processing Algorithms, 4.1 and 4.2). */
#include "loader/input/jsonld/definition.h"

#include "loader/input/unsupported.h"
#include "store/term/iri.h"

#include <stdlib.h>

typedef struct {
    JsonInput *input;
    ActiveContext *context;
    const LocalContext *local;
    bool protects;
    unsigned depth; /* of terms that wait for another's definition */
    KgText room;
} Definer;

/* The members of an object, by keyword. */
typedef struct {
    const Json *of[KEYWORD_COUNT];
} Entries;

static void collect_entries(const Json *object, Entries *entries)
{
    for (const Json *member = object ? object->first : NULL; member; member = member->next)
        entries->of[keyword_of(member->key)] = member;
}

static KgStatus keep(Definer *definer, KgSpan text, KgSpan *copy)
{
    *copy = (KgSpan){arena_copy(&definer->context->arena, text), text.length};
    return copy->data ? KG_OK : KG_NO_MEMORY;
}

static bool holds(KgSpan text, char byte)
{
    return text.length && memchr(text.data, byte, text.length);
}

static bool is_resource(Expansion expansion)
{
    return iri_is_absolute(expansion.iri) || is_blank_identifier(expansion.iri);
}

static KgStatus define(Definer *definer, TermDefinition *term);

static KgStatus define_if_local(Definer *definer, KgSpan name)
{
    size_t number = intern_find(&definer->context->names, name);
    return number == INTERN_ABSENT ? KG_OK : define(definer, &definer->context->terms[number]);
}

/* Expands `value` once the terms that it uses are defined. The context owns the result. */
static KgStatus expand(Definer *definer, KgSpan value, const Json *at, unsigned relative,
                       Expansion *out)
{
    if (!keyword_of(value))
        TRY(define_if_local(definer, value));
    if (!context_find(definer->context, value))
        TRY(define_if_local(definer, compact_iri_prefix(value)));
    TRY(context_expand(definer->input, definer->context, value, at->place,
                       RELATIVE_TO_VOCABULARY | relative, &definer->room, out));
    return out->iri.data ? keep(definer, out->iri, &out->iri) : KG_OK;
}

/* These three leave their result alone if `entry` is NULL. */

static KgStatus read_flag(Definer *definer, const Json *entry, bool *flag)
{
    if (entry && entry->kind != JSON_BOOLEAN)
        return JSONLD_FAULT(definer->input, entry, "invalid %.*s value: it must be true or false",
                            SPAN_ARGS(entry->key));
    *flag = entry ? json_is_true(entry) : *flag;
    return KG_OK;
}

static KgStatus read_language(Definer *definer, const Json *entry, const char *code,
                              KgSpan *language)
{
    if (entry && entry->kind != JSON_STRING && entry->kind != JSON_NULL)
        return JSONLD_FAULT(definer->input, entry, "%s: @language must be a string or null", code);
    return entry ? keep(definer, entry->kind == JSON_NULL ? SPAN("") : entry->text, language)
                 : KG_OK;
}

static KgStatus read_direction(Definer *definer, const Json *entry, KgSpan *direction)
{
    if (entry && entry->kind != JSON_NULL && !json_is_string(entry, "ltr") &&
        !json_is_string(entry, "rtl"))
        return JSONLD_FAULT(definer->input, entry,
                            "invalid base direction: it must be \"ltr\", \"rtl\" or null");
    return read_language(definer, entry, "", direction);
}

static KgStatus read_type(Definer *definer, const Json *entry, TermDefinition *term)
{
    const unsigned allowed =
        KEYWORD_BIT(ID) | KEYWORD_BIT(VOCAB) | KEYWORD_BIT(JSON) | KEYWORD_BIT(NONE);
    if (entry->kind == JSON_STRING)
        TRY(expand(definer, entry->text, entry, 0, &term->type));
    if (allowed >> term->type.keyword & 1 || iri_is_absolute(term->type.iri))
        return KG_OK;
    return JSONLD_FAULT(definer->input, entry,
                        "invalid type mapping: a term's @type must be an absolute IRI, @id, "
                        "@vocab, @json or @none");
}

/* `entry` is the term's @id or @reverse, or the string that is all of its definition. */
static KgStatus read_mapping(Definer *definer, const Json *entry, TermDefinition *term)
{
    KgSpan name = term->name;
    if (entry->kind == JSON_NULL && !term->is_reverse)
        return KG_OK;
    if (entry->kind == JSON_STRING)
        TRY(expand(definer, entry->text, entry, 0, &term->id));
    if (!is_resource(term->id) && (!term->id.keyword || term->is_reverse))
        return JSONLD_FAULT(definer->input, entry,
                            "invalid IRI mapping: \"%.*s\" must stand for an absolute IRI",
                            BRIEF_ARGS(name));
    if (term->id.keyword == KEYWORD_CONTEXT)
        return JSONLD_FAULT(definer->input, entry, "invalid keyword alias: @context can have none");
    if (term->is_reverse)
        return KG_OK;
    if (holds(name, '/') || (name.length > 2 && holds(span_cut(name, 1, name.length - 1), ':'))) {
        Expansion own;
        term->state = DEFINITION_HIDDEN;
        TRY(expand(definer, name, entry, 0, &own));
        if (term->id.keyword || !span_equal(own.iri, term->id.iri))
            return JSONLD_FAULT(definer->input, entry,
                                "invalid IRI mapping: \"%.*s\" has the form of an IRI, so it "
                                "cannot stand for another",
                                BRIEF_ARGS(name));
    } else if (entry == term->source && !holds(name, ':') && term->id.iri.length) {
        term->is_prefix = is_blank_identifier(term->id.iri) ||
                          holds(SPAN(":/?#[]@"), term->id.iri.data[term->id.iri.length - 1]);
    }
    return KG_OK;
}

/* A term without an @id stands for what its name expands to. */
static KgStatus derive_mapping(Definer *definer, TermDefinition *term)
{
    KgSpan name = term->name, prefix = compact_iri_prefix(name);
    TRY(define_if_local(definer, prefix));
    const TermDefinition *start = context_find(definer->context, prefix);
    if (start && start->id.iri.data) {
        definer->room.length = 0;
        TRY(text_append_span(&definer->room, start->id.iri));
        TRY(text_append_span(&definer->room, span_cut(name, prefix.length + 1, name.length)));
        return keep(definer, text_span(&definer->room), &term->id.iri);
    }
    term->state = DEFINITION_HIDDEN;
    TRY(expand(definer, name, term->source, 0, &term->id));
    if (is_resource(term->id) || term->id.keyword || prefix.length)
        return KG_OK;
    return JSONLD_FAULT(definer->input, term->source,
                        "invalid IRI mapping: \"%.*s\" needs an @id, or the context a @vocab",
                        BRIEF_ARGS(name));
}

static bool is_container(unsigned containers)
{
    const unsigned single =
        KEYWORD_BIT(ID) | KEYWORD_BIT(INDEX) | KEYWORD_BIT(LANGUAGE) | KEYWORD_BIT(TYPE);
    unsigned rest = containers & ~(KEYWORD_BIT(SET) | KEYWORD_BIT(GRAPH));
    if (containers & KEYWORD_BIT(GRAPH))
        return rest == 0 || rest == KEYWORD_BIT(ID) || rest == KEYWORD_BIT(INDEX);
    return containers == KEYWORD_BIT(LIST) || (!(rest & ~single) && !(rest & (rest - 1)));
}

static KgStatus read_container(Definer *definer, const Json *entry, TermDefinition *term)
{
    if (entry->kind != JSON_ARRAY && entry->kind != JSON_NULL)
        term->containers = 1U << keyword_of(entry->text);
    for (const Json *item = entry->first; item; item = item->next)
        term->containers |= 1U << keyword_of(item->text);
    if (term->is_reverse && term->containers & ~(KEYWORD_BIT(SET) | KEYWORD_BIT(INDEX)))
        return JSONLD_FAULT(definer->input, entry,
                            "invalid reverse property: its @container must be @set or @index");
    if (!is_container(term->containers))
        return JSONLD_FAULT(definer->input, entry,
                            "invalid container mapping: this is no kind of @container");
    if (!(term->containers & KEYWORD_BIT(TYPE)))
        return KG_OK;
    if (!term->type.keyword && !term->type.iri.data)
        term->type.keyword = KEYWORD_ID;
    if (term->type.keyword == KEYWORD_ID || term->type.keyword == KEYWORD_VOCAB)
        return KG_OK;
    return JSONLD_FAULT(definer->input, entry,
                        "invalid type mapping: a type map's @type must be @id or @vocab");
}

static KgStatus read_index(Definer *definer, const Json *entry, TermDefinition *term)
{
    Expansion property = {0};
    if (entry->kind == JSON_STRING)
        TRY(expand(definer, entry->text, entry, 0, &property));
    if (term->containers & KEYWORD_BIT(INDEX) && iri_is_absolute(property.iri))
        return keep(definer, entry->text, &term->index);
    return JSONLD_FAULT(definer->input, entry,
                        "invalid term definition: @index must name a property, beside "
                        "\"@container\": \"@index\"");
}

static KgStatus read_nest(Definer *definer, const Json *entry, TermDefinition *term)
{
    Keyword keyword = keyword_of(entry->text);
    if (entry->kind != JSON_STRING || (keyword && keyword != KEYWORD_NEST))
        return JSONLD_FAULT(definer->input, entry,
                            "invalid @nest value: it must be a term or \"@nest\"");
    return keep(definer, entry->text, &term->nest);
}

static KgStatus read_prefix(Definer *definer, const Json *entry, TermDefinition *term)
{
    TRY(read_flag(definer, entry, &term->is_prefix));
    if (holds(term->name, ':') || holds(term->name, '/') || (term->is_prefix && term->id.keyword))
        return JSONLD_FAULT(definer->input, entry,
                            "invalid term definition: an IRI or a keyword cannot be a prefix");
    return KG_OK;
}

/* All that follows the term's IRI. */
static KgStatus read_options(Definer *definer, const Entries *entries, TermDefinition *term)
{
    const Json *const *of = entries->of;
    if (of[KEYWORD_CONTAINER])
        TRY(read_container(definer, of[KEYWORD_CONTAINER], term));
    if (of[KEYWORD_INDEX])
        TRY(read_index(definer, of[KEYWORD_INDEX], term));
    if (of[KEYWORD_CONTEXT]) {
        term->context = json_copy(of[KEYWORD_CONTEXT], &definer->context->arena);
        term->context_url = definer->local->url;
        definer->context->has_scoped = true;
        if (!term->context)
            return KG_NO_MEMORY;
    }
    if (!of[KEYWORD_TYPE]) {
        TRY(read_language(definer, of[KEYWORD_LANGUAGE], "invalid language mapping",
                          &term->language));
        TRY(read_direction(definer, of[KEYWORD_DIRECTION], &term->direction));
    }
    if (of[KEYWORD_NEST])
        TRY(read_nest(definer, of[KEYWORD_NEST], term));
    return of[KEYWORD_PREFIX] ? read_prefix(definer, of[KEYWORD_PREFIX], term) : KG_OK;
}

static KgStatus check_form(Definer *definer, const TermDefinition *term, const Entries *entries)
{
    const Json *source = term->source, *container = entries->of[KEYWORD_CONTAINER];
    Keyword keyword = keyword_of(term->name);
    unsigned allowed = KEYWORD_BIT(CONTAINER) | KEYWORD_BIT(PROTECTED);
    if (!keyword)
        allowed |= KEYWORD_BIT(ID) | KEYWORD_BIT(REVERSE) | KEYWORD_BIT(CONTEXT) |
                   KEYWORD_BIT(DIRECTION) | KEYWORD_BIT(INDEX) | KEYWORD_BIT(LANGUAGE) |
                   KEYWORD_BIT(NEST) | KEYWORD_BIT(PREFIX) | KEYWORD_BIT(TYPE);
    const Json *stray = source->first;
    while (stray && allowed >> keyword_of(stray->key) & 1)
        stray = stray->next;
    if (keyword && (keyword != KEYWORD_TYPE || !source->first || stray ||
                    (container && !json_is_string(container, "@set"))))
        return JSONLD_FAULT(definer->input, source, "keyword redefinition: %.*s is a keyword",
                            SPAN_ARGS(term->name));
    if (term->name.length == 0 ||
        (source->kind != JSON_NULL && source->kind != JSON_STRING && source->kind != JSON_OBJECT))
        return JSONLD_FAULT(definer->input, source,
                            "invalid term definition: a term has a name, and is defined by a "
                            "string, an object or null");
    if (stray)
        return JSONLD_FAULT(definer->input, stray,
                            "invalid term definition: it cannot have \"%.*s\"",
                            BRIEF_ARGS(stray->key));
    if (entries->of[KEYWORD_REVERSE] && (entries->of[KEYWORD_ID] || entries->of[KEYWORD_NEST]))
        return JSONLD_FAULT(definer->input, source,
                            "invalid reverse property: it cannot have @id or @nest");
    return KG_OK;
}

/* Clears `*counts` for a definition that JSON-LD reserves for its later versions. */
static KgStatus read_definition(Definer *definer, TermDefinition *term, bool *counts)
{
    Entries entries = {0};
    *counts = keyword_of(term->name) < KEYWORD_RDF_STAR;
    if (!*counts)
        return KG_OK;
    if (term->source->kind == JSON_OBJECT)
        collect_entries(term->source, &entries);
    else
        entries.of[KEYWORD_ID] = term->source;
    TRY(check_form(definer, term, &entries));
    term->is_protected = definer->protects;
    term->is_reverse = entries.of[KEYWORD_REVERSE] != NULL;
    TRY(read_flag(definer, entries.of[KEYWORD_PROTECTED], &term->is_protected));
    if (entries.of[KEYWORD_TYPE])
        TRY(read_type(definer, entries.of[KEYWORD_TYPE], term));
    const Json *id = entries.of[term->is_reverse ? KEYWORD_REVERSE : KEYWORD_ID];
    if (id && keyword_of(id->text) == KEYWORD_RDF_STAR)
        return JSONLD_FAULT(definer->input, id, JSONLD_STAR);
    *counts = !id || keyword_of(id->text) != KEYWORD_RESERVED;
    if (!*counts)
        return KG_OK;
    bool mapped =
        id && (term->is_reverse || id->kind != JSON_STRING || !span_equal(id->text, term->name));
    TRY(mapped ? read_mapping(definer, id, term) : derive_mapping(definer, term));
    return read_options(definer, &entries, term);
}

static bool same_text(KgSpan a, KgSpan b)
{
    return !a.data == !b.data && span_equal(a, b);
}

static bool same_meaning(const TermDefinition *a, const TermDefinition *b)
{
    return a->id.keyword == b->id.keyword && same_text(a->id.iri, b->id.iri) &&
           a->type.keyword == b->type.keyword && same_text(a->type.iri, b->type.iri) &&
           a->containers == b->containers && a->is_reverse == b->is_reverse &&
           a->is_prefix == b->is_prefix && same_text(a->language, b->language) &&
           same_text(a->direction, b->direction) && same_text(a->index, b->index) &&
           same_text(a->nest, b->nest) && json_equal(a->context, b->context);
}

static KgStatus define(Definer *definer, TermDefinition *term)
{
    if (term->state == DEFINITION_STARTED)
        return JSONLD_FAULT(definer->input, term->source,
                            "cyclic IRI mapping: \"%.*s\" is defined by itself",
                            BRIEF_ARGS(term->name));
    if (term->state != DEFINITION_PENDING)
        return KG_OK;
    if (++definer->depth > INPUT_DEPTH_LIMIT)
        return JSON_FAULT(definer->input, KG_LIMIT, term->source->place, TOO_DEEP);
    bool counts;
    term->state = DEFINITION_STARTED;
    TRY(read_definition(definer, term, &counts));
    definer->depth--;
    term->state = counts ? DEFINITION_DONE : DEFINITION_HIDDEN;
    const TermDefinition *earlier = context_find(definer->context->parent, term->name);
    if (!earlier || !earlier->is_protected || definer->local->overrides_protected)
        return KG_OK;
    if (!counts || !same_meaning(term, earlier))
        return JSONLD_FAULT(definer->input, term->source,
                            "protected term redefinition: \"%.*s\" must keep its meaning",
                            BRIEF_ARGS(term->name));
    *term = *earlier;
    return KG_OK;
}

static KgStatus read_base(Definer *definer, const Json *entry)
{
    ActiveContext *context = definer->context;
    if (entry->kind == JSON_NULL) {
        context->base_kind = BASE_NULL;
        return KG_OK;
    }
    if (entry->kind == JSON_STRING && iri_is_absolute(entry->text))
        context->base_kind = BASE_GIVEN;
    if (entry->kind != JSON_STRING || context->base_kind == BASE_NULL)
        return JSONLD_FAULT(definer->input, entry,
                            "invalid base IRI: @base must be an IRI or null");
    if (context->base_kind == BASE_MISSING)
        return JSONLD_FAULT(definer->input, entry, "invalid base IRI: " NEEDS_BASE);
    definer->room.length = 0;
    TRY(iri_resolve(context->base, entry->text, &definer->room));
    return keep(definer, text_span(&definer->room), &context->base);
}

static KgStatus read_vocabulary(Definer *definer, const Json *entry)
{
    Expansion vocabulary = {0};
    if (entry->kind == JSON_STRING)
        TRY(expand(definer, entry->text, entry, RELATIVE_TO_BASE, &vocabulary));
    if (entry->kind != JSON_NULL && !is_resource(vocabulary))
        return JSONLD_FAULT(definer->input, entry,
                            "invalid vocab mapping: @vocab must be an IRI or null");
    definer->context->vocabulary = vocabulary.iri;
    return KG_OK;
}

static KgStatus read_settings(Definer *definer)
{
    ActiveContext *context = definer->context;
    Entries entries = {0};
    const Json *const *of = entries.of;
    bool propagates = true;
    collect_entries(definer->local->imported, &entries);
    collect_entries(definer->local->object, &entries);
    if (of[KEYWORD_VERSION] && (of[KEYWORD_VERSION]->kind != JSON_NUMBER ||
                                !span_equal(of[KEYWORD_VERSION]->text, SPAN("1.1"))))
        return JSONLD_FAULT(definer->input, of[KEYWORD_VERSION],
                            "invalid @version value: it must be the number 1.1");
    if (of[KEYWORD_BASE] && !definer->local->is_remote)
        TRY(read_base(definer, of[KEYWORD_BASE]));
    if (of[KEYWORD_VOCAB])
        TRY(read_vocabulary(definer, of[KEYWORD_VOCAB]));
    TRY(read_language(definer, of[KEYWORD_LANGUAGE], "invalid default language",
                      &context->language));
    TRY(read_direction(definer, of[KEYWORD_DIRECTION], &context->direction));
    TRY(read_flag(definer, of[KEYWORD_PROPAGATE], &propagates));
    return read_flag(definer, of[KEYWORD_PROTECTED], &definer->protects);
}

/* Enters the terms of `object` as pending. A later one takes the place of an earlier. */
static KgStatus declare_terms(ActiveContext *context, const Json *object, size_t *capacity)
{
    const unsigned settings = KEYWORD_BIT(BASE) | KEYWORD_BIT(DIRECTION) | KEYWORD_BIT(IMPORT) |
                              KEYWORD_BIT(LANGUAGE) | KEYWORD_BIT(PROPAGATE) |
                              KEYWORD_BIT(PROTECTED) | KEYWORD_BIT(VERSION) | KEYWORD_BIT(VOCAB);
    for (const Json *member = object ? object->first : NULL; member; member = member->next) {
        size_t number;
        if (settings >> keyword_of(member->key) & 1)
            continue;
        TRY(ARRAY_RESERVE(context->terms, *capacity, context->names.count + 1));
        TRY(intern_add(&context->names, member->key, &number));
        context->terms[number] =
            (TermDefinition){.source = member, .name = context->names.keys[number]};
    }
    return KG_OK;
}

static KgStatus define_all(Definer *definer)
{
    ActiveContext *context = definer->context;
    size_t capacity = 0;
    TRY(read_settings(definer));
    TRY(declare_terms(context, definer->local->imported, &capacity));
    TRY(declare_terms(context, definer->local->object, &capacity));
    for (size_t i = 0; i < context->names.count; i++)
        TRY(define(definer, &context->terms[i]));
    return KG_OK;
}

KgStatus context_define(JsonInput *input, ActiveContext *context, const LocalContext *local)
{
    Definer definer = {.input = input, .context = context, .local = local};
    KgStatus status = define_all(&definer);
    kg_text_free(&definer.room);
    return status;
}
