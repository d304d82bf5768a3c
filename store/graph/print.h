/* Labels of edges whose terms need not be in a snapshot yet. */
#ifndef STORE_GRAPH_PRINT_H
#define STORE_GRAPH_PRINT_H

#include "store/dictionary/merged_dictionary.h"

#define LABEL_BATCH 256

/* The labels of some edges, which point into `text`. Start from {0}, and free `text`. */
typedef struct {
    KgSpan labels[LABEL_BATCH][3];
    size_t count;
    KgText text;
} LabelBatch;

/* As kg_printer_new. `dictionary` must outlive the printer. */
KgStatus printer_new(const MergedDictionary *dictionary, KgForm form, KgPrinter **out);

/* Fills `batch` from the first of `edges`: at least one, and few if their labels are long. An ID
 * without a label is KG_CORRUPT. */
KgStatus printer_label_edges(KgPrinter *printer, const KgEdge *edges, size_t count,
                             LabelBatch *batch);

#endif
