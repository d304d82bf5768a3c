/* Writing a layer's terms. */
#include "store/dictionary/dictionary_writer.h"

void dictionary_writer_start(DictionaryWriter *writer, WriteContext *writing, unsigned format,
                             PendingSection *sections)
{
    for (unsigned kind = 0; kind < LIST_KINDS; kind++) {
        ListOptions options = {.sorted = kind != LIST_VALUES, .tokens = format > 1};
        if (kind == LIST_LONG_LITERALS)
            options.primer = &sections[DICTIONARY_PRIMER];
        writer->lists[kind] = list_writer_make(writing, &sections[kind], options);
    }
    value_column_start(&writer->values, writing, &sections[DICTIONARY_VALUES]);
}

uint64_t dictionary_writer_add(DictionaryWriter *writer, ListKind kind, KgSpan key)
{
    if (kind == LIST_VALUES) {
        value_column_add(&writer->values, term_key_value(key));
        key = span_cut(key, VALUE_KEY_HEAD, key.length);
    }
    list_writer_add(&writer->lists[kind], key);
    return writer->lists[kind].count - 1;
}

void dictionary_writer_finish(DictionaryWriter *writer, const KgSettings *settings,
                              DictionaryMeta *meta)
{
    WriteContext *writing = writer->values.writing;
    value_column_finish(&writer->values);
    for (unsigned kind = 0; kind < LIST_KINDS; kind++) {
        meta->lists[kind] = list_writer_finish(&writer->lists[kind]);
        if (!settings->separate_ids || kind == LIST_RELATIONS)
            meta->limit[KG_RELATIONS] += meta->lists[kind].count;
        if (!settings->separate_ids || kind != LIST_RELATIONS)
            meta->limit[KG_NODES] += meta->lists[kind].count;
    }
    if (write_ok(writing) && GREATER(meta->limit[0], meta->limit[1]) > KG_ID_LIMIT)
        error_set(&writing->error, KG_LIMIT, "a store holds at most 2^40 terms");
}
