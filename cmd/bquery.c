#include "index_options.h"
#include "table/pipe.h"
#include "values.h"

enum { OPT_FROM = OPT_FIRST_OF_INDEX_TOOL, OPT_PREFIX, OPT_TO };

static const struct option options[] = {
    INDEX_OPTIONS,
    QUERY_OPTIONS,
    {"file", required_argument, NULL, 'f'},
    {"from", required_argument, NULL, OPT_FROM},
    {"prefix", required_argument, NULL, OPT_PREFIX},
    {"reverse", no_argument, NULL, 'r'},
    {"to", required_argument, NULL, OPT_TO},
    {"value", required_argument, NULL, 'e'},
    {0},
};

static const char help[] =
    "Usage: bquery [-k KEY] VALUE FILE...\n"
    "       bquery [-k KEY] {-e VALUE}... | -f VALUES | --prefix P | [--from A] [--to B] FILE...\n"
    "       bquery [-g REGEX] [-w EXPR] [--select LIST] [FILE]...\n"
    "       bquery [-c] [-m N] FILE\n"
    "       bquery --join LEFT [--on KEY] -k KEY FILE...\n"
    "Find, total and join records, through any indexes that mkidx and invidx have made.\n"
    "\n"
    "What to find:\n"
    "  -w, --where EXPR              the records that match, as in \"city = Lyon AND amount > 5\"\n"
    "  -k, --key KEY                 the column to look values up in, if there are several indexes\n"
    "  -e, --value VALUE             look this value up; may be repeated\n"
    "  -f, --file VALUES             look each line of this file up; - is standard input\n"
    "      --from A                  the keys from A on, in key order\n"
    "      --to B                    the keys up to B\n"
    "      --prefix P                the keys that start with P\n"
    "  -r, --reverse                 give a range or a prefix in reverse order\n";

static const char examples[] =
    "  bquery -g 'timeout|refused' app.log*\n"
    "  bquery -k customer c0000042 orders.csv\n"
    "  bquery --from 2026-01-01T00:00:00Z --to 2026-01-01T00:00:01Z app.log\n"
    "  bquery -w 'customer ^= c00000 AND amount >= 100' orders.csv\n"
    "  bquery --select 'city, count, sum(amount)' --output-format table orders.csv\n"
    "  bquery --join orders.csv -k customer customers.csv\n";

struct request {
    struct buf values; /* struct asked */
    struct slice from;
    struct slice to;
    struct slice prefix;
    bool backwards;
    bool is_scan; /* or an expression: no lookup */
};

static enum status ask(struct printer *p, const void *context, struct error *err)
{
    const struct request *r = context;
    const struct asked *values = BUF_ITEMS(&r->values, struct asked);
    const size_t count = BUF_COUNT(&r->values, struct asked);
    const struct question range = {r->prefix.data ? r->prefix : r->from, r->prefix.data ? r->prefix : r->to};

    TRY(count ? values_answer(p, values, count, err) : statement_step(p->statement, range, err));
    TRY(statement_finish(p->statement, err));
    return count && asked_is_coprocess(values[count - 1]) ? OK : printer_counts(p, err);
}

static int look_up(struct index_options *o, const struct request *r)
{
    const struct asked *values = BUF_ITEMS(&r->values, struct asked);
    const size_t count = BUF_COUNT(&r->values, struct asked);
    struct asker asker = {ask, r, true};
    struct query *q = &o->query;

    q->lookup = count ? LOOKUP_VALUE : r->prefix.data ? LOOKUP_PREFIX : LOOKUP_RANGE;
    q->keys = &o->shared.keys;
    q->backwards = r->backwards;
    q->asks_again = count > 1 || (count && values->is_file);
    for (size_t i = 0; i < count; i++) {
        q->is_coprocess |= asked_is_coprocess(values[i]);
        asker.can_repeat &= !values[i].is_file || !is_pipe_path(values[i].text);
    }
    return query_run(o, &asker);
}

static void take_bound(struct slice *bound, const char *option)
{
    if (bound->data)
        tool_refuse("%s is given twice", option);
    *bound = slice_of(optarg);
}

static void read_arguments(struct index_options *o, struct request *q, int argc, char **argv)
{
    for (int option;
         (option = getopt_long(argc, argv, SHARED_LETTERS QUERY_LETTERS "e:f:r", options, NULL)) != -1;) {
        if (option == 'e' || option == 'f')
            buf_add(&q->values, &(struct asked){optarg, option == 'f'}, sizeof(struct asked));
        else if (option == OPT_FROM || option == OPT_TO)
            take_bound(option == OPT_FROM ? &q->from : &q->to, option == OPT_FROM ? "--from" : "--to");
        else if (option == OPT_PREFIX)
            take_bound(&q->prefix, "--prefix");
        else if (option == 'r')
            q->backwards = true;
        else if (option == OPT_HELP)
            tool_help(help, query_help, examples);
        else
            index_options_take(o, option, optarg);
    }

    const int forms = (q->values.size > 0) + (q->from.data || q->to.data) + (q->prefix.data != NULL) +
                      index_options_filter(o);
    const bool takes_all =
        !keyset_count(&o->shared.keys) && (optind + 1 == argc || (optind == argc && o->printer.only_counts));
    q->is_scan =
        index_options_filter(o) || (!forms && (takes_all || index_options_select(o) || o->query.follows));
    if (!forms && !q->is_scan && optind + 1 >= argc) {
        note("a VALUE and a FILE are needed");
        tool_suggest_help();
    }
    if (!forms && !q->is_scan && !q->values.failed)
        buf_add(&q->values, &(struct asked){argv[optind++], false}, sizeof(struct asked));
    if (q->values.failed)
        tool_refuse("out of memory");
    if (forms > 1)
        tool_refuse("values, a range, --prefix and %s exclude each other", o->searches.size ? "-g" : "-w");
    if (q->backwards && (q->values.size || q->is_scan))
        tool_refuse("-r reverses a range or a prefix");
    if (o->other && !q->is_scan)
        tool_refuse("--join takes its values from LEFT; -w narrows the joined rows");
    if (index_options_filter(o) && !o->other && keyset_count(&o->shared.keys))
        tool_refuse(o->searches.size ? "-g searches whole records, so it does not go with -k; -w 'COLUMN ~ "
                                       "REGEX' searches one column"
                                     : "-w names its columns itself, so it does not go with -k");
    if (q->is_scan && !o->other && keyset_count(&o->shared.keys))
        tool_refuse("-k needs a value or a range; with --select and --output-format, values go by -e");
    if (!q->is_scan && optind == argc && index_options_select(o))
        tool_refuse("a lookup needs a FILE");
    index_options_finish(o, optind, argc, argv);
}

int main(int argc, char **argv)
{
    static struct index_options o;
    static struct request request;

    tool_start("bquery", argv);
    index_options_init(&o);
    read_arguments(&o, &request, argc, argv);
    return request.is_scan ? query_run(&o, NULL) : look_up(&o, &request);
}
