#include "report.h"

#include <inttypes.h>

#include "index/kinds/lists.h"
#include "index/kinds/sparse.h"
#include "index/new_file.h"
#include "stream/decode.h"
#include "table/freshness.h"
#include "tree/verify.h"

#define SHOWN_KEY 200

struct report {
    struct index *index;
    struct buffered *out;
    uint32_t level; /* the one being dumped */
    struct buf text;
    struct sparse_entry sparse;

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
    sparse_entry_free(&r->sparse);
    buf_free(&r->last_value);
    buf_free(&r->least);
    buf_free(&r->greatest);
}

/* On one line, and harmless to a terminal. Within a Graphviz label, no punctuation keeps a meaning. */
static void add_escaped(struct buf *out, struct slice text, bool for_dot)
{
    const struct slice shown = {text.data, MIN(text.size, SHOWN_KEY)};
    const bool is_text = is_utf8(text) && shown.size == text.size;

    for (size_t i = 0; i < shown.size; i++) {
        const uint8_t c = shown.data[i];
        if (c < ' ' || c == 0x7f || (c >= 0x80 && !is_text))
            buf_printf(out, for_dot ? "\\\\x%02x" : "\\x%02x", c);
        else if (for_dot && c == '&')
            buf_printf(out, "&amp;");
        else
            buf_printf(out, for_dot && strchr("\"\\", c) ? "\\%c" : "%c", c);
    }
    buf_printf(out, "%s", shown.size < text.size ? "..." : "");
}

/* A key with its class; perhaps only the start of one. */
static void describe_key(const struct index *ix, struct slice key, struct buf *text)
{
    if (key.size && key.data[0] != CLASS_PRESENT)
        buf_printf(text, "%s", key.data[0] == CLASS_ALL ? "(all records)" : "(missing)");
    else if (key.size)
        value_describe(&ix->keys, slice_from(key, 1), text);
}

static enum status describe_entry(struct report *r, const struct node *n, size_t i, struct error *err)
{
    const struct index *ix = r->index;
    const struct slice entry = node_entry(n, i);
    struct buf *text = &r->text;
    struct list list;

    text->size = 0;
    if (n->level || index_is_dense(ix)) {
        describe_key(ix, dense_key(ix, entry), text);
        if (!n->level && entry_is_reference(entry))
            buf_printf(text, " -> %" PRIu64, reference_tree(entry).root);
        else
            buf_printf(text, n->level ? " -> %" PRIu64 : " @%" PRIu64, entry_place(entry));
    } else if (index_is_list(ix)) {
        TRY(list_parse(ix, entry, &list, err));
        describe_key(ix, list.key, text);
        buf_printf(text, " x%" PRIu64, list.count);
    } else {
        TRY(sparse_parse(ix, entry, &r->sparse, err));
        describe_key(ix, buf_slice(&r->sparse.least), text);
        buf_printf(text, " .. ");
        describe_key(ix, buf_slice(&r->sparse.greatest), text);
        buf_printf(text, " @%" PRIu64, r->sparse.offset);
    }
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
    struct list list;

