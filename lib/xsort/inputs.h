/* Opens a reader that goes from file to file, and minds their layouts, tags and shares. */
#ifndef XSORT_INPUTS_H
#define XSORT_INPUTS_H

#include "format/reader.h"

/* All zeros reads everything, and tags nothing. */
struct reader_options {
    /*
     * Only the records that start in this share of the regular files' bytes, under a known layout. A file
     * that must be read from its start belongs to the share in which it starts.
     */
    struct share share;
    struct file_tagger tagger;
    bool
        by_name; /* a later table may have other columns, or another order; it then has a layout of its own */
};

/* Checks that all files can be read, then enters the first that is not empty. Close the reader in any case.
 */
enum status reader_open(struct reader *r, struct layout *layout, const char *const *paths, size_t count,
                        struct error *err);
enum status reader_open_with(struct reader *r, struct layout *layout, const char *const *paths, size_t count,
                             struct reader_options options, struct error *err);

typedef enum status reader_visitor(void *context, struct reader *r, struct error *err);

/* Visits a reader at the first record of each regular file that comes after the one which `first` is in. */
enum status inputs_preview(const struct reader *first, const char *const *paths, size_t count,
                           reader_visitor *visitor, void *context, struct error *err);

#endif
