#include "exec/join/join.h"

#include "base/progress.h"
#include "block/spool.h"
#include "exec/index/many_keys.h"
#include "exec/join/halves.h"
#include "exec/join/join_table.h"
#include "exec/join/partitions.h"
#include "exec/join/probe.h"
#include "key/column.h"
#include "sort/queue.h"

#define SCANNED_FOR_KEY (4 * KIB) /* scanning so much takes as long as finding one key in an index */

struct join {
    struct engine *joined;
    struct engine engines[SIDES];
    struct sides sides;
    struct joiner joiner;
    uint64_t gathered;    /* rows in the joiner's text */
    size_t most_gathered; /* bytes; a table is lined up row by row */
    size_t table_memory;
    bool has_index;

    struct op *left;
    bool has_left_ended;
    struct buf held; /* left halves, as strings */
    uint64_t held_so_far;

    struct buf void_rest;
    struct join_table table;
    struct partitions *partitions; /* instead; or NULL */
    struct spool waiting;          /* then the left halves */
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

enum status join_open(struct join **join, struct engine *e, const struct query *q, struct consumer consumer,
                      struct error *err)
{
    struct join *j = *join = calloc(1, sizeof *j);

    *e = (struct engine){q, consumer};
    if (!j)
        return fail_memory(err);
    j->joined = e;
    j->joiner = (struct joiner){&j->sides};
    j->table_memory = MIN(q->memory / 8 * (query_is_summary(q) ? 2 : 4), LARGEST_JOIN_TABLE);
    j->most_gathered = q->output_format == OUTPUT_TABLE && !query_is_summary(q) ? 0 : 8 * KIB;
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
        TRY(summary_open(&e->summary, &e->binding, &e->output, q->memory / 4, err));
    return engine_show_files(j->engines + LEFT, err);
}

static void forget_right_side(struct join *j)
{
    join_table_free(&j->table);
    partitions_close(j->partitions);
    j->partitions = NULL;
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
    joiner_free(&j->joiner);
    buf_free(&j->held);
    buf_free(&j->void_rest);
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
    struct slice row;

    if (q->explains)
        note("plan: join: more than %zu records do not fit in memory, so both sides are partitioned",
             j->table.count);
    TRY(partitions_open(
        &j->partitions,
        (struct partitioning){j->table_memory, query_threads(q), q->temp_dir, !sides_are_paired(&j->sides)},
        err));
    for (size_t at = 0; join_table_take(&j->table, &at, &row);)
        TRY(partitions_add_row(j->partitions, row, err));
    join_table_free(&j->table);
    return OK;
}

static enum status keep_right(struct join *j, struct slice half, struct error *err)
{
    if (!j->partitions && join_table_memory(&j->table) + half.size > j->table_memory)
        TRY(start_partitions(j, err));
    return j->partitions ? partitions_add_row(j->partitions, half, err)
                         : join_table_add(&j->table, half, err);
}

/* Binds the first file, so that a fault in the query shows even where there is nothing to look up. */
static enum status plan_right(struct join *j, struct error *err)
{
    struct pipeline *first;

    TRY(engine_first_file(j->engines + RIGHT, true, &first, err));
    j->void_rest.size = 0;
    return j->sides.query->join->type == JOIN_LEFT
               ? half_make_void(first ? &first->filter : NULL, j->sides.side + RIGHT, &j->void_rest, err)
               : OK;
}

static enum status read_right(struct join *j, struct error *err)
{
    struct op *rows = NULL;
    struct row row;
    enum status status = op_files(&rows, j->engines + RIGHT, err);

    while (status == OK && (status = op_row(rows, BATCH_ROWS, &row, err)) == OK)
        status = keep_right(j, row.text, err);
    op_close(rows);
    TRY(status);
    if (j->sides.query->explains && !j->partitions)
        note("plan: join: a hash table of %zu records", j->table.count);
    return j->partitions ? OK : join_table_index(&j->table, err);
}

/* ---- The left side. From here on, END says that the limit is reached. */

/* The rows that have gathered go on as one. */
static enum status pass_on(struct join *j, struct error *err)
{
    const struct row rows = {buf_slice(&j->joiner.text), .count = j->gathered, .is_projected = true};

