/*
 * Matches keys against more rows than memory holds, and gives the answers in the order of the keys.
 *
 * Rows and keys are spread over partitions by a hash. Each partition's rows then fit a table, or are split
 * again, and its keys get one answer each, in their order. So whoever goes through the keys once more finds
 * each answer next in line in its partition. A sort and merge would need two more sorts to bring the order
 * back, and a plain partitioned join would carry the left side's whole rows through all of this, rather than
 * its keys.
 *
 * The rows of a key that has many are stored once, and its answers refer to them. That also serves for a key
 * whose rows alone are too many for memory, which no hash can split.
 *
 * Call order: partitions_open; partitions_add_row for each row; partitions_add_key for each key;
 * partitions_match; for each key again, partitions_ask and then partitions_next; partitions_close in any
 * case.
 */
#ifndef EXEC_JOIN_PARTITIONS_H
#define EXEC_JOIN_PARTITIONS_H

#include "base/bytes.h"
#include "base/error.h"

struct partitions;

struct partitioning {
    size_t memory;
    uint32_t threads;
    const char *temp_dir;
    bool wants_one; /* row of each key, rather than all */
};

enum status partitions_open(struct partitions **p, struct partitioning how, struct error *err);
void partitions_close(struct partitions *p);

/* Both are padded. A row is as in join_table.h. */
enum status partitions_add_row(struct partitions *p, struct slice row, struct error *err);
enum status partitions_add_key(struct partitions *p, struct slice key, struct error *err);

enum status partitions_match(struct partitions *p, struct error *err);

enum status partitions_ask(struct partitions *p, struct slice key, struct error *err);

/* The rest of that key's next row, which lasts until the next call; or END. */
enum status partitions_next(struct partitions *p, struct slice *rest, struct error *err);

#endif
