#include "index_options.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "advice.h"
#include "base/clock.h"
#include "meter.h"
#include "table/pipe.h"

/* Queries seldom need much, and finding out what the machine has would take a tenth of a lookup's time. */
#define QUERY_MEMORY (64 * MIB)

const char query_help[] =
    "  -i, --ignore-case             compare text without regard to case\n"
    "      --no-scan                 where an index is missing or stale, fail rather than scan\n"
    "      --index-dir DIR           keep or find the indexes in DIR, not in FILE.idx\n"
    "      --join LEFT               look each record of LEFT up by the key -k\n"
    "      --on KEY                  that key's name in LEFT, if it differs\n"
    "      --join-type TYPE          inner (the default), left, semi or anti\n"
    "\n"
    "  Tests: = != < <= > >= ^= ~ IN BETWEEN LIKE CONTAINS IS NULL HAS, with AND OR NOT\n"
    "\n"
    "What to print:\n"
    "      --select LIST             these columns, each as NAME or NAME AS OTHER\n"
    "                                or totals: count count(C) distinct(C) sum(C) mean(C) min(C) max(C)\n"
    "                                for each group of the rest, such as bucket(time, 5m)\n"
    "      --output-format FORMAT    csv, tsv, jsonl, table or excel\n"
    "  -c, --count                   only the number of records\n"
    "  -m, --max-count N             at most N records\n"
    "  -H, --with-filename           each record after its file's name\n"
    "  -n, --line-number             each after its line number\n"
    "  -b, --byte-offset             each after its offset\n"
    "  -A, --after-context N         also N records after each match\n"
    "  -B, --before-context N        also N records before it\n"
    "  -C, --context N               both\n"
    "      --omit-header             no header\n"
    "      --explain                 the plan and the blocks read, on standard error\n";

void index_options_init(struct index_options *o)
{
    *o = (struct index_options){.shared = SHARED_DEFAULTS,
                                .query = {.strays = &o->strays,
                                          .has_noted_stale = &o->has_noted_stale,
                                          .may_scan = true,
                                          .limit = UINT64_MAX}};
}

static void take_context(struct index_options *o, int option, const char *argument)
{
    const uint64_t records = option_number((const char[]){'-', (char)option, '\0'}, argument, 0);
    uint64_t *const sides[] = {&o->query.context_before, &o->query.context_after};

    o->query.has_context = true;
    for (size_t i = 0; i < 2; i++) {
        const bool is_named = option == "BA"[i];
        if (is_named || (option == 'C' && !o->has_context_side[i]))
            *sides[i] = records;
        o->has_context_side[i] |= is_named;
    }
}

static bool take_clause(struct query *q, int option, const char *argument)
{
    static const struct {
        int option;
        const char *name;
    } options[CLAUSE_COUNT] = {{OPT_SELECT, "--select"},
                               {'w', "-w"},
                               {OPT_HAVING, "--having"},
                               {OPT_PER, "--per"},
                               {OPT_ORDER_BY, "--order-by"}};

    for (size_t i = 0; i < CLAUSE_COUNT; i++) {
        if (option != options[i].option)
            continue;
        if (q->clauses[i])
            tool_refuse("%s is given twice; join the %s", options[i].name,
                        i == CLAUSE_WHERE || i == CLAUSE_HAVING ? "expressions with AND or OR"
                                                                : "lists with a comma");
        q->clauses[i] = argument;
        return true;
    }
    return false;
}

