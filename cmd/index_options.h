/* What mkidx, invidx and bquery share: their options, and the running of a build or a query. */
#ifndef CMD_INDEX_OPTIONS_H
#define CMD_INDEX_OPTIONS_H

#include "index/building/build.h"
#include "index/kind.h"
#include "options.h"
#include "printing/printer.h"
#include "stream/output_file.h"

#define QUERY_LETTERS "A:B:C:bcFg:Him:no:w:"

enum {
    OPT_INDEX_DIR = OPT_FIRST_OF_TOOL,
    OPT_EXPLAIN,
    OPT_OMIT_HEADER,
    OPT_SCAN,
    OPT_NO_SCAN,
    OPT_SELECT,
    OPT_OUTPUT_FORMAT,
    OPT_JOIN,
    OPT_JOIN_TYPE,
    OPT_ON,
    OPT_HAVING,
    OPT_ORDER_BY,
    OPT_PER,
    OPT_DIFF,
    OPT_DESCRIBE,
    OPT_COLOR,
    OPT_EXTRACT,
    OPT_FOLLOW,
    OPT_FIRST_OF_INDEX_TOOL
};

/* clang-format off */
#define INDEX_OPTIONS \
    SHARED_OPTIONS, \
    {"index-dir", required_argument, NULL, OPT_INDEX_DIR}

#define QUERY_OPTIONS \
    {"after-context", required_argument, NULL, 'A'}, \
    {"before-context", required_argument, NULL, 'B'}, \
    {"byte-offset", no_argument, NULL, 'b'}, \
    {"color", optional_argument, NULL, OPT_COLOR}, \
    {"context", required_argument, NULL, 'C'}, \
    {"count", no_argument, NULL, 'c'}, \
    {"describe", no_argument, NULL, OPT_DESCRIBE}, \
    {"diff", required_argument, NULL, OPT_DIFF}, \
    {"explain", no_argument, NULL, OPT_EXPLAIN}, \
    {"extract", required_argument, NULL, OPT_EXTRACT}, \
    {"fixed-strings", no_argument, NULL, 'F'}, \
    {"follow", no_argument, NULL, OPT_FOLLOW}, \
    {"having", required_argument, NULL, OPT_HAVING}, \
    {"ignore-case", no_argument, NULL, 'i'}, \
    {"join", required_argument, NULL, OPT_JOIN}, \
    {"join-type", required_argument, NULL, OPT_JOIN_TYPE}, \
    {"line-number", no_argument, NULL, 'n'}, \
    {"max-count", required_argument, NULL, 'm'}, \
    {"no-scan", no_argument, NULL, OPT_NO_SCAN}, \
    {"omit-header", no_argument, NULL, OPT_OMIT_HEADER}, \
    {"on", required_argument, NULL, OPT_ON}, \
    {"order-by", required_argument, NULL, OPT_ORDER_BY}, \
    {"output", required_argument, NULL, 'o'}, \
    {"output-format", required_argument, NULL, OPT_OUTPUT_FORMAT}, \
    {"per", required_argument, NULL, OPT_PER}, \
    {"regexp", required_argument, NULL, 'g'}, \
    {"scan", no_argument, NULL, OPT_SCAN}, \
    {"select", required_argument, NULL, OPT_SELECT}, \
    {"where", required_argument, NULL, 'w'}, \
    {"with-filename", no_argument, NULL, 'H'}
/* clang-format on */

extern const char query_help[];

enum colouring { COLOUR_AUTO, COLOUR_ALWAYS, COLOUR_NEVER };

struct index_options {
    struct shared_options shared;
    struct query query;
    struct printer printer;
    struct buf paths;            /* const char *: the query's */
    const char *const *operands; /* that those were given as */
    size_t operand_count;
    struct strays strays;
    const char *other;      /* the operand of --join or --diff, or NULL */
    struct buf other_paths; /* const char *: its files */
    const char *output;     /* or NULL */
    struct output_file output_file;
    struct join_request join;
    struct keyset on;
    struct buf searches; /* the query's */
    bool are_searches_fixed;
    enum colouring colouring;
    bool has_noted_stale;
    bool has_join_type;
    bool has_query_option;
    bool has_context_side[2]; /* -B or -A was given, which count before -C */
};

static inline bool index_options_filter(const struct index_options *o)
{
    return o->query.clauses[CLAUSE_WHERE] || o->searches.size;
}

/* Whether records are to be written anew, ordered or joined, which is a query by itself. */
static inline bool index_options_select(const struct index_options *o)
{
    const char *const *clauses = o->query.clauses;

    return clauses[CLAUSE_SELECT] || clauses[CLAUSE_HAVING] || clauses[CLAUSE_PER] || clauses[CLAUSE_ORDER] ||
           o->query.output_format || o->other || o->query.describes;
}

void index_options_init(struct index_options *o);
void index_options_take(struct index_options *o, int option, const char *argument);

/* The operands from `first` on are the files. */
void index_options_finish(struct index_options *o, int first, int argc, char **argv);

/* One index to build: its kind, and a stretch of keys. */
struct wish {
    const struct index_kind *kind;
    const struct key *keys;
    size_t key_count;
};

/* Builds them for each file, all in one pass, and returns the exit status. */
int run_builds(struct index_options *o, struct recipe recipe, const struct wish *wishes, size_t count);
void print_work(const struct index_work *work);

/* Puts the questions of a lookup to the printer's engine. */
struct asker {
    enum status (*ask)(struct printer *p, const void *context, struct error *err);
    const void *context;
    bool can_repeat; /* it reads no pipe */
};

/* Answers a query, whose kind must be set, and returns the exit status. `asker` is NULL but for a lookup. */
int query_run(struct index_options *o, const struct asker *asker);

#endif