    if (v->node->level)
        return OK;
    r->leaves++;
    r->fill += node_fill(v->node, (struct node_limits){blocks_capacity(&ix->blocks), ix->recipe.order});
    for (size_t i = 0; i < node_count(v->node); i++) {
        const struct slice entry = node_entry(v->node, i);
        if (index_is_dense(ix)) {
            widen(r, dense_key(ix, entry), dense_key(ix, entry));
        } else if (index_is_sparse(ix)) {
            TRY(sparse_parse(ix, entry, &r->sparse, err));
            widen(r, buf_slice(&r->sparse.least), r->sparse.ceiling);
        } else {
            TRY(list_parse(ix, entry, &list, err));
            r->values +=
                list.key.data[0] == CLASS_PRESENT && !slice_equal(list.key, buf_slice(&r->last_value));
            buf_set(&r->last_value, list.key);
            widen(r, list.key, list.key);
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

static enum status add_info(struct report *r, struct table *data, struct error *err)
{
    static const char *const states[] = {"fresh", "fresh, verified by hash", "grown", "stale"};
    struct index *ix = r->index;
    const struct contents *k = &ix->contents;
    const struct blocks *blocks = &ix->blocks;
    struct buf *out = &r->out->bytes;
    enum freshness freshness;

    TRY(index_freshness(ix, data, false, &freshness, err));
    TRY(shape_walk(ix, measure_node, r, err));
    buf_printf(out, "key: ");
    add_key_name(r, false);
    buf_printf(out, "\nkind: %s\n", index_kind_name(&ix->recipe));
    add_figure(r, "entries", index_is_list(ix) ? r->values : k->counts[CLASS_PRESENT]);
    add_figure(r, "levels", ix->recipe.kind == KIND_HASH ? 2 : k->entries.levels);
    add_figure(r, "blocks", blocks->count);
    add_figure(r, "bytes", blocks->count * blocks->size);
    const uint64_t permille = r->leaves ? (uint64_t)(1000 * r->fill / (double)r->leaves + 0.5) : 0;
    buf_printf(out, "fill: %" PRIu64 ".%03" PRIu64 "\n", permille / 1000, permille % 1000);
    add_extreme(r, "smallest", &r->least);
    add_extreme(r, "largest", &r->greatest);
    if (!index_is_sparse(ix))
        add_figure(r, "missing", k->counts[CLASS_MISSING]);
    add_figure(r, "leaves", r->leaves);
    add_figure(r, "dead-blocks", k->dead);
    add_figure(r, "block-size", blocks->size);
    if (ix->recipe.order)
        add_figure(r, "order", ix->recipe.order);
    if (ix->recipe.kind == KIND_HASH)
        add_figure(r, "depth", k->table.depth);
    TRY(tree_walk(&ix->blocks, k->seek_points, 0, measure_seek_points, r, err));
    if (k->access != ACCESS_PLAIN)
        add_figure(r, "seek-point-bytes", r->seek_bytes);
    buf_printf(out, "granularity: %s\nunique: %s\nformat: %s\nstate: %s\nfile: ",
               ix->recipe.by_block ? "block" : "record", ix->recipe.unique ? "yes" : "no",
               syntax_name(ix->recipe.format.syntax), states[freshness]);
    add_escaped(out, slice_of(blocks->file.name), false);
    buf_add_byte(out, '\n');
    return buffered_drain(r->out, err);
}

enum status report_info(struct catalog *catalog, struct index *ix, struct buffered *out, struct error *err)
{
    struct report r = {ix, out};
    const enum status status = add_info(&r, &catalog->table, err);

    report_free(&r);
    return status;
}

static enum status dump_node(void *context, const struct tree_visit *v, struct error *err)
{
    struct report *r = context;

    if (r->index->recipe.kind != KIND_HASH && v->node->level != r->level)
        return OK;
    buf_printf(&r->out->bytes, "  block %" PRIu64 ": ", v->block);
    TRY(add_entries(r, v->node, " | ", false, err));
    buf_add_byte(&r->out->bytes, '\n');
    return buffered_drain(r->out, err);
}

static void add_hash_bits(struct report *r, uint64_t slot, struct link link)
{
    for (uint32_t bit = 0; bit < link.depth; bit++)
        buf_add_byte(&r->out->bytes, slot >> (r->index->contents.table.depth - 1 - bit) & 1 ? '1' : '0');
    buf_add_byte(&r->out->bytes, '*');
}

static enum status dump_link(void *context, uint64_t slot, struct link link, struct error *err)
{
    struct report *r = context;

    buf_printf(&r->out->bytes, "  ");
    add_hash_bits(r, slot, link);
    buf_printf(&r->out->bytes, " -> %" PRIu64 "\n", link.block);
    return buffered_drain(r->out, err);
}

enum status report_dump(struct index *ix, struct buffered *out, struct error *err)
{
    struct report r = {ix, out, ix->contents.entries.levels};
    enum status status = OK;

    buf_printf(&out->bytes, "%s on ", index_kind_name(&ix->recipe));
    add_key_name(&r, false);
    buf_printf(&out->bytes, "\n%s", ix->recipe.kind == KIND_HASH ? "directory\n" : "");
    if (ix->recipe.kind == KIND_HASH &&
        (status = buckets_walk(&ix->blocks, ix->contents.table, dump_link, &r, err)) == OK) {
        buf_printf(&out->bytes, "buckets\n");
        status = shape_walk(ix, dump_node, &r, err);
    }
    while (status == OK && r.level--) {
        buf_printf(&out->bytes, "level %" PRIu32 "%s\n", r.level, r.level ? "" : " (leaves)");
        status = tree_walk(&ix->blocks, ix->contents.entries, r.level, dump_node, &r, err);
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
    for (size_t i = 0; !v->node->level && r->index->recipe.kind == KIND_HASH && i < node_count(v->node); i++)
        if (entry_is_reference(node_entry(v->node, i)))
            buf_printf(out, "  b%" PRIu64 " -> b%" PRIu64 ";\n", v->block,
                       reference_tree(node_entry(v->node, i)).root);
    return buffered_drain(r->out, err);
}

static enum status draw_link(void *context, uint64_t slot, struct link link, struct error *err)
{
    struct report *r = context;

    if (!link.block)
        return OK;
    buf_printf(&r->out->bytes, "  directory -> b%" PRIu64 " [label=\"", link.block);
    add_hash_bits(r, slot, link);
    buf_printf(&r->out->bytes, "\"];\n");
    return buffered_drain(r->out, err);
}

enum status report_dot(struct index *ix, struct buffered *out, struct error *err)
{
    struct report r = {ix, out};

    buf_printf(&out->bytes, "digraph index {\n  node [shape=box];\n  label=\"%s on ",
               index_kind_name(&ix->recipe));
    add_key_name(&r, true);
    buf_printf(&out->bytes, "\";\n");

    enum status status =
        ix->recipe.kind == KIND_HASH ? buckets_walk(&ix->blocks, ix->contents.table, draw_link, &r, err) : OK;
    if (status == OK)
        status = shape_walk(ix, draw_node, &r, err);
    buf_printf(&out->bytes, "}\n");
    report_free(&r);
    return status;
}
