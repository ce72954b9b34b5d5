#include "exec/join/join.h"

#include "base/progress.h"
#include "block/spool.h"
#include "exec/index/many_keys.h"
#include "exec/join/halves.h"
#include "exec/join/narrowing.h"
#include "exec/join/probe.h"
#include "key/column.h"

#define SCANNED_FOR_KEY (4 * KIB) /* scanning so much takes as long as finding one key in an index */

struct join {
    struct engine *joined;
    struct engine engines[SIDES];
    struct sides sides;
    struct condition condition; /* of the joined rows */
    struct runner
        *runners; /* the caller's, and then each worker's once it is needed; NULL if the rows need none */
    uint32_t runner_count;
    bool may_probe_on_workers;
    bool has_index;

    struct op *left;
    bool has_left_ended;
    bool has_left_failed; /* while it was read ahead; that waits until the records before are joined */
    struct error left_failure;
    struct buf held; /* left halves, as strings */
    uint64_t held_so_far;

    struct build_side builds[SIDES];
    struct buf voids[SIDES];
    atomic_bool workers_probe;   /* the table is there for the rest of the left side */
    struct spool waiting[SIDES]; /* the left halves, for a side that defers; and the right, in a full join */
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

static enum status place_columns(void *sides, struct request *r, struct error *err)
{
    return sides_place(sides, r, err);
}

/* Which side has a column shows only in the files, and how those are read depends on the columns. */
static enum status parse_by_sides(struct join *j, struct prepared *p, struct consumer consumer,
                                  struct error *err)
{
    const struct name_oracle oracle = sides_oracle(&j->sides);

    for (size_t i = 0; i < SIDES; i++) {
        j->sides.side[i].binding = &j->engines[i].binding;
        TRY(engine_declare(j->engines + i, &j->sides.side[i].query, consumer, err));
    }
    TRY(look_at_first_files(j, err));
    if (j->sides.query->join->is_diff)
        TRY(diff_list_members(&j->sides, err));
    return prepared_parse(p, &oracle, place_columns, err);
}

/* TSV keeps its backslashes as they are only if all the values come from TSV. */
static enum output_format output_format_of(const struct sides *s)
{
    const struct layout *left = side_layout(s->side + LEFT);
    const struct layout *right = sides_are_paired(s) ? side_layout(s->side + RIGHT) : NULL;

    return !s->query->output_format && left && right && left->format.syntax == SYNTAX_TSV &&
                   right->format.syntax != SYNTAX_TSV
               ? OUTPUT_TSV
               : s->query->output_format;
}

static enum status divide_query(struct join *j, struct error *err)
{
    struct sides *s = &j->sides;

    if (s->query->selects) {
        TRY(output_settle(&j->joined->output, s->query, output_format_of(s),
                          s->side[LEFT].first ? s->side[LEFT].first : s->side[RIGHT].first, err));
        s->output = &j->joined->output;
    }
    TRY(sides_divide(s, err));
    sides_take_paths(s);
    for (size_t i = 0; i < SIDES; i++)
        TRY(engine_declare_again(j->engines + i, err));
    TRY(look_at_first_files(j, err));
    for (size_t i = 0; i < SIDES; i++)
        TRY(output_keep_header(&j->engines[i].output, s->side[i].first, err));
    return OK;
}

/* The groups of a summary are those of the joined rows' stage, which has the same items as the query's. */
static enum status settle_types(struct join *j, struct error *err)
{
    const struct query *q = j->sides.query;

    TRY(sides_declare_pairs(&j->sides, err));
    for (size_t i = 0; i < SIDES; i++)
        TRY(engine_sample(j->engines + i, j->joined->output.writer.format == OUTPUT_JSONL, err));
    TRY(sides_pool_pairs(&j->sides, err));
    for (size_t i = 0; i < SIDES; i++)
        TRY(binding_settle(&j->engines[i].binding, err));
    TRY(look_at_first_files(j, err));
    TRY(sides_settle(&j->sides, err));
    return q->upper ? stage_settle_above(q->upper, &j->sides.joined, q, err) : OK;
}

static void weigh_right_side(struct join *j)
{
    const struct engine *e = j->engines + RIGHT;
    const struct source *first = j->sides.side[RIGHT].first;

    for (size_t i = 0; first && !e->has_pipe && i < source_key_count(first); i++)
        j->has_index |= source_key(first, i).index != first->skip &&
                        keyset_has_key_on(j->sides.query->join->keys[RIGHT], first->view.layout,
                                          source_key(first, i).key);
}

static struct probing probing_of(const struct join *j, size_t side, uint32_t runner)
{
    return (struct probing){j->builds + side, j->voids, j->runners ? j->runners + runner : NULL};
}

/* The first lane of a summary is the caller's, which may still have earlier halves to join. */
static enum status open_runner(struct join *j, uint32_t number, struct error *err)
{
    const struct gathering *g = &j->joined->gathering;
    struct runner *r = j->runners + number;

