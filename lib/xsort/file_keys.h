/*
 * The keys of one sort as each of its files needs them: logs have their own formats, tables their own
 * headers, and times without a year lie in their own months. A reader tags each piece with its file's set, or
 * leaves the tag NULL where the common one will do.
 */
#ifndef XSORT_FILE_KEYS_H
#define XSORT_FILE_KEYS_H

#include "format/reader.h"
#include "key/keyset.h"

/* Set `common`. Until that is bound, no file gets a set of its own. */
struct file_keys {
    const struct keyset *common;
    struct buf sets; /* struct keyset *, which borrow all but their arrays of keys */
};

struct file_tagger file_keys_tagger(struct file_keys *f);

/* For when no tagged piece is in use any more. */
void file_keys_free(struct file_keys *f);

#endif
