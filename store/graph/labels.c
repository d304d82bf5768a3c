/* The primitives between labels and IDs, and the printed forms of labels. */
#include "store/graph/snapshot.h"
#include "store/term/term.h"

#include <stdio.h>
#include <stdlib.h>

KgStatus kg_label(KgSnapshot *snapshot, KgSpace space, KgId id, KgText *text)
{
    if ((unsigned)space > KG_RELATIONS)
        return KG_BAD_USAGE;
    return merged_dictionary_label(&snapshot->dictionary, space, id, text);
}

struct KgLabels {
    KgSnapshot *snapshot;
    TermCursor cursor;
    char room[24]; /* for the label of an encoded node */
};

KgStatus kg_labels_open(KgSnapshot *snapshot, KgLabels **out)
{
    if (!(*out = calloc(1, sizeof **out)))
        return KG_NO_MEMORY;
    (*out)->snapshot = kg_snapshot_retain(snapshot);
    return KG_OK;
}

KgStatus kg_labels_get(KgLabels *labels, KgSpace space, KgId id, KgSpan *label)
{
    const MergedDictionary *merged = &labels->snapshot->dictionary;
    ListPlace place;
    if ((unsigned)space > KG_RELATIONS)
        return KG_BAD_USAGE;
    if (id >= merged->limit[space])
        return KG_NOT_FOUND;
    const Dictionary *dictionary = merged_dictionary_owner(merged, space, id);
    if (!dictionary) {
        int digits = snprintf(labels->room, sizeof labels->room, "%llu", (unsigned long long)id);
        *label = (KgSpan){labels->room, (size_t)digits};
        return KG_OK;
    }
    TRY(dictionary_locate(dictionary, id + dictionary->skew[space], &place));
    return term_cursor_label(&labels->cursor, dictionary, place, label);
}

void kg_labels_close(KgLabels *labels)
{
    if (!labels)
        return;
    term_cursor_free(&labels->cursor);
    kg_snapshot_release(labels->snapshot);
    free(labels);
}

bool kg_layer_terms(const KgSnapshot *snapshot, size_t index, KgLayerTerms *out)
{
    char name[FILE_NAME_SIZE];
    if (index >= snapshot->layer_count)
        return false;
    const Layer *layer = snapshot->layers[index];
    *out = (KgLayerTerms){.first = layer->dictionary.first[KG_NODES],
                          .limit = layer->dictionary.limit[KG_NODES],
                          .digest = layer->record.contents_digest};
    layer_file_name(layer->record.number, 0, false, name);
    memcpy(out->file, name, strlen(name)); /* at most 26 bytes */
    return true;
}

KgStatus kg_id(KgSnapshot *snapshot, KgSpace space, KgSpan label, KgId *id)
{
    if ((unsigned)space > KG_RELATIONS)
        return KG_BAD_USAGE;
    return merged_dictionary_id(&snapshot->dictionary, space, label, id);
}

KgStatus kg_is_literal(KgSnapshot *snapshot, KgId node, bool *literal)
{
    KgId end;
    KgStatus status = merged_dictionary_skip_literals(&snapshot->dictionary, node, &end);
    *literal = end > node;
    return status;
}

KgStatus kg_print_label(const KgSnapshot *snapshot, KgForm form, KgSpan label, KgText *text)
{
    if ((unsigned)form >= KG_FORM_IDS)
        return KG_BAD_USAGE;
    return forms_print(&snapshot->dictionary.forms, form, label, text);
}

KgStatus kg_parse_label(const KgSnapshot *snapshot, KgSpan printed, KgText *label)
{
    const Manifest *manifest = &snapshot->manifest;
    if (manifest->settings.relative_iris)
        return term_parse_relative(printed, manifest->prefixes, manifest->prefix_count, label);
    if (manifest->settings.terms == KG_TERMS_RDF)
        return term_parse(printed, manifest->prefixes, manifest->prefix_count, label);
    if (!term_is_valid(KG_TERMS_PLAIN, KG_SOURCE, printed))
        return KG_BAD_INPUT;
    return text_append_span(label, printed);
}
