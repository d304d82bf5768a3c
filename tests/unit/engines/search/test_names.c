/* Names and descriptions of terms. */
#include "tests/unit/support/support.h"

static const char graph[] =
    "@prefix : <http://example.org/> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n"
    "@prefix skos: <http://www.w3.org/2004/02/skos/core#> . @prefix s: <http://schema.org/> .\n"
    "@prefix wd: <http://www.wikidata.org/entity/> .\n"
    "@prefix wdt: <http://www.wikidata.org/prop/direct/> .\n"
    ":wien rdfs:label 'Wien'@de, 'Vienne'@fr, 'Vienna'@en-GB, 'Vindobona' ; :code 'VIE' ;\n"
    "  rdfs:comment 'a remark'@en ; s:description 'Hauptstadt'@de, 'a capital'@en .\n"
    ":both rdfs:label 'zwei'@de, 'two'@en, 'pair'@en ; skos:prefLabel 'both'@en .\n"
    ":second rdfs:label 'zweite'@de, '', :wien ; s:name 'second'@en .\n"
    ":foreign rdfs:label 'fremd'@de ; :near :wien, :Caf%C3%A9, :bad%FF, <http://example.org/a/> .\n"
    ":shared rdfs:label 'Anteil'@de, 'Shared'@mul . :table :name 'say \"a\"\\tb\\n' .\n"
    ":near rdfs:label 'is near' . wd:Q42 wdt:P31 wd:Q5 ; wdt:P21 wd:Q5 .\n"
    "wd:P31 rdfs:label 'instance of'@en .\n";

typedef struct {
    KgSnapshot *snapshot;
    KgNaming *naming;
    KgNamer *namer;
    KgText label, name;
} Names;

static Names names_of(const char *store, const char *option, const char *value)
{
    Names names = {.snapshot = store_open(store)};
    assert_ok(kg_naming_new(&names.naming));
    if (option)
        assert_ok(kg_naming_set(names.naming, option, value, NULL));
    assert_ok(kg_namer_new(names.snapshot, names.naming, &names.namer, NULL));
    return names;
}

static void names_free(Names *names)
{
    kg_namer_free(names->namer);
    kg_naming_free(names->naming);
    kg_snapshot_release(names->snapshot);
    kg_text_free(&names->label);
    kg_text_free(&names->name);
}

static const char *name_of(Names *names, KgSpace space, const char *printed)
{
    names->label.length = names->name.length = 0;
    assert_ok(kg_parse_label(names->snapshot, span_of(printed), &names->label));
    assert_ok(kg_name_label(names->namer, space, text_span(&names->label), &names->name));
    return names->name.data;
}

static void the_language_decides_and_then_the_relation(void **state)
{
    static const struct {
        KgSpace space;
        const char *term, *name;
    } cases[] = {
        {KG_NODES, ":wien", "Vienna"},
        {KG_NODES, ":both", "pair"},
        {KG_NODES, ":second", "second"},
        {KG_NODES, ":foreign", "fremd"},
        {KG_NODES, ":shared", "Shared"},
        {KG_NODES, ":table", "say \"a\"\tb\n"},
        {KG_NODES, ":Caf%C3%A9", "Café"},
        {KG_NODES, ":bad%FF", "bad%FF"},
        {KG_NODES, "<http://example.org/a/>", "a"},
        {KG_NODES, "<urn:absent>", "urn:absent"},
        {KG_NODES, "_:absent", "_:absent"},
        {KG_NODES, "\"Wien\"@de", "Wien"},
        {KG_RELATIONS, ":near", "is near"},
        {KG_RELATIONS, "wdt:P31", "instance of"},
        {KG_RELATIONS, "wdt:P21", "P21"},
        {KG_RELATIONS, "rdfs:label", "label"},
    };
    (void)state;
    for (unsigned separate = 0; separate < 2; separate++) {
        Names names =
            names_of(store_load("g.ttl", graph, separate ? "ids=separate" : NULL), NULL, NULL);
        for (unsigned round = 0; round < 5; round++) /* the later ones from the namer's memory */
            for (size_t i = 0; i < COUNT_OF(cases); i++)
                assert_string_equal(name_of(&names, cases[i].space, cases[i].term), cases[i].name);
        names_free(&names);
    }
}

