#include "sort/merge.h"

#include <stdlib.h>

/* A code is LABEL_EQUAL less the label, then the column's seven bytes. */
#define CODE_EQUAL ((uint64_t)0)
#define CODE_EXHAUSTED UINT64_MAX

enum status merge_init(struct merge *m, struct order order, uint32_t count, struct error *err)
{
    *m = (struct merge){.order = order};
    m->cursors = calloc(count + 1, sizeof *m->cursors);
    m->leaves = calloc(count + 1, sizeof(struct cursor *));
    m->nodes = calloc(count + 1, sizeof *m->nodes);
    if (!m->cursors || !m->leaves || !m->nodes)
        return fail_memory(err);
    m->count = count;
    return OK;
}

void merge_free(struct merge *m)
{
    for (uint32_t i = 0; i < m->count; i++)
        cursor_free(&m->cursors[i]);
    free(m->cursors);
    free(m->leaves);
    free(m->nodes);
    buf_free(&m->held);
    *m = (struct merge){0};
}

static inline uint32_t label_of_code(uint64_t code)
{
    return LABEL_EQUAL - (uint32_t)(code >> 56);
}

static inline uint64_t code_of(struct order order, struct slice compared, uint32_t column)
{
    const size_t skipped = (size_t)column * COLUMN_SIZE;
    const uint64_t word = column_word(compared.data + skipped, compared.size - skipped) ^ order_flip(order);

    return (uint64_t)(LABEL_EQUAL - column) << 56 | word >> 8;
}

/* Settles a match of equal codes. The loser stays in `node`, coded against the winner, whose leaf is
 * returned. */
static uint32_t break_tie(const struct merge *m, struct merge_node *node, uint32_t leaf)
{
    uint32_t first = MIN(leaf, node->leaf);
    uint32_t second = MAX(leaf, node->leaf);

    if (node->code != CODE_EQUAL && node->code != CODE_EXHAUSTED) {
        const struct slice a = entry_compared(&m->leaves[first]->entry, m->order);
        const struct slice b = entry_compared(&m->leaves[second]->entry, m->order);
        uint32_t label;
        const bool swap = order_compare(m->order, a, b, label_of_code(node->code), &label) > 0;
        const uint32_t change = (first ^ second) & -(uint32_t)swap;
        first ^= change;
        second ^= change;
        node->code = label == LABEL_EQUAL
                         ? CODE_EQUAL
                         : code_of(m->order, entry_compared(&m->leaves[second]->entry, m->order), label);
    }
    node->leaf = second;
    return first;
}

/* Leaves the loser in `node` and returns the winner. */
ALWAYS_INLINE struct merge_node play(const struct merge *m, struct merge_node *node, struct merge_node rival)
{
    const struct merge_node holder = *node;

    if (UNLIKELY(holder.code == rival.code))
        return (struct merge_node){rival.code, break_tie(m, node, rival.leaf)};

    const uint32_t change = (holder.leaf ^ rival.leaf) & -(uint32_t)(holder.code < rival.code);
    const uint64_t least = MIN(holder.code, rival.code);
    node->code = holder.code ^ rival.code ^ least;
    node->leaf = holder.leaf ^ change;
    return (struct merge_node){least, rival.leaf ^ change};
}

/* Plays all matches below a node, with entries coded against one that is less than any. */
static struct merge_node build(const struct merge *m, uint32_t node)
{
    if (node >= m->leaf_count) {
        const uint32_t leaf = node - m->leaf_count;
        const struct entry *e = &m->leaves[leaf]->entry;
        return (struct merge_node){
            e->data ? code_of(m->order, entry_compared(e, m->order), 0) : CODE_EXHAUSTED, leaf};
    }
    m->nodes[node] = build(m, 2 * node);
    return play(m, &m->nodes[node], build(m, 2 * node + 1));
}

static enum status first_after(struct merge *m, uint32_t i, const struct boundary *after, struct error *err)
{
    struct cursor *c = &m->cursors[i];
    enum status status = cursor_next(c, err);
    uint32_t label;

    if (!after || after->cursor == NO_CURSOR || after->cursor == i)
        return status;

