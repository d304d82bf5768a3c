/* The suffixes of a file of terms: NAME[:RANGE][.FORM]. */
#include "fs/tree/forms/suffix.h"

#include "fs/tree/entries.h"
#include "fs/tree/forms/derived.h"
#include "store/base/memory.h"

static const struct {
    const char *extension;
    bool edges_only, rdf_only;
} forms[] = {
    [FORM_COUNT] = {".count", false, false},    [FORM_IDS] = {".ids", false, false},
    [FORM_TXT] = {".txt", false, false},        [FORM_NT] = {".nt", true, true},
    [FORM_NAMES] = {".names", false, false},    [FORM_TTL] = {".ttl", true, true},
    [FORM_CSV] = {".csv", true, false},         [FORM_JSONL] = {".jsonl", true, false},
    [FORM_GRAPHML] = {".graphml", true, false}, [FORM_DOT] = {".dot", true, false},
    [FORM_QUADS] = {".quads", true, false},     [FORM_NQ] = {".nq", true, true},
    [FORM_TRIG] = {".trig", true, true},
};

FileForm suffix_take_form(KgSpan *name)
{
    for (FileForm form = FORM_NONE + 1; form < COUNT_OF(forms); form++) {
        KgSpan extension = span_of(forms[form].extension);
        if (span_ends(*name, extension)) {
            name->length -= extension.length;
            return form;
        }
    }
    return FORM_NONE;
}

void suffix_take_range(KgSpan *name, bool single, Suffix *suffix)
{
    const char *colon = memrchr(name->data, ':', name->length);
    if (!colon)
        return;
    KgSpan range = span_cut(*name, (size_t)(colon - name->data) + 1, name->length);
    const char *dash = memchr(range.data, '-', range.length);
    size_t split = dash ? (size_t)(dash - range.data) : range.length;
    uint64_t first, last = UINT64_MAX;
    if ((!dash && !single) || !span_to_number(span_cut(range, 0, split), &first))
        return;
    if (!dash)
        last = first;
    else if (split + 1 < range.length &&
             (!span_to_number(span_cut(range, split + 1, range.length), &last) || last < first))
        return;
    *suffix = (Suffix){suffix->form, true, first, last == UINT64_MAX ? last : last - first + 1};
    name->length -= range.length + 1;
}

Suffix suffix_take(KgSpan *name, bool single)
{
    Suffix suffix = {.form = suffix_take_form(name)};
    suffix_take_range(name, single, &suffix);
    return suffix;
}

static const char *find_obstacle(const KgSnapshot *snapshot, const char *columns, FileForm form)
{
    if (forms[form].edges_only && strcmp(columns, EDGE_COLUMNS) != 0)
        return "that form is for edges, and these lines are not edges; they take .names, .txt, "
               ".ids and .count";
    if (forms[form].rdf_only && kg_info(snapshot)->settings->terms != KG_TERMS_RDF)
        return "that form needs IRIs, and this store has plain labels; take .csv, .jsonl, .quads "
               "or "
               ".graphml, or load the data again with --base";
    return NULL;
}

const char *suffix_obstacle(const KgSnapshot *snapshot, const char *columns, FileForm form)
{
    return form >= FORM_QUADS
               ? "only the edges of a view or of a node have graphs; take .nt or .ttl"
               : find_obstacle(snapshot, columns, form);
}

/* A range counts edges here, each with all of its graphs. */
static KgStatus show_graphs(Entry *entry, FileForm form)
{
    entry->file_form = FORM_NONE;
    if (form == FORM_TRIG) {
        entry->ops = &trig_ops;
        return entry->ranged ? entry_is_absent(entry, ".trig takes no range; .nq does") : KG_OK;
    }
    entry->form = form == FORM_NQ ? KG_FORM_FULL : KG_FORM_SHORT;
    entry->quads =
        form == FORM_QUADS || (store_has_graphs(entry) && entry->graph != KG_UNNAMED_GRAPH);
    return KG_OK;
}

void suffix_note(Entry *entry, Suffix suffix)
{
    entry->file_form = suffix.form;
    entry->ranged = suffix.ranged;
    entry->first = suffix.ranged ? suffix.first : 0;
    entry->most = suffix.ranged ? suffix.most : UINT64_MAX;
}

KgStatus suffix_apply(Entry *entry, Suffix suffix)
{
    const EntryOps *ops = entry->ops;
    if (suffix.form == FORM_NONE && !suffix.ranged)
        return KG_OK;
    if (!ops->columns)
        return entry_is_absent(
            entry, ops->type == ENTRY_FILE ? "only files of terms take a range or a form" : NULL);
    const char *obstacle = (ops->takes_graphs ? find_obstacle : suffix_obstacle)(
        entry->snapshot, ops->columns, suffix.form);
    if (obstacle)
        return entry_is_absent(entry, obstacle);
    suffix_note(entry, suffix);
    if (suffix.form >= FORM_QUADS)
        return show_graphs(entry, suffix.form);
    if (ops->takes_form && suffix.form >= FORM_IDS && suffix.form <= FORM_NT) {
        entry->form = derived_print_form(suffix.form);
        entry->file_form = FORM_NONE;
    }
    if (entry->file_form != FORM_NONE || (suffix.ranged && !ops->takes_range)) {
        entry->base = ops;
        entry->ops = ops->compute ? &derived_computed_ops : &derived_sized_ops;
    }
    return KG_OK;
}
