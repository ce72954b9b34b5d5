#include "exec/summary/summary.h"

#include "base/workers.h"
#include "exec/summary/aggregate.h"
#include "exec/summary/summary_row.h"
#include "sort/sorter.h"

#define LEAST_LANE (512 * KIB)

/* Merges sorted entries into whole groups. */
struct folder {
    const struct summary *summary;
    bool has_group;
    uint64_t count;
    struct buf key;
    struct buf state;
    struct buf scratch;
    struct buf last_value; /* the key of the last distinct one */
    struct buf distinct;   /* uint64_t for each item */
};

/*
 * Threads fold ranges of the keys side by side. A group may lie in several, so each range hands its first and
 * its last on as entries, for `seams` to finish. Between them stand its rows, as the state of an entry whose
 * count is their number. Each entry comes after one of these bytes.
 */
enum { PART_OF_GROUP, FINISHED_ROWS };

struct finishing {
    struct folder seams;
    struct buf line;
    uint64_t rows_left;
    bool is_serial; /* then `seams` takes all the entries */
    struct row_taker taker;
};

enum status summary_open(struct summary *s, const struct binding *binding, const struct output *output,
                         size_t memory, struct error *err)
{
    const struct query *q = binding->query;
    const uint32_t count = q->lookup || q->join
                               ? 1
                               : (uint32_t)clamp(memory / LEAST_LANE, 1, MIN(query_threads(q), MAX_WORKERS));

    *s = (struct summary){binding, output, .lanes = calloc(count, sizeof *s->lanes)};
    if (!s->lanes)
        return fail_memory(err);
    state_list_parts(binding, &s->parts);
    s->only_key = (struct key){
        .modifiers = q->tallies ? binding_column(binding, 0)->type | (q->backwards ? MOD_REVERSE : 0) : 0,
        .is_column = true};
    for (size_t i = 0; output && i < selection_count(output->selection); i++)
        if (!selection_item(output->selection, i)->function)
            s->only_key.modifiers = binding_column(binding, binding_selected(binding, i))->type;
    for (; s->lane_count < count; s->lane_count++)
        s->lanes[s->lane_count].groups =
            (struct groups){buf_slice(&s->parts), MAX(memory / count, 64 * KIB), q->temp_dir, count > 1};
    return buf_check(&s->parts, err);
}

void summary_close(struct summary *s)
{
    for (uint32_t i = 0; i < s->lane_count; i++)
        groups_free(&s->lanes[i].groups);
    free(s->lanes);
    buf_free(&s->parts);
    buf_free(&s->entry);
}

static void describe_only_key(const struct summary *s, struct slice key, struct buf *text)
{
    struct key type = s->only_key;

    value_describe(&(struct keyset){s->binding->query->settings, .keys = {(uint8_t *)&type, sizeof type}},
                   key, text);
}

void summary_add_count(const struct summary *s, struct slice key, uint64_t count, struct buf *out)
{
    const size_t start = group_begin(out);

    buf_add_padded(out, key);

    const size_t key_end = out->size;
    if (s->only_key.modifiers & MOD_INFERRED) {
        const size_t spelling = wire_begin_string(out);
        describe_only_key(s, key, out);
        wire_end_string(out, spelling);
    }
    group_end(out, start, key_end, count);
}

enum status summary_add(struct summary *s, const struct row *row, struct error *err)
{
    if (row->is_projected)
        return groups_add(&s->lanes->groups, row->text, err);
    s->entry.size = 0;
    summary_add_count(s, (struct slice){row->key.data, s->binding->query->lookup ? 0 : row->key.size},
                      row->count, &s->entry);
    TRY(buf_check(&s->entry, err));
    return groups_add(&s->lanes->groups, buf_slice(&s->entry), err);
}

/* ---- Folding */

static inline bool folder_goes_on(const struct folder *f, struct slice key)
{
    return f->has_group && key.size >= f->key.size && equal_padded(key.data, f->key.data, f->key.size);
}

static inline struct group folder_group(const struct folder *f)
{
    return (struct group){f->count, buf_slice(&f->key), buf_slice(&f->state)};
}

