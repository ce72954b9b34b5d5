#include "exec/join/join.h"

#include "base/progress.h"
#include "block/spool.h"
#include "exec/index/many_keys.h"
#include "exec/join/halves.h"
#include "exec/join/probe.h"
#include "key/column.h"
#include "sort/queue.h"

#define SCANNED_FOR_KEY (4 * KIB) /* scanning so much takes as long as finding one key in an index */

struct join {
    struct engine *joined;
    struct engine engines[SIDES];
    struct sides sides;
    size_t table_memory;
    bool has_index;

    struct op *left;
    bool has_left_ended;
    bool has_left_failed; /* while it was read ahead; that waits until the records before are joined */
    struct error left_failure;
    struct buf held; /* left halves, as strings */
    uint64_t held_so_far;

    struct build_side build;
    atomic_bool workers_probe; /* the table is there for the rest of the left side */
    struct spool waiting;      /* with partitions: the left halves */
};

static enum status look_at_first_files(struct join *j, struct error *err)
{
    for (size_t i = 0; i < SIDES; i++) {
        struct pipeline *first;
        TRY(engine_first_file(j->engines + i, false, &first, err));
        j->sides.side[i].first = first ? &first->source : NULL;
    }
    return OK;
}

/* Which side has a column shows only in the files, and how those are read depends on the columns. */
static enum status divide_query(struct join *j, struct consumer consumer, struct error *err)
{
    for (size_t i = 0; i < SIDES; i++) {
        j->sides.side[i].binding = &j->engines[i].binding;
        j->sides.side[i].output = &j->engines[i].output;
        TRY(engine_declare(j->engines + i, &j->sides.side[i].query, consumer, err));
    }
    TRY(look_at_first_files(j, err));
    return sides_divide(&j->sides, err);
}

static enum status settle_types(struct join *j, struct error *err)
{
    TRY(sides_declare_pairs(&j->sides, err));
    for (size_t i = 0; i < SIDES; i++)
        TRY(engine_sample(j->engines + i, j->joined->output.writer.format == OUTPUT_JSONL, err));
    TRY(sides_pool_pairs(&j->sides, err));
    for (size_t i = 0; i < SIDES; i++)
        TRY(binding_settle(&j->engines[i].binding, err));
    TRY(look_at_first_files(j, err));
    return sides_hand_on_types(&j->sides, &j->joined->binding, err);
}

static void weigh_right_side(struct join *j)
{
    const struct engine *e = j->engines + RIGHT;
    const struct source *first = j->sides.side[RIGHT].first;

    for (size_t i = 0; first && !e->has_pipe && i < source_key_count(first); i++)
        j->has_index |= keyset_has_key_on(j->sides.query->join->keys[RIGHT], first->view.layout,
                                          source_key(first, i).key);
}

/* The first lane of a summary is the caller's, which may still have earlier halves to join. */
static enum status probe_on_worker(void *context, struct op **rows, uint32_t worker, struct error *err)
{
    struct join *j = context;
    const struct summary *s = &j->joined->summary;

    return j->workers_probe
               ? op_probe(rows, &j->build, worker + 1 < s->lane_count ? s->lanes + worker + 1 : NULL, err)
               : OK;
}

enum status join_open(struct join **join, struct engine *e, const struct query *q, struct consumer consumer,
                      struct error *err)
{
    struct join *j = *join = calloc(1, sizeof *j);

    *e = (struct engine){q, consumer};
    if (!j)
        return fail_memory(err);
    j->joined = e;
    j->build.sides = &j->sides;
    j->table_memory = MIN(q->memory / 8 * (query_is_summary(q) ? 2 : 4), LARGEST_JOIN_TABLE);
    j->waiting = (struct spool){q->temp_dir, 2 * SPOOL_BATCH, q->threads != 1, true};
    TRY(binding_init(&e->binding, q, err));
    TRY(sides_init(&j->sides, q, q->memory / 4, err));
    note_mute(true);

