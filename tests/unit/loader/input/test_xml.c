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
        {"a",
         "<?xml\nversion='1.0'\nencoding='windows-1252'?>" OPEN
         "<r:Description r:about='a:s'><p>\200</p></r:Description>" CLOSE,
         "<a:s>|<a:p>|\"€\"\n", NULL, NULL},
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

static void names_rdf_12(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.rdf", OPEN "<T><p r:resource='a:o' r:annotation='a:r'/></T>" CLOSE,
         "!:2:4: r:annotation: an annotation is RDF 1.2", NULL, NULL},
        {"a.rdf", OPEN "<T><p r:annotationNodeID='r'>x</p></T>" CLOSE, "!RDF 1.2", NULL, NULL},
        {"a.rdf", OPEN "<T><p r:parseType='Triple'><T x:p='x'/></p></T>" CLOSE, "!RDF 1.2", NULL,
         NULL},
        {"a.rdf", OPEN "<T r:version='1.2'/>" CLOSE, "!RDF 1.2", NULL, NULL},
        {"a.rdf", OPEN "<T xmlns:i='http://www.w3.org/2005/11/its' i:dir='rtl'/>" CLOSE, "!RDF 1.2",
         NULL, NULL},
    };
    CHECK_LOADS(examples);
}

static void expands_parameter_entities(void **state)
{
    (void)state;
#define WITH(declarations, property)                                                               \
    "<!DOCTYPE r [<!ENTITY % d '<!ENTITY e \"a:\">'> %d; " declarations "]>" OPEN                  \
    "<r:Description r:about='a:s'>" property "</r:Description>" CLOSE
    static const Example examples[] = {
        {"a.rdf", WITH("", "<p r:resource='&e;&amp;&#111;'/>"), "<a:s>|<a:p>|<a:&o>\n", NULL, NULL},
        {"a.rdf", WITH("", "<p>&e;<![CDATA[&f;]]></p>"), "<a:s>|<a:p>|\"a:&f;\"\n", NULL, NULL},
        {"a.rdf", WITH("", "<p r:resource='a:&f;'/>"), "!undefined entity f", NULL, NULL},
        {"a.rdf", WITH("", "<p>&f;</p>"), "!undefined entity f", NULL, NULL},
        {"a.rdf", WITH("<!ENTITY g 'a:&f;'>", "<p r:resource='&g;'/>"), "!undefined entity f", NULL,
         NULL},
        {"a.rdf", WITH("<!ATTLIST p r:resource CDATA 'a:&f;'>", "<p/>"), "!undefined entity f",
         NULL, NULL},
        {"a.rdf", WITH("%f;", ""), "!undefined entity f", NULL, NULL},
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
        cmocka_unit_test(reads_the_grammar),  cmocka_unit_test(names_the_place_and_the_cause),
        cmocka_unit_test(names_rdf_12),       cmocka_unit_test(expands_parameter_entities),
        cmocka_unit_test(opens_nothing_else),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
