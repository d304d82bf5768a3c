/* The words for what several syntaxes can say and kgfs cannot store. */
#ifndef LOADER_INPUT_UNSUPPORTED_H
#define LOADER_INPUT_UNSUPPORTED_H

/* For where --relative-iris is no help. */
#define NEEDS_BASE "a relative IRI, and no base to resolve it against: give one with --base"

#define RDF_12 " RDF 1.2 (RDF-star), which kgfs does not read; "
#define REIFY "describe the statement by a node with rdf:subject, rdf:predicate and rdf:object"

#define RDF_12_TRIPLE_TERM "a triple as a term is" RDF_12 REIFY
#define RDF_12_ANNOTATION "an annotation is" RDF_12 "remove it, or " REIFY
#define RDF_12_DIRECTION "a literal's direction is" RDF_12 "remove it and keep the language"
#define RDF_12_VERSION "a version declares" RDF_12 "remove it if the rest is RDF 1.1"
#define JSONLD_STAR "this is JSON-LD-star, for" RDF_12 REIFY

#define N3_RULES                                                                                   \
    "this is an N3 rule or formula, which kgfs does not read; remove it, and write rules in "      \
    "Datalog for kgfs infer"

#endif
