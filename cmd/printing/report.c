#include "printing/report.h"

#include <inttypes.h>

#include "base/escape.h"
#include "index/building/inference.h"
#include "index/contents.h"
#include "index/kind.h"

#define SHOWN_KEY 200

struct report {
    const struct index *index;
    struct buffered *out;
    uint32_t level; /* the one being dumped */
    struct buf text;
    struct buf scratch;

    uint64_t leaves;
    double fill;
    uint64_t values;
    uint64_t seek_bytes;
    struct buf last_value;
    struct buf least;
    struct buf greatest;
};

static void report_free(struct report *r)
{
    buf_free(&r->text);
    buf_free(&r->scratch);
    buf_free(&r->last_value);
    buf_free(&r->least);
    buf_free(&r->greatest);
}

/* On one line, and harmless to a terminal. Within a Graphviz label, no punctuation keeps a meaning. */
static void add_escaped(struct buf *out, struct slice text, bool for_dot)
{
    const uint8_t *start = text.data;

    for (char room[ESCAPE_ROOM]; text.size && (size_t)(text.data - start) < SHOWN_KEY;) {
        const struct slice shown = escape_next(&text, room);
        if (for_dot && (shown.data[0] == '"' || shown.data[0] == '\\'))
            buf_add_byte(out, '\\');
        buf_add_slice(out, for_dot && shown.data[0] == '&' ? slice_of("&amp;") : shown);
    }
    buf_printf(out, "%s", text.size ? "..." : "");
}

/* A key with its class; perhaps only the start of one. */
static void describe_key(const struct index *ix, struct slice key, struct buf *text)
{
    if (key.size && key.data[0] != CLASS_PRESENT)
        buf_printf(text, "%s", key.data[0] == CLASS_ALL ? "(all records)" : "(missing)");
    else if (key.size)
        value_describe(&ix->keys, slice_from(key, 1), text);
}

static enum status facts_of(struct report *r, const struct node *n, size_t i, struct entry_facts *facts,
                            struct error *err)
{
    *facts = (struct entry_facts){.scratch = &r->scratch};
    return r->index->recipe.kind->describe(r->index, n, i, facts, err);
}

static enum status describe_entry(struct report *r, const struct node *n, size_t i, struct error *err)
{
    struct buf *text = &r->text;
    struct entry_facts facts;

    TRY(facts_of(r, n, i, &facts, err));
    text->size = 0;
    describe_key(r->index, facts.key, text);
    buf_printf(text, "%s", facts.greatest.size ? " .. " : "");
    describe_key(r->index, facts.greatest, text);
    if (facts.has_offset)
        buf_printf(text, " @%" PRIu64, facts.offset);
    if (facts.count)
        buf_printf(text, " x%" PRIu64, facts.count);
    if (facts.child)
        buf_printf(text, " -> %" PRIu64, facts.child);
    return buf_check(text, err);
}

static enum status add_entries(struct report *r, const struct node *n, const char *between, bool for_dot,
                               struct error *err)
{
    for (size_t i = 0; i < node_count(n); i++) {
        TRY(describe_entry(r, n, i, err));
        buf_printf(&r->out->bytes, "%s", i ? between : "");
        add_escaped(&r->out->bytes, slice_trim(buf_slice(&r->text)), for_dot);
    }
    return OK;
}

static void add_key_name(struct report *r, bool for_dot)
{
    r->text.size = 0;
    keyset_describe(&r->index->keys, &r->text);
    r->out->bytes.failed |= r->text.failed;
    add_escaped(&r->out->bytes, buf_slice(&r->text), for_dot);
}

static void widen(struct report *r, struct slice least, struct slice greatest)
{
    if (!least.size || least.data[0] != CLASS_PRESENT)
        return;
    if (!r->least.size || slice_compare(least, buf_slice(&r->least)) < 0)
        buf_set(&r->least, least);
    if (slice_compare(greatest, buf_slice(&r->greatest)) > 0)
        buf_set(&r->greatest, greatest);
}

static enum status measure_node(void *context, const struct tree_visit *v, struct error *err)
{
    struct report *r = context;
    const struct index *ix = r->index;
    struct entry_facts facts;

