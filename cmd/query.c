/* The part of index_options.h that runs a query. */
#include "advice.h"
#include "index_options.h"
#include "meter.h"
#include "table/pipe.h"
#include "tool.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

/* Queries seldom need much, and finding out what the machine has would take a tenth of a lookup's time. */
#define QUERY_MEMORY (64 * MIB)

static void check_selection(const struct index_options *o)
{
    const struct query *q = &o->query;
    const bool orders = q->clauses[CLAUSE_ORDER] || q->clauses[CLAUSE_PER];

    if (q->describes && (q->clauses[CLAUSE_SELECT] || q->clauses[CLAUSE_HAVING] || orders || q->join ||
                         q->lookup || q->limit < UINT64_MAX))
        tool_refuse("--describe goes with -w, but not with a lookup, a join, -m, --select or an order");
    if (o->printer.only_counts && q->selects)
        tool_refuse("-c prints no columns; in --select, count is the number of records");
    if (o->printer.only_counts && orders)
        tool_refuse("-c prints no rows for --order-by or --per to go with");
    if (q->tallies && (q->selects || orders || q->clauses[CLAUSE_HAVING]))
        tool_refuse("--values has a form of its own; --select 'COLUMN, count' gives the same in any format");
    if (q->has_context && q->selects)
        tool_refuse(
            "-A, -B and -C print records as they are, so they do not go with --select or --output-format");
    if (q->has_context && orders)
        tool_refuse("-A, -B and -C print records in the order of the file, so they do not go with --order-by "
                    "or --per");
    if (q->backwards && orders)
        tool_refuse("-r does not go with --order-by or --per; DESC reverses those");
}

static void check_following(const struct index_options *o)
{
    const struct query *q = &o->query;

    if (q->lookup || q->join || q->tallies || q->describes || q->has_context || o->printer.only_counts)
        tool_refuse("--follow goes with -g, -w and --select, but not with a lookup, a join, -c or context");
    if (o->output || o->printer.draws_bars || !q->may_scan)
        tool_refuse("--follow scans and prints without an end, so it does not go with -o, bars or --no-scan");
    for (size_t i = 0; i < q->path_count; i++)
        if (is_pipe_path(q->paths[i]))
            tool_refuse("--follow is for files; a pipe is read until it ends anyway");
}

static enum status write_output(void *file, struct slice bytes, struct error *err)
{
    return output_file_write(file, bytes, err);
}

static enum status open_output(struct index_options *o, struct error *err)
{
    struct codec codec;

    o->printer.out.write = write_output;
    o->printer.out.context = &o->output_file;
    TRY(codec_choose(&codec, compression_of_output(o->output), 0, SIZE_MAX, err));
    return output_file_begin(&o->output_file, o->output, codec, err);
}

static bool wants_colour(const struct index_options *o)
{
    const struct query *q = &o->query;
    const char *terminal = getenv("TERM");
    const char *refusal = getenv("NO_COLOR");

    if (o->colouring == COLOUR_ALWAYS && (q->selects || q->tallies))
        tool_refuse("--color is for records that are printed as they are");
    if (o->colouring != COLOUR_AUTO)
        return o->colouring == COLOUR_ALWAYS;
    return q->on_terminal && q->searches.size && !q->selects && !q->tallies && !(refusal && *refusal) &&
           !same_text(terminal, "dumb");
}

static enum status query_begin(struct index_options *o, struct error *err)
{
    const struct budget *budget = &o->shared.budget;
    struct printer *p = &o->printer;
    struct query *q = &o->query;

