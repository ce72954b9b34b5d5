/* What mkidx, invidx and bquery share: their options, and the running of a build or a query. */
#ifndef CMD_INDEX_OPTIONS_H
#define CMD_INDEX_OPTIONS_H

#include "index/building/build.h"
#include "index/kind.h"
#include "options.h"
#include "printing/printer.h"
#include "stream/output_file.h"
#include "values.h"

#define JOIN_THE_TESTS "join the expressions with AND or OR"

enum colouring { COLOUR_AUTO, COLOUR_ALWAYS, COLOUR_NEVER };

/* All zeros at first. It lasts as long as the program, so nothing in it is freed. */
struct index_options {
    struct shared_options shared;
    struct query query;
    struct printer printer;
    struct buf paths;            /* const char *: the query's */
    const char *const *operands; /* that those were given as */
    size_t operand_count;
    struct buf values;     /* struct asked: those of a lookup */
    struct question range; /* or else this */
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
    uint64_t context; /* of -C, for the sides that -B and -A have not given */
    bool has_before;
    bool has_after;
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

/* These add the tables of bquery and invidx, and the one row of them that mkidx has too. */
void index_options_add_query(struct index_options *o);
void index_options_add_directory(struct index_options *o);

/* After the tool's own tables: takes the options. */
void index_options_read(struct index_options *o, const char *examples, int argc, char **argv);

/* The operands from `optind` on are the files. */
void index_options_finish(struct index_options *o, int argc, char **argv);

/* One index to build: its kind, and a stretch of keys. */
struct wish {
    const struct index_kind *kind;
    const struct key *keys;
    size_t key_count;
};

/* Builds them for each file, all in one pass, and returns the exit status. */
int run_builds(struct index_options *o, struct recipe recipe, const struct wish *wishes, size_t count);
void print_work(const struct index_work *work);

enum chore { CHORE_NONE, CHORE_UPDATE, CHORE_CHECK, CHORE_INFO, CHORE_DUMP, CHORE_DOT, CHORE_DROP };

/* Does it to each index of each file, or to those on the given keys. Returns the exit status. */
int maintain(struct index_options *o, enum chore chore);

/* Answers the query, whose kind must be set, and returns the exit status. */
int query_run(struct index_options *o);

#endif
