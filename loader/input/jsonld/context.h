/* Active contexts: what the terms of a JSON-LD document mean at some place in it.
 *
 * A context never changes once it is built. It holds the terms of one JSON object, and finds the
 * others in its parent, so a small local context over a large vocabulary costs little. */
#ifndef LOADER_INPUT_JSONLD_CONTEXT_H
#define LOADER_INPUT_JSONLD_CONTEXT_H

#include "loader/input/jsonld/tree.h"
#include "store/base/intern.h"

typedef enum {
    KEYWORD_ABSENT,
    /* These may be keys in data. */
    KEYWORD_ID,
    KEYWORD_TYPE,
    KEYWORD_VALUE,
    KEYWORD_LANGUAGE,
    KEYWORD_DIRECTION,
    KEYWORD_INDEX,
    KEYWORD_LIST,
    KEYWORD_SET,
    KEYWORD_GRAPH,
    KEYWORD_INCLUDED,
    KEYWORD_REVERSE,
    KEYWORD_NEST,
    KEYWORD_CONTEXT,
    /* These may not. */
    KEYWORD_BASE,
    KEYWORD_CONTAINER,
    KEYWORD_IMPORT,
    KEYWORD_JSON,
    KEYWORD_NONE,
    KEYWORD_PREFIX,
    KEYWORD_PROPAGATE,
    KEYWORD_PROTECTED,
    KEYWORD_VERSION,
    KEYWORD_VOCAB,
    KEYWORD_RDF_STAR, /* @annotation and its kin */
    KEYWORD_RESERVED, /* any other @ and letters, which is ignored */
    KEYWORD_COUNT
} Keyword;

/* A set of keywords is a mask of these. */
#define KEYWORD_BIT(name) (1U << KEYWORD_##name)

Keyword keyword_of(KgSpan text);

/* A keyword, or else text that should be an IRI or a blank node's name, or else null. */
typedef struct {
    Keyword keyword;
    KgSpan iri; /* its data is NULL for a keyword and for null */
} Expansion;

typedef enum {
    DEFINITION_PENDING,
    DEFINITION_STARTED,
    DEFINITION_HIDDEN, /* the term has no meaning, whatever the parent says */
    DEFINITION_DONE
} DefinitionState;

typedef struct {
    DefinitionState state;
    const Json *source; /* valid only while the context is built */
    KgSpan name;
    Expansion id, type;
    unsigned containers;
    bool is_reverse, is_prefix, is_protected;
    KgSpan language, direction; /* NULL data to follow the context; empty for none */
    KgSpan index, nest;
    const Json *context; /* the scoped context, or NULL */
    KgSpan context_url;  /* resolves the references in that */
} TermDefinition;

typedef enum {
    BASE_GIVEN,
    BASE_FILE,    /* the file's own IRI, whose use is remarked on */
    BASE_MISSING, /* a relative IRI is a fault */
    BASE_NULL     /* "@base": null; a relative IRI is dropped */
} BaseKind;

typedef struct ActiveContext ActiveContext;
struct ActiveContext {
    size_t references;
    uint64_t serial;
    unsigned depth;
    ActiveContext *parent;         /* holds a reference, also if no terms are inherited */
    const ActiveContext *previous; /* the ancestor that nested nodes go back to, or NULL */
    bool inherits;
    bool has_scoped; /* some term here or inherited has a scoped context */

    BaseKind base_kind;
    KgSpan base, vocabulary; /* the vocabulary's data is NULL if there is none */
    KgSpan language, direction;
    Intern names;
    TermDefinition *terms; /* by the number of a name */
    Arena arena;
};

/* NULL if the term is not defined. */
const TermDefinition *context_find(const ActiveContext *context, KgSpan term);

/* The keyword that `key` is or stands for. `*term` is its definition, or NULL. */
Keyword context_keyword(const ActiveContext *context, KgSpan key, const TermDefinition **term);

/* What a relative IRI is relative to; a mask. */
enum { RELATIVE_TO_VOCABULARY = 1, RELATIVE_TO_BASE = 2 };

/* IRI Expansion. The result points into `value`, the context or `room`, which is overwritten. */
KgStatus context_expand(JsonInput *input, const ActiveContext *context, KgSpan value, Place place,
                        unsigned relative, KgText *room, Expansion *out);

/* The prefix of a compact IRI, or nothing. */
KgSpan compact_iri_prefix(KgSpan value);

static inline bool is_blank_identifier(KgSpan text)
{
    return span_starts(text, SPAN("_:"));
}

/* Drops one reference. Takes NULL too. */
void context_release(ActiveContext *context);

/* `return JSONLD_FAULT(input, json, "the standard's error code: what is wrong", ...);` */
#define JSONLD_FAULT(input, json, ...) JSON_FAULT(input, KG_BAD_INPUT, (json)->place, __VA_ARGS__)

/* The two arguments of "%.*s", for a user's text that may be long. */
#define BRIEF_ARGS(span) (int)LESSER((span).length, 100), (span).data

#endif
