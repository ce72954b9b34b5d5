/*
 * One index file: what it was asked to be, what it holds, and of which data.
 *
 * Each file stands alone, with its own copy of the layout and of the map from offsets to lines, so that one
 * rename or one commit replaces all that belongs together. outcore-index(5) gives every byte.
 *
 * A query knows an index only by these functions and by its cursors. The structure is in contents.h.
 */
#ifndef INDEX_INDEX_H
#define INDEX_INDEX_H

#include "index/extent.h"
#include "key/column.h"
#include "schema/diagnostics.h"
#include "stream/decode.h"
#include "table/freshness.h"
#include "table/view.h"
#include "tree/tree.h"

#define DEFAULT_SEGMENT ((uint64_t)1 << 24)
#define MAX_ORDER 1000000
#define MAX_INDEX_KEYS 60
#define MAX_DEPTH 32

/* A key's first byte. Lookups pass over records that lack the key; expressions take it as empty. */
enum key_class { CLASS_MISSING = 0, CLASS_PRESENT = 1, CLASS_ALL = 2 /* the list of every record */ };

struct recipe {
    const struct index_kind *kind;
    bool unique;
    size_t order;
    size_t block_size; /* of the index, and of the data's blocks */
    uint64_t segment;  /* so many numbers share one bitmap */
    struct format format;
    bool append_only;           /* the user says so of the data */
    const char *data_name;      /* without its directory */
    const char *data_directory; /* absolute; NULL for an index that lies beside its file */
};

/* The root of a hash table. */
struct hash_table {
    uint64_t directory; /* its first block */
    uint32_t depth;
};

/* Only a build or an update changes one: queries may share it across threads. */
struct index;

/* What it was asked to be. Its kind says what it can find. */
const struct recipe *index_recipe(const struct index *ix);
const struct index_kind *index_kind(const struct index *ix);
const struct keyset *index_keys(const struct index *ix);
const char *index_path(const struct index *ix);

/* Whether it finds records by its first `key_count` keys: by their whole values, or else by ranges. */
bool index_supports(const struct index *ix, size_t key_count, bool are_values);

/* How many records a cursor leads to in so many steps: exactly, but for an index by block. */
uint64_t index_estimate(const struct index *ix, uint64_t steps);

/* What it knows of the data. */
const struct layout *index_layout(const struct index *ix); /* not known if the data was empty */
const struct stamp *index_stamp(const struct index *ix);
const struct key_extent *index_extent(const struct index *ix);
const struct diagnostics *index_diagnostics(const struct index *ix);
enum charset index_charset(const struct index *ix); /* of the first stretch of a table that is not ASCII */
enum access index_access(const struct index *ix);
uint32_t index_traits(const struct index *ix, size_t key); /* of any of its values */
uint64_t index_record_count(const struct index *ix);       /* at most: it counts their lines */
uint64_t index_entry_count(const struct index *ix);        /* for the records that have the key */
bool index_has_records(const struct index *ix);
bool index_saw_missing_key(const struct index *ix);
bool index_has_seek_points(const struct index *ix, enum access access);

/* Where it ends, and from where on its entries may be wrong once the data has grown. */
struct position index_end(const struct index *ix);
struct position index_resume(const struct index *ix);

/* Whether its build had options for the format. All else can be found out again. */
bool index_was_given_format(const struct index *ix);

/* Why its entries are not to be used, or NULL: see outdated.h. */
const char *index_why_outdated(const struct index *ix);

/* Bytes that change whenever it does. */
struct slice index_identity(const struct index *ix);

/* Compares the data with what was indexed. With `thorough`, all of it is hashed whatever its stamp. */
enum status index_freshness(const struct index *ix, struct table *table, bool thorough,
                            enum freshness *freshness, struct error *err);

/* Free the hashes in any case. */
enum status index_fingerprint(const struct index *ix, struct fingerprint *fingerprint, struct error *err);

/* Makes it read records as leniently as a query does, and tell `log` of the blocks that it reads. */
void index_lend(struct index *ix, const struct format *given, struct block_log *log);

#endif
