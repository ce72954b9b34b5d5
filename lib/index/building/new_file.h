/* A new file for an index, with the sinks that lead into it: for a build, and for an update that merges. */
#ifndef INDEX_BUILDING_NEW_FILE_H
#define INDEX_BUILDING_NEW_FILE_H

#include "block/replace.h"
#include "index/kind.h"
#include "index/line_map.h"

/* Call order: begin; fill `entries`, then `map`; index_commit; replacement_commit; close. */
struct new_file {
    struct replacement target;
    struct entry_sink *entries;
    struct map_writer map;
    struct bulk bulks[2]; /* map, lines */
};

/* The index's chunk size must be set. Close the file in any case; it must not move in memory. */
enum status new_file_begin(struct new_file *f, struct index *ix, const char *path,
                           const struct build_context *context, struct error *err);
void new_file_close(struct new_file *f);

#endif
