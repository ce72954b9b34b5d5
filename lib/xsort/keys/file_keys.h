/*
 * The keys of one sort as each of its files needs them. Their types are the same in all, by the votes of all
 * the regular files. But logs have their own formats, tables their own headers, and each file its own
 * notations and months. A reader tags each piece with its file's set, or leaves the tag NULL where the common
 * one will do.
 *
 * Call order: file_keys_tagger for each reader; file_keys_settle once the first stands at a record;
 * file_keys_free.
 */
#ifndef XSORT_KEYS_FILE_KEYS_H
#define XSORT_KEYS_FILE_KEYS_H

#include "key/keyset.h"
#include "xsort/inputs.h"

/* Starts as all zeros but for the first four. */
struct file_keys {
    struct keyset *common; /* becomes that of the first file */
    const char *const *paths;
    size_t path_count;
    const char *temp_dir;
    bool has_all;      /* the carried keys must be all of a file's columns */
    bool infers_order; /* the type of some key is not written */
    struct buf typed;  /* struct key: with their types, and nothing yet of any one file */
    struct schemas schemas;
    size_t last_found; /* among the paths */
    struct buf sets;   /* struct keyset *, which borrow all but their arrays of keys */
};

struct file_tagger file_keys_tagger(struct file_keys *f);

/* The common keys must be bound. It may be called again, after `searches_notations` has been set. */
enum status file_keys_settle(struct file_keys *f, struct reader *first, struct error *err);

/* For when no tagged piece is in use any more. */
void file_keys_free(struct file_keys *f);

#endif
