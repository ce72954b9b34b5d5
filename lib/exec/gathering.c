#include "exec/gathering.h"

enum status gathering_open(struct gathering *g, const struct query *q, const struct stage *stage,
                           const struct output *output, size_t memory, uint32_t threads, struct error *err)
{
    const struct row_writer *writer = output ? &output->writer : NULL;
    const bool has_order = query_last_stage(q)->order.size;
    const size_t for_order = !has_order ? 0 : stage->is_summary ? memory / 4 : memory;

    g->query = q;
    if (q->describes) {
        TRY(description_open(&g->description, q, output, err));
        stage = &g->description.pairs;
    }
    if (stage->is_summary)
        TRY(summary_open(&g->summary, q, stage, writer, memory - for_order, threads, err));
    g->summary.description = q->describes ? &g->description : NULL;
    if (has_order)
        TRY(order_open(&g->order, q, for_order, stage->is_summary ? 1 : threads, err));
    if (!q->upper)
        return OK;
    TRY(condition_of_inputs(&g->upper, q, q->upper, err));
    TRY(runner_open(&g->runner, &g->upper, writer, err));
    g->runner.order = g->order.lanes;
    return OK;
}

void gathering_close(struct gathering *g)
{
    runner_close(&g->runner);
    condition_close(&g->upper);
    order_close(&g->order);
    summary_close(&g->summary);
    description_close(&g->description);
    buf_free(&g->text);
}

static enum status take_groups(void *gathering, const struct row *row, uint64_t groups, struct error *err)
{
    struct gathering *g = gathering;
    struct row own = *row;
    uint64_t count = MAX(groups, 1);

    if (g->query->upper) {
        g->text.size = 0;
        TRY(runner_run(&g->runner, row->text, &count, &g->text, err));
        own.text = buf_slice(&g->text);
    }
    if (count)
        TRY(g->taker.take(g->taker.context, &own, MIN(groups, count), err));
    g->given += count;
    return g->given < g->query->row_limit ? OK : END;
}

enum status gathering_finish(struct gathering *g, struct row_taker taker, struct error *err)
{
    const struct query *q = g->query;
    const bool one_by_one =
        !g->order.lanes && (q->row_limit < UINT64_MAX || q->output_format == OUTPUT_TABLE);

    g->taker = taker;
    if (q->describes)
        return description_finish(&g->description, &g->summary, taker, err);
    if (g->summary.lanes && q->row_limit)
        TRY(summary_finish(&g->summary, one_by_one, (struct row_taker){take_groups, g}, err));
    return g->order.lanes ? order_finish(&g->order, taker, err) : OK;
}
