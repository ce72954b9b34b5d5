/*
 * The files that the first phase of a cluster sort leaves for the second: DIR/slice-I.run, one run each.
 *
 * A file is the run's entries in checksummed frames, its marks, a description (see `describe` in slice.c),
 * and a tail of 24 bytes: the description's size (4), the format version (4), the XXH3 of marks and
 * description (8), and "OCSLICE\n". It appears atomically, so a task can be killed and run again.
 */
#ifndef XSORT_SLICE_H
#define XSORT_SLICE_H

#include "sort/sorter.h"

/* What the second phase must know, and what all slices must agree on. */
struct slice_facts {
    uint64_t options; /* a hash of everything that decides the order */
    uint64_t input;   /* a hash of the files' sizes and times */
    uint64_t limit;
    uint64_t records;
    struct order order;
    enum syntax syntax; /* set on reading */
    bool counts;
    bool compressed;
    struct share share;
};

enum status slice_input_hash(const char *const *paths, size_t count, uint64_t *hash, struct error *err);

/* What tells one sort from another: its options, its input and, once that is set, its number of slices. */
uint64_t slice_sort_hash(const struct slice_facts *facts);

/* Sets `name` to the pattern with the part's number in place of "%d" or, with leading zeros, of "%03d" and
 * the like. */
enum status part_name(const char *pattern, uint64_t part, struct buf *name, struct error *err);

/* Merges the sorter's runs into the file for `facts->share`. */
enum status slice_write(struct sorter *s, const char *directory, const struct slice_facts *facts,
                        const struct layout *layout, struct error *err);

/*
 * Adds the runs of all slices to an empty sorter and sets its order. `layout` gets what writing the output
 * needs: syntax, separator, preamble, and whether it has comments. A slice that is missing, damaged or from
 * another sort is an error.
 */
enum status slices_read(struct sorter *s, const char *directory, struct slice_facts *facts,
                        struct layout *layout, struct error *err);

#endif
