/* Prefixes that need no declaration. */
#include "store/term/prefix.h"

#include "store/base/memory.h"
#include "store/term/term.h"

bool prefix_find_undeclared(const KgSnapshot *snapshot, KgSpan name, KgSpan *iri)
{
    static const KgPrefix usual[] = {{"rdf", RDF_NAMESPACE},
                                     {"xsd", XSD_NAMESPACE},
                                     {"rdfs", "http://www.w3.org/2000/01/rdf-schema#"},
                                     {"owl", "http://www.w3.org/2002/07/owl#"}};
    size_t count;
    const KgPrefix *stored = kg_prefixes(snapshot, &count);
    for (size_t i = 0; i < count + COUNT_OF(usual); i++) {
        const KgPrefix *known = i < count ? &stored[i] : &usual[i - count];
        if (span_equal(span_of(known->name), name)) {
            *iri = span_of(known->iri);
            return true;
        }
    }
    return false;
}
