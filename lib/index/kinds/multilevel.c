/* The multilevel index: record entries in a static tree of full nodes. sparse.c has its sparse form. */
#include "index/kinds/set.h"

const struct index_kind multilevel_kind = {
    .name = "multilevel", .number = 2, .takes_order = true, .packing = PACKING_FULL, RECORD_SET_KIND};