static inline enum status folder_start(struct folder *f, struct group g, struct error *err)
{
    f->has_group = true;
    f->count = g.count;
    f->key.size = f->state.size = 0;
    buf_reserve(&f->key, 0);
    buf_add_padded(&f->key, g.key);
    buf_add_padded(&f->state, g.state);
    return f->key.failed ? fail_memory(err) : buf_check(&f->state, err);
}

static inline enum status folder_add(struct folder *f, struct group g, struct error *err)
{
    if (g.key.size == f->key.size) {
        f->count += g.count;
        f->scratch.size = 0;
        state_merge(buf_slice(&f->summary->parts), buf_slice(&f->state), g.state, &f->scratch);
        buf_swap(&f->state, &f->scratch);
        return buf_check(&f->state, err);
    }
    if (!slice_equal(g.key, buf_slice(&f->last_value))) {
        BUF_ITEMS(&f->distinct, uint64_t)[load_le16(g.key.data + f->key.size)]++;
        buf_set(&f->last_value, g.key);
    }
    return buf_check(&f->last_value, err);
}

static void folder_write(struct folder *f, struct buf *out)
{
    summary_write_row(f->summary, folder_group(f), BUF_ITEMS(&f->distinct, uint64_t), &f->scratch, out);
}

static enum status folder_open(struct folder *f, const struct summary *s, struct error *err)
{
    *f = (struct folder){s};
    for (size_t i = 0; s->output && i < selection_count(s->output->selection); i++)
        buf_add(&f->distinct, &(uint64_t){0}, sizeof(uint64_t));
    return buf_check(&f->distinct, err);
}

static void folder_close(struct folder *f)
{
    buf_free(&f->key);
    buf_free(&f->state);
    buf_free(&f->scratch);
    buf_free(&f->last_value);
    buf_free(&f->distinct);
}

/* ---- In order */

static enum status give_group(struct finishing *f, struct error *err)
{
    struct row row = {.key = buf_slice(&f->seams.key), .count = f->seams.count};
    struct wire state = wire_of(buf_slice(&f->seams.state));

    if (!f->seams.has_group || !f->rows_left)
        return OK;
    f->seams.has_group = false;
    f->rows_left--;
    f->line.size = 0;
    if (f->seams.summary->output)
        folder_write(&f->seams, &f->line);
    else if (f->seams.summary->only_key.modifiers & MOD_INFERRED)
        buf_add_slice(&f->line, wire_string(&state));
    else
        describe_only_key(f->seams.summary, row.key, &f->line);
    row.text = buf_slice(&f->line);
    TRY(buf_check(&f->line, err));
    return f->taker.take(f->taker.context, &row, row.count > 0, err);
}

static enum status take_part(struct finishing *f, struct group g, struct error *err)
{
    if (folder_goes_on(&f->seams, g.key))
        return folder_add(&f->seams, g, err);
    TRY(give_group(f, err));
    return folder_start(&f->seams, g, err);
}

static enum status deliver(void *context, struct slice bytes, struct error *err)
{
    struct finishing *f = context;

    while (bytes.size) {
        const uint8_t kind = bytes.data[0];
        bytes = slice_from(bytes, 1);

        const struct group g = group_take(&bytes);
        TRY(kind == PART_OF_GROUP ? take_part(f, g, err) : give_group(f, err));
        if (kind == FINISHED_ROWS)
            TRY(f->taker.take(f->taker.context, &(struct row){g.state, .count = g.count}, g.count, err));
    }
    return OK;
}

/* ---- Side by side */

/* The rows that a range has finished since it last handed some on. */
struct finished {
    size_t start; /* of their entry in the lane */
    uint64_t count;
};

static void end_rows(struct finished *rows, struct buf *out)
{
    if (rows->count)
        group_end(out, rows->start, rows->start + GROUP_HEAD, rows->count);
    rows->count = 0;
}

static void hand_on(const struct folder *own, struct buf *out)
{
    buf_add_byte(out, PART_OF_GROUP);
    group_add(out, folder_group(own));
}

