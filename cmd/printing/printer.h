/* Runs a query, and prints or counts what it finds. */
#ifndef CMD_PRINTING_PRINTER_H
#define CMD_PRINTING_PRINTER_H

#include "block/buffered.h"
#include "format/write/aligner.h"
#include "outcore.h"
#include "printing/bars.h"
#include "printing/colour.h"

/* Set the options, and leave the rest zero. */
struct printer {
    bool only_counts;
    bool draws_bars;
    bool with_lines;
    bool with_offsets;
    bool with_names;
    bool omits_header;

    struct buffered out;
    bool has_printed; /* a record */
    bool has_flushed; /* anything, which `out` does not count as drained */
    const struct query *query;
    struct statement *statement;
    struct statement_totals totals; /* once it is closed */
    struct colourer colourer;
    bool aligns;
    struct aligner aligner;
    struct bars bars;     /* for a table */
    struct layout header; /* only the names of the one that has been printed, and its file */
    struct buf counts;    /* uint64_t for each file: since they were last printed */
};

/* Prepares the statement. `out` must have its file. Close the printer in any case; that closes the file too.
 */
enum status printer_open(struct printer *p, struct query *q, struct error *err);
void printer_close(struct printer *p);

/* Writes all that is held back; but a table's header waits for a row if `goes_on`. */
enum status printer_flush(struct printer *p, bool goes_on, struct error *err);

/* With -c, prints what has been counted since the last call. */
enum status printer_counts(struct printer *p, struct error *err);

#endif
