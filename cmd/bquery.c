#include "index_options.h"

static const char examples[] =
    "  bquery -g 'timeout|refused' app.log*\n"
    "  bquery -k customer c0000042 orders.csv\n"
    "  bquery --from 2026-01-01T00:00:00Z --to 2026-01-01T00:00:01Z app.log\n"
    "  bquery -w 'customer ^= c00000 AND amount >= 100' orders.csv\n"
    "  bquery --select 'city, count, sum(amount)' --output-format table orders.csv\n"
    "  bquery --join orders.csv -k customer customers.csv\n";

/* Each is NULL if it is not given. */
struct range {
    const char *from;
    const char *to;
    const char *prefix;
};

static struct slice end_of(const char *text)
{
    return text ? slice_of(text) : (struct slice){0};
}

static void set_lookup(struct index_options *o, const struct range *r)
{
    const struct asked *values = BUF_ITEMS(&o->values, struct asked);
    const size_t count = BUF_COUNT(&o->values, struct asked);
    struct query *q = &o->query;

    o->range =
        (struct question){end_of(r->prefix ? r->prefix : r->from), end_of(r->prefix ? r->prefix : r->to)};
    q->lookup = count ? LOOKUP_VALUE : r->prefix ? LOOKUP_PREFIX : LOOKUP_RANGE;
    q->keys = &o->shared.keys;
    q->asks_again = count > 1 || (count && values->is_file);
    for (size_t i = 0; i < count; i++)
        q->is_coprocess |= asked_is_coprocess(values[i]);
}

/* The value says whether it is a file of them. */
static void take_value(struct given g)
{
    buf_add(g.target, &(struct asked){g.argument, g.value}, sizeof(struct asked));
    tool_require_memory(g.target);
}

static void add_options(struct index_options *o, struct range *r)
{
    const struct option_row rows[] = {
        {NULL, "Usage: bquery [-k KEY] VALUE FILE...\n"
               "       bquery [-k KEY] {-e VALUE}... | -f VALUES | --prefix P | [--from A] [--to B] FILE...\n"
               "       bquery [-g REGEX] [-w EXPR] [--select LIST] [FILE]...\n"
               "       bquery [-c] [-m N] FILE\n"
               "       bquery --join LEFT [--on KEY] -k KEY FILE...\n"
               "Find, total and join records, through any indexes that mkidx and invidx have made.\n"
               "\n"
               "What to find:\n"},
        {"-w, --where EXPR", "the records that match, as in \"city = Lyon AND amount > 5\"",
         .text = &o->query.clauses[CLAUSE_WHERE], .once = JOIN_THE_TESTS},
        {"-k, --key KEY", "the column to look values up in, if there are several indexes", take_key,
         &o->shared.keys},
        {"-e, --value VALUE", "look this value up; may be repeated", take_value, &o->values, false},
        {"-f, --file VALUES", "look each line of this file up; - is standard input", take_value, &o->values,
         true},
        {"--from A", "the keys from A on, in key order", .text = &r->from, .once = ""},
        {"--to B", "the keys up to B", .text = &r->to, .once = ""},
        {"--prefix P", "the keys that start with P", .text = &r->prefix, .once = ""},
        {"-r, --reverse", "give a range or a prefix in reverse order", .flag = &o->query.backwards},
    };

    command_line_add(rows, COUNT_OF(rows), NULL);
    index_options_add_query(o);
}

static void settle_request(struct index_options *o, const struct range *r, int argc, char **argv)
{
    const int forms =
        (o->values.size > 0) + (r->from || r->to) + (r->prefix != NULL) + index_options_filter(o);
    const bool takes_all =
        !keyset_count(&o->shared.keys) && (optind + 1 == argc || (optind == argc && o->printer.only_counts));
    const bool is_scan =
        index_options_filter(o) || (!forms && (takes_all || index_options_select(o) || o->query.follows));
    if (!forms && !is_scan && optind + 1 >= argc) {
        note("a VALUE and a FILE are needed");
        tool_suggest_help();
    }
    if (!forms && !is_scan)
        take_value((struct given){.argument = argv[optind++], .target = &o->values});
    if (forms > 1)
        tool_refuse("values, a range, --prefix and %s exclude each other", o->searches.size ? "-g" : "-w");
    if (o->query.backwards && (o->values.size || is_scan))
        tool_refuse("-r reverses a range or a prefix");
    if (o->other && !is_scan)
        tool_refuse("--join takes its values from LEFT; -w narrows the joined rows");
    if (index_options_filter(o) && !o->other && keyset_count(&o->shared.keys))
        tool_refuse(o->searches.size ? "-g searches whole records, so it does not go with -k; -w 'COLUMN ~ "
                                       "REGEX' searches one column"
                                     : "-w names its columns itself, so it does not go with -k");
    if (is_scan && !o->other && keyset_count(&o->shared.keys))
        tool_refuse("-k needs a value or a range; with --select and --output-format, values go by -e");
    if (!is_scan && optind == argc && index_options_select(o))
        tool_refuse("a lookup needs a FILE");
    index_options_finish(o, argc, argv);
    if (!is_scan)
        set_lookup(o, r);
}

int main(int argc, char **argv)
{
    static struct index_options o;
    struct range range = {0};

    tool_start("bquery", argv);
    add_options(&o, &range);
    index_options_read(&o, examples, argc, argv);
    settle_request(&o, &range, argc, argv);
    return query_run(&o);
}
