/* Prints or counts the records that a query finds. */
#ifndef QUERY_PRINTER_H
#define QUERY_PRINTER_H

#include "block/buffered.h"
#include "query/source.h"

struct printer {
    struct buffered out;
    bool only_counts;
    bool with_lines;
    bool with_offsets;
    bool with_names;
    bool omits_header;
    uint64_t left; /* records that may still be found */
    uint64_t found;
    const struct layout *header; /* whose header has been printed; it must stay open */
};

/* Prints the first header that it is given, and makes sure that later files have the same columns. */
enum status printer_header(struct printer *p, const struct source *s, struct error *err);

/* Both return END once no more may be found. */
enum status printer_record(struct printer *p, struct source *s, const struct piece *record,
                           struct error *err);
enum status printer_tally(struct printer *p, uint64_t count);

/* Prints a count, after a file's name unless that is NULL. */
enum status printer_count(struct printer *p, const char *name, uint64_t count, struct error *err);

#endif
