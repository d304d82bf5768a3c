/* The operators and functions on dates, times and durations. Each replaces `*value`, its first
 * argument, with its result, which is an error for arguments of any other kind. */
#ifndef ENGINES_SPARQL_VALUE_TEMPORAL_H
#define ENGINES_SPARQL_VALUE_TEMPORAL_H

#include "engines/sparql/syntax/tree.h"
#include "engines/sparql/value/value.h"

/* YEAR, MONTH, DAY, HOURS, MINUTES, SECONDS, TIMEZONE or TZ. */
KgStatus temporal_part(Operator op, Value *value, Scratch *scratch);

/* ADJUST. An empty string for `zone` takes the zone away. */
KgStatus temporal_adjust(Value *value, const Value *zone, Scratch *scratch);

/* `op` is one of + - * and /. This one takes two numbers as well. */
KgStatus value_arithmetic(Value *value, char op, const Value *other, Scratch *scratch);

/* The unary minus, of a duration. */
KgStatus temporal_negate(Value *value, Scratch *scratch);

#endif
