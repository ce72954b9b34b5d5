#include "exec/index/costs.h"

#include "base/sets/spans.h"
#include "key/value.h"

#define SMALL_FILE MIB
#define SCANNED_IN_FETCH 2 /* records that one thread scans while another fetches and tests one */

/* How many records a step certainly leaves, but that one with several values in its lists may count twice. */
static uint64_t fewest_records(const struct step *s)
{
    const size_t children = s->kind > STEP_LISTS ? step_child_count(s) : 0;
    uint64_t fewest = 0;

    if (!children)
        return s->kind == STEP_LISTS || s->exact ? s->count : 0;
    if (s->kind == STEP_ALL_OF)
        return step_child(s, 1)->kind == STEP_EVERYTHING ? fewest_records(step_child(s, 0)) : 0;
    for (size_t i = 0; i < children; i++)
        fewest = MAX(fewest, fewest_records(step_child(s, i)));
    return fewest;
}

/* The number of spans, if each is one record. */
static uint64_t count_single_records(const struct buf *spans)
{
    for (size_t i = 0; i < spans_count(spans); i++)
        if (span_at(spans, i).stop - span_at(spans, i).start > 1)
            return 0;
    return spans_count(spans);
}

static uint64_t count_blocks(const struct buf *spans, size_t block_size)
{
    uint64_t blocks = 0;
    uint64_t end = 0;

    for (size_t i = 0; i < spans_count(spans); i++) {
        if (span_at(spans, i).start >= end) {
            end = (span_at(spans, i).start / block_size + 1) * block_size;
            blocks++;
        }
    }
    return blocks;
}

/* A scan would run it on records that the indexes rule out, where it might fail or warn of a value. */
static bool may_fail(const struct condition *c, const struct expr *e)
{
    const struct test *t = test_is_on_columns(e) ? condition_test(c, e) : NULL;
    bool is_safe = t ? !key_is_typed(&t->type) : e->kind <= EXPR_OR;

    for (size_t k = 0; t && !t->has_other && k < source_key_count(c->source); k++)
        is_safe |= source_serves(c->source, source_key(c->source, k), &t->type);
    for (size_t i = 0; !t && is_safe && i < expr_child_count(e); i++)
        is_safe = !may_fail(c, expr_child(e, i));
    return !is_safe || (t && t->pattern);
}

bool scan_is_cheaper(const struct plan *p, uint64_t limit)
{
    const struct source *s = p->condition->source;
    const struct step *root = p->root;

    if (s->view.size < SMALL_FILE || !s->indexed.index || s->query->settings.strict ||
        (s->query->stage->where && may_fail(p->condition, s->query->stage->where)))
        return false;

    const uint64_t lines = index_end(s->indexed.index).line;
    const uint64_t blocks = s->view.size / s->view.block_size;
    const uint64_t fetched =
        root->kind == STEP_SPANS ? count_single_records(&root->spans) : fewest_records(root);
    const uint64_t touched = root->kind == STEP_SPANS
                                 ? count_blocks(&root->spans, s->view.block_size)
                                 : (uint64_t)((double)fetched / (double)lines * (double)blocks);
    const bool reads_most = fetched && fetched <= limit && 2 * touched >= blocks;
    if (!reads_most && !(fetched && s->query->explains))
        return false;

    const uint64_t enough = lines / SCANNED_IN_FETCH / query_threads(s->query);
    const bool scans = reads_most && fetched >= enough;
    if (s->query->explains)
        note("plan: %s: %s at least %ju records in %ju blocks; a scan pays from %ju records in %ju blocks on",
             s->path, scans ? "not fetching" : "fetching", (uintmax_t)MIN(fetched, limit),
             (uintmax_t)MIN(touched, limit), (uintmax_t)enough, (uintmax_t)divide_up(blocks, 2));
    return scans;
}
