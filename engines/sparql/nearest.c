/* Finding the nearest term without reading the whole dictionary. Two sources give candidates: the
 * first few thousand terms at the field, which on most graphs covers all relations and all classes;
 * and a lookup of every label that is one typing error away. */
#include "engines/sparql/nearest.h"

#include "store/base/memory.h"
#include "store/term/term.h"

#define MOST_SCANNED 4096
#define BATCH 256
#define LONGEST_NAME 48 /* in bytes; longer names match only if they are equal */
#define MOST_EDITS 3
#define TOO_FAR SIZE_MAX

typedef struct {
    KgSnapshot *snapshot;
    KgField field;
    KgSpan label, name;
    size_t distance; /* of `nearest` */
    KgText *nearest;
    KgText candidate;
} NearestSearch;

/* The part that people type: a plain label, a literal's text, or the last part of an IRI. */
static KgSpan name_in(const NearestSearch *search, KgSpan label)
{
    if (kg_info(search->snapshot)->settings->terms == KG_TERMS_PLAIN)
        return label;
    TermParts parts = term_split(label);
    size_t start = parts.kind == TERM_IRI ? parts.text.length : 0;
    while (start > 0 && !strchr("#/:", parts.text.data[start - 1]))
        start--;
    return span_cut(parts.text, start, parts.text.length);
}

static bool same_letter(char a, char b)
{
    return a == b || ((a ^ b) == 0x20 && (a | 0x20) >= 'a' && (a | 0x20) <= 'z');
}

/* Insertions, deletions, replacements and swaps of neighbours, ignoring the case of ASCII. */
static size_t edit_distance(KgSpan a, KgSpan b)
{
    uint8_t edits[LONGEST_NAME + 1][LONGEST_NAME + 1];
    for (size_t i = 0; i <= a.length; i++)
        for (size_t j = 0; j <= b.length; j++) {
            int least = (int)(i + j);
            if (i > 0 && j > 0) {
                least = 1 + LESSER(edits[i - 1][j], edits[i][j - 1]);
                least =
                    LESSER(least, edits[i - 1][j - 1] + !same_letter(a.data[i - 1], b.data[j - 1]));
            }
            if (i > 1 && j > 1 && same_letter(a.data[i - 1], b.data[j - 2]) &&
                same_letter(a.data[i - 2], b.data[j - 1]))
                least = LESSER(least, edits[i - 2][j - 2] + 1);
            edits[i][j] = (uint8_t)least;
        }
    return edits[a.length][b.length];
}

/* Whether two labels agree in all but their names: in namespace, or in language and datatype. */
static bool same_around(KgSpan a, KgSpan a_name, KgSpan b, KgSpan b_name)
{
    size_t a_start = (size_t)(a_name.data - a.data), b_start = (size_t)(b_name.data - b.data);
    return span_equal(span_cut(a, 0, a_start), span_cut(b, 0, b_start)) &&
           span_equal(span_cut(a, a_start + a_name.length, a.length),
                      span_cut(b, b_start + b_name.length, b.length));
}

/* An edit counts 2, and any difference around the name 3. One in three bytes may be wrong. */
static size_t distance_to(const NearestSearch *search, KgSpan candidate)
{
    KgSpan name = name_in(search, candidate), own = search->name;
    size_t allowed = LESSER(own.length / 3, MOST_EDITS), edits = 0;
    if (!span_equal(name, own)) {
        size_t longer = GREATER(name.length, own.length);
        if (longer > LONGEST_NAME || longer - LESSER(name.length, own.length) > allowed)
            return TOO_FAR;
        edits = edit_distance(own, name);
    }
    if (edits > allowed)
        return TOO_FAR;
    return 2 * edits + (same_around(search->label, own, candidate, name) ? 0 : 3);
}

