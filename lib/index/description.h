/* The blob at an index's root, which holds all of `struct index`. outcore-index(5) lists its fields. */
#ifndef INDEX_DESCRIPTION_H
#define INDEX_DESCRIPTION_H

#include "index/index.h"
#include "index/outdated.h"

/* The fields that do not go straight into the index. */
struct description {
    const char *data_path; /* for messages; it is not stored */
    bool has_layout;
    struct delimiters delimiters;
    struct preamble preamble;
    struct origin origin;
};

/* A lack of memory shows in `out`. */
void description_write(struct index *ix, struct buf *out);

/* From the index's `stored` bytes, in any version. Free the preamble's bytes in any case. */
enum status description_read(struct index *ix, struct description *d, struct error *err);

#endif