static bool take_query_option(struct index_options *o, int option, const char *argument)
{
    static const char *const joins[] = {"inner", "left", "full", "asof", "semi", "anti", NULL};
    struct printer *p = &o->printer;

    switch (option) {
    case 'A':
    case 'B':
    case 'C':
        take_context(o, option, argument);
        return true;
    case 'b':
        return p->with_offsets = true;
    case 'c':
        return p->only_counts = true;
    case 'H':
        return p->with_names = true;
    case 'i':
        return o->query.ignores_case = true;
    case 'n':
        return p->with_lines = true;
    case OPT_OMIT_HEADER:
        return p->omits_header = true;
    case OPT_EXPLAIN:
        return o->query.explains = true;
    case OPT_SCAN:
    case OPT_NO_SCAN:
        o->query.may_scan = option == OPT_SCAN;
        return true;
    case OPT_OUTPUT_FORMAT:
        o->query.output_format = option_output_format(argument);
        return true;
    case OPT_JOIN:
    case OPT_DIFF:
        if (o->other)
            tool_refuse("%s; pipe one join into the next, with --join -",
                        option == OPT_DIFF || o->join.is_diff ? "--diff goes with no other join"
                                                              : "--join is given twice");
        o->join.is_diff = option == OPT_DIFF;
        o->other = argument;
        return true;
    case OPT_JOIN_TYPE:
        o->join.type = (enum join_type)option_word("--join-type", argument, joins);
        return o->has_join_type = true;
    case OPT_ON:
        keys_add_column(&o->on, argument);
        return true;
    case 'm':
        o->query.limit = option_number("-m", argument, 0);
        return true;
    default:
        return take_clause(&o->query, option, argument);
    }
}

void index_options_take(struct index_options *o, int option, const char *argument)
{
    if (take_query_option(o, option, argument))
        o->has_query_option = true;
    else if (option != OPT_INDEX_DIR)
        options_take(&o->shared, option, argument);
    else if (!*(o->query.index_dir = argument))
        tool_refuse("--index-dir needs a directory");
}

void keys_as_columns(struct keyset *keys)
{
    const struct layout table = {.format.syntax = SYNTAX_CSV};
    struct error err;

    tool_require(keyset_bind(keys, &table, &err), &err);
    keys->layout = NULL;
    if (keyset_count(keys) > MAX_INDEX_KEYS)
        tool_refuse("at most %d keys can be given", MAX_INDEX_KEYS);
}

void keys_add_column(struct keyset *keys, const char *text)
{
    struct error err;
    struct key key;

    tool_require(key_parse(&key, text, &err), &err);
    tool_require(keyset_add(keys, key, &err), &err);
    keys_as_columns(keys);
}

static void finish_join(struct index_options *o)
{
    const struct printer *p = &o->printer;
    const struct keyset *keys = &o->shared.keys;

    if (!o->other && (keyset_count(&o->on) || o->has_join_type))
        tool_refuse("--on and --join-type go with --join");
    if (!o->other)
        return;
    if (!keyset_count(keys))
        tool_refuse("%s needs -k, for the key in the FILEs", o->join.is_diff ? "--diff" : "--join");
    if (o->join.is_diff && o->has_join_type)
        tool_refuse("--join-type does not go with --diff");
    if (keyset_count(&o->on) && keyset_count(&o->on) != keyset_count(keys))
        tool_refuse("each -k needs an --on, unless all have the same names on both sides");
    if (p->with_names || p->with_lines || p->with_offsets || o->query.has_context || o->query.tallies)
        tool_refuse("a joined row has no one place in a file, so --join does not go with -n, -b, -H, -A, -B, "
                    "-C or --values");
    o->join.keys[o->join.is_diff ? RIGHT : LEFT] = keyset_count(&o->on) ? &o->on : keys;
    o->join.keys[o->join.is_diff ? LEFT : RIGHT] = keys;
    o->join.type = o->join.is_diff ? JOIN_FULL : o->join.type;
    buf_add(&o->other_paths, &o->other, sizeof o->other);
    operands_expand(&o->shared.operands, &o->other_paths);
    o->join.paths = BUF_ITEMS(&o->other_paths, const char *);
    o->join.path_count = BUF_COUNT(&o->other_paths, const char *);
    o->query.join = &o->join;
}

