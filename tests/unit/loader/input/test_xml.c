/* RDF/XML. */
#include "tests/unit/loader/input/reading.h"

#include "store/term/term.h"

#define OPEN "<r:RDF xmlns:r='" RDF_NAMESPACE "' xmlns='a:' xmlns:x='a:'>\n"
#define CLOSE "</r:RDF>\n"

static void reads_the_grammar(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.rdf", OPEN "<r:Description r:about='a:s'><p r:resource='a:o'/></r:Description>" CLOSE,
         "<a:s>|<a:p>|<a:o>\n", NULL, NULL},
        {"a",
         "\n<?xml version='1.0'?>" OPEN
         "<r:Description r:about='a:s'><p><r:Description r:about='a:o'/></p></r:Description>" CLOSE,
         "<a:s>|<a:p>|<a:o>\n", NULL, NULL},
        {"a.owl", OPEN "<T r:about='a:s' x:p='é' xml:lang='EN'><p xml:lang=''/></T>" CLOSE,
         "<a:s>|<a:p>|\"\"\n<a:s>|<a:p>|\"é\"@en\n<a:s>|<" RDF_NAMESPACE "type>|<a:T>\n", NULL,
         NULL},
        {"a.rdf",
         OPEN "<r:Description r:about='a:s'><r:li r:datatype='t' "
              "xml:base='a:/b'>1</r:li></r:Description>" CLOSE,
         "<a:s>|<" RDF_NAMESPACE "_1>|\"1\"^^<a:/t>\n", NULL, NULL},
        {"a.rdf",
         OPEN "<r:Description r:about='a:s'><p r:parseType='Resource'><q r:nodeID='anon_1'/><q "
              "r:nodeID='n.'/></p></r:Description>" CLOSE,
         "<a:s>|<a:p>|_:anon_1\n_:anon_1|<a:q>|_:anon_anon_1_\n_:anon_1|<a:q>|_:anon_n._\n", NULL,
         NULL},
        {"a.rdf",
         OPEN "<r:Description r:about='a:s'><p r:parseType='Collection'><r:Description "
              "r:about='a:o'/></p></r:Description>" CLOSE,
         "<a:s>|<a:p>|_:anon_1\n_:anon_1|<" RDF_NAMESPACE "first>|<a:o>\n_:anon_1|<" RDF_NAMESPACE
         "rest>|<" RDF_NAMESPACE "nil>\n",
         NULL, NULL},
        {"a.rdf",
         OPEN "<r:Description r:about='a:s'><p r:parseType='Literal'><x:b z='&lt;' "
              "a='1'><x:i/>&amp;<!--c--></x:b></p></r:Description>" CLOSE,
         "<a:s>|<a:p>|\"<x:b xmlns:x=\\\"a:\\\" a=\\\"1\\\" "
         "z=\\\"&lt;\\\"><x:i></x:i>&amp;<!--c--></x:b>\"^^<" RDF_NAMESPACE "XMLLiteral>\n",
         NULL, NULL},
        {"a.rdf",
         "<!DOCTYPE r [<!ENTITY e 'a:'>]>" OPEN
         "<r:Description r:about='a:s'><p r:resource='&e;o'/></r:Description>" CLOSE,
         "<a:s>|<a:p>|<a:o>\n", NULL, NULL},
        {"a.rdf",
         "<?xml version='1.0' encoding='windows-1252'?>" OPEN
         "<r:Description r:about='a:s'><p>\200</p></r:Description>" CLOSE,
         "<a:s>|<a:p>|\"€\"\n", NULL, NULL},
        {"a.rdf",
         "<?xml version='1.0' encoding='UTF-16'?>" OPEN
         "<r:Description r:about='a:s'><p>é</p></r:Description>" CLOSE,
         "<a:s>|<a:p>|\"é\"\n", NULL, NULL},
        {"a.owl", "@prefix : <a:> .\n:s :p :o .", "<a:s>|<a:p>|<a:o>\n", NULL, NULL},
        {"a.rdf", "", "", NULL, NULL},
    };
    CHECK_LOADS(examples);
}

static void names_the_place_and_the_cause(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.rdf", OPEN "<r:Description r:about='a:s'><p>caf\351</p></r:Description>" CLOSE,
         "!a.rdf:2:36: bytes that are not UTF-8; name the file's encoding with --encoding", NULL,
         NULL},
        {"a.rdf", OPEN "<r:Description r:about='a:s'>\n<p></q></r:Description>" CLOSE,
         "!:3:6: malformed XML: mismatched tag", NULL, NULL},
        {"a.rdf", OPEN "<T>", "!truncated", NULL, NULL},
        {"a.rdf", OPEN "<r:Description r:about='a:s'><p r:resource='a:b c'/></r:Description>" CLOSE,
         "!:2:30: an IRI may not hold a space", NULL, NULL},
        {"a.rdf", OPEN "<r:Description r:about='a:s'><p>a<T/></p></r:Description>" CLOSE,
         "!both text and an element", NULL, NULL},
        {"a.rdf",
         OPEN "<r:Description r:about='a:s'><p xml:lang='en_US'>a</p></r:Description>" CLOSE,
         "!language tag", NULL, NULL},
        {"a.rdf", OPEN "<T r:ID='a'/><T r:ID='a'/>" CLOSE, "!used twice", "base=a:", NULL},
        {"a.rdf", OPEN "<r:li/>" CLOSE, "!rdf:li is not allowed as a node", NULL, NULL},
        {"a.xml", "<?xml version='1.0'?><data/>", "!not RDF/XML", NULL, NULL},
        {"a.owl", "<Ontology xmlns='http://www.w3.org/2002/07/owl#' ontologyIRI='a:'/>", "!OWL/XML",
         NULL, NULL},
    };
    CHECK_LOADS(examples);
}

static void opens_nothing_else(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.rdf",
         "<!DOCTYPE r [<!ENTITY e SYSTEM 'a.rdf'>]>" OPEN
         "<r:Description r:about='a:s'><p>&e;</p></r:Description>" CLOSE,
         "!never opened", NULL, NULL},
        {"a.rdf",
         "<!DOCTYPE r [<!ENTITY % e SYSTEM 'a.rdf'> %e;]>" OPEN
         "<r:Description r:about='a:s'></r:Description>" CLOSE,
         "!never opened", NULL, NULL},
        {"a.rdf",
         "<!DOCTYPE r SYSTEM 'a.dtd'>" OPEN
         "<r:Description r:about='a:s'><p r:resource='a:&e;'/></r:Description>" CLOSE,
         "!never opened", NULL, NULL},
    };
    CHECK_LOADS(examples);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_the_grammar),
        cmocka_unit_test(names_the_place_and_the_cause),
        cmocka_unit_test(opens_nothing_else),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
