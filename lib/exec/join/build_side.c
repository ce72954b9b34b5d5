#include "exec/join/build_side.h"

enum status build_open(struct build_side *b, struct error *err)
{
    const struct query *q = b->sides->query;

    return q->join->type == JOIN_ASOF ? nearest_open(&b->nearest, b->memory, q->temp_dir, err) : OK;
}

void build_close(struct build_side *b)
{
    join_table_free(&b->table);
    partitions_close(b->partitions);
    nearest_close(b->nearest);
    b->partitions = NULL;
    b->nearest = NULL;
}

static enum status start_partitions(struct build_side *b, struct error *err)
{
    const struct query *q = b->sides->query;
    struct join_matches matches;
    struct slice key;
    struct buf row = {0};
    enum status status = OK;

    if (q->explains)
        note("plan: join: more than %zu records do not fit in memory, so both sides are partitioned",
             b->table.count);
    TRY(partitions_open(
        &b->partitions,
        (struct partitioning){b->memory, query_threads(q), q->temp_dir,
                              !q->join->is_diff && (b->number == LEFT || !sides_are_paired(b->sides))},
        err));
    for (size_t at = 0; status == OK && join_table_next_key(&b->table, &at, &key, &matches);) {
        while (status == OK && matches.next) {
            row.size = 0;
            wire_add_padded(&row, key);
            buf_add_padded(&row, join_matches_take(&b->table, &matches));
            status = row.failed ? fail_memory(err) : partitions_add_row(b->partitions, buf_slice(&row), err);
        }
    }
    buf_free(&row);
    join_table_free(&b->table);
    return status;
}

enum status build_add(struct build_side *b, const struct op *halves, struct error *err)
{
    struct slice rows[BATCH_ROWS];
    size_t memory = join_table_memory(&b->table);
    size_t count = 0;

    for (const struct row *half = halves->rows; half < halves->rows + halves->count; half++) {
        const struct join_row row = join_row_of(half->text);
        rows[count] = b->number == LEFT ? slice_between(half->text.data, row.rest.data) : half->text;
        memory += rows[count].size;
        count += row.key.size > 0;
    }
    if (!build_defers(b) && memory > b->memory)
        TRY(start_partitions(b, err));
    for (size_t i = 0; build_defers(b) && i < count; i++)
        TRY(b->nearest ? nearest_add_row(b->nearest, rows[i], err)
                       : partitions_add_row(b->partitions, rows[i], err));
    return build_defers(b) ? OK : join_table_add(&b->table, rows, count, err);
}