void index_options_finish(struct index_options *o, int first, int argc, char **argv)
{
    static const char *const standard_input = "-";
    size_t dashes = o->other && !strcmp(o->other, standard_input);

    for (int i = first; i < argc; i++)
        dashes += !strcmp(argv[i], standard_input);
    if (dashes > 1)
        tool_refuse("standard input can be read only once");
    if (first >= argc && !dashes &&
        (o->query.clauses[CLAUSE_WHERE] || o->query.tallies || o->printer.only_counts ||
         index_options_select(o)) &&
        !isatty(STDIN_FILENO)) {
        buf_add(&o->paths, &standard_input, sizeof(const char *));
    } else if (first >= argc) {
        note("a FILE is needed");
        tool_suggest_help();
    }
    options_finish(&o->shared);
    keys_as_columns(&o->shared.keys);
    finish_join(o);
    buf_add(&o->paths, argv + first, (size_t)(argc - first) * sizeof *argv);
    operands_expand(&o->shared.operands, &o->paths);
    o->query.paths = BUF_ITEMS(&o->paths, const char *);
    o->query.path_count = BUF_COUNT(&o->paths, const char *);
}

static enum status build_for(const struct index_options *o, const char *path, struct recipe recipe,
                             const struct wish *wishes, size_t count, struct index_work *work, uint32_t *used,
                             struct error *err)
{
    const struct budget *budget = &o->shared.budget;
    struct index *indexes = calloc(count, sizeof *indexes);
    struct catalog catalog = {0};
    struct buf names = {0};

    for (size_t i = 0; i < count; i++) {
        keys_list_names(wishes[i].keys, wishes[i].key_count, &names);
        for (size_t k = 0; k < wishes[i].key_count && !recipe.format.expected_name; k++)
            recipe.format.expected_name = wishes[i].keys[k].name;
    }
    format_infer(&recipe.format, path, buf_string(&names));

    enum status status = indexes ? buf_check(&names, err) : fail_memory(err);
    for (size_t i = 0; status == OK && i < count; i++) {
        recipe.kind = wishes[i].kind;
        status = index_init(&indexes[i], &recipe, &o->shared.keys.settings, wishes[i].keys,
                            wishes[i].key_count, err);
    }
    if (status == OK)
        status = catalog_open(&catalog, path, o->query.index_dir, budget->temp_dirs[0],
                              o->query.path_count > 1 ? CATALOG_CREATE_APART : CATALOG_CREATE, err);
    if (status == OK && (status = indexes_build(&catalog, indexes, count, budget, work, err)) == FAILED)
        advise_sorting(indexes, path, err);
    if (status == OK)
        advise_format(&catalog, indexes, count, &o->shared.format);
    for (size_t i = 0; indexes && i < count; i++)
        *used |= status == OK && indexes[i].layout.known ? keyset_modifiers(&indexes[i].keys) : MOD_ALL;
    for (size_t i = 0; indexes && i < count; i++)
        index_close(&indexes[i]);
    free(indexes);
    buf_free(&names);
    catalog_close(&catalog);
    return status;
}

void print_work(const struct index_work *work)
{
    tool_stat("records", work->records);
    tool_stat("runs", work->runs);
    tool_stat("temp-bytes", work->temp_bytes);
    tool_stat("index-blocks-written", work->blocks_written);
    tool_stat("bytes-read", transfers_so_far().read);
    tool_stat("bytes-written", transfers_so_far().written);
    tool_stat("cpu-ms", clock_read(CLOCK_PROCESS_CPUTIME_ID) / 1000000);
    tool_stat("serial-ms", work->serial_nanoseconds / 1000000);
}

int run_builds(struct index_options *o, struct recipe recipe, const struct wish *wishes, size_t count)
{
    const struct query *q = &o->query;
    struct budget *budget = &o->shared.budget;
    struct index_work work = {0};
    struct error err = {0};
    int code = EXIT_DONE;
    uint32_t used = 0;

    if (o->shared.keys.settings.gaps)
        note("warning: an index does not keep --nulls; give it to the query");
    recipe.format = o->shared.format;
    recipe.block_size = budget->block_size ? budget->block_size : DEFAULT_BLOCK_SIZE;
    budget->block_size = 0;
    if (recipe.block_size > LARGEST_BLOCK)
        tool_refuse("the --block-size of an index can be 1M at most");
    tool_require(budget_settle(budget, &err), &err);
    if (o->shared.progress)
        meter_start();
    for (size_t i = 0; i < q->path_count; i++)
        if (build_for(o, q->paths[i], recipe, wishes, count, &work, &used, &err) == FAILED)
            code = tool_report(&err);
    meter_stop();
    settings_warn_of_unused(&o->shared.keys.settings, used);
    if (o->shared.stats)
        print_work(&work);
    options_free(&o->shared);
    return code;
}

