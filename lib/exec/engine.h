/*
 * Answers a query over any number of files, within one budget.
 *
 * All files are first looked at for the schema. As many as memory and descriptors allow then stay open, and
 * the others are opened for as long as they are read. Expressions and values are answered file by file. A
 * range is merged from all files at once if there is room for that, and else read file by file and sorted.
 *
 * Call order: engine_open; engine_answer, once or for each question of a lookup; engine_finish; engine_close
 * in any case.
 */
#ifndef EXEC_ENGINE_H
#define EXEC_ENGINE_H

#include "exec/gathering.h"
#include "exec/pipeline.h"
#include "exec/prepared.h"
#include "outcore.h"

struct engine_file {
    struct pipeline *open; /* or NULL */
    bool stays_open;
    struct verified verified;
    bool has_no_index;
    bool suits_one_thread; /* it is small, or cannot be unpacked on several */
    bool is_linted;
    bool has_reported;
    struct tail tail;
    struct table pipe; /* one that waits to be opened again */
};

struct engine {
    const struct query *query;
    struct consumer consumer;
    struct binding binding;
    struct output output; /* if it selects */
    struct gathering gathering;
    struct worker_hook hook; /* optional */
    struct engine_file *files;
    size_t file_count;
    size_t share;          /* of the memory, for one file's sort */
    uint32_t file_threads; /* that may each have a file */
    bool is_roomy;         /* all files can be read at once */
    bool reopens;          /* not all of them stay open */
    bool has_pipe;
    bool may_stall;             /* a pipe has more than its head */
    bool has_paused;            /* its writer, already */
    uint64_t file_bytes;        /* of all, as they are on disk; of a pipe, its head */
    bool lacks_index;           /* some file of a lookup is scanned whole */
    uint64_t unindexed;         /* bytes of such files, and of tails */
    struct missed_index missed; /* that of the first file that lacks one */
    uint64_t started;
    uint64_t questions; /* that have been answered one by one */
    int depth;          /* of a file's operators, for --explain */
    struct question question;
    struct slice values; /* instead, for a batch */
    uint64_t found;      /* records; once those are gathered and finished, the rows */
    uint64_t text_bytes; /* of those records */
    uint64_t index_blocks;
    uint64_t data_blocks;
};

/* An error has the path of the data file that it is about, where there is one. */
enum status engine_open(struct engine *e, struct prepared *p, struct consumer consumer, struct error *err);

/* Returns END once the limit is reached. The question is only for a lookup. */
enum status engine_answer(struct engine *e, struct question question, struct error *err);

/*
 * The same for many values of a lookup at once: see many_keys.h. If it fails before any row, it clears
 * `*has_answered` instead, and they can be asked one by one, which needs no temporary space.
 */
enum status engine_answer_batch(struct engine *e, struct slice values, bool *has_answered, struct error *err);

/* For --follow. The first comes before engine_open. The second ends only with a limit or an error. */
enum status engine_await_files(const struct query *q, struct error *err);
enum status engine_follow(struct engine *e, struct error *err);

/* Of indexes and data, so far. */
uint64_t engine_blocks_read(const struct engine *e);

/* For a coprocess: call before a question, to see the files as they are now. */
enum status engine_refresh(struct engine *e, struct error *err);

/* After the last question: gives the rows that have been gathered. */
enum status engine_finish(struct engine *e, struct error *err);

/* The totals are complete after this. */
void engine_close(struct engine *e);

/* ---- The steps of engine_open and engine_answer, for each other and for join.h */

enum readiness { FILE_OPEN, FILE_CONFIRMED, FILE_LAID_OUT, FILE_PLANNED };

/* Brings a file up to that. */
enum status engine_open_file(struct engine *e, size_t i, enum readiness wanted, struct error *err);
void engine_close_file(struct engine *e, struct engine_file *f);

/* Is called for one file at a time, in their order, once that is laid out. */
struct file_visitor {
    enum status (*visit)(struct engine *e, size_t i, void *context, struct error *err);
    void *context;
    bool samples; /* then the context is the file's own schema, as binding_infer has it */
};

enum status engine_each_file(struct engine *e, struct file_visitor visitor, struct error *err);

/* Shows all files to the binding. The second does so anew for a query that has changed, before any pipe has
 * been scanned. */
enum status engine_declare(struct engine *e, const struct query *q, struct consumer consumer,
                           struct error *err);
enum status engine_declare_again(struct engine *e, struct error *err);

/* Infers the schemas of all files, for binding_settle. The output must be settled. */
enum status engine_sample(struct engine *e, bool writes_json, struct error *err);

/* The first file that is not empty, laid out and perhaps planned; or NULL. */
enum status engine_first_file(struct engine *e, bool is_planned, struct pipeline **first, struct error *err);

/* Gives the rows that have been gathered so far, and starts to gather anew. */
enum status engine_give_gathered(struct engine *e, struct error *err);
enum status engine_open_gathering(struct engine *e, struct error *err);

/* Shows the files to the consumer. The output must be settled. */
enum status engine_show_files(struct engine *e, struct error *err);

/* Yields the rows of one file after another. A file is closed when it has been read, and planned anew if it
 * is read again. */
enum status op_files(struct op **top, struct engine *e, struct error *err);

/* For that: the same for the files from `*first` on that suit it, which it steps over. END if there are none.
 */
enum status op_side_by_side(struct op **top, struct engine *e, size_t *first, struct error *err);

/* Opens one of the two parts of a file's rows; `*rows` may stay NULL. */
enum status engine_open_part(struct engine *e, size_t i, size_t part, struct op **rows, struct error *err);

/* The first says what was noticed in a file, once. The second also gives back what no other question needs.
 */
enum status engine_conclude(struct engine_file *f, bool saw_all, struct error *err);
enum status engine_leave_file(struct engine *e, struct engine_file *f, bool has_found, struct error *err);

/* Of many questions, the first stands for all. */
static inline bool engine_explains(const struct engine *e)
{
    return e->query->explains && (!e->questions || e->values.size);
}

/* Takes the rows of an answer, and returns END if they reach the limit. Under --explain it notes their
 * operators first; those of each file follow when it is read. */
enum status engine_deliver(struct engine *e, struct op *rows, struct error *err);

/* Hands a row to what gathers them, or to the consumer. It must be within the limit. */
static inline enum status engine_take(struct engine *e, const struct row *row, struct error *err)
{
    e->found += row->count;
    e->text_bytes += row->text.size;
    return e->gathering.query ? gathering_add(&e->gathering, row, err)
                              : e->consumer.row(e->consumer.context, row, err);
}

#endif
