/* Three columns that only their order makes source, relation and destination, and the doubts that
 * the header and the rows may cast on that. */
#include "loader/input/table/layout/three.h"

/* Whether a word is spelled as relations are: birthPlace, part_of, ex:age, or a usual attribute. */
static bool sounds_like_relation(KgSpan word)
{
    static const char *const usual[] = {"p",     "age",       "born",    "died",      "height",
                                        "price", "size",      "version", "lat",       "latitude",
                                        "lon",   "longitude", "area",    "population"};
    for (size_t i = 0; i < COUNT_OF(usual); i++)
        if (word_equal(word, usual[i]))
            return true;
    bool joined = false, digits = false;
    for (size_t i = 1; i < word.length; i++) {
        joined |= strchr("_:/", word.data[i]) || (word.data[i] >= 'A' && word.data[i] <= 'Z');
        digits |= word.data[i] >= '0' && word.data[i] <= '9';
    }
    return (joined && !digits && *word.data >= 'a') || header_hint(word) != HINT_NONE;
}

/* Whether a word is spelled as little but a relation is: type, isPartOf, has_part, directedBy. */
static bool is_surely_relation(KgSpan word)
{
    static const char *const verbs[] = {"is", "has", "was"};
    static const char *const endings[] = {"Of", "By", "_of", "_by", "Label"};
    if (word.length == 0 || *word.data < '_')
        return false;
    for (size_t i = 0; i < COUNT_OF(verbs); i++) {
        size_t length = strlen(verbs[i]);
        if (word.length > length && span_starts(word, span_of(verbs[i])) &&
            word.data[length] >= 'A' && word.data[length] <= '_')
            return true;
    }
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        if (span_ends(word, span_of(endings[i])))
            return true;
    return span_equal(word, SPAN("type")) || span_equal(word, SPAN("label"));
}

static bool is_wikidata_id(KgSpan word, const char *letter)
{
    uint64_t number;
    return span_starts(word, span_of(letter)) &&
           span_to_number(span_cut(word, 1, word.length), &number);
}

/* Whether `column` holds sure relations in half of the rows that start at `at`. */
static bool is_surely_relations(const Evidence *evidence, size_t at, size_t column)
{
    size_t count = 0;
    for (size_t row = 0; row < evidence->rows; row++) {
        KgSpan word = evidence_cell(evidence, row, column);
        count +=
            is_surely_relation(word) ||
            (is_wikidata_id(word, "P") && is_wikidata_id(evidence_cell(evidence, row, at), "Q"));
    }
    return count * 2 >= evidence->rows;
}

static bool most_sound_like_relations(const Evidence *evidence, size_t column)
{
    size_t count = 0;
    for (size_t row = 0; row < evidence->rows; row++)
        count += sounds_like_relation(evidence_cell(evidence, row, column));
    return count * 2 >= evidence->rows;
}

/* Whether the second of three columns holds the same things as the first, and so is no relation. */
static bool continues_first(const Evidence *evidence, size_t at)
{
    const ColumnEvidence *first = &evidence->columns[at], *second = first + 1, *third = first + 2;
    size_t shared = evidence_shared(evidence, at, at + 1);
    if (first->stem.length && span_equal(first->stem, second->stem) &&
        !span_equal(first->stem, third->stem))
        return true;
    return shared * 2 >= second->distinct && shared > evidence_shared(evidence, at, at + 2) &&
           !most_sound_like_relations(evidence, at + 1);
}

/* Whether the third column is a weight or a date beside two columns of nodes. */
static bool ends_in_measure(const Evidence *evidence, size_t at)
{
    const ColumnEvidence *first = &evidence->columns[at], *second = first + 1, *third = first + 2;
    size_t rows = evidence->rows;
    if (!evidence_is_values(third))
        return false;
    if (continues_first(evidence, at) || evidence_numbers(second) * 2 > rows)
        return true;
    /* WordNet numbers its nodes, at both ends. */
    bool numbered = evidence_numbers(first) == rows &&
                    third->shapes[SHAPE_FRACTION] + third->shapes[SHAPE_DATE] == 0;
    if (most_sound_like_relations(evidence, at + 1) || third->shapes[SHAPE_DIGITS] ||
        (numbered && evidence_shared(evidence, at, at + 2)))
        return false;
    if (rows >= ENOUGH_ROWS)
        return second->distinct * 2 > rows || evidence_shared(evidence, at, at + 1) > 1;
    /* In a few rows, whole numbers may as well be ages. */
    size_t telling = third->shapes[SHAPE_FRACTION] + third->shapes[SHAPE_DATE];
    return (telling * 2 >= rows && second->distinct * 2 > rows) ||
           (second->distinct == rows && first->distinct > 1 && rows > 2);
}

static bool ends_in_relation(const Evidence *evidence, size_t at)
{
    const ColumnEvidence *first = &evidence->columns[at], *second = first + 1, *third = first + 2;
    if (evidence_is_values(third) || most_sound_like_relations(evidence, at + 1))
        return false;
    if (evidence->rows > 2 && second->distinct >= third->distinct &&
        is_surely_relations(evidence, at, at + 2) && !is_surely_relations(evidence, at, at + 1) &&
        evidence_shared(evidence, at, at + 2) * 2 <= third->distinct &&
        !most_sound_like_relations(evidence, at))
        return true;
    if (continues_first(evidence, at) ||
        (evidence->rows >= 2 * ENOUGH_ROWS && second->distinct * 4 > evidence->rows &&
         second->distinct >= 3 * third->distinct))
        return true;
    if (evidence_shared(evidence, at, at + 2) > 0 ||
        (first->stem.length && span_equal(first->stem, third->stem)))
        return false;
    if (most_sound_like_relations(evidence, at + 2) && second->distinct > third->distinct &&
        third->filled > 1)
        return true;
    if (evidence->rows < ENOUGH_ROWS && second->distinct < evidence->rows)
        return false;
    return first->distinct > 1 && evidence->rows > 2 &&
           second->distinct >= third->distinct * (second->distinct * 2 > evidence->rows ? 2 : 8);
}

