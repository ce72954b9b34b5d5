#include "index/extent.h"

#include "index/contents.h"
#include "index/kind.h"

struct survey {
    const struct index *index;
    struct key_extent *extent;
    struct buf scratch;
};

static enum status find_end(struct index_cursor *c, bool is_greatest, struct extent_end *end,
                            struct error *err)
{
    static const uint8_t present = CLASS_PRESENT;
    const struct index_kind *kind = c->index->recipe.kind;

    bounds_set(&c->bounds, (struct bounds){{&present, 1}, {&present, 1}}, true);
    TRY(index_cursor_seek(c, false, is_greatest, err));

    const enum status status = (kind->has_lists ? kind->next_list : kind->next)(c, err);
    if (status == OK)
        extent_end_set(end, c->key);
    return status == FAILED ? FAILED : OK;
}

static enum status widen(void *context, const struct tree_visit *visit, struct error *err)
{
    struct survey *s = context;
    struct key_extent *e = s->extent;

    for (size_t i = 0; !visit->node->level && i < node_count(visit->node); i++) {
        struct entry_facts facts = {.scratch = &s->scratch};
        TRY(s->index->recipe.kind->describe(s->index, visit->node, i, &facts, err));
        if (!e->least.size || slice_compare(facts.key, extent_end_slice(&e->least)) < 0)
            extent_end_set(&e->least, facts.key);
        if (slice_compare(facts.greatest, extent_end_slice(&e->greatest)) > 0)
            extent_end_set(&e->greatest, facts.greatest);
    }
    return OK;
}

/* Entries that stand for a range of keys are in file order, so all of them must be seen. */
enum status extent_measure(const struct index *ix, struct key_extent *extent, struct error *err)
{
    const struct index_kind *kind = ix->recipe.kind;
    struct survey survey = {ix, extent};
    struct index_cursor *c = NULL;
    enum status status;

    *extent = (struct key_extent){0};
    if (!kind->has_ranges)
        return OK;
    if (!kind->has_record_entries && !kind->has_lists)
        status = kind->walk(ix, 0, widen, &survey, err);
    else if ((status = index_cursor_open(ix, &c, err)) == OK &&
             (status = find_end(c, false, &extent->least, err)) == OK)
        status = find_end(c, true, &extent->greatest, err);
    index_cursor_close(c);
    buf_free(&survey.scratch);
    return status;
}
