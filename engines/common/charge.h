/* Memory that is charged to a budget for as long as it is held. */
#ifndef ENGINES_COMMON_CHARGE_H
#define ENGINES_COMMON_CHARGE_H

#include "store/base/budget.h"

/* The bytes that `budget` could give now. Other jobs may take them at any moment, so this only
 * guides a choice. */
size_t charge_room(const KgBudget *budget);

/* For memory that something else allocates: makes the charge, now `*charged`, equal to `bytes`.
 * Only a rise can fail, with a bare KG_LIMIT. */
KgStatus charge_set(KgBudget *budget, size_t *charged, size_t bytes);

#endif