    TRY(runner_open(r, &j->condition, j->sides.output ? &j->sides.output->writer : NULL, err));
    r->groups = gathering_groups(g) ? gathering_groups(g) + number : NULL;
    r->order = gathering_order(g);
    return OK;
}

static enum status probe_on_worker(void *context, struct op **rows, uint32_t worker, struct error *err)
{
    struct join *j = context;

    if (!j->workers_probe || (j->runners && worker + 1 >= j->runner_count))
        return OK;
    if (j->runners && !j->runners[worker + 1].inputs)
        TRY(open_runner(j, worker + 1, err));
    return op_probe(rows, probing_of(j, RIGHT, worker + 1), err);
}

/* A joined row's place is its number, so what depends on that is left to one thread. */
static enum status open_joined_stage(struct join *j, struct error *err)
{
    const struct query *q = j->sides.query;
    const struct stage *s = &j->sides.joined;
    bool is_direct = !s->where && !query_gathers(q);

    j->may_probe_on_workers =
        (query_prints_in_bulk(q) || s->is_summary) && !s->order.size && q->join->type != JOIN_FULL;
    for (size_t i = 0; i < items_count(&s->items); i++) {
        is_direct &= items_at(&s->items, i)->value->is_written;
        j->may_probe_on_workers &= !expr_find(items_at(&s->items, i)->value, EXPR_PLACE);
    }
    if (is_direct)
        return OK;
    j->runner_count = j->may_probe_on_workers ? 1 + query_threads(q) : 1;
    if (query_gathers(q))
        TRY(gathering_open(&j->joined->gathering, q, s, j->sides.output, q->memory / 4, j->runner_count,
                           err));
    j->runner_count = s->is_summary ? j->joined->gathering.summary.lane_count : j->runner_count;
    TRY(condition_of_inputs(&j->condition, q, s, err));
    return (j->runners = calloc(j->runner_count, sizeof *j->runners)) ? open_runner(j, 0, err)
                                                                      : fail_memory(err);
}

enum status join_open(struct join **join, struct engine *e, struct prepared *p, struct consumer consumer,
                      struct error *err)
{
    const struct query *q = &p->query;
    struct join *j = *join = calloc(1, sizeof *j);

    *e = (struct engine){q, consumer};
    if (!j)
        return fail_memory(err);
    j->joined = e;
    TRY(sides_init(&j->sides, q, q->memory / 4, err));
    note_mute(true);

    const enum status status = parse_by_sides(j, p, consumer, err);
    note_mute(false);
    *q->has_noted_stale = false;
    TRY(status);

    const size_t memory =
        MIN(q->memory / 8 * (query_gathers(q) ? 2 : 4) / (q->join->type == JOIN_FULL ? 2 : 1),
            LARGEST_JOIN_TABLE);
    for (size_t i = 0; i < SIDES; i++) {
        j->builds[i] = (struct build_side){&j->sides, i, memory};
        j->waiting[i] = (struct spool){q->temp_dir, 2 * SPOOL_BATCH, q->threads != 1, true};
    }
    TRY(divide_query(j, err));
    TRY(settle_types(j, err));
    weigh_right_side(j);
    if (!q->may_scan && (!j->has_index || q->join->type == JOIN_FULL))
        return fail(err, "%s: no index %s, and --no-scan forbids a scan", q->paths[0],
                    j->has_index ? "narrows a full join" : "has the key of the join");
    TRY(open_joined_stage(j, err));
    j->engines[LEFT].hook = (struct worker_hook){probe_on_worker, j};
    return engine_show_files(j->engines + LEFT, err);
}

static void forget_side(struct join *j, size_t side)
{
    build_close(j->builds + side);
    spool_free(j->waiting + !side);
}

void join_close(struct join *j)
{
    if (!j)
        return;
    op_close(j->left);
    for (uint32_t i = 0; j->runners && i < j->runner_count; i++)
        runner_close(j->runners + i);
    free(j->runners);
    condition_close(&j->condition);
    for (size_t i = 0; i < SIDES; i++) {
        forget_side(j, i);
        buf_free(j->voids + i);
        engine_close(j->engines + i);
        j->joined->index_blocks += j->engines[i].index_blocks;
        j->joined->data_blocks += j->engines[i].data_blocks;
    }
    sides_free(&j->sides);
    buf_free(&j->held);
    free(j);
}

/* ---- The right side */

/* Binds the first file, so that a fault in the query shows even where there is nothing to look up. */
static enum status plan_side(struct join *j, size_t side, bool may_be_lacking, struct error *err)
{
    struct pipeline *first;