    j->joiner.text.size = j->gathered = 0;
    return rows.count ? engine_take(j->joined, &rows, err) : OK;
}

static inline bool is_at_limit(const struct join *j)
{
    return j->joined->found + j->gathered == j->sides.query->limit;
}

static inline enum status give(struct join *j, struct slice left, struct slice right, struct error *err)
{
    const enum status status = joiner_join(&j->joiner, left, right, err);

    if (status != OK)
        return status == END ? OK : FAILED;
    j->gathered++;
    if (j->joiner.text.size >= j->most_gathered)
        TRY(pass_on(j, err));
    return is_at_limit(j) ? END : OK;
}

/* After a left half has met all its matches. */
static enum status conclude(struct join *j, struct slice left, bool has_match, struct error *err)
{
    const enum join_type type = j->sides.query->join->type;
    const bool is_given = has_match ? type == JOIN_SEMI : type == JOIN_LEFT || type == JOIN_ANTI;

    return is_given ? give(j, left, buf_slice(&j->void_rest), err) : OK;
}

static enum status join_by_table(struct join *j, struct join_row left, struct error *err)
{
    const struct join_entry *first = join_table_find(&j->table, left.key);
    enum status status = OK;

    for (const struct join_entry *e = sides_are_paired(&j->sides) ? first : NULL; e && status == OK;
         e = join_table_entry(&j->table, e->next))
        status = give(j, left.rest, join_row_of(join_entry_row(e)).rest, err);
    return status == OK ? conclude(j, left.rest, first, err) : status;
}

static enum status join_by_answer(void *context, struct slice half, struct error *err)
{
    struct join *j = context;
    const struct join_row left = join_row_of(half);
    bool has_match = false;
    struct slice right;
    enum status status;

    TRY(partitions_ask(j->partitions, left.key, err));
    while ((status = partitions_next(j->partitions, &right, err)) == OK) {
        has_match = true;
        if (sides_are_paired(&j->sides) && (status = give(j, left.rest, right, err)) != OK)
            return status;
    }
    return status == END ? conclude(j, left.rest, has_match, err) : FAILED;
}

static enum status take_left(struct join *j, struct slice half, struct error *err)
{
    if (!j->partitions)
        return join_by_table(j, join_row_of(half), err);
    TRY(partitions_add_key(j->partitions, join_row_of(half).key, err));
    return spool_add(&j->waiting, half, err);
}

static enum status next_of_left(struct join *j, struct error *err)
{
    const struct consumer *consumer = &j->joined->consumer;

    TRY(pass_on(j, err));
    if (j->engines[LEFT].has_pipe)
        TRY(consumer->pause(consumer->context, err));

    const enum status status = op_next(j->left, BATCH_ROWS, err);
    j->has_left_ended = status == END;
    return status == FAILED ? FAILED : OK;
}

static enum status stream_left(struct join *j, struct error *err)
{
    const struct op *in = j->left;
    enum status status = OK;

    while (status == OK && !j->has_left_ended && (status = next_of_left(j, err)) == OK) {
        for (size_t i = 0; !j->partitions && i < in->count; i++)
            join_table_prefetch(&j->table, join_row_of(in->rows[i].text).key);
        for (size_t i = 0; status == OK && i < in->count; i++)
            status = take_left(j, in->rows[i].text, err);
    }
    return status;
}

/* What the keys will take as intervals counts too. */
static enum status hold_left(struct join *j, struct error *err)
{
    for (size_t memory = 0; !j->has_left_ended && memory <= j->sides.query->memory / 4;) {
        TRY(next_of_left(j, err));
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
    enum status status = OK;

    TRY(set_narrowing(j, narrows, err));
    TRY(plan_right(j, err));
    if (narrows && !j->held.size)
        return OK;
    TRY(read_right(j, err));
    for (struct wire held = wire_of(buf_slice(&j->held)); status == OK && wire_has_more(&held);)
        status = take_left(j, wire_string(&held), err);
    buf_free(&j->held);
    if (status == OK && !narrows)
        status = stream_left(j, err);
    if (status != OK || !j->partitions)
        return status;
    TRY(partitions_match(j->partitions, err));
    progress_begin("joining", 0);
    TRY(spool_replay(&j->waiting, join_by_answer, j, err));
    return is_at_limit(j) ? END : OK;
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
    return status == FAILED || pass_on(j, err) == FAILED ? FAILED : status;
}
