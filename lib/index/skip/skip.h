/*
 * The skip index: what the files of this folder give to each other, and to builds. It has no key to look up
 * by. It tells which stretches of the text can have a record that passes a sieve.
 */
#ifndef INDEX_SKIP_SKIP_H
#define INDEX_SKIP_SKIP_H

#include "index/kind.h"
#include "index/skip/segment.h"

extern const struct index_kind skip_kind;

/* ---- columns.c */

/* Before the layout is learned: has JSON Lines with a time and a message read as a log. */
enum status skip_choose_format(struct index *ix, struct table *table, struct error *err);

/* After that: gives it a key for each column with a type. */
enum status skip_choose_keys(struct index *ix, struct table *table, struct error *err);

/* ---- writer.c. These fit the members of `struct index_kind`. */

/* An extracted part is its class, the offset of its first record, a range for each further key, and a
 * signature. */
enum status skip_open_builder(struct index *ix, const struct build_context *context, struct entry_sink **sink,
                              struct error *err);
enum status skip_push_writer(const struct index *ix, struct entry_sink **top, struct error *err);
enum status skip_scan(const struct index *ix, struct entry_sink *out, struct error *err);

/* ---- search.c */

/* A bit for each stretch of a segment. */
struct stretches {
    uint64_t words[MOST_STRETCHES / 64];
};

struct skip_cursor {
    struct index_cursor cursor;
    struct skip_sizes sizes;
    struct buf probes;
    struct segment segment;
    struct stretches left; /* of that, which pass and have not been shown */
    size_t ranges_key;     /* whose ranges in it have been read, or 0 */
    struct slice ranges;
    struct buf range_bytes;
    struct tree_cursor map;
};

enum status skip_seek(struct index_cursor *c, struct error *err);
enum status skip_next(struct index_cursor *c, struct error *err);
void skip_release_cursor(struct index_cursor *c);

#endif