    if (budget->block_size)
        tool_refuse("--block-size is for building an index; a query uses the one that the index has");
    if (p->only_counts && (p->with_lines || p->with_offsets))
        tool_refuse("-c prints no records, so -n and -b have nothing to number");
    if (q->has_context && (q->lookup || q->tallies || p->only_counts))
        tool_refuse("-A, -B and -C go with -g and -w, where records are printed in the order of the file");
    q->selects = q->clauses[CLAUSE_SELECT] || q->describes || q->output_format ||
                 (q->join && q->join->type < JOIN_SEMI && !p->only_counts);
    check_selection(o);
    if (q->follows)
        check_following(o);
    q->format = o->shared.format;
    q->settings = o->shared.keys.settings;
    clock_gettime(CLOCK_REALTIME, &q->settings.now);
    q->memory = budget->memory ? budget->memory : QUERY_MEMORY;
    q->cap = budget->memory;
    q->threads = budget->threads;
    q->temp_dir = budget->temp_dir_count ? budget->temp_dirs[0] : default_temp_dir();
    q->on_terminal = !o->output && isatty(STDOUT_FILENO);
    q->is_coloured = wants_colour(o);
    TRY(o->output ? open_output(o, err) : file_open_stdout(&p->out.file, err));
    meter_start(o->shared.progress, !q->on_terminal && !q->follows && !q->is_coprocess);
    TRY(printer_open(p, q, err));
    if (q->settings.gaps && !query_gathers(statement_query(p->statement)) && q->lookup <= LOOKUP_VALUE)
        note("warning: --nulls is for answers in key order: ranges, prefixes, summaries, --order-by and "
             "--values");
    return OK;
}

static enum status answer(struct index_options *o, struct error *err)
{
    const struct asked *values = BUF_ITEMS(&o->values, struct asked);
    const size_t count = BUF_COUNT(&o->values, struct asked);
    struct printer *p = &o->printer;

    TRY(query_begin(o, err));
    TRY(count ? values_answer(p, values, count, err) : statement_step(p->statement, o->range, err));
    TRY(statement_finish(p->statement, err));
    if (!count || !asked_is_coprocess(values[count - 1]))
        TRY(printer_counts(p, err));
    TRY(printer_flush(p, false, err));
    if (!o->output)
        return OK;
    TRY(output_file_end(&o->output_file, err));
    return replacement_commit(&o->output_file.target, false, err);
}

static enum status answer_and_close(struct index_options *o, struct error *err)
{
    const enum status status = answer(o, err);

    meter_stop();
    printer_close(&o->printer);
    output_file_close(&o->output_file);
    return status;
}

static bool can_repeat(const struct index_options *o)
{
    const struct asked *values = BUF_ITEMS(&o->values, struct asked);
    bool can = !o->printer.out.drained && !o->printer.has_flushed && !(o->other && is_pipe_path(o->other));

    for (size_t i = 0; can && i < o->query.path_count; i++)
        can = !is_pipe_path(o->query.paths[i]);
    for (size_t i = 0; can && i < BUF_COUNT(&o->values, struct asked); i++)
        can = !values[i].is_file || !is_pipe_path(values[i].text);
    return can;
}

/* Starts again if a late value needs a notation that the samples had left open. */
int query_run(struct index_options *o)
{
    const struct statement_totals *totals = &o->printer.totals;
    const struct printer printer = o->printer;
    const struct query query = o->query;
    struct error err = {0};
    enum status status = answer_and_close(o, &err);

    if (status == FAILED && err.code == EAGAIN && can_repeat(o)) {
        o->printer = printer;
        o->query = query;
        o->shared.keys.settings.searches_notations = true;
        err = (struct error){0};
        status = answer_and_close(o, &err);
    }
    if (status == FAILED)
        advise_query(&o->query, &err);
    else if (totals->missed.path)
        advise_scan(&o->query, &totals->missed, o->operands, o->operand_count);
    if (status == FAILED)
        return tool_report(&err);
    if (o->shared.stats) {
        tool_stat("matches", totals->found);
        tool_stat("index-blocks-read", totals->index_blocks);
        tool_stat("data-blocks-read", totals->data_blocks);
    }
    return totals->found ? EXIT_DONE : EXIT_NOTHING;
}
