#include "outcore.h"

#include "exec/index/batcher.h"
#include "exec/join/join.h"

struct statement {
    struct prepared prepared;
    struct engine engine;
    struct join *join; /* or NULL */
    struct batcher batcher;
};

enum status statement_prepare(struct statement **statement, const struct query *q, struct consumer consumer,
                              struct error *err)
{
    struct statement *s = *statement = calloc(1, sizeof *s);

    if (!s)
        return fail_memory(err);
    s->batcher.engine = &s->engine;
    TRY(prepared_open(&s->prepared, q, err));
    if (q->follows)
        TRY(engine_await_files(&s->prepared.query, err));
    return q->join ? join_open(&s->join, &s->engine, &s->prepared, consumer, err)
                   : engine_open(&s->engine, &s->prepared, consumer, err);
}

const struct query *statement_query(const struct statement *s)
{
    return &s->prepared.query;
}

const struct row_writer *statement_writer(const struct statement *s, bool *has_columns)
{
    const struct output *o = &s->engine.output;

    *has_columns = row_writer_columns(&o->writer) > o->prefixes;
    return &o->writer;
}

enum status statement_step(struct statement *s, struct question question, struct error *err)
{
    if (s->prepared.query.follows)
        return engine_follow(&s->engine, err);
    return s->join ? join_answer(s->join, err) : engine_answer(&s->engine, question, err);
}

enum status statement_add(struct statement *s, struct slice value, struct error *err)
{
    return batcher_add(&s->batcher, value, err);
}

enum status statement_flush(struct statement *s, struct error *err)
{
    return batcher_flush(&s->batcher, err);
}

size_t statement_waiting(const struct statement *s)
{
    return s->batcher.waiting;
}

bool statement_is_at_limit(const struct statement *s)
{
    return s->engine.found >= s->engine.query->limit;
}

enum status statement_refresh(struct statement *s, struct error *err)
{
    return engine_refresh(&s->engine, err);
}

enum status statement_finish(struct statement *s, struct error *err)
{
    batcher_free(&s->batcher);
    return engine_finish(&s->engine, err);
}

struct statement_totals statement_close(struct statement *s)
{
    if (!s)
        return (struct statement_totals){0};
    batcher_free(&s->batcher);
    join_close(s->join);
    engine_close(&s->engine);
    prepared_close(&s->prepared);

    const struct statement_totals totals = {s->engine.found, s->engine.index_blocks, s->engine.data_blocks,
                                            s->engine.missed};
    free(s);
    return totals;
}
