#include "exec/pipeline.h"

#include "base/hash.h"
#include "base/sets/spans.h"
#include "exec/index/candidates.h"
#include "exec/index/costs.h"
#include "exec/index/limit.h"
#include "exec/index/ordered.h"
#include "exec/index/range_scan.h"
#include "exec/index/read.h"
#include "exec/matches.h"
#include "exec/scan/context.h"
#include "exec/scan/scan.h"
#include "exec/scan/search.h"
#include "exec/sort.h"

enum status pipeline_plan(struct pipeline *p, struct binding *binding, const struct output *output,
                          struct tail *tail, size_t memory, struct error *err)
{
    p->fetcher.view = &p->source.view;
    p->rowset = (struct rowset){&p->plan, memory};
    p->share = memory;
    p->tail = tail;
    TRY(condition_open(&p->condition, binding, &p->source, err));
    TRY(plan_make(&p->plan, &p->condition, output, err));
    if (!p->source.query->may_scan && !p->source.query->side && !plan_has_index(&p->plan))
        return fail(err, "%s: no index narrows this query, and --no-scan forbids a scan", p->source.path);
    return p->source.view.layout->known ? filter_open(&p->filter, &p->plan, &p->fetcher, err) : OK;
}

void tail_clear(struct tail *t)
{
    memtable_clear(&t->whole);
    memtable_clear(&t->last);
    t->size = 0;
}

void pipeline_close(struct pipeline *p)
{
    index_cursor_close(p->rowset.cursor);
    bounds_free(&p->bounds);
    filter_close(&p->filter);
    fetcher_free(&p->fetcher);
    plan_free(&p->plan);
    condition_close(&p->condition);
    source_close(&p->source);
}

static enum status fetch_and_filter(struct pipeline *p, struct op **rows, enum filter_mode mode,
                                    struct error *err)
{
    TRY(op_fetch(rows, &p->source, &p->fetcher, err));
    return op_filter(rows, &p->filter, mode, err);
}

/* What no index has answered: the tail, or everything. */
static enum status scan_rest(struct pipeline *p, struct op **rows, struct error *err)
{
    const struct position start = p->is_scanned ? view_top(&p->source.view) : p->source.tail;

    return start.offset == NO_TAIL ? OK
                                   : op_search(rows, &p->filter, start, UINT64_MAX, p->rowset.memory, err);
}

/* Context can reach from the indexed records into the tail, so both go through one operator. */
static enum status find_in_context(struct pipeline *p, uint64_t limit, struct op **rows, struct error *err)
{
    const struct source *s = &p->source;
    const struct position start = p->is_scanned ? view_top(&s->view) : s->tail;
    struct op *rest = NULL;

    if (!p->is_scanned) {
        TRY(op_rowset(rows, &p->rowset, false, err));
        TRY(op_widen(rows, s, err));
        TRY(op_fetch(rows, s, &p->fetcher, err));
    }
    if (start.offset != NO_TAIL && op_scan(&rest, s, start, NULL, err) == FAILED) {
        op_close(rest);
        return FAILED;
    }
    TRY(op_merge(rows, rest, err));
    return op_context(rows, &p->filter, limit, p->rowset.memory, err);
}

enum status pipeline_where(struct pipeline *p, size_t part, uint64_t limit, struct op **rows,
                           struct error *err)
{
    const struct source *s = &p->source;
    const struct query *q = s->query;

    if (part)
        return q->has_context ? OK : scan_rest(p, rows, err);
    TRY(limit_narrow(&p->rowset, &p->fetcher, limit, err));
    TRY(rowset_prepare(&p->rowset, err));

    const struct step *root = p->plan.root;
    const enum status ordered = ordered_narrow(&p->rowset, &p->fetcher, err);
    if (ordered != END)
        return ordered == OK && op_spans(rows, s, &root->spans, 0, spans_count(&root->spans), err) == OK
                   ? fetch_and_filter(p, rows, FILTER_VERIFY, err)
                   : FAILED;

