/* The dense index: record entries in full leaves side by side, searched by halving. */
#include "index/kinds/set.h"

static enum status open_builder(struct index *ix, const struct build_context *context,
                                struct entry_sink **sink, struct error *err)
{
    (void)context;
    return set_open_builder(ix, PACKING_FLAT, sink, err);
}

const struct index_kind dense_kind = {
    .name = "dense",
    .family = "key",
    .number = 1,
    .version = 1,
    .has_record_entries = true,
    .has_ranges = true,
    .merges = true,
    .open_extractor = records_open_extractor,
    .open_builder = open_builder,
    .open_cursor = set_open_cursor,
    .verify = set_verify,
    .scan = set_scan,
    .walk = set_walk,
    .describe = records_describe,
};
