#include "index_options.h"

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
    "       bquery -w EXPR [FILE]...\n"
    "Find records through the indexes that mkidx and invidx made.\n\n"
    "  -k KEY            which index; not needed if the file has one\n"
    "  -e VALUE          a value; they are answered in the order asked\n"
    "  -f VALUES         a file of values, one a line; - answers each line as it arrives\n"
    "  --from A --to B   a range with both ends, in key order; either may be left out\n"
    "  --prefix P        keys that start with P           -r  in reverse key order\n"
    "  -w EXPR           = != < <= > >= ^= ~ IN BETWEEN LIKE CONTAINS IS NULL HAS, with AND OR "
    "NOT\n" QUERY_HELP;

static const char examples[] = "  bquery -k customer c0000042 orders.csv\n"
                               "  bquery --from 2026-01-01T00:00:00Z --to 2026-01-01T00:00:01Z app.log\n"
                               "  bquery -w 'customer ^= c00000 AND amount >= 100' orders.csv\n";

struct request {
    struct buf values; /* struct asked */
    struct slice from;
    struct slice to;
    struct slice prefix;
    bool backwards;
};

struct asked {
    const char *text;
    bool is_file;
};

/* Takes a line off the stream, without its end. It lasts until the next call. */
static enum status next_line(struct stream *s, uint8_t terminator, struct slice *line, struct error *err)
{
    for (size_t seen = 0;; seen = line->size) {
        TRY(stream_peek(s, seen + 1, line, err));
        const uint8_t *end = memchr(line->data + seen, terminator, line->size - seen);
        if (!end && line->size > DEFAULT_MAX_RECORD)
            return fail(err, "%s: a value is longer than any record", s->name);
        if (!end && line->size > seen)
            continue;
        if (!line->size)
            return END;
        line->size = end ? (size_t)(end - line->data) : line->size;
        stream_skip(s, line->size + (end != NULL));
        line->size -= terminator == '\n' && line->size && line->data[line->size - 1] == '\r';
        return OK;
    }
}

static enum status ask_value(struct printer *p, struct slice value, struct error *err)
{
    return engine_answer(&p->engine, (struct question){value, value}, err);
}

/* Whoever writes to standard input may wait for each answer, and for the count that ends it. */
static enum status ask_lines(struct printer *p, struct stream *s, uint8_t terminator, bool is_coprocess,
                             struct error *err)
{
    const struct slice mark = slice_of("\xef\xbb\xbf");
    struct slice line;

    for (bool is_first = true;; is_first = false) {
        const bool will_wait =
            is_coprocess && !(s->ahead.size > s->taken &&
                              memchr(s->ahead.data + s->taken, terminator, s->ahead.size - s->taken));
        if (will_wait)
            TRY(buffered_flush(&p->out, err));
        enum status status = next_line(s, terminator, &line, err);
        if (status != OK)
            return status == END ? OK : FAILED;
        if (will_wait)
            TRY(engine_refresh(&p->engine, err));
        TRY(status = ask_value(p, slice_from(line, is_first && slice_starts_with(line, mark) ? mark.size : 0),
                               err));
        if (is_coprocess)
            TRY(printer_counts(p, err));
        if (status == END)
            return END;
    }
}

/* Standard input is not unpacked or decoded: to see whether it needs that, we would have to wait for more
 * lines. */
static enum status ask_file(struct printer *p, const char *path, struct error *err)
{
    const bool has_nuls = p->engine.query->format.nul_terminated;
    const bool is_coprocess = !strcmp(path, "-");
    struct input in;
    enum status status = input_open(
        &in, path,
        (struct input_options){.keep_compressed = is_coprocess, .detect_wide = !is_coprocess && !has_nuls},
        err);

    while (status == OK && p->engine.found < p->engine.query->limit && (status = input_next(&in, err)) == OK)
        status = ask_lines(p, in.current, has_nuls ? '\0' : '\n', is_coprocess, err);
    input_close(&in);
    return status == FAILED ? FAILED : OK;
}

static enum status ask(struct index_options *o, const struct request *r, struct error *err)
{
    const struct asked *values = BUF_ITEMS(&r->values, struct asked);
    const size_t count = BUF_COUNT(&r->values, struct asked);
    struct printer *p = &o->printer;
    struct query *q = &o->query;
    enum status status = OK;

    q->lookup = count ? LOOKUP_VALUE : r->prefix.data ? LOOKUP_PREFIX : LOOKUP_RANGE;
    q->keys = &o->shared.keys;
    q->backwards = r->backwards;
    q->asks_again = count > 1 || (count && values->is_file);
    for (size_t i = 0; i < count; i++)
        q->is_coprocess |= values[i].is_file && !strcmp(values[i].text, "-");
    TRY(query_begin(o, err));
    if (!count)
        status = r->prefix.data ? ask_value(p, r->prefix, err)
                                : engine_answer(&p->engine, (struct question){r->from, r->to}, err);
    for (size_t i = 0; status == OK && i < count; i++)
        status = values[i].is_file ? ask_file(p, values[i].text, err)
                                   : ask_value(p, slice_of(values[i].text), err);
    TRY(status);

    const bool has_printed_counts =
        count && values[count - 1].is_file && !strcmp(values[count - 1].text, "-");
    return has_printed_counts ? OK : printer_counts(p, err);
}

static void take_bound(struct slice *bound, const char *option)
{
    if (bound->data)
        tool_refuse("%s is given twice", option);
    *bound = slice_of(optarg);
}

static void read_arguments(struct index_options *o, struct request *q, int argc, char **argv)
{
    const struct option *table = index_option_table(options, true);

    for (int option;
         (option = getopt_long(argc, argv, SHARED_LETTERS QUERY_LETTERS "e:f:r", table, NULL)) != -1;) {
        if (option == 'e' || option == 'f')
            buf_add(&q->values, &(struct asked){optarg, option == 'f'}, sizeof(struct asked));
        else if (option == OPT_FROM || option == OPT_TO)
            take_bound(option == OPT_FROM ? &q->from : &q->to, option == OPT_FROM ? "--from" : "--to");
        else if (option == OPT_PREFIX)
            take_bound(&q->prefix, "--prefix");
        else if (option == 'r')
            q->backwards = true;
        else if (option == OPT_HELP)
            tool_help(help, examples);
        else
            index_options_take(o, option, optarg);
    }

    const int forms =
        (q->values.size > 0) + (q->from.data || q->to.data) + (q->prefix.data != NULL) + (o->where != NULL);
    if (!forms && optind + 1 >= argc) {
        note("a VALUE and a FILE are needed");
        tool_suggest_help();
    }
    if (!forms && !q->values.failed)
        buf_add(&q->values, &(struct asked){argv[optind++], false}, sizeof(struct asked));
    if (q->values.failed)
        tool_refuse("out of memory");
    if (forms > 1)
        tool_refuse("values, a range, --prefix and -w exclude each other");
    if (q->backwards && (q->values.size || o->where))
        tool_refuse("-r reverses a range or a prefix");
    if (o->where && keyset_count(&o->shared.keys))
        tool_refuse("-w names its columns itself, so it does not go with -k");
    index_options_finish(o, optind, argc, argv);
}

int main(int argc, char **argv)
{
    static struct index_options o;
    static struct request request;
    struct error err = {0};

    tool_start("bquery", argv);
    index_options_init(&o);
    read_arguments(&o, &request, argc, argv);
    return o.where ? query_run(&o) : query_end(&o, ask(&o, &request, &err), &err);
}
