/* Reading terms, one after another, from a line of N-Triples or of printed edges. */
#ifndef STORE_TERM_SCAN_H
#define STORE_TERM_SCAN_H

#include "store/term/term.h"

typedef enum {
    SCAN_NO_TERM,
    SCAN_NOT_UTF8,
    SCAN_OPEN_IRI,
    SCAN_IRI_CHARACTER,
    SCAN_RELATIVE_IRI,
    SCAN_OPEN_LITERAL,
    SCAN_ESCAPE,
    SCAN_LANGUAGE,
    SCAN_DATATYPE,
    SCAN_BLANK_NAME,
    SCAN_UNKNOWN_PREFIX
} ScanFault;

typedef struct {
    KgSpan text;
    size_t at;           /* moves past each term, or to the fault */
    KgSpan base;         /* resolves relative IRIs; empty to refuse them */
    bool keeps_relative; /* without a base; but never <>, nor a datatype */
    bool prefixed;       /* also read prefix:rest, which runs to the next space or tab */
    const KgPrefix *prefixes;
    size_t prefix_count;
    ScanFault fault; /* after KG_BAD_INPUT */
} TermScan;

/* Reads the term at `scan->at` and appends its label. A failure leaves `label` as it was. */
KgStatus term_scan(TermScan *scan, KgText *label);

#endif
