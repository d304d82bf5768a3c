/* The six permutations of an edge's fields, and the names of orders and layouts. */
#include "store/stream/order.h"

const KgField order_fields[KG_ORDERS][3] = {
    [KG_SRD] = {KG_SOURCE, KG_RELATION, KG_DESTINATION},
    [KG_SDR] = {KG_SOURCE, KG_DESTINATION, KG_RELATION},
    [KG_RSD] = {KG_RELATION, KG_SOURCE, KG_DESTINATION},
    [KG_RDS] = {KG_RELATION, KG_DESTINATION, KG_SOURCE},
    [KG_DSR] = {KG_DESTINATION, KG_SOURCE, KG_RELATION},
    [KG_DRS] = {KG_DESTINATION, KG_RELATION, KG_SOURCE},
};

const char *kg_order_name(KgOrder order)
{
    static const char *const names[KG_ORDERS] = {"srd", "sdr", "rsd", "rds", "dsr", "drs"};
    return names[order];
}

KgField kg_order_field(KgOrder order, unsigned place)
{
    return order_fields[order][place];
}

KgOrder kg_order_of(KgField first, KgField second)
{
    KgOrder order = (KgOrder)(2 * first);
    return order_fields[order][1] == second ? order : order_twin(order);
}

const char *kg_layout_name(KgLayout layout)
{
    static const char *const names[KG_LAYOUTS] = {"row", "cluster", "column", "pruned",
                                                  "aggregated"};
    return names[layout];
}