    const enum status status = divide_query(j, consumer, err);
    note_mute(false);
    *q->has_noted_stale = false;
    TRY(status);
    for (size_t i = 0; i < SIDES; i++)
        TRY(engine_declare_again(j->engines + i, err));
    TRY(look_at_first_files(j, err));
    TRY(sides_lay_out(&j->sides, &e->output, err));
    TRY(settle_types(j, err));
    weigh_right_side(j);
    if (!q->may_scan && !j->has_index)
        return fail(err, "%s: no index has the key of the join, and --no-scan forbids a scan", q->paths[0]);
    if (query_is_summary(q))
        TRY(summary_open(&e->summary, &e->binding, &e->output, q->memory / 4, 1 + query_threads(q), err));
    j->engines[LEFT].hook = (struct stage_hook){probe_on_worker, j};
    return engine_show_files(j->engines + LEFT, err);
}

static void forget_right_side(struct join *j)
{
    join_table_free(&j->build.table);
    partitions_close(j->build.partitions);
    j->build.partitions = NULL;
    spool_free(&j->waiting);
}

void join_close(struct join *j)
{
    if (!j)
        return;
    op_close(j->left);
    forget_right_side(j);
    for (size_t i = 0; i < SIDES; i++) {
        engine_close(j->engines + i);
        j->joined->index_blocks += j->engines[i].index_blocks;
        j->joined->data_blocks += j->engines[i].data_blocks;
    }
    sides_free(&j->sides);
    buf_free(&j->held);
    buf_free(&j->build.void_rest);
    free(j);
}

/* ---- The right side */

static enum status list_keys(struct join *j, size_t part, struct sort_queue *queue, struct error *err)
{
    struct intervals *keys = j->sides.keys + part;
    const struct entry *entry;
    enum status status;

    for (struct wire held = wire_of(buf_slice(&j->held)); wire_has_more(&held);) {
        struct wire parts = wire_of(join_row_of(wire_string(&held)).key);
        struct slice value = {0};
        for (size_t k = 0; k <= part; k++)
            value = wire_string(&parts);
        if (value.size)
            TRY(sort_queue_put(queue, value, (struct slice){value.data, 0}, err));
    }
    while ((status = sort_queue_take(queue, &entry, err)) == OK)
        intervals_add(keys, (struct cut){entry_key(entry), false}, (struct cut){entry_key(entry), true});
    return status == FAILED ? FAILED : intervals_check(keys, err);
}

static enum status set_narrowing(struct join *j, bool narrows, struct error *err)
{
    const struct query *q = j->sides.query;
    enum status status = OK;

    j->sides.side[RIGHT].query.where.root = narrows ? j->sides.narrowing : NULL;
    for (size_t k = 0; status == OK && k < j->sides.key_count; k++) {
        struct sort_queue *queue = NULL;
        intervals_free(j->sides.keys + k);
        if (narrows && (status = sort_queue_open(&queue, j->table_memory, q->temp_dir, err)) == OK)
            status = list_keys(j, k, queue, err);
        sort_queue_close(queue);
    }
    if (q->explains && narrows)
        note("plan: join: asking the right side for %zu keys", intervals_count(j->sides.keys));
    else if (q->explains)
        note("plan: join: reading all of the right side");
    return status;
}

static enum status start_partitions(struct join *j, struct error *err)
{
    const struct query *q = j->sides.query;
    struct join_matches matches;
    struct slice key;
    struct buf row = {0};
    enum status status = OK;

