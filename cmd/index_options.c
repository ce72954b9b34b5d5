#include "index_options.h"

#include <unistd.h>

#include "base/wire.h"
#include "format/log/log_cutter.h"

static void take_search(struct given g)
{
    wire_add_string(g.target, slice_of(g.argument));
}

static void check_extract(struct given g)
{
    struct pattern *pattern;
    struct error err;
    bool has_name = false;

    tool_require(pattern_compile(&pattern, slice_of(g.argument), CASE_MATTERS, &err), &err);
    for (size_t group = 1; group <= pattern_group_count(pattern); group++) {
        const char *name = pattern_group_name(pattern, group);
        if (log_name_is_role(slice_of(name)))
            tool_refuse("--extract cannot replace the log's own %s; --pattern gives all columns", name);
        has_name |= *name != '\0';
    }
    pattern_free(pattern);
    if (!has_name)
        tool_refuse("--extract needs a named group, as in 'took (?<ms>\\d+)'");
}

static void take_scan(struct given g)
{
    struct query *q = g.target;

    q->may_scan = g.value;
}

/* The value says whether it is a diff. */
static void take_other(struct given g)
{
    struct index_options *o = g.target;

    if (o->other)
        tool_refuse("%s; pipe one join into the next, with --join -",
                    g.value || o->join.is_diff ? "--diff goes with no other join" : "--join is given twice");
    o->join.is_diff = g.value;
    o->other = g.argument;
}

static void take_join_type(struct given g)
{
    static const char *const joins[] = {"inner", "left", "full", "asof", "semi", "anti", NULL};
    struct join_request *join = g.target;

    join->type = (enum join_type)option_word(g, joins);
}

static void take_output_format(struct given g)
{
    struct index_options *o = g.target;

    o->printer.draws_bars = !strcmp(g.argument, "bars");
    o->query.output_format = o->printer.draws_bars ? OUTPUT_TABLE : option_output_format(g);
}

static void take_colouring(struct given g)
{
    static const char *const colourings[] = {"auto", "always", "never", NULL};
    struct index_options *o = g.target;

    o->colouring = g.argument ? (enum colouring)option_word(g, colourings) : COLOUR_AUTO;
}

void index_options_add_directory(struct index_options *o)
{
    const struct option_row row = {"--index-dir DIR", "keep or find the indexes in DIR, not in FILE.idx",
                                   .text = &o->query.index_dir};

    command_line_add(&row, 1, NULL);
}

void index_options_add_query(struct index_options *o)
{
    struct query *q = &o->query;
    struct printer *p = &o->printer;
    const struct option_row searching[] = {
        {"-g, --regexp REGEX", "the records in which this is found; may be repeated", take_search,
         &o->searches},
        {"-F, --fixed-strings", "take those as plain text", .flag = &o->are_searches_fixed},
        {"-i, --ignore-case", "compare text without regard to case", .flag = &q->ignores_case},
        {"--extract REGEX", "a log's messages have its named groups as more columns", check_extract,
         .text = &o->shared.format.extract, .once = "one pattern may have many groups"},
        {"--follow", "go on as the files grow and are rotated", .flag = &q->follows},
        {"--no-scan", "where an index is missing or stale, fail rather than scan", take_scan, q, false},
        {"--scan", NULL, take_scan, q, true},
    };
    const struct option_row rest[] = {
        {"--join LEFT", "look each record of LEFT up by the key -k", take_other, o, false},
        {"--on KEY", "that key's name in LEFT, if it differs", take_column, &o->on},
        {"--join-type TYPE", "inner (the default), left, full, asof, semi or anti", take_join_type, &o->join,
         .flag = &o->has_join_type},
        {"--diff OLD", "the rows that were added, changed or removed, by the key -k", take_other, o, true},
        {NULL, "\n  Tests: = != < <= > >= ^= ~ IN BETWEEN LIKE CONTAINS IS NULL HAS ANY, with AND OR NOT\n"
               "  Values: + - * / || round abs floor ceil lower upper length substr replace coalesce if\n"
               "          template bucket\n"
               "  Totals: count distinct sum avg min max median p99 quantile stddev corr first last\n"
               "\n"
               "What to print:\n"},
        {"--select LIST", "these columns or values, each perhaps AS NAME; * is all columns",
         .text = &q->clauses[CLAUSE_SELECT], .once = JOIN_THE_LISTS},
        {NULL, "                                with totals, a row for each group of the rest\n"},
        {"--having EXPR", "only the groups that match", .text = &q->clauses[CLAUSE_HAVING],
         .once = JOIN_THE_TESTS},
        {"--order-by LIST", "in the order of these, each perhaps DESC", .text = &q->clauses[CLAUSE_ORDER],
         .once = JOIN_THE_LISTS},
        {"--per KEY", "apply -m within each value of KEY", .text = &q->clauses[CLAUSE_PER],
         .once = JOIN_THE_LISTS},
        {"--describe", "each column's type, counts, least and greatest value", .flag = &q->describes},
        {"--output-format FORMAT", "csv, tsv, jsonl, table, excel or bars", take_output_format, o},
        {"-o, --output FILE", "replace FILE in one step; compressed if its suffix says so",
         .text = &o->output, .once = ""},
        {"-c, --count", "only the number of records", .flag = &p->only_counts},
        {"-m, --max-count N", "at most N records", .number = &q->limit},
        {"-H, --with-filename", "each record after its file's name", .flag = &p->with_names},
        {"-n, --line-number", "each after its line number", .flag = &p->with_lines},
        {"-b, --byte-offset", "each after its offset", .flag = &p->with_offsets},
        {"-A, --after-context N", "also N records after each match", .flag = &o->has_after,
         .number = &q->context_after},
        {"-B, --before-context N", "also N records before it", .flag = &o->has_before,
         .number = &q->context_before},
        {"-C, --context N", "both", .flag = &q->has_context, .number = &o->context},
        {"--color[=WHEN]", "auto (the default), always or never", take_colouring, o},
        {"--omit-header", "no header", .flag = &p->omits_header},
        {"--explain", "the plan and the blocks read, on standard error", .flag = &q->explains},
    };

    command_line_add(searching, COUNT_OF(searching), &o->has_query_option);
    index_options_add_directory(o);
    command_line_add(rest, COUNT_OF(rest), &o->has_query_option);
}