static enum status finish_row(struct folder *own, struct finished *rows, struct lane *lane, struct error *err)
{
    if (!rows->count++) {
        buf_add_byte(&lane->bytes, FINISHED_ROWS);
        rows->start = group_begin(&lane->bytes);
    }
    folder_write(own, &lane->bytes);
    if (lane->bytes.size - rows->start >= 64 * KIB || lane->bytes.size >= lane->limit)
        end_rows(rows, &lane->bytes);
    return lane->bytes.size >= lane->limit ? lane_flush(lane, err) : OK;
}

static enum status fold_range(struct folder *own, struct merge *m, struct lane *lane, struct error *err)
{
    struct finished rows = {0};
    enum status status;

    for (uint64_t groups = 0; (status = merge_next(m, err)) == OK;) {
        const struct group g = group_of_sorted(&m->entry);
        if (folder_goes_on(own, g.key)) {
            TRY(folder_add(own, g, err));
            continue;
        }
        if (groups == 1)
            hand_on(own, &lane->bytes);
        if (groups++ > 1)
            TRY(finish_row(own, &rows, lane, err));
        TRY(folder_start(own, g, err));
    }
    end_rows(&rows, &lane->bytes);
    if (own->has_group)
        hand_on(own, &lane->bytes);
    return status == FAILED ? FAILED : OK;
}

static enum status drain(void *context, struct merge *m, struct lane *lane, struct error *err)
{
    struct finishing *f = context;
    struct folder own = {0};
    enum status status = f->is_serial ? OK : folder_open(&own, f->seams.summary, err);

    while (f->is_serial && status == OK && f->rows_left && (status = merge_next(m, err)) == OK)
        status = take_part(f, group_of_sorted(&m->entry), err);
    if (!f->is_serial && status == OK)
        status = fold_range(&own, m, lane, err);
    folder_close(&own);
    return status == FAILED ? FAILED : OK;
}

static enum status finish_lane(void *context, uint32_t worker, struct error *err)
{
    struct summary *s = context;
    enum status status = OK;

    (void)worker;
    for (uint32_t i; status == OK && (i = s->lanes_finished++) < s->lane_count;)
        status = groups_finish(&s->lanes[i].groups, err);
    return status;
}

/* Sets `*all` to one queue with the entries of all lanes, unless there are none. */
static enum status gather_lanes(struct summary *s, struct sort_queue **all, struct error *err)
{
    uint32_t busy = 0;

    for (uint32_t i = 0; i < s->lane_count; i++)
        busy += s->lanes[i].groups.queue != NULL;
    TRY(workers_run(MAX(busy, 1), finish_lane, s, err));
    for (uint32_t i = 0; i < s->lane_count; i++) {
        struct sort_queue *queue = s->lanes[i].groups.queue;
        if (*all && queue)
            TRY(sort_queue_absorb(*all, queue, err));
        *all = *all ? *all : queue;
    }
    return OK;
}

static enum status fold_all(struct summary *s, struct finishing *f, struct error *err)
{
    bool has_groups = !s->output;
    struct sort_queue *all = NULL;
    struct sorter *sorter;

    for (size_t i = 0; s->output && i < selection_count(s->output->selection); i++) {
        const struct item *item = selection_item(s->output->selection, i);
        has_groups |= !item_is_aggregate(item);
        f->is_serial |= item->function == FUNCTION_DISTINCT;
    }
    TRY(gather_lanes(s, &all, err));
    if (all) {
        TRY(sort_queue_finish(all, &sorter, err));
        TRY(sorter_merge(sorter, (struct sink){drain, {NULL, deliver, f}, .serial = f->is_serial}, err));
    } else if (!has_groups) {
        TRY(folder_start(&f->seams, (struct group){0}, err));
    }
    return give_group(f, err);
}

enum status summary_finish(struct summary *s, uint64_t limit, struct row_taker taker, struct error *err)
{
    struct finishing f = {.rows_left = limit,
                          .is_serial =
                              !s->output || s->output->writer.format == OUTPUT_TABLE || limit < UINT64_MAX,
                          .taker = taker};
    const enum status status = folder_open(&f.seams, s, err) == OK ? fold_all(s, &f, err) : FAILED;

    folder_close(&f.seams);
    buf_free(&f.line);
    return status;
}
