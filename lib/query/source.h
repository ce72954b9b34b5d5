/* One file as a query sees it: its indexes once they are found fresh, its layout, and its records. */
#ifndef QUERY_SOURCE_H
#define QUERY_SOURCE_H

#include "index/catalog.h"
#include "index/landmarks.h"
#include "table/fetch.h"

struct query_settings {
    struct format format; /* only what the user gave */
    struct key_settings keys;
    const char *index_dir;
    const char *temp_dir;
    size_t memory;
    bool explains;
};

struct query_stats {
    uint64_t index_blocks;
    uint64_t data_blocks;
};

#define NO_TAIL UINT64_MAX

/* Must not move in memory. */
struct source {
    const struct query_settings *settings;
    struct catalog catalog;
    struct index *base; /* gives the layout and the map: the first index admitted, or `bare` */
    struct index bare;
    struct index_view view;
    struct fetcher fetcher;
    struct position tail;      /* records from here on are scanned, and what indexes say of them is ignored */
    const char *expected_name; /* a column that the query names */
    bool has_warned;
    struct block_log log;
};

/* Close the source in any case. */
enum status source_open(struct source *s, const char *path, const struct query_settings *settings,
                        struct error *err);

/* Adds to `stats`. */
void source_close(struct source *s, struct query_stats *stats);

/* Whether an index agrees with all that the user said about the format. */
bool source_accepts(const struct source *s, const struct index *ix);

/* Fails if the index is stale. Else it may be used, up to the source's tail. */
enum status source_admit(struct source *s, struct index *ix, struct error *err);

/* Instead: there is no index to go by, so all records are the tail. The format is that of `like`, unless that
 * is NULL. */
enum status source_go_bare(struct source *s, const struct index *like, struct error *err);

/* Visits the records from `start` on, until the visitor returns END. Sets `*resume` to where a later scan
 * should go on. */
enum status source_scan(struct source *s, struct position start, record_visitor *visitor, void *context,
                        struct position *resume, struct error *err);

/* Visits the records that start from `start` up to `stop`, short of the tail. `until` is as for
 * fetcher_record. */
enum status source_fetch(struct source *s, struct position start, uint64_t stop, uint64_t until,
                         record_visitor *visitor, void *context, struct error *err);

/* Settles open readings from the top of the file. */
enum status source_survey(struct source *s, struct keyset *keys, struct error *err);

/* Warns, once, if this value cannot be in the file because only one of them is UTF-8. */
enum status source_check_encoding(struct source *s, struct slice value, struct error *err);

#endif