    if (v->node->level)
        return OK;
    r->leaves++;
    r->fill += node_fill(v->node, (struct node_limits){blocks_capacity(&ix->blocks), ix->recipe.order});
    for (size_t i = 0; i < node_count(v->node); i++) {
        TRY(facts_of(r, v->node, i, &facts, err));
        widen(r, facts.key, facts.greatest.data ? facts.greatest : facts.key);
        if (facts.count && !slice_equal(facts.key, buf_slice(&r->last_value))) {
            r->values += facts.key.data[0] == CLASS_PRESENT;
            buf_set(&r->last_value, facts.key);
        }
    }
    return r->least.failed || r->greatest.failed || r->last_value.failed ? fail_memory(err) : OK;
}

static enum status measure_seek_points(void *context, const struct tree_visit *v, struct error *err)
{
    struct report *r = context;
    const struct blocks *blocks = &r->index->blocks;

    (void)err;
    r->seek_bytes += blob_blocks(blocks, node_size(v->node, 0, node_count(v->node))) * blocks->size;
    return OK;
}

static void add_figure(struct report *r, const char *name, uint64_t value)
{
    buf_printf(&r->out->bytes, "%s: %" PRIu64 "\n", name, value);
}

static void add_extreme(struct report *r, const char *name, const struct buf *key)
{
    r->text.size = 0;
    describe_key(r->index, buf_slice(key), &r->text);
    buf_printf(&r->out->bytes, "%s: ", name);
    add_escaped(&r->out->bytes, buf_slice(&r->text), false);
    buf_add_byte(&r->out->bytes, '\n');
    r->out->bytes.failed |= r->text.failed;
}

static void add_schema(struct report *r)
{
    const struct index *ix = r->index;
    const size_t keys = keyset_count(&ix->keys);
    struct buf *out = &r->out->bytes;

    for (size_t i = 0; i < keys; i++)
        buf_printf(out, "%s%s%s", i ? ", " : "type: ", key_type_name(keyset_key(&ix->keys, i)),
                   keyset_key(&ix->keys, i)->modifiers & MOD_INFERRED ? " (inferred)" : "");
    for (size_t i = keys; i < schema_count(&ix->schema); i++) {
        const char *name = layout_column_name(&ix->layout, i - keys);
        buf_printf(out, i > keys ? ", " : "\ncolumns: ");
        add_escaped(out, slice_of(name), false);
        if (!*name)
            buf_printf(out, "%zu", i - keys + 1);
        buf_printf(out, " is %s",
                   key_type_name(&(struct key){.modifiers = schema_type(schema_column(&ix->schema, i)),
                                               .is_column = true}));
    }
    buf_add_byte(out, '\n');
}

static enum status add_info(struct report *r, enum freshness freshness, struct error *err)
{
    static const char *const states[] = {"fresh", "fresh, verified by hash", "grown", "stale"};
    const struct index *ix = r->index;
    const struct index_kind *kind = ix->recipe.kind;
    const struct contents *k = &ix->contents;
    const struct blocks *blocks = &ix->blocks;
    struct buf *out = &r->out->bytes;

    TRY(kind->walk(ix, 0, measure_node, r, err));
    buf_printf(out, "key: ");
    add_key_name(r, false);
    buf_printf(out, "\nkind: %s\n", kind->name);
    add_figure(r, "entries", kind->has_lists ? r->values : k->counts[CLASS_PRESENT]);
    add_figure(r, "levels", kind->walk_directory ? 2 : k->entries.levels);
    add_figure(r, "blocks", blocks->count);
    add_figure(r, "bytes", blocks->count * blocks->size);
    const uint64_t permille = r->leaves ? (uint64_t)(1000 * r->fill / (double)r->leaves + 0.5) : 0;
    buf_printf(out, "fill: %" PRIu64 ".%03" PRIu64 "\n", permille / 1000, permille % 1000);
    if (!kind->takes_sieves) {
        add_extreme(r, "smallest", &r->least);
        add_extreme(r, "largest", &r->greatest);
    }
    if (!kind->omits_missing && !kind->takes_sieves)
        add_figure(r, "missing", k->counts[CLASS_MISSING]);
    add_figure(r, "leaves", r->leaves);
    add_figure(r, "dead-blocks", k->dead);
    add_figure(r, "block-size", blocks->size);
    if (ix->recipe.order)
        add_figure(r, "order", ix->recipe.order);
    if (kind->walk_directory)
        add_figure(r, "depth", k->table.depth);
    TRY(tree_walk(&ix->blocks, k->seek_points, 0, measure_seek_points, r, err));
    if (k->access != ACCESS_PLAIN)
        add_figure(r, "seek-point-bytes", r->seek_bytes);
    buf_printf(out, "granularity: %s\nunique: %s\nformat: %s\nstate: %s\nfile: ",
               kind->by_block ? "block" : "record", ix->recipe.unique ? "yes" : "no",
               syntax_name(ix->recipe.format.syntax), ix->outdated ? "outdated" : states[freshness]);
    add_escaped(out, slice_of(blocks->file.name), false);
    buf_add_byte(out, '\n');
    add_schema(r);
    if (ix->recipe.append_only)
        buf_printf(out, "append-only: yes\n");
    if (ix->layout.log)
        buf_printf(out, "log: %s\n", ix->layout.log->name);
    return buffered_drain(r->out, err);
}

