/*
 * One file as a query sees it: the format that it is read in, and the indexes on the query's columns.
 *
 * Call order: source_open; source_lay_out, once all files have declared their formats; source_close in any
 * case.
 */
#ifndef PLAN_SOURCE_H
#define PLAN_SOURCE_H

#include <errno.h>

#include "index/catalog.h"
#include "index/landmarks.h"
#include "plan/query.h"

#define NO_TAIL UINT64_MAX
#define WHOLE_FILE SIZE_MAX /* as the size of a sample */

/* For a lookup that finds no index to go by. The error has the code ESRCH, and no reason of the system's. */
#define fail_no_index(err, ...) (error_set(err, 0, __VA_ARGS__), (err)->code = ESRCH, FAILED)

/* One key of an index. */
struct indexed_key {
    const struct index *index;
    const struct key *key;
    bool only_declares; /* its index gives a type and an order, but read the file in another way */
    bool is_stale;
};

/* A format that a file's indexes declare, for files that have none. */
struct declared_format {
    struct format format;
    const char *path;
};

/* Must not move in memory. */
struct source {
    const struct query *query;
    const struct keyset *columns; /* that the query names */
    size_t number;                /* among the query's files */
    const char *path;
    struct catalog catalog;
    struct block_log log;
    const struct index *like; /* an index in the file's format, or NULL */
    const struct index *skip; /* a skip index that serves, or NULL */
    struct buf keys;          /* struct indexed_key: of the indexes on those columns, in that format */
    struct index_view indexed;
    struct layout layout; /* if no index gives one */
    struct view view;
    struct position tail; /* records from here on are scanned, and what indexes say of them is ignored */
    struct buf nulls;     /* of a format that joins an index's and the query's */
    struct buf names;     /* that the format wants */
    struct buf used;      /* const struct index *: those that answers come from */
    bool has_checked_encoding;
    bool was_compared; /* by its hashes, and that has been said if it was slow */
};

/* `verified` is what an earlier opening of the file left in its table. */
enum status source_open(struct source *s, const struct query *q, const struct keyset *columns, size_t number,
                        struct verified verified, struct error *err);

/* The same for a file that an earlier opening has found without any index. */
enum status source_open_bare(struct source *s, const struct query *q, const struct keyset *columns,
                             size_t number, struct error *err);

/* The same for a pipe that an earlier opening has left. Takes it over, and zeroes it. */
void source_adopt_pipe(struct source *s, const struct query *q, const struct keyset *columns, size_t number,
                       struct table *pipe);

/* `formats` holds struct declared_format. The view's layout stays unknown if the file is empty. */
enum status source_lay_out(struct source *s, const struct buf *formats, struct error *err);
void source_close(struct source *s);

/* Whether the index has records, and this key of it holds exactly the encodings of a bound key. */
bool source_serves(const struct source *s, struct indexed_key indexed, const struct key *bound);

/* An index whose seek points hold for the file, whatever its key and format; or NULL. */
const struct index *source_seek_points(const struct source *s);

/* Notes that answers will come from this index, so that the tail starts no later than where it ends. */
enum status source_use(struct source *s, const struct index *ix, struct error *err);

/* Visits the records in about the first `size` bytes. One that cannot be read only ends the sample. */
enum status source_sample(const struct source *s, size_t size, record_visitor *visitor, void *context,
                          struct error *err);

/* Fails if this value cannot be in a table because only one of them is UTF-8. Of other files it only warns.
 */
enum status source_check_encoding(struct source *s, struct slice value, struct error *err);

static inline bool source_is_pipe(const struct source *s)
{
    return table_is_pipe(&s->catalog.table);
}

/* Whether a layout lacks none of the columns that the query needs. */
bool source_finds_columns(const struct source *s, const struct layout *layout);

/* Whether `like` says how the file, and others beside it, are to be read. */
bool source_declares_format(const struct source *s);

static inline bool source_has_no_index(const struct source *s)
{
    return !source_is_pipe(s) && !catalog_count(&s->catalog) && !s->catalog.is_refused;
}

static inline size_t source_key_count(const struct source *s)
{
    return BUF_COUNT(&s->keys, struct indexed_key);
}

static inline struct indexed_key source_key(const struct source *s, size_t i)
{
    return BUF_ITEMS(&s->keys, struct indexed_key)[i];
}

static inline size_t indexed_key_number(struct indexed_key indexed)
{
    return (size_t)(indexed.key - keyset_key(index_keys(indexed.index), 0));
}

/* Those of any value that the index has seen. */
static inline uint32_t indexed_key_traits(struct indexed_key indexed)
{
    return index_traits(indexed.index, indexed_key_number(indexed));
}

/* The key, less what its index found out about its values if that no longer holds. */
static inline struct key indexed_key_declared(struct indexed_key indexed)
{
    struct key key = *indexed.key;

    if (indexed.only_declares || key.is_undecided)
        key.notation = settings_notation(&index_keys(indexed.index)->settings, &key);
    if (indexed.is_stale)
        key.calendar = (struct calendar){key.calendar.zone, 0, key.calendar.year_first};
    return key;
}

static inline bool source_has_grown(const struct source *s, const struct index *ix)
{
    return s->catalog.table.stamp.size > index_stamp(ix)->size;
}

#endif