    if (q->explains)
        note("plan: join: more than %zu records do not fit in memory, so both sides are partitioned",
             j->build.table.count);
    TRY(partitions_open(
        &j->build.partitions,
        (struct partitioning){j->table_memory, query_threads(q), q->temp_dir, !sides_are_paired(&j->sides)},
        err));
    for (size_t at = 0; status == OK && join_table_next_key(&j->build.table, &at, &key, &matches);) {
        while (status == OK && matches.next) {
            row.size = 0;
            wire_add_padded(&row, key);
            buf_add_padded(&row, join_matches_take(&j->build.table, &matches));
            status =
                row.failed ? fail_memory(err) : partitions_add_row(j->build.partitions, buf_slice(&row), err);
        }
    }
    buf_free(&row);
    join_table_free(&j->build.table);
    return status;
}

static enum status keep_right(struct join *j, const struct op *in, struct error *err)
{
    struct slice halves[BATCH_ROWS];
    size_t memory = join_table_memory(&j->build.table);

    for (size_t i = 0; i < in->count; i++)
        memory += (halves[i] = in->rows[i].text).size;
    if (!j->build.partitions && memory > j->table_memory)
        TRY(start_partitions(j, err));
    for (size_t i = 0; j->build.partitions && i < in->count; i++)
        TRY(partitions_add_row(j->build.partitions, halves[i], err));
    return j->build.partitions ? OK : join_table_add(&j->build.table, halves, in->count, err);
}

/* Binds the first file, so that a fault in the query shows even where there is nothing to look up. */
static enum status plan_right(struct join *j, struct error *err)
{
    struct pipeline *first;

    TRY(engine_first_file(j->engines + RIGHT, true, &first, err));
    j->build.void_rest.size = 0;
    return j->sides.query->join->type == JOIN_LEFT
               ? half_make_void(first ? &first->filter : NULL, j->sides.side + RIGHT, &j->build.void_rest,
                                err)
               : OK;
}

static enum status read_right(struct join *j, struct error *err)
{
    struct op *rows = NULL;
    enum status status = op_files(&rows, j->engines + RIGHT, err);

    while (status == OK && (status = op_next(rows, BATCH_ROWS, err)) == OK)
        status = keep_right(j, rows, err);
    op_close(rows);
    TRY(status);
    if (j->sides.query->explains && !j->build.partitions)
        note("plan: join: a hash table of %zu records", j->build.table.count);
    return OK;
}

/* ---- The left side. From here on, END says that the limit is reached. */

static enum status next_of_left(struct join *j, struct error *err)
{
    const struct consumer *consumer = &j->joined->consumer;

    if (j->engines[LEFT].may_stall)
        TRY(consumer->pause(consumer->context, err));

    const enum status status = op_next(j->left, BATCH_ROWS, err);
    j->has_left_ended = status == END;
    return status == FAILED ? FAILED : OK;
}

/* Yields left halves: those that are held and perhaps all the rest; or those that wait. */
struct halves_op {
    struct op op;
    struct join *join;
    struct wire held;
    bool streams;
    struct spool_reader waiting;
};

static enum status next_halves(struct op *op, struct error *err)
{
    struct halves_op *o = (struct halves_op *)op;
    struct join *j = o->join;

    if (o->waiting.spool && !wire_has_more(&o->held)) {
        TRY(spool_read_batch(&o->waiting, err));
        o->held = o->waiting.items;
        o->waiting.items.at = o->waiting.items.end;
    }
    while (op->count < op->wanted && wire_has_more(&o->held))
        op_own_rows(op)[op->count++] = (struct row){wire_string(&o->held)};
    if (op->count || !o->streams || j->has_left_ended)
        return op->count ? OK : END;
    buf_free(&j->held);
    TRY(next_of_left(j, err));
    op->rows = j->left->rows;
    op->count = j->left->count;
    return op->count ? OK : END;
}

static void release_halves(struct op *op)
{
    buf_free(&((struct halves_op *)op)->waiting.batch);
}

/* Puts all the halves aside while the partitions answer their keys, and has them yielded again. */
static enum status match_in_partitions(struct join *j, struct op *halves, struct error *err)
{
    enum status status;