/* Whether the second column has too many values for relations, while the third shares none with
 * the first, as it would if both held nodes. */
static bool lacks_relation(const Evidence *evidence, size_t at)
{
    const ColumnEvidence *first = &evidence->columns[at], *second = first + 1;
    if (evidence->rows < 3 || most_sound_like_relations(evidence, at + 1) ||
        evidence_shared(evidence, at, at + 2) > 0)
        return false;
    if (evidence_shared(evidence, at + 1, at + 2) * 4 > second->distinct && second->distinct > 2)
        return true;
    return evidence->rows >= ENOUGH_ROWS && first->distinct > 1 &&
           second->distinct * 4 > evidence->rows * 3;
}

/* Whether the header and the rows show things with two attributes each, as name,age,city does. */
static bool titles_attributes(const LayoutInference *inference, size_t at)
{
    const Evidence *evidence = &inference->evidence;
    KgSpan first = row_text(&inference->header, at), second = row_text(&inference->header, at + 1),
           stem;
    if (second.length == 0 || header_is_numbered(&inference->header, &stem) ||
        word_starts(second, "rel") || word_starts(second, "type") || header_says_relation(second) ||
        header_hint(second) == HINT_RELATION || most_sound_like_relations(evidence, at + 1))
        return false;
    return evidence_is_values(&evidence->columns[at + 1]) || header_is_name(second) ||
           (header_is_name(first) && evidence->columns[at].distinct == evidence->rows &&
            evidence_shared(evidence, at, at + 2) == 0);
}

/* An update's store knows more than a few rows can show. */
static bool store_vouches(const LayoutInference *inference, size_t at)
{
    const Document *document = inference->document;
    if (!document->store)
        return false;
    KgSpan second = evidence_cell(&inference->evidence, 0, at + 1);
    return !document_holds_plain(document) || document_knows(document, KG_RELATION, second) ||
           (inference->evidence.rows < ENOUGH_ROWS && !document_knows(document, KG_SOURCE, second));
}

static bool starts_with_numbers(const LayoutInference *inference, size_t at)
{
    const Document *document = inference->document;
    const Evidence *evidence = &inference->evidence;
    size_t numeric = 0, rows = rows_follow_the_first(document) ? 1 : evidence->rows;
    if (cursor_may_be_printed(&inference->first) ||
        (document->store && !document_knows(document, KG_RELATION, SPAN("edge"))))
        return false;
    for (size_t row = 0; row < rows; row++)
        numeric += value_is_number(evidence_cell(evidence, row, at)) &&
                   value_is_number(evidence_cell(evidence, row, at + 1));
    return numeric * 2 > rows;
}

KgStatus three_weigh(LayoutInference *inference, size_t at)
{
    const Evidence *evidence = &inference->evidence;
    const ColumnEvidence *third = &evidence->columns[at + 2];
    Roles *roles = &inference->layout->roles;
    const char *skip = at ? "-," : "";
    *roles = (Roles){{at, at + 1, at + 2, NO_COLUMN}};
    if (evidence->rows == 0)
        return KG_OK;
    bool vouched = store_vouches(inference, at);
    bool named_measure = header_hint(row_text(&inference->header, at + 2)) == HINT_MEASURE &&
                         !word_equal(row_text(&inference->header, at + 2), "value");
    if ((third->shapes[SHAPE_DICTIONARY] == evidence->rows &&
         !cursor_may_be_printed(&inference->first) &&
         !most_sound_like_relations(evidence, at + 1)) ||
        (named_measure && evidence_is_values(third))) {
        *roles = (Roles){{at, NO_COLUMN, at + 1, NO_COLUMN}};
        if (named_measure || inference->document->options->edge_properties ||
            !evidence_tells_apart(evidence, at, at + 1, at + 2))
            return KG_OK;
        return inference_ask(
            inference, inference_line(inference),
            "rows between the same two nodes differ in their attributes; give --edge-properties to "
            "keep them apart, or --columns %ss,d,- to merge them",
            skip);
    }
    const char *doubt =
        starts_with_numbers(inference, at)
            ? "three columns that start with numbers are ambiguous, as the third may be a weight"
        : vouched ? NULL
        : ends_in_measure(evidence, at)
            ? "the third column looks like a weight or a date, and the second like nodes"
        : ends_in_relation(evidence, at)
            ? "the third column looks like the relations, and the second like nodes"
        : lacks_relation(evidence, at) ? "the second column looks like nodes, not like relations"
                                       : NULL;
    if (!doubt && !vouched && titles_attributes(inference, at))
        return inference_ask(
            inference, inference_line(inference),
            "the second column looks like an attribute, not like relations; give --key "
            "%zu if each row is a node, or else --columns %ss,-,d or %ss,r,d",
            at + 1, skip, skip);
    if (!doubt)
        return KG_OK;
    bool may_lead = evidence->columns[0].counts_rows || evidence->columns[0].shapes[SHAPE_DATE];
    return inference_ask(inference, inference_line(inference),
                         "%s; say which is which with --columns %ss,d,- or %ss,d,r or %ss,r,d%s",
                         doubt, skip, skip, skip, at == 0 && may_lead ? " or -,s,d" : "");
}
