/* Handing derived edges to a change, without those that the store cannot hold. */
#ifndef ENGINES_DATALOG_DERIVED_EDGES_H
#define ENGINES_DATALOG_DERIVED_EDGES_H

#include "engines/datalog/program.h"

typedef struct DerivedEdges DerivedEdges;

KgStatus derived_edges_new(const DatalogProgram *program, KgChange *change, DerivedEdges **out);
void derived_edges_free(DerivedEdges *derived);

/* Takes `count` rows of three terms. */
KgStatus derived_edges_send(DerivedEdges *derived, const KgId *rows, size_t count, KgError *error);

/* Sends what it has held back, and gives notice of what was left out. */
KgStatus derived_edges_finish(DerivedEdges *derived, KgError *error);

#endif
