/* search/WORDS: a line for each node that has a text with those words. */
#include "fs/tree/entries.h"

#include "fs/tree/content/content.h"
#include "fs/tree/forms/suffix.h"
#include "fs/tree/forms/term_writer.h"

#define POLL_LINES 256

static KgStatus write_hit(TermWriter *writer, const KgHit *hit, KgText *label)
{
    TRY(write_term(writer, KG_NODES, hit->node));
    TRY(write_string(writer, "\t"));
    TRY(write_name(writer, KG_NODES, hit->node));
    TRY(write_string(writer, "\t"));
    TRY(hit->relation == KG_ANY ? write_string(writer, "-")
                                : write_term(writer, KG_RELATIONS, hit->relation));
    TRY(write_string(writer, "\t"));
    text_truncate(label, 0);
    TRY(kg_label(writer->snapshot, KG_NODES, hit->text, label));
    TRY(kg_print_label(writer->snapshot, KG_FORM_TEXT, text_span(label), &writer->out));
    return write_string(writer, "\n");
}

static KgStatus write_hits(const Entry *entry, const KgHits *hits, const KgSink *out,
                           const KgWatch *watch, KgError *error)
{
    TermWriter writer = {0};
    KgText label = {0};
    size_t lines = content_clip(kg_hits_count(hits), entry->first, entry->most);
    KgStatus status = term_writer_open(&writer, entry, error);
    for (size_t i = 0; status == KG_OK && i < lines; i++) {
        status = write_hit(&writer, kg_hit(hits, entry->first + i), &label);
        if (status == KG_OK)
            status = term_writer_flush(&writer, out, i + 1 == lines, error);
        if (status == KG_OK && i % POLL_LINES == 0)
            status = watch_poll(watch);
    }
    kg_text_free(&label);
    term_writer_close(&writer);
    return status;
}

static KgStatus find_hits(const Entry *entry, const KgWatch *watch, KgHits **hits, KgError *error)
{
    KgSearchCache *cache;
    TRY(tree_search_cache(entry->tree, &cache));
    TRY(kg_search(entry->snapshot, cache, entry->tree->options->naming, entry->arguments, watch,
                  entry->budget, hits, error));
    const KgInfo *info = kg_info(entry->snapshot);
    if (!kg_hits_count(*hits) && info->settings->terms == KG_TERMS_RDF && !info->literals)
        watch_notice(watch, "this graph has no literals, and IRIs are not searched; to find words "
                            "in them, use grep -i on edges/srd");
    return KG_OK;
}

static KgStatus compute_hits(const Entry *entry, const KgSink *out, const KgWatch *watch,
                             KgError *error)
{
    KgHits *hits;
    TRY(find_hits(entry, watch, &hits, error));
    KgStatus status = write_hits(entry, hits, out, watch, error);
    kg_hits_free(hits);
    return status;
}

static KgStatus count_hits(const Entry *entry, const KgWatch *watch, uint64_t *lines,
                           KgError *error)
{
    KgHits *hits;
    TRY(find_hits(entry, watch, &hits, error));
    *lines = content_clip(kg_hits_count(hits), entry->first, entry->most);
    kg_hits_free(hits);
    return KG_OK;
}

static const EntryOps hits_ops = {
    .compute = compute_hits, .count = count_hits, .columns = "n-R-", .takes_range = true};

static bool may_have_words(KgSpan text)
{
    for (size_t i = 0; i < text.length; i++) {
        unsigned byte = (uint8_t)text.data[i];
        if (byte >= 0x80 || (byte | 0x20) - 'a' < 26 || byte - '0' < 10)
            return true;
    }
    return false;
}

/* Any name is a search, so the suffix is taken first. A range needs its dash here, since
 * DOID:2841 is words. Tools look for .git and the like in every folder, and must not find it. */
static KgStatus search_child(Entry *entry, KgSpan name)
{
    Suffix suffix = suffix_take(&name, false);
    if (!may_have_words(name) || name.data[0] == '.')
        return entry_is_absent(entry,
                               "a search needs a letter or a digit, and no dot at its start");
    entry->ops = &hits_ops;
    entry->arguments = name;
    return suffix_apply(entry, suffix);
}

const EntryOps search_ops = {.type = ENTRY_FOLDER, .child = search_child};