static KgStatus consider_candidate(NearestSearch *search)
{
    size_t distance = distance_to(search, text_span(&search->candidate));
    if (distance >= search->distance)
        return KG_OK;
    search->distance = distance;
    search->nearest->length = 0;
    return text_append_span(search->nearest, text_span(&search->candidate));
}

static KgStatus read_terms(NearestSearch *search, KgGroups *groups, unsigned fields)
{
    KgGroup batch[BATCH];
    for (size_t done = 0, count = BATCH; count == BATCH && done < MOST_SCANNED; done += count) {
        TRY(kg_groups_next(groups, batch, BATCH, &count));
        for (size_t i = 0; i < count; i++) {
            search->candidate.length = 0;
            TRY(kg_label(search->snapshot, kg_space_of(search->field), batch[i].key[fields - 1],
                         &search->candidate));
            TRY(consider_candidate(search));
        }
    }
    return KG_OK;
}

static KgStatus scan_terms(NearestSearch *search, KgId relation)
{
    KgField field = search->field;
    unsigned fields = relation == KG_ANY ? 1 : 2;
    KgOrder order = fields == 1 ? kg_order_of(field, (KgField)((field + 1) % 3))
                                : kg_order_of(KG_RELATION, field);
    KgGroups *groups;
    TRY(kg_groups_open(search->snapshot, kg_edge(KG_ANY, relation, KG_ANY), order, fields,
                       &groups));
    KgStatus status = read_terms(search, groups, fields);
    kg_groups_close(groups);
    return status;
}

/* Looks up the label with `removed` bytes at `at` replaced by `inserted`. */
static KgStatus try_edit(NearestSearch *search, size_t at, size_t removed, KgSpan inserted)
{
    KgText *text = &search->candidate;
    text->length = 0;
    TRY(text_append(text, search->label.data, at));
    TRY(text_append_span(text, inserted));
    TRY(text_append_span(text, span_cut(search->label, at + removed, search->label.length)));
    KgPattern pattern = kg_edge(KG_ANY, KG_ANY, KG_ANY);
    KgStatus status = kg_id(search->snapshot, kg_space_of(search->field), text_span(text),
                            &pattern.at[search->field]);
    uint64_t edges = 0;
    if (status == KG_OK)
        status = kg_count(search->snapshot, pattern, &edges);
    return edges ? consider_candidate(search) : status == KG_NOT_FOUND ? KG_OK : status;
}

static KgStatus try_edits(NearestSearch *search)
{
    static const char letters[] = "abcdefghijklmnopqrstuvwxyz0123456789_- ";
    const char *bytes = search->label.data;
    size_t start = (size_t)(search->name.data - bytes), end = start + search->name.length;
    TRY(try_edit(search, search->label.length, 0, SPAN("@en")));
    for (size_t at = start; at <= end && search->name.length <= LONGEST_NAME; at++) {
        if (at + 1 < end)
            TRY(try_edit(search, at, 2, (KgSpan){(char[]){bytes[at + 1], bytes[at]}, 2}));
        if (at < end) {
            TRY(try_edit(search, at, 1, (KgSpan){&(char){bytes[at] ^ 0x20}, 1}));
            TRY(try_edit(search, at, 1, SPAN("")));
        }
        for (size_t i = 0; letters[i]; i++)
            for (size_t removed = 0; removed <= (at < end); removed++)
                TRY(try_edit(search, at, removed, (KgSpan){&letters[i], 1}));
    }
    return KG_OK;
}

KgStatus nearest_label(KgSnapshot *snapshot, KgField field, KgId relation, KgSpan label,
                       KgText *nearest)
{
    NearestSearch search = {snapshot, field, label, .distance = TOO_FAR, .nearest = nearest};
    search.name = name_in(&search, label);
    nearest->length = 0;
    KgStatus status = scan_terms(&search, field == KG_RELATION ? KG_ANY : relation);
    if (status == KG_OK && search.distance > 2)
        status = try_edits(&search);
    kg_text_free(&search.candidate);
    return status;
}
