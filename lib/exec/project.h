/* Turns a record into what its stage makes of it: a row of the output, a summary's values, a row to be
 * ordered, or half of a joined row. */
#ifndef EXEC_PROJECT_H
#define EXEC_PROJECT_H

#include "exec/filter.h"

/* A record of the batch that the filter has tested last. The cutter must stand at it. */
struct match {
    struct filter *filter;
    const struct row *row; /* says where it is */
    struct chosen chosen;
    size_t place; /* among those */
};

/* Appends its row of the output. Its items must have been worked out. */
enum status project_output(const struct match *m, struct buf *out, struct error *err);

/* For a match that is alone, works out whatever is needed and appends it. Returns END if a join has no use
 * for it. */
enum status project_record(const struct match *m, struct buf *out, struct error *err);

#endif