    const bool uses_lists = p->plan.tallied && (root->exact || !q->stage->where);
    const bool only_counts = root->exact && !q->wants_text && !q->tallies;
    p->is_scanned = root->kind == STEP_EVERYTHING && !uses_lists;
    if (!p->is_scanned && !uses_lists && !only_counts && !q->has_context)
        p->is_scanned = scan_is_cheaper(&p->plan, limit);
    if (q->has_context)
        return find_in_context(p, limit, rows, err);
    if (p->is_scanned)
        return OK;
    if (uses_lists)
        return op_list_counts(rows, &p->rowset, err);
    if (root->kind == STEP_SPANS && !root->exact)
        return op_candidates(rows, &p->rowset, &p->filter, err);

    const enum filter_mode check =
        query_gathers(q) || q->selects || s->tail.offset != NO_TAIL ? FILTER_VERIFY : FILTER_TRUST;
    TRY(op_rowset(rows, &p->rowset, only_counts, err));
    return only_counts ? OK : fetch_and_filter(p, rows, root->exact ? check : FILTER_TEST, err);
}

/* Drops the keys unless the tail has only grown. The new hash is taken first, so no change slips between. */
static enum status check_tail(struct pipeline *p, struct error *err)
{
    const struct table *table = &p->source.catalog.table;
    const struct index *ix = p->plan.root->index;
    const struct position start = ix ? p->source.tail : view_top(&p->source.view);
    const uint64_t first = p->source.view.access == ACCESS_PLAIN && ix ? start.offset : 0;
    const uint64_t identity = hash_bytes(ix ? index_identity(ix) : (struct slice){0}, first);
    const uint64_t size = table->stamp.size;
    struct tail *t = p->tail;
    uint64_t hashes[2] = {0};

    if (p->source.query->is_coprocess)
        TRY(table_hash(table, first, size, &hashes[1], err));
    if (t->size && t->size <= size && t->identity == identity)
        TRY(table_hash(table, first, t->size, &hashes[0], err));
    if (!hashes[0] || hashes[0] != t->hash) {
        const struct memtable empty = {p->rowset.memory, table->temp_dir, {BALANCE_AVL}};
        tail_clear(t);
        *t = (struct tail){empty, empty, start, identity};
    }
    t->hash = hashes[1];
    t->size = size;
    return OK;
}

static enum status update_tail(struct pipeline *p, struct error *err)
{
    struct tail *t = p->tail;
    struct op *rows = NULL;
    struct row row;

    TRY(check_tail(p, err));
    memtable_clear(&t->last);

    enum status status = op_scan(&rows, &p->source, t->scanned, &t->scanned, err);
    if (status == OK)
        status = op_filter(&rows, &p->filter, FILTER_KEYS, err);
    while (status == OK && (status = op_row(rows, BATCH_ROWS, &row, err)) == OK)
        status = memtable_add(row.offset < t->scanned.offset ? &t->whole : &t->last, &row, err);
    op_close(rows);
    p->is_tail_current = true;
    return status == FAILED ? FAILED : OK;
}

/* The rows of one whole key are in order as they come. */
static enum status sort_unless_one_key(struct pipeline *p, struct op **rows, struct error *err)
{
    return !*rows || p->plan.root->are_keys ? OK : op_sort_matches(rows, &p->filter, p->rowset.memory, err);
}

/* Sets `is_scanned` instead if the candidates are too many to keep. */
static enum status look_up_by_block(struct pipeline *p, struct op **rows, struct error *err)
{
    struct step *root = p->plan.root;

    root->kind = STEP_SPANS;
    TRY(limit_narrow(&p->rowset, &p->fetcher, p->source.query->limit, err));
    TRY(rowset_prepare(&p->rowset, err));
    p->is_scanned = root->kind == STEP_EVERYTHING;
    return p->is_scanned ? OK : op_candidates(rows, &p->rowset, &p->filter, err);
}

static bool needs_index(const struct pipeline *p)
{
    const bool is_ruled_out = !p->is_scanned && step_is_ruled_out(p->plan.root);

    if (is_ruled_out && p->source.query->explains)
        note("plan: %s: its least and greatest key rule it out", p->source.path);
    return !p->is_scanned && !is_ruled_out;
}

