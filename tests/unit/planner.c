/*
 * What the planner makes of expressions, without running them. The argument is a table with the columns id,
 * city, amount and note, of which city has lists and amount a tree.
 */
#include "check.h"
#include "exec/engine.h"

static enum status ignore_file(void *context, const char *path, const struct layout *layout,
                               struct error *err)
{
    (void)context, (void)path, (void)layout, (void)err;
    return OK;
}

static void describe(const struct step *s, struct buf *out)
{
    static const char *const kinds[] = {"scan", "spans", "lists", "all", "any"};

    while (step_child_count(s) == 1)
        s = step_child(s, 0);
    buf_printf(out, "%s%s", s->negated ? "not " : "", kinds[s->kind]);
    for (size_t i = 0; i < step_child_count(s); i++) {
        buf_printf(out, "%s", i ? " " : "(");
        describe(step_child(s, i), out);
    }
    buf_add(out, ")", step_child_count(s) > 0);
}

/* `wanted` is its steps, its literals, and how many tests its first one stands for. */
static void check_plan(const char *path, const char *text, const char *wanted)
{
    struct query q = {&path,
                      1,
                      FORMAT_DEFAULTS,
                      .has_noted_stale = &(bool){false},
                      ".",
                      16 * MIB,
                      .may_scan = true,
                      .clauses[CLAUSE_WHERE] = text,
                      .limit = UINT64_MAX};
    struct error err = {0};
    struct buf found = {0};
    struct prepared prepared;
    struct engine e;

    q.format.is_text = true;
    CHECK(prepared_open(&prepared, &q, &err) == OK &&
          engine_open(&e, &prepared, (struct consumer){ignore_file}, &err) == OK);

    const struct plan *p = &e.files->open->plan;
    describe(p->root, &found);
    for (size_t i = 0; i < node_count(&p->literals.texts); i++)
        buf_printf(&found, " '%.*s'", SLICE_SHOWN(node_entry(&p->literals.texts, i)));
    buf_printf(&found, " %zu", 1 + p->condition->tests->absorbed);
    fprintf(stderr, "%s: %s\n", text, buf_string(&found));
    CHECK(!strcmp(buf_string(&found), wanted) && !e.data_blocks);
    engine_close(&e);
    prepared_close(&prepared);
    buf_free(&found);
}

int main(int argc, char **argv)
{
    static const char *const plans[][2] = {
        {"city = Lyon", "lists 'Lyon' 1"},
        {"city != Lyon", "not lists 1"},
        {"amount > 5", "spans 1"},
        {"city = Lyon AND amount > 5", "all(lists spans) 'Lyon' 1"},
        {"note CONTAINS gift", "scan 'gift' 1"},
        {"id = 1 OR id = 2 OR id > 7 OR city = Oslo", "any(scan scan scan lists) 3"},
        {"amount * 2 > 5 AND city = Lyon", "all(scan lists) 'Lyon' 1"},
        {"NOT (id = 1 OR id = 2)", "scan 2"},
    };

    for (size_t i = 0; argc == 2 && i < COUNT_OF(plans); i++)
        check_plan(argv[1], plans[i][0], plans[i][1]);
    return 0;
}
