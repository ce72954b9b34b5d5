#include "exec/expr/functions.h"

#include "exec/summary/aggregate.h"

#define AGGREGATE(name, takes, gives, own)      \
    {                                           \
        name, takes, gives, .aggregate = &(own) \
    }

const struct function functions[] = {
    {"+", "nn", GIVES_NUMBER, call_add},
    {"-", "dd", GIVES_NUMBER, call_subtract},
    {"*", "nn", GIVES_NUMBER, call_multiply},
    {"/", "nn", GIVES_NUMBER, call_divide},
    {"the negative", "n", GIVES_NUMBER, call_negate},
    {"abs", "n", GIVES_NUMBER, call_abs},
    {"round", "n?n", GIVES_NUMBER, call_round},
    {"floor", "n", GIVES_NUMBER, call_floor},
    {"ceil", "n", GIVES_NUMBER, call_ceil},
    {"bucket", "Tw", GIVES_TIME, call_bucket},
    {"||", "tt", GIVES_TEXT, call_join},
    {"lower", "t", GIVES_TEXT, call_lower},
    {"upper", "t", GIVES_TEXT, call_upper},
    {"length", "t", GIVES_NUMBER, call_length},
    {"substr", "tn?n", GIVES_TEXT, call_substr},
    {"replace", "ttt", GIVES_TEXT, call_replace},
    {"template", "t", GIVES_TEXT, call_template},
    {"coalesce", "vv+", GIVES_ARGUMENT, .all = call_coalesce},
    {"if", "cvv", GIVES_ARGUMENT, .all = call_if},
    AGGREGATE("count", "e", GIVES_NUMBER, count_aggregate),
    AGGREGATE("count of records", "", GIVES_NUMBER, records_aggregate),
    AGGREGATE("count of a test", "c", GIVES_NUMBER, passes_aggregate),
    AGGREGATE("distinct", "e", GIVES_NUMBER, distinct_aggregate),
    AGGREGATE("sum", "n", GIVES_NUMBER, sum_aggregate),
    AGGREGATE("mean", "n", GIVES_NUMBER, mean_aggregate),
    AGGREGATE("avg", "n", GIVES_NUMBER, mean_aggregate),
    AGGREGATE("min", "o", GIVES_ARGUMENT, least_aggregate),
    AGGREGATE("max", "o", GIVES_ARGUMENT, greatest_aggregate),
    AGGREGATE("first", "vp", GIVES_ARGUMENT, first_aggregate),
    AGGREGATE("last", "vp", GIVES_ARGUMENT, last_aggregate),
    AGGREGATE("stddev", "n", GIVES_NUMBER, deviation_aggregate),
    AGGREGATE("corr", "nn", GIVES_NUMBER, correlation_aggregate),
    AGGREGATE("quantile", "nq", GIVES_NUMBER, quantile_aggregate),
    AGGREGATE("a percentile", "n", GIVES_NUMBER, quantile_aggregate),
    {"median", "n", GIVES_NUMBER, .aggregate = &quantile_aggregate, WHOLE_FRACTION / 2},
    {NULL},
};
