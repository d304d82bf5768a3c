/* Handing derived edges to a change, without those that the store cannot hold. */
#ifndef ENGINES_DATALOG_OUTLET_H
#define ENGINES_DATALOG_OUTLET_H

#include "engines/datalog/program.h"

typedef struct DatalogOutlet DatalogOutlet;

KgStatus datalog_outlet_new(const DatalogProgram *program, KgChange *change, DatalogOutlet **out);
void datalog_outlet_free(DatalogOutlet *outlet);

/* Takes `count` rows of three terms. */
KgStatus datalog_outlet_send(DatalogOutlet *outlet, const KgId *rows, size_t count, KgError *error);

/* Sends what it has held back, and gives notice of what was left out. */
KgStatus datalog_outlet_finish(DatalogOutlet *outlet, KgError *error);

#endif
