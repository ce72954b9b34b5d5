/* What a build, a rewrite and an update share: the sinks that lead from an extraction into an index's file.
 */
#ifndef INDEX_NEW_FILE_H
#define INDEX_NEW_FILE_H

#include "block/replace.h"
#include "index/catalog.h"
#include "index/extract.h"
#include "index/kinds/lists.h"
#include "index/line_map.h"

/* Counts the entries that pass, and in a unique index stops at the second of a key. Empty keys may repeat. */
struct entry_counter {
    struct entry_sink sink;
    struct entry_sink *out;
    struct index *index;
    struct table *data;
    struct buf previous;
};

void entry_counter_init(struct entry_counter *c, struct index *ix, struct table *data,
                        struct entry_sink *out);

/* The class and keys of a dense entry. */
struct slice dense_key(const struct index *ix, struct slice entry);

/* Whether two records with this class and key would break the index's uniqueness. */
bool must_be_unique(const struct index *ix, struct slice key);

/* Fails, naming the key and the lines of the two records. */
enum status fail_duplicate(struct index *ix, struct table *data, struct slice key, uint64_t first,
                           uint64_t second, struct error *err);

/* A new file for an index. Call order: begin; fill `entries` and `map`; write the rest; index_commit;
 * publish; close. */
struct new_file {
    struct replacement target;
    struct entry_counter entries; /* takes finished entries */
    struct map_writer map;
    struct bulk bulks[3]; /* entries, map, lines */
    struct bucket_builder buckets;
};

/* The index's chunk size must be set. Close the file in any case; it must not move in memory. */
enum status new_file_begin(struct new_file *f, struct index *ix, struct catalog *catalog, const char *path,
                           struct error *err);
void new_file_close(struct new_file *f);

/* Notes for each reading that is still open whether entries now depend on it. */
void note_assumptions(struct index *ix, const struct tally *tally);

/* Notes how many records lacked the key or did not parse. */
void warn_about(const struct extract_target *target, const char *path);

/* Notes in the index where an extraction that reached the end of the data has got to. */
void note_progress(struct index *ix, const struct extraction *h, const struct map_writer *map);

#endif