static void options_come_before_the_defaults(void **state)
{
    static const char *const cases[][4] = {
        {"lang", "it:FR,de", "Vienne", "Hauptstadt"},
        {"lang", "de-AT", "Wien", "Hauptstadt"},
        {"lang", "none", "Vindobona", "a capital"},
        {"lang", "ja", "Vienna", "a capital"},
        {"name-relation", ":code", "VIE", "a capital"},
        {"name-relation", "<urn:unused>", "Vienna", "a capital"},
    };
    const char *store = store_load("g.ttl", graph, NULL);
    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Names names = names_of(store, cases[i][0], cases[i][1]);
        KgId node;
        assert_string_equal(name_of(&names, KG_NODES, ":wien"), cases[i][2]);
        assert_ok(kg_id(names.snapshot, KG_NODES, text_span(&names.label), &node));
        names.name.length = 0;
        assert_ok(kg_text_of(names.namer, node, KG_ROLE_DESCRIPTION, &names.name));
        assert_string_equal(names.name.data, cases[i][3]);
        names_free(&names);
    }
}

static void wrong_options_are_refused(void **state)
{
    Names names = names_of(store_load("g.ttl", graph, NULL), NULL, NULL);
    KgNamer *namer;
    KgError error;
    (void)state;
    assert_int_equal(kg_naming_set(names.naming, "lang", "de,,fr", &error), KG_BAD_USAGE);
    assert_int_equal(kg_language_rank(names.naming, SPAN("de")),
                     kg_language_rank(names.naming, SPAN("fr")));
    assert_int_equal(kg_naming_set(names.naming, "lang", "en_GB", &error), KG_BAD_USAGE);
    assert_contains(error.message, "en_GB");
    assert_int_equal(kg_naming_set(names.naming, "lang", NULL, &error), KG_BAD_USAGE);
    assert_int_equal(kg_naming_set(names.naming, "colour", "red", &error), KG_BAD_USAGE);
    assert_ok(kg_naming_set(names.naming, "name-relation", "nope:title", &error));
    assert_int_equal(kg_namer_new(names.snapshot, names.naming, &namer, &error), KG_BAD_USAGE);
    assert_contains(error.message, "nope:title");
    assert_int_equal(kg_name(names.namer, KG_NODES, 100000, &names.name), KG_NOT_FOUND);
    names_free(&names);
}

static void a_plain_store_has_names_too(void **state)
{
    const char *store = store_load("t.tsv", "p1\tName\tAda\np1\tlabel\tA\np1\tknows\tp2\n", NULL);
    Names names = names_of(store, NULL, NULL);
    (void)state;
    assert_string_equal(name_of(&names, KG_NODES, "p1"), "Ada");
    assert_string_equal(name_of(&names, KG_NODES, "p2"), "p2");
    assert_string_equal(name_of(&names, KG_RELATIONS, "knows"), "knows");
    names_free(&names);
}

static void a_name_is_found_past_a_long_run_of_other_edges(void **state)
{
    KgText text = {0};
    (void)state;
    for (unsigned i = 0; i < 100; i++)
        assert_ok(text_printf(&text,
                              "<urn:hub> <urn:a> <urn:%u> .\n<urn:hub> <urn:z%u> \"x\" .\n"
                              "<urn:hub> <urn:x/name> \"n%u\"@l%c%c .\n",
                              i, i, i, 'a' + i / 10, 'a' + i % 10));
    const char *store = store_load("hub.nt", text.data, NULL);
    store_update(store, KG_ADD, "more.nt", "<urn:hub> <urn:y/label> \"late\"@en .\n");
    Names names = names_of(store, NULL, NULL);
    assert_string_equal(name_of(&names, KG_NODES, "<urn:hub>"), "late");
    names_free(&names);
    names = names_of(store, "lang", "ljj");
    assert_string_equal(name_of(&names, KG_NODES, "<urn:hub>"), "n99");
    names_free(&names);
    kg_text_free(&text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_language_decides_and_then_the_relation),
        cmocka_unit_test(options_come_before_the_defaults),
        cmocka_unit_test(wrong_options_are_refused),
        cmocka_unit_test(a_plain_store_has_names_too),
        cmocka_unit_test(a_name_is_found_past_a_long_run_of_other_edges),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
