/* The sink that writes sorted records to a file or a pipe, after their header. */
#ifndef XSORT_OUTPUT_H
#define XSORT_OUTPUT_H

#include "block/replace.h"
#include "format/write/aligner.h"
#include "format/write/row_writer.h"
#include "stream/archives/zip_writer.h"
#include "stream/compression.h"
#include "xsort/integers.h"
#include "xsort/split.h"

struct output {
    struct file *file;
    bool is_draft; /* a new file that nobody else has open, so threads may write at their own offsets */
    struct codec codec;
    struct split *split; /* instead of all those, or NULL */
    const struct layout *layout;
    const struct row_writer *writer; /* that has written the records, all but their counts; or NULL */
    bool with_header;
    bool with_names;
    bool with_counts;
    bool once;                   /* an entry is written once, whatever its count */
    bool only_repeats;           /* see repeats.h */
    uint64_t limit;              /* records still to write, or NO_LIMIT */
    uint64_t group_limit;        /* what that starts with for each group, or NO_LIMIT if there are none */
    struct buf group;            /* the start of the last key */
    struct encoder *annotator;   /* for --debug: the keys are underlined; or NULL */
    bool annotates_whole_record; /* and so is the record, which breaks ties */
    struct speller speller;      /* for entries without a record */
    _Atomic uint64_t written;
    struct appender appender; /* for a draft, where the runs have outgrown the page cache */
    struct zip_writer *zip;
    struct aligner aligner; /* for a table, which one thread writes, as it does this */
    struct buf row;
};

/* Call order: output_begin, a merge into output_sink, output_finish, and always output_close. */
enum status output_begin(struct output *out, const struct store *store, struct error *err);
struct sink output_sink(struct output *out);
enum status output_finish(struct output *out, struct error *err);
void output_close(struct output *out);

#endif
