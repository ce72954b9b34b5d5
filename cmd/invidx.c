#include "index_options.h"

static const char examples[] = "  invidx -k city -k state --words note orders.csv\n"
                               "  invidx -w 'city = Lyon AND state IN (paid, open)' orders.csv\n"
                               "  invidx --values state -w 'city = Lyon' orders.csv\n";

struct request {
    struct recipe recipe;
    struct keyset words;
    struct keyset values;
    bool by_block;
    bool builds; /* so says one of its options */
};

static int build(struct index_options *o, const struct request *r)
{
    const struct keyset *words = &r->words;
    const struct index_kind *of_values = index_kind_find(index_kind_named("list")->number, r->by_block);
    const struct index_kind *of_words = index_kind_find(index_kind_named("words")->number, r->by_block);
    const struct keyset *keys = &o->shared.keys;
    struct wish wishes[2 * MAX_INDEX_KEYS];
    size_t count = 0;

    for (size_t i = 0; i < keyset_count(keys); i++)
        wishes[count++] = (struct wish){of_values, keyset_key(keys, i), 1};
    for (size_t i = 0; i < keyset_count(words); i++) {
        if (keyset_key(words, i)->modifiers & ~(uint32_t)(MOD_FOLD | MOD_UNICODE))
            tool_refuse("words are text: the only modifiers for --words are f and fold");
        wishes[count++] = (struct wish){of_words, keyset_key(words, i), 1};
    }
    if (!count) {
        note("one of -k, --words, -w and --values is needed");
        tool_suggest_help();
    }
    if (o->has_query_option)
        tool_refuse("the options of a query need -w or --values");
    if (count > MAX_INDEX_KEYS)
        tool_refuse("at most %d keys can be given", MAX_INDEX_KEYS);
    if (r->recipe.segment > (uint64_t)1 << 32)
        tool_refuse("--segment-size can be 4294967296 at most");
    return run_builds(o, r->recipe, wishes, count);
}

static int query(struct index_options *o, const struct keyset *values)
{
    const struct printer *p = &o->printer;

    if (keyset_count(values) > 1 ||
        (keyset_count(values) && (p->with_lines || p->with_offsets || p->with_names)))
        tool_refuse("--values takes one column, and prints no records for -n, -b or -H to go with");
    o->query.keys = values;
    o->query.backwards = o->query.tallies && keyset_key(values, 0)->modifiers & MOD_REVERSE;
    return query_run(o);
}

static void take_granularity(struct given g)
{
    static const char *const granularities[] = {"record", "block", NULL};
    struct request *r = g.target;

    r->by_block = option_word(g, granularities);
}

static void add_options(struct index_options *o, struct request *r)
{
    const struct option_row rows[] = {
        {NULL, "Usage: invidx [--granularity record|block] -k KEY... [--words KEY]... FILE...\n"
               "       invidx -w EXPR [FILE]...\n"
               "       invidx --values KEY [-w EXPR] [FILE]...\n"
               "Keep a bitmap of records for each value of some columns, and answer AND/OR queries.\n"
               "\n"
               "Building:\n"},
        {"-k, --key KEY", "make lists for this column; each -k is an index of its own", take_key,
         &o->shared.keys},
        {"--words KEY", "make lists for each word of this column, for HAS", take_column, &r->words,
         .flag = &r->builds},
        {"--granularity block", "a bit for each block of data: smaller, but blocks are read",
         take_granularity, r, .flag = &r->builds},
        {"--segment-size N", "how many records or blocks one bitmap spans", .flag = &r->builds,
         .number = &r->recipe.segment, .least = 1},
        {"--append-only", "the file only ever grows, so queries compare just a sample",
         .flag = &r->recipe.append_only},
        {NULL, "\nWhat to find:\n"},
        {"-w, --where EXPR", "the records that match, as in \"city = Lyon AND amount > 5\"",
         .text = &o->query.clauses[CLAUSE_WHERE], .once = JOIN_THE_TESTS},
        {"--values KEY", "each value of this column, after its count", take_column, &r->values},
    };

    command_line_add(rows, COUNT_OF(rows), NULL);
    index_options_add_query(o);
}

int main(int argc, char **argv)
{
    static struct index_options o;
    static struct request r = {.recipe.segment = DEFAULT_SEGMENT};

    tool_start("invidx", argv);
    add_options(&o, &r);
    index_options_read(&o, examples, argc, argv);
    o.query.tallies = keyset_count(&r.values) > 0;
    index_options_finish(&o, argc, argv);

    const bool asks = index_options_filter(&o) || o.query.tallies || index_options_select(&o);
    if (asks && (r.builds || r.recipe.append_only || (keyset_count(&o.shared.keys) && !o.other)))
        tool_refuse("build with -k or --words first, and then ask with -w or --values");
    return asks ? query(&o, &r.values) : build(&o, &r);
}
