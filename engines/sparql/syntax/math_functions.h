/* XPath's math: functions. Each takes numbers of any type, and gives a double. */
#ifndef ENGINES_SPARQL_SYNTAX_MATH_FUNCTIONS_H
#define ENGINES_SPARQL_SYNTAX_MATH_FUNCTIONS_H

#include "store/base/text.h"

#define MATH_NAMESPACE "http://www.w3.org/2005/xpath-functions/math#"

typedef struct {
    const char *name; /* within the namespace */
    unsigned arguments;
    union {
        double (*nullary)(void);
        double (*unary)(double);
        double (*binary)(double, double);
    };
} MathFunction;

/* The function whose IRI has `label`, or NULL. */
const MathFunction *math_function_find(KgSpan label);

/* It ignores the arguments that the function does not take. Outside the domain it gives NaN. */
static inline double math_function_apply(const MathFunction *function, double first, double second)
{
    return function->arguments == 0   ? function->nullary()
           : function->arguments == 1 ? function->unary(first)
                                      : function->binary(first, second);
}

#endif
