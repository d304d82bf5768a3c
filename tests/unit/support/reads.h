/* A set of reads that between them use every structure of a store. They assert nothing, so that the
 * fuzzer can use them too. */
#ifndef TESTS_UNIT_SUPPORT_READS_H
#define TESTS_UNIT_SUPPORT_READS_H

#include "store/kgfs.h"

#define READS (4 * KG_ORDERS + 3)

/* Appends what read number `read` gives, as far as it gets. */
KgStatus reads_run(KgSnapshot *snapshot, unsigned read, KgText *text);

#endif