static void check_selection(const struct index_options *o)
{
    const struct query *q = &o->query;
    const bool orders = q->clauses[CLAUSE_ORDER] || q->clauses[CLAUSE_PER];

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
        tool_refuse("-A, -B and -C go with -w, where records are printed in the order of the file");
    q->selects = q->clauses[CLAUSE_SELECT] || q->output_format ||
                 (q->join && q->join->type < JOIN_SEMI && !p->only_counts);
    check_selection(o);
    q->format = o->shared.format;
    q->settings = o->shared.keys.settings;
    clock_gettime(CLOCK_REALTIME, &q->settings.now);
    q->memory = budget->memory ? budget->memory : QUERY_MEMORY;
    q->cap = budget->memory;
    q->threads = budget->threads;
    q->temp_dir = budget->temp_dir_count ? budget->temp_dirs[0] : default_temp_dir();
    q->on_terminal = isatty(STDOUT_FILENO);
    TRY(file_open_stdout(&p->out.file, err));
    if (o->shared.progress)
        meter_start();
    TRY(printer_open(p, q, err));
    if (q->settings.gaps && !query_gathers(statement_query(p->statement)) && q->lookup <= LOOKUP_VALUE)
        note("warning: --nulls is for answers in key order: ranges, prefixes, summaries, --order-by and "
             "--values");
    return OK;
}

static enum status answer(struct index_options *o, const struct asker *asker, struct error *err)
{
    struct printer *p = &o->printer;

    TRY(query_begin(o, err));
    if (asker) {
        TRY(asker->ask(p, asker->context, err));
    } else {
        TRY(statement_step(p->statement, (struct question){0}, err));
        TRY(statement_finish(p->statement, err));
        TRY(printer_counts(p, err));
    }
    return printer_flush(p, false, err);
}

static enum status answer_and_close(struct index_options *o, const struct asker *asker, struct error *err)
{
    const enum status status = answer(o, asker, err);

    meter_stop();
    printer_close(&o->printer);
    return status;
}

static bool can_repeat(const struct index_options *o, const struct asker *asker)
{
    bool can =
        !o->printer.out.drained && (!asker || asker->can_repeat) && !(o->other && is_pipe_path(o->other));

    for (size_t i = 0; can && i < o->query.path_count; i++)
        can = !is_pipe_path(o->query.paths[i]);
    return can;
}

/* Starts again if a late value needs a notation that the samples had left open. */
int query_run(struct index_options *o, const struct asker *asker)
{
    const struct statement_totals *totals = &o->printer.totals;
    const struct printer printer = o->printer;
    const struct query query = o->query;
    struct error err = {0};
    enum status status = answer_and_close(o, asker, &err);

    if (status == FAILED && err.code == EAGAIN && can_repeat(o, asker)) {
        o->printer = printer;
        o->query = query;
        o->shared.keys.settings.searches_notations = true;
        err = (struct error){0};
        status = answer_and_close(o, asker, &err);
    }
    if (status == FAILED)
        advise_query(&o->query, &err);
    keyset_free(&o->on);
    strays_free(&o->strays);
    options_free(&o->shared);
    if (status == FAILED)
        return tool_report(&err);
    if (o->shared.stats) {
        tool_stat("matches", totals->found);
        tool_stat("index-blocks-read", totals->index_blocks);
        tool_stat("data-blocks-read", totals->data_blocks);
    }
    return totals->found ? EXIT_DONE : EXIT_NOTHING;
}
