#include "index_options.h"

#include <stdlib.h>
#include <unistd.h>

#include "base/wire.h"
#include "format/log/log_cutter.h"
#include "table/pipe.h"

const char query_help[] =
    "  -g, --regexp REGEX            the records in which this is found; may be repeated\n"
    "  -F, --fixed-strings           take those as plain text\n"
    "  -i, --ignore-case             compare text without regard to case\n"
    "      --extract REGEX           a log's messages have its named groups as more columns\n"
    "      --follow                  go on as the files grow and are rotated\n"
    "      --no-scan                 where an index is missing or stale, fail rather than scan\n"
    "      --index-dir DIR           keep or find the indexes in DIR, not in FILE.idx\n"
    "      --join LEFT               look each record of LEFT up by the key -k\n"
    "      --on KEY                  that key's name in LEFT, if it differs\n"
    "      --join-type TYPE          inner (the default), left, full, asof, semi or anti\n"
    "      --diff OLD                the rows that were added, changed or removed, by the key -k\n"
    "\n"
    "  Tests: = != < <= > >= ^= ~ IN BETWEEN LIKE CONTAINS IS NULL HAS ANY, with AND OR NOT\n"
    "  Values: + - * / || round abs floor ceil lower upper length substr replace coalesce if\n"
    "          template bucket\n"
    "  Totals: count distinct sum avg min max median p99 quantile stddev corr first last\n"
    "\n"
    "What to print:\n"
    "      --select LIST             these columns or values, each perhaps AS NAME; * is all columns\n"
    "                                with totals, a row for each group of the rest\n"
    "      --having EXPR             only the groups that match\n"
    "      --order-by LIST           in the order of these, each perhaps DESC\n"
    "      --per KEY                 apply -m within each value of KEY\n"
    "      --describe                each column's type, counts, least and greatest value\n"
    "      --output-format FORMAT    csv, tsv, jsonl, table, excel or bars\n"
    "  -o, --output FILE             replace FILE in one step; compressed if its suffix says so\n"
    "  -c, --count                   only the number of records\n"
    "  -m, --max-count N             at most N records\n"
    "  -H, --with-filename           each record after its file's name\n"
    "  -n, --line-number             each after its line number\n"
    "  -b, --byte-offset             each after its offset\n"
    "  -A, --after-context N         also N records after each match\n"
    "  -B, --before-context N        also N records before it\n"
    "  -C, --context N               both\n"
    "      --color[=WHEN]            auto (the default), always or never\n"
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
        p->draws_bars = !strcmp(argument, "bars");
        o->query.output_format = p->draws_bars ? OUTPUT_TABLE : option_output_format(argument);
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
    case 'o':
        if (o->output)
            tool_refuse("-o is given twice");
        return (o->output = argument) != NULL;
    case OPT_DESCRIBE:
        return o->query.describes = true;
    case 'm':
        o->query.limit = option_number("-m", argument, 0);
        return true;
    default:
        return take_clause(&o->query, option, argument);
    }
}

static void take_extract(struct format *format, const char *text)
{
    struct pattern *pattern;
    struct error err;
    bool has_name = false;

    if (format->extract)
        tool_refuse("--extract is given twice; one pattern may have many groups");
    tool_require(pattern_compile(&pattern, slice_of(text), CASE_MATTERS, &err), &err);
    for (size_t group = 1; group <= pattern_group_count(pattern); group++) {
        const char *name = pattern_group_name(pattern, group);
        if (log_name_is_role(slice_of(name)))
            tool_refuse("--extract cannot replace the log's own %s; --pattern gives all columns", name);
        has_name |= *name != '\0';
    }
    pattern_free(pattern);
    if (!has_name)
        tool_refuse("--extract needs a named group, as in 'took (?<ms>\\d+)'");
    format->extract = text;
}

static bool take_search_option(struct index_options *o, int option, const char *argument)
{
    static const char *const colourings[] = {"auto", "always", "never", NULL};

    if (option == 'g')
        wire_add_string(&o->searches, slice_of(argument));
    if (option == OPT_COLOR)
        o->colouring = argument ? (enum colouring)option_word("--color", argument, colourings) : COLOUR_AUTO;
    if (option == OPT_EXTRACT)
        take_extract(&o->shared.format, argument);
    o->are_searches_fixed |= option == 'F';
    o->query.follows |= option == OPT_FOLLOW;
    return option == 'g' || option == 'F' || option == OPT_COLOR || option == OPT_EXTRACT ||
           option == OPT_FOLLOW;
}

void index_options_take(struct index_options *o, int option, const char *argument)
{
    if (take_search_option(o, option, argument) || take_query_option(o, option, argument))
        o->has_query_option = true;
    else if (option != OPT_INDEX_DIR)
        options_take(&o->shared, option, argument);
    else if (!*(o->query.index_dir = argument))
        tool_refuse("--index-dir needs a directory");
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
        (index_options_filter(o) || o->query.tallies || o->printer.only_counts || index_options_select(o)) &&
        !isatty(STDIN_FILENO)) {
        buf_add(&o->paths, &standard_input, sizeof(const char *));
    } else if (first >= argc) {
        note("a FILE is needed");
        tool_suggest_help();
    }
    if (o->shared.format.extract && o->shared.format.syntax != SYNTAX_LOG)
        options_take(&o->shared, OPT_LOG, NULL);
    options_finish(&o->shared);
    keys_as_columns(&o->shared.keys);
    finish_searches(o);
    finish_join(o);
    o->operands = (const char *const *)argv + first;
    o->operand_count = (size_t)(argc - first);
    buf_add(&o->paths, argv + first, (size_t)(argc - first) * sizeof *argv);
    operands_expand(&o->shared.operands, &o->paths);
    o->query.paths = BUF_ITEMS(&o->paths, const char *);
    o->query.path_count = BUF_COUNT(&o->paths, const char *);
}
