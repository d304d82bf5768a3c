/* XPath's math: functions, whose special cases are those of IEEE 754 and so of C. */
#include "engines/sparql/syntax/math_functions.h"

#include "store/base/memory.h"

#include <math.h>

static double pi(void)
{
    return M_PI;
}

static double power_of_ten(double exponent)
{
    return pow(10, exponent);
}

static const MathFunction functions[] = {
    {"pi", 0, .nullary = pi},   {"exp", 1, .unary = exp},     {"exp10", 1, .unary = power_of_ten},
    {"log", 1, .unary = log},   {"log10", 1, .unary = log10}, {"pow", 2, .binary = pow},
    {"sqrt", 1, .unary = sqrt}, {"sin", 1, .unary = sin},     {"cos", 1, .unary = cos},
    {"tan", 1, .unary = tan},   {"asin", 1, .unary = asin},   {"acos", 1, .unary = acos},
    {"atan", 1, .unary = atan}, {"atan2", 2, .binary = atan2}};

const MathFunction *math_function_find(KgSpan label)
{
    KgSpan start = SPAN("<" MATH_NAMESPACE);
    if (!span_starts(label, start))
        return NULL;
    KgSpan name = span_cut(label, start.length, label.length - 1);
    for (size_t i = 0; i < COUNT_OF(functions); i++)
        if (span_equal(name, span_of(functions[i].name)))
            return &functions[i];
    return NULL;
}
