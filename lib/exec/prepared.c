#include "exec/prepared.h"

#include "exec/expr/functions.h"

/* ---- Ruling files out */

/* Sets what a path must pass for its records to have any chance, or NULL. */
static enum status copy_for_paths(struct expression *tree, const struct expr *e, struct expr **test,
                                  struct error *err)
{
    *test = NULL;
    if (e->kind > EXPR_OR)
        return expr_find(e, EXPR_PATH) && !expr_find(e, EXPR_COLUMN)
                   ? expr_copy(tree, e, NULL, NULL, test, err)
                   : OK;
    for (size_t i = 0; i < expr_child_count(e); i++) {
        struct expr *part;
        TRY(copy_for_paths(tree, expr_child(e, i), &part, err));
        if (!part && e->kind == EXPR_OR) {
            *test = NULL;
            break;
        }
        TRY(part ? expr_join(tree, e->kind, test, part, err) : OK);
    }
    return OK;
}

/* Where the test fails, the file stays, and its first record gets the error. */
static void keep_passing(struct prepared *p, struct condition *c, struct evaluator *ev)
{
    const struct batch no_record = {.inputs = &(struct vector){0}};

    for (size_t i = 0; i < p->given->path_count; i++) {
        struct chosen one = {&(uint16_t){0}, 1};
        c->path = p->given->paths[i];
        evaluator_begin(ev, &no_record);
        evaluate_test(ev, c->stage->where, NULL, &one);
        if (one.count || ev->failed_row != NO_ROW)
            buf_add(&p->paths, &c->path, sizeof c->path);
    }
    if (!p->paths.size) /* the answer still needs a header */
        buf_add(&p->paths, p->given->paths, sizeof c->path);
}

/* Leaving a file out of another kind of join could turn a match into a row without one. */
static bool may_rule_out(const struct query *q)
{
    bool may = expr_find(q->stage->where, EXPR_PATH) && (!q->join || q->join->type == JOIN_INNER);

    for (size_t i = 0; may && i < q->path_count; i++)
        may = strcmp(q->paths[i], "-") != 0;
    return may;
}

static enum status rule_files_out(struct prepared *p, struct error *err)
{
    struct query *q = &p->query;
    struct stage paths = {0};
    struct condition c = {0};
    struct evaluator ev = {0};
    enum status status =
        may_rule_out(q) ? copy_for_paths(&paths.tree, q->stage->where, &paths.where, err) : OK;

    p->paths.size = 0;
    note_mute(true);
    if (status == OK && paths.where && stage_settle(&paths, q, NULL, &ev.error) == OK &&
        condition_of_inputs(&c, q, &paths, &ev.error) == OK &&
        (status = evaluator_open(&ev, &c, err)) == OK) {
        keep_passing(p, &c, &ev);
        q->paths = BUF_ITEMS(&p->paths, const char *);
        q->path_count = BUF_COUNT(&p->paths, const char *);
    }
    if (ev.error.code) { /* a mistake in the test gets its error later, but the system's would be lost */
        *err = ev.error;
        status = FAILED;
    }
    note_mute(false);
    evaluator_close(&ev);
    condition_close(&c);
    stage_free(&paths);
    return status == OK ? buf_check(&p->paths, err) : FAILED;
}

/* ---- Parsing */

static enum status parse(const struct prepared *p, const struct name_oracle *oracle, struct request *r,
                         struct error *err)
{
    return request_parse(r,
                         &(struct syntax_context){p->query.clauses, functions, &p->folders.names, oracle,
                                                  p->query.selects, p->query.searches},
                         err);
}

/* --values is a summary by its key. */
static enum status add_tallied(struct stage *s, const struct key *key, struct error *err)
{
    struct item item = {0};

    s->is_summary = true;
    TRY(expr_new(&s->tree, &(struct expr){EXPR_COLUMN, .column = *key, .use = USE_GROUP}, &item.value, err));
    return items_add(&s->items, item, err);
}

static bool only_counts_records(const struct stage *s)
{
    bool does = s->is_summary;

    for (size_t i = 0; i < items_count(&s->items); i++)
        does &= expr_counts_records(items_at(&s->items, i)->value);
    return does;
}

static enum status take_request(struct prepared *p, struct error *err)
{
    struct request *r = &p->request;
    struct query *q = &p->query;

    TRY(request_split(r, err));
    q->paths = p->given->paths;
    q->path_count = p->given->path_count;
    q->asked = &r->asked;
    q->stage = request_first_stage(r);
    q->upper = request_has_upper(r) ? &r->upper : NULL;
    if (query_is_summary(q) && (q->wants_names || q->wants_lines || q->wants_offsets))
        return fail(err, "a summary prints no records for -n, -b or -H to go with");
    if (q->tallies)
        TRY(add_tallied(q->stage, keyset_key(q->keys, 0), err));
    for (size_t i = 0; q->describes && i < items_count(&q->stage->items); i++)
        items_at(&q->stage->items, i)->value->use = USE_EXTREME;
    q->wants_text = !q->only_counts && !q->tallies && !only_counts_records(q->stage);
    q->row_limit = p->given->limit;
    q->limit = query_gathers(q) && q->row_limit ? UINT64_MAX : q->row_limit;
    return rule_files_out(p, err);
}

static bool has_operators(const struct query *q)
{
    bool has = false;

    for (size_t i = 0; i < CLAUSE_COUNT; i++)
        has |= q->clauses[i] && strpbrk(q->clauses[i], "+-*/|");
    return has;
}

/* A mistake may be only that of a guess. The files are then opened without any names, for the parse that
 * tells. */
enum status prepared_open(struct prepared *p, const struct query *q, struct error *err)
{
    const bool is_of_left = q->join && q->join->type >= JOIN_SEMI;
    struct request *r = &p->request;

    *p = (struct prepared){*q, q,
                           .folders = {is_of_left ? q->join->paths : q->paths,
                                       is_of_left ? q->join->path_count : q->path_count}};
    p->query.folders = &p->folders;
    p->query.functions = functions;
    TRY(folders_find(&p->folders, err));

    const enum status parsed = parse(p, NULL, r, err);
    if (parsed == OK && take_request(p, err) == OK)
        return OK;
    if (err->code || !r->has_guessed || (parsed == FAILED && !has_operators(q)))
        return FAILED;
    *err = (struct error){0};
    request_free(r);
    r->has_guessed = r->was_misled = true;
    return take_request(p, err);
}

enum status prepared_parse(struct prepared *p, const struct name_oracle *oracle, request_amender *amend,
                           struct error *err)
{
    struct request r = {0};
    enum status status = parse(p, oracle, &r, err);

    if (status == OK && !amend && !r.was_misled && !p->request.was_misled)
        status = END;
    if (status != OK) {
        request_free(&r);
        return status;
    }
    request_free(&p->request);
    p->request = r;
    if (amend)
        TRY(amend(oracle->context, &p->request, err));
    return take_request(p, err);
}

void prepared_close(struct prepared *p)
{
    request_free(&p->request);
    names_free(&p->folders.names);
    buf_free(&p->paths);
}
