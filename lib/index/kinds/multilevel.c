/* The multilevel index: record entries in a static tree of full nodes. sparse.c has its sparse form. */
#include "index/kinds/set.h"

static enum status open_builder(struct index *ix, const struct build_context *context,
                                struct entry_sink **sink, struct error *err)
{
    (void)context;
    return set_open_builder(ix, PACKING_FULL, sink, err);
}

const struct index_kind multilevel_kind = {
    .name = "multilevel",
    .family = "key",
    .number = 2,
    .version = 1,
    .has_record_entries = true,
    .has_ranges = true,
    .takes_order = true,
    .merges = true,
    .open_extractor = records_open_extractor,
    .open_builder = open_builder,
    .open_cursor = set_open_cursor,
    .verify = set_verify,
    .scan = set_scan,
    .walk = set_walk,
    .describe = records_describe,
};
