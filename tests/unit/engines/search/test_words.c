/* What counts as a word, and as a match. */
#include "engines/search/words.h"
#include "tests/unit/support/support.h"

static void texts_fold_to_plain_words(void **state)
{
    static const char *const cases[][2] = {
        {"", ""},
        {" -- ", ""},
        {"Type_2 DIABETES,\tmellitus\n", "type 2 diabetes mellitus"},
        {"@[`{/:", ""},
        {"Łódź (Ærø)", "lodz aero"},
        {"Cafe\xCC\x81 CAFÉ", "cafe cafe"},
        {"Straße İstanbul ıslak", "strasse istanbul islak"},
        {"ΟΔΥΣΣΕΎΣ οδυσσεύς", "οδυσσευσ οδυσσευσ"},
        {"Ёлка", "елка"},
        {"ﬁne ＡＢＣ１ m²", "fine abc1 m2"},
        {"Acme™ 1½", "acme 11 2"},
        {"co\xC2\xADop a\xE2\x80\x8B"
         "b",
         "coop a b"},
        {"שָׁלוֹם كِتَاب", "שלום كتاب"},
        {"किताब कातिब", "किताब कातिब"},
        {"iPhone手机x、東京", "iphone 手机 x 東京"},
        {"bad\xFF\xC3 bytes", "bad bytes"},
    };
    KgText folded = {0};
    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_ok(words_fold(span_of(cases[i][0]), &folded));
        assert_string_equal(text_span(&folded).data, cases[i][1]);
    }
    kg_text_free(&folded);
}

/* Whether the index would offer `folded` for `query`. */
static bool has_keys(const WordQuery *query, KgSpan folded)
{
    for (size_t i = 0; i < query->key_count; i++) {
        bool found = false;
        for (KgSpan rest = folded, word; words_next(&rest, &word);)
            for (KgSpan key; words_next_key(&word, &key);)
                found |=
                    (query->keys[i].prefix ? span_starts : span_equal)(key, query->keys[i].text);
        if (!found)
            return false;
    }
    return query->key_count > 0;
}

#define LONG "abcdefghijklmnopqrstuvwxyzabcdefghijklmnopqrstuvwxyzabcdefghijkl"

static void queries_match_and_their_keys_agree(void **state)
{
    static const struct {
        const char *query, *text;
        bool matches;
    } cases[] = {
        {"heart attack", "Attack of the HEART", true},
        {"heart attack", "heart", false},
        {"heart", "hearts", false},
        {"hea* att*", "heart attack", true},
        {"hea*t", "heart t", true},
        {"hea *", "heart", false},
        {"art*", "heart", false},
        {"*", "heart", false},
        {"", "", false},
        {"京都", "東京都庁", true},
        {"京", "東京", true},
        {"東京都", "東京と京都", false},
        {"東京*", "東京都", true},
        {"ｶﾞｽ", "都市ガス", true},
        {"カ", "ガス", false},
        {"ไทย", "ประเทศไทย", true},
        {"서울*", "서울특별시", true},
        {LONG, LONG "m", false},
        {LONG "m", LONG "n", false},
        {LONG "m*", LONG "mn", true},
    };
    KgText folded = {0};
    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        WordQuery query = {0};
        assert_ok(word_query_parse(&query, span_of(cases[i].query)));
        assert_ok(words_fold(span_of(cases[i].text), &folded));
        bool offered = has_keys(&query, text_span(&folded));
        if (word_query_matches(&query, text_span(&folded)) != cases[i].matches ||
            (cases[i].matches ? !offered : offered && query.keys_suffice))
            fail_msg("\"%s\" in \"%s\"", cases[i].query, cases[i].text);
        word_query_free(&query);
    }
    kg_text_free(&folded);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(texts_fold_to_plain_words),
        cmocka_unit_test(queries_match_and_their_keys_agree),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
