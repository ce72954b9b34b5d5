/* A look at one column in the first records of a file, for what no header can say. */
#ifndef PLAN_BIND_PROBE_H
#define PLAN_BIND_PROBE_H

#include "plan/source.h"
#include "stream/decode.h"

#define QUICK_PROBE (32 * KIB) /* so little that a query through an index can afford it */

struct probe {
    bool is_seen;         /* some record has the column */
    bool is_list;         /* its first value is a list in JSON */
    enum charset charset; /* of its first value that is not ASCII */
};

/* Looks at about the first `size` bytes. A column that a header lacks gives an error without a code. */
enum status probe_column(struct probe *p, const struct source *s, const struct key *column, size_t size,
                         struct error *err);

#endif
