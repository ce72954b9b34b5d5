/*
 * The schema that an index stores, so that a lookup reads no sample. It has a column for each key, and then
 * one for each of a table's first columns.
 *
 * A file that was smaller than a sample can grow into another schema, and an index of version 2 has none.
 * Those are inferred again when they are used. If the keys then come out otherwise, the index is outdated.
 */
#ifndef INDEX_BUILDING_INFERENCE_H
#define INDEX_BUILDING_INFERENCE_H

#include "index/index.h"

#define MOST_STORED_COLUMNS 256

/* Sets the schema, and completes the keys by it. The layout and the access must be known. It can be done
 * again. */
enum status index_infer(struct index *ix, struct table *table, struct error *err);

/*
 * Sets `outdated` if the file, which has this freshness, would now be indexed in another way. Else it brings
 * the schema up to date, where that is needed.
 */
enum status index_review(struct index *ix, struct table *table, enum freshness freshness, struct error *err);

/* What it knows of a key's column in a file that has not changed, though it may have grown; or NULL.
 * `is_needed` is as in a schema_request. */
const struct schema_column *index_stored_column(const struct index *ix, const struct key *key,
                                                const struct key_settings *settings, bool has_grown,
                                                bool is_needed);

/* Whether the entries of its `i`-th key are the encodings that another key on that column would give. */
bool index_encodes_like(const struct index *ix, size_t i, const struct key *other);

#endif