    TRY(engine_first_file(j->engines + side, true, &first, err));
    return may_be_lacking
               ? half_make_void(first ? &first->filter : NULL, j->sides.side + side, j->voids + side, err)
               : OK;
}

static enum status keep_right(struct join *j, const struct op *halves, struct error *err)
{
    for (size_t i = 0; j->sides.query->join->type == JOIN_FULL && i < halves->count; i++)
        TRY(spool_add(j->waiting + RIGHT, halves->rows[i].text, err));
    return build_add(j->builds + RIGHT, halves, err);
}

static enum status read_right(struct join *j, struct error *err)
{
    struct op *rows = NULL;
    enum status status =
        build_open(j->builds + RIGHT, err) == OK ? op_files(&rows, j->engines + RIGHT, err) : FAILED;

    while (status == OK && (status = op_next(rows, BATCH_ROWS, err)) == OK)
        status = keep_right(j, rows, err);
    op_close(rows);
    TRY(status);
    if (j->sides.query->explains && !build_defers(j->builds + RIGHT))
        note("plan: join: a hash table of %zu records", j->builds[RIGHT].table.count);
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
    if (status == OK && j->sides.query->join->type == JOIN_FULL)
        return build_add(j->builds + LEFT, j->left, err);
    return status == FAILED ? FAILED : OK;
}

/* Yields halves: the left ones that are held and perhaps all the rest; or those that wait. */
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

/* Gives a side that defers all the keys, and has the halves yielded again. The right ones wait already. */
static enum status match_all(struct join *j, size_t side, struct op *halves, struct error *err)
{
    struct spool *waiting = j->waiting + !side;
    enum status status;

    while ((status = op_next(halves, BATCH_ROWS, err)) == OK) {
        for (const struct row *row = halves->rows; row < halves->rows + halves->count; row++) {
            TRY(build_add_key(j->builds + side, join_row_of(row->text).key, err));
            TRY(side == RIGHT ? spool_add(waiting, row->text, err) : OK);
        }
    }
    TRY(status);
    buf_free(&j->held);
    TRY(build_match(j->builds + side, err));
    progress_begin("joining", 0);
    halves->has_ended = false;
    spool_read_all(&((struct halves_op *)halves)->waiting, waiting);
    return OK;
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

/* Looks halves up in one side. */
static enum status probe_all(struct join *j, size_t side, const struct halves_op *halves, struct error *err)
{
    struct op *rows = NULL;
    enum status status = op_push(&rows, halves, sizeof *halves, err);

    if (status == OK && build_defers(j->builds + side))
        status = match_all(j, side, rows, err);
    if (status == OK && (status = op_probe(&rows, probing_of(j, side, 0), err)) == OK)
        status = engine_deliver(j->joined, rows, err);
    op_close(rows);
    return status;
}

/* Joins what is held, and unless the right side is narrowed to that, all the rest. */
static enum status join_batch(struct join *j, bool narrows, struct error *err)
{
    const struct halves_op halves = {
        {NULL, next_halves, release_halves, .name = "left side"}, j, wire_of(buf_slice(&j->held)), !narrows};
    const enum join_type type = j->sides.query->join->type;

    TRY(narrowing_set(&j->sides, j->engines + RIGHT, narrows ? &j->held : NULL, j->builds[RIGHT].memory,
                      err));
    TRY(plan_side(j, RIGHT, type != JOIN_INNER && sides_are_paired(&j->sides), err));
    if (narrows && !j->held.size)
        return OK;
    TRY(read_right(j, err));
    j->workers_probe = !narrows && !build_defers(j->builds + RIGHT) && j->may_probe_on_workers;

    const enum status status = probe_all(j, RIGHT, &halves, err);
    buf_free(&j->held);
    if (!narrows) { /* its workers must be gone before the table is */
        op_close(j->left);
        j->left = NULL;
    }
    return status;
}

/* The end of a full join: the right halves are looked up among the left keys. */
static enum status join_unmatched(struct join *j, struct error *err)
{
    struct halves_op halves = {{NULL, next_halves, release_halves, .name = "right side"}, j};

    spool_read_all(&halves.waiting, j->waiting + RIGHT);
    return probe_all(j, LEFT, &halves, err);
}

/* A pipe's records may come slowly, so they are not held back where the right side is likely to fit. */
enum status join_answer(struct join *j, struct error *err)
{
    const bool is_full = j->sides.query->join->type == JOIN_FULL;
    const bool holds = !is_full && (!j->engines[LEFT].has_pipe ||
                                    j->engines[RIGHT].file_bytes > j->builds[RIGHT].memory / 2);

    if (is_full)
        TRY(plan_side(j, LEFT, true, err));

    enum status status = j->sides.query->limit ? op_files(&j->left, j->engines + LEFT, err) : END;
    while (status == OK && !j->has_left_ended) {
        if (holds)
            TRY(hold_left(j, err));
        status = join_batch(j, holds && narrowing_pays(j), err);
        forget_side(j, RIGHT);
    }
    if (status == OK && is_full)
        return join_unmatched(j, err);
    if (status != OK || !j->has_left_failed)
        return status;
    *err = j->left_failure;
    return FAILED;
}