    const int passed = i < after->cursor || m->order.unique ? 0 : -1;
    while (status == OK && order_compare(m->order, entry_compared(&c->entry, m->order),
                                         buf_slice(&after->compared), 0, &label) <= passed) {
        /* An entry that agrees with the last in the column that decided is before the boundary too. */
        do
            status = cursor_next(c, err);
        while (status == OK && c->entry.label > label);
    }
    return status;
}

static bool is_past(const struct merge *m, const struct entry *e, const struct boundary *until)
{
    uint32_t label;

    return m->last &&
           order_compare(m->order, entry_compared(e, m->order), buf_slice(&until->compared), 0, &label) > 0;
}

enum status merge_start(struct merge *m, const struct boundary *after, const struct boundary *until,
                        struct error *err)
{
    m->leaf_count = 0;
    m->last = until && until->cursor != NO_CURSOR ? &m->cursors[until->cursor] : NULL;
    for (uint32_t i = 0; i < m->count; i++) {
        const enum status status = first_after(m, i, after, err);
        TRY(status);
        if (status == OK && !is_past(m, &m->cursors[i].entry, until))
            m->leaves[m->leaf_count++] = &m->cursors[i];
        else
            m->cursors[i].entry.data = NULL;
    }
    m->is_fresh = true;
    m->is_over = !m->leaf_count || (m->last && !m->last->entry.data);
    if (m->leaf_count)
        m->nodes[0] = build(m, 1);
    return OK;
}

/* Replaces the winner by the next entry of its cursor. Sets the new winner's label. */
ALWAYS_INLINE enum status advance(struct merge *m, uint32_t *label, struct error *err)
{
    struct merge_node rival = m->nodes[0];
    struct cursor *c = m->leaves[rival.leaf];
    const enum status status = cursor_next(c, err);

    if (UNLIKELY(status != OK)) {
        TRY(status);
        c->entry.data = NULL;
        rival.code = CODE_EXHAUSTED;
    } else if (LIKELY(c->entry.label <= LABEL_FAR)) {
        rival.code = code_of(m->order, entry_compared(&c->entry, m->order), c->entry.label);
    } else { /* an entry equal to the last winner wins too, and so does one below it */
        *label = c->entry.label;
        if (*label == LABEL_DESCENT)
            m->nodes[0] = build(m, 1);
        return OK;
    }
    struct merge_node *nodes = m->nodes;
    for (size_t node = (m->leaf_count + rival.leaf) / 2; node; node /= 2)
        rival = play(m, &nodes[node], rival);
    nodes[0] = rival;
    *label = label_of_code(rival.code);
    if (UNLIKELY(status != OK))
        m->is_over |= c == m->last || rival.code == CODE_EXHAUSTED;
    return OK;
}

/* Looks ahead to count the winner's equals, which moves its cursor: so the entry is copied. */
static enum status next_unique(struct merge *m, struct error *err)
{
    if (m->is_over)
        return END;

    struct entry *winner = &m->leaves[m->nodes[0].leaf]->entry;
    uint32_t label;
    m->entry = *winner;
    m->entry.label = m->is_fresh ? 0 : winner->label;
    m->is_fresh = false;

    const size_t size = (size_t)winner->key_size + winner->record_size;
    if (!buf_reserve(&m->held, size))
        return fail_memory(err);
    copy_padded(m->held.data, winner->data, size);
    m->entry.data = m->held.data;
    for (;;) {
        TRY(advance(m, &label, err));
        winner = &m->leaves[m->nodes[0].leaf]->entry;
        winner->label = label;
        if (label != LABEL_EQUAL || !winner->data)
            return OK;
        m->entry.count += winner->count;
    }
}

enum status merge_next(struct merge *m, struct error *err)
{
    uint32_t label = 0;

    if (m->order.unique)
        return next_unique(m, err);
    if (LIKELY(!m->is_fresh && !m->is_over))
        TRY(advance(m, &label, err));
    m->is_fresh = false;
    if (UNLIKELY(m->is_over))
        return END;

    const struct entry *winner = &m->leaves[m->nodes[0].leaf]->entry;
    m->entry = (struct entry){winner->data, winner->key_size, winner->record_size, winner->count, label};
    return OK;
}

bool merge_has_more_from(const struct merge *m, uint32_t cursor)
{
    return m->cursors[cursor].entry.data != NULL;
}