/* Whether the index gives each record of the lookup in turn, in the order that is asked for. */
static bool is_read_in_order(const struct pipeline *p)
{
    const struct index_kind *kind = index_kind(p->plan.root->index);

    return kind->has_record_entries || (!kind->by_block && !p->source.query->backwards);
}

static enum status look_up_indexed(struct pipeline *p, struct op **rows, struct error *err)
{
    struct step *root = p->plan.root;

    TRY(rowset_cursor(&p->rowset, root->index, err));
    if (is_read_in_order(p))
        return op_index_scan(rows, &p->source, p->rowset.cursor, root, err);
    TRY(look_up_by_block(p, rows, err));
    return sort_unless_one_key(p, rows, err);
}

static enum status look_up_rest(struct pipeline *p, struct op **rows, struct error *err)
{
    const bool has_index = p->plan.root->index;

    if (!p->source.query->asks_again || (has_index && (p->is_scanned || p->source.tail.offset == NO_TAIL))) {
        TRY(scan_rest(p, rows, err));
        return sort_unless_one_key(p, rows, err);
    }
    if (!p->is_tail_current)
        TRY(update_tail(p, err));
    TRY(intervals_bounds(&p->plan.root->ranges, 0, &p->bounds, err));
    TRY(op_memtable(rows, &p->tail->whole, bounds_view(&p->bounds), err));
    return op_memtable(rows, &p->tail->last, bounds_view(&p->bounds), err);
}

enum status pipeline_ask(struct pipeline *p, struct question question, struct error *err)
{
    TRY(plan_ask(&p->plan, question, err));

    const struct step *root = p->plan.root;
    p->is_scanned = !root->index || (root->index != p->source.skip && !index_kind(root->index)->has_ranges &&
                                     !root->are_keys);
    return OK;
}

enum status pipeline_lookup(struct pipeline *p, struct question question, struct op **rows, struct error *err)
{
    const struct query *q = p->source.query;
    const bool is_by_block = p->plan.root->index && index_kind(p->plan.root->index)->by_block;
    struct op *rest = NULL;

    p->rowset.memory = p->share;
    TRY(pipeline_ask(p, question, err));
    if (needs_index(p))
        TRY(look_up_indexed(p, rows, err));
    if (look_up_rest(p, &rest, err) == FAILED) {
        op_close(rest);
        return FAILED;
    }
    TRY(op_merge(rows, rest, err));
    if (!*rows || !q->wants_text || (is_by_block && !p->is_tail_current && !p->condition.binding->moves_gaps))
        return OK;
    TRY(fetch_and_filter(p, rows, FILTER_VERIFY, err));
    return q->lookup > LOOKUP_VALUE && !p->is_scanned && is_read_in_order(p) &&
                   !p->condition.binding->moves_gaps && !query_gathers(q)
               ? op_range_scan(rows, &p->filter, p->rowset.memory, err)
               : OK;
}

struct keys_op {
    struct parts_op parts;
    struct pipeline *pipeline;
    size_t begun;
};

static enum status open_keys_part(struct parts_op *op, struct error *err)
{
    struct keys_op *o = (struct keys_op *)op;
    struct pipeline *p = o->pipeline;
    const struct query *q = p->source.query;
    const struct step *root = p->plan.root;

    if (o->begun++)
        return o->begun == 2 ? scan_rest(p, &op->part, err) : END;
    if (!needs_index(p))
        return OK;
    if (index_kind(root->index)->by_block)
        return look_up_by_block(p, &op->part, err);
    TRY(look_up_indexed(p, &op->part, err));
    if (!q->wants_text)
        return OK;
    TRY(op_sort_by_offset(&op->part, p->rowset.memory, q, err));
    return fetch_and_filter(p, &op->part, FILTER_VERIFY, err);
}

enum status pipeline_find_keys(struct pipeline *p, size_t memory, struct op **rows, struct error *err)
{
    const struct keys_op o = {{{NULL, parts_next, parts_release, .name = "find keys"}, open_keys_part}, p};

    p->rowset.memory = memory;
    return op_push(rows, &o, sizeof o, err);
}
