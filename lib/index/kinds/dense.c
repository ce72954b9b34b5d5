/* The dense index: record entries in full leaves side by side, searched by halving. */
#include "index/kinds/set.h"

const struct index_kind dense_kind = {.name = "dense", .number = 1, .packing = PACKING_FLAT, RECORD_SET_KIND};
