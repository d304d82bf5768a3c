/* The rules for names: which relations give them, and which languages are preferred. */
#ifndef ENGINES_SEARCH_NAMING_H
#define ENGINES_SEARCH_NAMING_H

#include "store/base/intern.h"
#include "store/base/text.h"

struct KgNaming {
    Intern languages; /* the best first, in lower case; "" for no tag */
    Intern relations; /* as the user wrote them */
};

typedef struct {
    KgRole role;
    unsigned rank; /* among the relations of that role: the lowest is preferred */
} RelationRole;

/* The role that a relation has by default. Its rank is above 0. */
RelationRole naming_role(KgTerms terms, KgSpan label);

/* Appends the text that a literal or a plain label holds, and gives its language. KG_NOT_FOUND for
 * other terms. A relative IRI is how a table's plain label stands beside literals. */
KgStatus naming_text(KgTerms terms, KgSpan label, KgText *text, KgSpan *language);

/* Appends the name of a term that the graph gives none. */
KgStatus naming_fallback(KgTerms terms, KgSpan label, KgText *text);

/* For a predicate of Wikidata or another Wikibase, such as <.../prop/direct/P31>, appends the label
 * of its property, <.../entity/P31>. KG_NOT_FOUND for other terms. */
KgStatus naming_wikibase_property(KgSpan label, KgText *property);

#endif