enum status report_info(struct catalog *catalog, struct index *ix, struct buffered *out, struct error *err)
{
    struct report r = {ix, out};
    enum freshness freshness;

    TRY(index_freshness(ix, &catalog->table, false, &freshness, err));
    if (freshness != CHANGED)
        TRY(index_review(ix, &catalog->table, freshness, err));

    const enum status status = add_info(&r, freshness, err);

    report_free(&r);
    return status;
}

static enum status dump_node(void *context, const struct tree_visit *v, struct error *err)
{
    struct report *r = context;

    if (!r->index->recipe.kind->walk_directory && v->node->level != r->level)
        return OK;
    buf_printf(&r->out->bytes, "  block %" PRIu64 ": ", v->block);
    TRY(add_entries(r, v->node, " | ", false, err));
    buf_add_byte(&r->out->bytes, '\n');
    return buffered_drain(r->out, err);
}

static enum status dump_link(void *context, const char *label, uint64_t block, struct error *err)
{
    struct report *r = context;

    buf_printf(&r->out->bytes, "  %s -> %" PRIu64 "\n", label, block);
    return buffered_drain(r->out, err);
}

enum status report_dump(const struct index *ix, struct buffered *out, struct error *err)
{
    const struct index_kind *kind = ix->recipe.kind;
    struct report r = {ix, out, ix->contents.entries.levels};
    enum status status = OK;

    buf_printf(&out->bytes, "%s on ", kind->name);
    add_key_name(&r, false);
    buf_printf(&out->bytes, "\n%s", kind->walk_directory ? "directory\n" : "");
    if (kind->walk_directory && (status = kind->walk_directory(ix, dump_link, &r, err)) == OK) {
        buf_printf(&out->bytes, "buckets\n");
        status = kind->walk(ix, 0, dump_node, &r, err);
    }
    while (status == OK && r.level--) {
        buf_printf(&out->bytes, "level %" PRIu32 "%s\n", r.level, r.level ? "" : " (leaves)");
        status = kind->walk(ix, r.level, dump_node, &r, err);
    }
    report_free(&r);
    return status;
}

static enum status draw_node(void *context, const struct tree_visit *v, struct error *err)
{
    struct report *r = context;
    struct buf *out = &r->out->bytes;

    buf_printf(out, "  b%" PRIu64 " [xlabel=%" PRIu64 ", label=\"", v->block, v->block);
    TRY(add_entries(r, v->node, "\\l", true, err));
    buf_printf(out, "\\l\"];\n");
    if (v->parent)
        buf_printf(out, "  b%" PRIu64 " -> b%" PRIu64 ";\n", v->parent, v->block);
    for (size_t i = 0; !v->node->level && i < node_count(v->node); i++) {
        struct entry_facts facts;
        TRY(facts_of(r, v->node, i, &facts, err));
        if (facts.child)
            buf_printf(out, "  b%" PRIu64 " -> b%" PRIu64 ";\n", v->block, facts.child);
    }
    return buffered_drain(r->out, err);
}

static enum status draw_link(void *context, const char *label, uint64_t block, struct error *err)
{
    struct report *r = context;

    if (block)
        buf_printf(&r->out->bytes, "  directory -> b%" PRIu64 " [label=\"%s\"];\n", block, label);
    return buffered_drain(r->out, err);
}

enum status report_dot(const struct index *ix, struct buffered *out, struct error *err)
{
    const struct index_kind *kind = ix->recipe.kind;
    struct report r = {ix, out};

    buf_printf(&out->bytes, "digraph index {\n  node [shape=box];\n  label=\"%s on ", kind->name);
    add_key_name(&r, true);
    buf_printf(&out->bytes, "\";\n");

    enum status status = kind->walk_directory ? kind->walk_directory(ix, draw_link, &r, err) : OK;
    if (status == OK)
        status = kind->walk(ix, 0, draw_node, &r, err);
    buf_printf(&out->bytes, "}\n");
    report_free(&r);
    return status;
}