    while ((status = op_next(halves, BATCH_ROWS, err)) == OK) {
        for (const struct row *row = halves->rows; row < halves->rows + halves->count; row++) {
            TRY(partitions_add_key(j->build.partitions, join_row_of(row->text).key, err));
            TRY(spool_add(&j->waiting, row->text, err));
        }
    }
    TRY(status);
    buf_free(&j->held);
    TRY(partitions_match(j->build.partitions, err));
    progress_begin("joining", 0);
    halves->has_ended = false;
    spool_read_all(&((struct halves_op *)halves)->waiting, &j->waiting);
    return OK;
}

static enum status give_joined(struct join *j, struct op *rows, struct error *err)
{
    struct engine *e = j->joined;
    enum status status = OK;

    if (e->query->explains)
        engine_explain(e, rows);
    for (struct row row;
         e->found < e->query->limit &&
         (status = op_row(rows, (size_t)MIN(e->query->limit - e->found, BATCH_ROWS), &row, err)) == OK;)
        TRY(engine_take(e, &row, err));
    return status == FAILED ? FAILED : e->found < e->query->limit ? OK : END;
}

/* What the keys will take as intervals counts too. */
static enum status hold_left(struct join *j, struct error *err)
{
    for (size_t memory = 0; !j->has_left_ended && memory <= j->sides.query->memory / 4;) {
        if (next_of_left(j, &j->left_failure) == FAILED) {
            j->has_left_ended = j->has_left_failed = true;
            break;
        }
        for (size_t i = 0; i < j->left->count; i++) {
            const struct slice half = j->left->rows[i].text;
            wire_add_string(&j->held, half);
            memory += half.size + 3 * batch_value_memory(join_row_of(half).key.size);
        }
        j->held_so_far += j->left->count;
    }
    return buf_check(&j->held, err);
}

static bool narrowing_pays(const struct join *j)
{
    const uint64_t spent = engine_blocks_read(j->engines + RIGHT) * DEFAULT_BLOCK_SIZE;

    return j->has_left_ended ||
           (j->has_index && MAX(spent, j->held_so_far * SCANNED_FOR_KEY) < j->engines[RIGHT].file_bytes);
}

/* Joins what is held, and unless the right side is narrowed to that, all the rest. */
static enum status join_batch(struct join *j, bool narrows, struct error *err)
{
    const struct halves_op halves = {
        {NULL, next_halves, release_halves, .name = "left side"}, j, wire_of(buf_slice(&j->held)), !narrows};
    const struct query *q = j->sides.query;
    struct op *rows = NULL;

    TRY(set_narrowing(j, narrows, err));
    TRY(plan_right(j, err));
    if (narrows && !j->held.size)
        return OK;
    TRY(read_right(j, err));
    j->workers_probe = !narrows && !j->build.partitions && (query_prints_in_bulk(q) || query_is_summary(q));

    enum status status = op_push(&rows, &halves, sizeof halves, err);
    if (status == OK && j->build.partitions)
        status = match_in_partitions(j, rows, err);
    if (status == OK && (status = op_probe(&rows, &j->build, NULL, err)) == OK)
        status = give_joined(j, rows, err);
    op_close(rows);
    buf_free(&j->held);
    if (!narrows) { /* its workers must be gone before the table is */
        op_close(j->left);
        j->left = NULL;
    }
    return status;
}

/* A pipe's records may come slowly, so they are not held back where the right side is likely to fit. */
enum status join_answer(struct join *j, struct error *err)
{
    const bool holds = !j->engines[LEFT].has_pipe || j->engines[RIGHT].file_bytes > j->table_memory / 2;
    enum status status = j->sides.query->limit ? op_files(&j->left, j->engines + LEFT, err) : END;

    while (status == OK && !j->has_left_ended) {
        if (holds)
            TRY(hold_left(j, err));
        status = join_batch(j, holds && narrowing_pays(j), err);
        forget_right_side(j);
    }
    if (status != OK || !j->has_left_failed)
        return status;
    *err = j->left_failure;
    return FAILED;
}