void index_options_read(struct index_options *o, const char *examples, int argc, char **argv)
{
    struct query *q = &o->query;

    *q = (struct query){
        .strays = &o->strays, .has_noted_stale = &o->has_noted_stale, .may_scan = true, .limit = UINT64_MAX};
    options_add(&o->shared, examples);
    command_line_read(argc, argv);
    if (q->index_dir && !*q->index_dir)
        tool_refuse("--index-dir needs a directory");
    q->has_context |= o->has_before || o->has_after;
    q->context_before = o->has_before ? q->context_before : o->context;
    q->context_after = o->has_after ? q->context_after : o->context;
}

static void add_as_pattern(struct slice text, struct buf *patterns)
{
    const size_t start = wire_begin_string(patterns);

    for (size_t i = 0; i < text.size; i++) {
        buf_add(patterns, "\\", strchr("\\^$.|?*+()[{", text.data[i]) != NULL);
        buf_add_byte(patterns, text.data[i]);
    }
    wire_end_string(patterns, start);
}

static void finish_searches(struct index_options *o)
{
    struct buf patterns = {0};

    if (o->are_searches_fixed && !o->searches.size)
        tool_refuse("-F goes with -g");
    if (o->searches.size && o->other)
        tool_refuse("-g searches records, not joined rows; pipe the join into another bquery");
    for (struct wire w = wire_of(buf_slice(&o->searches)); o->are_searches_fixed && wire_has_more(&w);)
        add_as_pattern(wire_string(&w), &patterns);
    if (o->searches.failed || patterns.failed)
        tool_refuse("out of memory");
    if (o->are_searches_fixed)
        buf_swap(&o->searches, &patterns);
    buf_free(&patterns);
    o->query.searches = buf_slice(&o->searches);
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
    paths_add(&o->other_paths, o->other);
    operands_expand(&o->other_paths, &o->shared.index_directories);
    o->join.paths = BUF_ITEMS(&o->other_paths, const char *);
    o->join.path_count = BUF_COUNT(&o->other_paths, const char *);
    o->query.join = &o->join;
}

void index_options_finish(struct index_options *o, int argc, char **argv)
{
    const bool may_filter =
        index_options_filter(o) || o->query.tallies || o->printer.only_counts || index_options_select(o);
    size_t dashes = same_text(o->other, "-");

    o->operands = (const char *const *)argv + optind;
    o->operand_count = (size_t)(argc - optind);
    for (size_t i = 0; i < o->operand_count; i++) {
        dashes += !strcmp(o->operands[i], "-");
        paths_add(&o->paths, o->operands[i]);
    }
    if (dashes > 1)
        tool_refuse("standard input can be read only once");
    if (!o->operand_count && (dashes || !may_filter || isatty(STDIN_FILENO))) {
        note("a FILE is needed");
        tool_suggest_help();
    }
    if (!o->operand_count)
        paths_add(&o->paths, "-");
    if (o->shared.format.extract)
        option_syntax(&o->shared.format, SYNTAX_LOG);
    options_finish(&o->shared);
    keys_as_columns(&o->shared.keys);
    finish_searches(o);
    finish_join(o);
    operands_expand(&o->paths, &o->shared.index_directories);
    o->query.paths = BUF_ITEMS(&o->paths, const char *);
    o->query.path_count = BUF_COUNT(&o->paths, const char *);
}
