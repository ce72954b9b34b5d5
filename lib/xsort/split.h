/*
 * Writes a file for each value of a sort's first key, and lets them appear all together or not at all.
 *
 * A file's name is a pattern with %s replaced by the value. That is percent-encoded, so that it is only ever
 * part of one name, and no two values get the same.
 *
 * Call order: for each value split_next_file and split_write; split_commit; split_close in any case.
 */
#ifndef XSORT_SPLIT_H
#define XSORT_SPLIT_H

#include "key/keyset.h"
#include "stream/output_file.h"

#define MOST_SPLIT_FILES 10000

/* Set the first three, and leave the rest zero. */
struct split {
    const char *pattern;
    struct codec codec;
    const struct keyset *keys;
    struct buf value;       /* the encoding of the last file's */
    struct buf files;       /* struct output_file * */
    struct buf directories; /* that it has made, each ended by a NUL */
};

static inline bool split_is_at(const struct split *s, struct slice key)
{
    return s->files.size && slice_starts_with(key, buf_slice(&s->value));
}

/* For the value that a padded key starts with. */
enum status split_next_file(struct split *s, struct slice key, struct error *err);
enum status split_write(const struct split *s, struct slice bytes, struct error *err);
enum status split_commit(struct split *s, bool sync, struct error *err);
void split_close(struct split *s);

#endif
