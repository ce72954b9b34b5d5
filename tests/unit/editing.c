/* Trees and hash tables under thousands of inserts and deletes: after each, every invariant holds and a scan
 * equals a model. */
#include "block/temp.h"
#include "check.h"
#include "index/kinds/buckets.h"
#include "tree/verify.h"

#define UNIVERSE 700
#define STEPS 3000

struct subject {
    struct entry_sink comparer;
    struct blocks blocks;
    struct tree tree;
    struct hash_table table;
    size_t order;
    bool is_hashed;
    bool has_long_keys;
    uint64_t dead;
    bool present[UNIVERSE];
    size_t count;
    size_t seen;
    struct buf entry;
    struct buf previous;
};

static struct error err;

/* A quarter of the entries share three keys. */
static struct slice make_entry(struct subject *s, uint32_t number)
{
    const uint32_t value = number % 4 ? number * 2654435761U : number % 3;
    struct buf key = {0};

    buf_printf(&key, "%c%0*u%c", 1, s->has_long_keys && value % 11 == 0 ? (int)(value % 900) : 1, value, 0);
    s->entry.size = 0;
    if (s->is_hashed)
        buckets_add_prefix(&s->entry, buf_slice(&key));
    buf_add_slice(&s->entry, buf_slice(&key));
    place_add(&s->entry, number);
    buf_free(&key);
    return buf_slice(&s->entry);
}

static enum status compare(struct entry_sink *o, struct slice entry, struct error *unused)
{
    struct subject *s = (struct subject *)o;
    const uint64_t number = entry_place(entry);

    (void)unused;
    CHECK(number < UNIVERSE && s->present[number]);
    CHECK(slice_compare(buf_slice(&s->previous), entry) < 0);
    CHECK(random_below(16) || slice_equal(entry, make_entry(s, (uint32_t)number)));
    buf_set(&s->previous, entry);
    s->seen++;
    return OK;
}

static void verify(struct subject *s)
{
    s->seen = s->previous.size = 0;
    if (s->is_hashed) {
        CHECK(buckets_verify(&s->blocks, s->table, &err) == OK);
        CHECK(buckets_scan(&s->blocks, s->table, &s->comparer, &err) == OK);
    } else {
        CHECK(tree_verify(&s->blocks, s->tree, s->order, s->has_long_keys ? 1000 : 20, &err) == OK);
        CHECK(tree_scan(&s->blocks, s->tree, &s->comparer, &err) == OK);
    }
    CHECK(s->seen == s->count);
}

static void toggle(struct subject *s, uint32_t number)
{
    const struct slice entry = make_entry(s, number);
    struct bucket_editor buckets = {0};
    struct editor editor;
    struct entry_sink *out = s->is_hashed ? &buckets.sink : &editor.sink;

    editor_init(&editor, &s->blocks, &s->tree, s->order, &s->dead);
    if (out == &buckets.sink)
        CHECK(bucket_editor_open(&buckets, &s->blocks, &s->table, &s->dead, &err) == OK);
    if (s->present[number])
        CHECK((s->is_hashed ? bucket_editor_delete(&buckets, entry, &err)
                            : editor_change(&editor, entry, false, &err)) == OK);
    else
        CHECK(out->put(out, entry, &err) == OK);
    CHECK(out->finish(out, &err) == OK);
    bucket_editor_free(&buckets);
    s->present[number] ^= true;
    s->count = s->present[number] ? s->count + 1 : s->count - 1;
    verify(s);
}

static void exercise(size_t block_size, size_t order, bool is_hashed, bool has_long_keys)
{
    struct subject s = {
        {compare, NULL}, .order = order, .is_hashed = is_hashed, .has_long_keys = has_long_keys};
    struct bucket_builder builder;
    struct file file;

    CHECK(temp_open(&file, ".", &err) == OK && blocks_create(&s.blocks, &file, block_size, &err) == OK);
    bucket_builder_init(&builder, &s.blocks, ".", &s.table);
    CHECK(builder.sink.finish(&builder.sink, &err) == OK);
    bucket_builder_free(&builder);

    /* The set swells and shrinks by turns. */
    for (uint32_t step = 0; step < STEPS;) {
        const uint32_t number = random_below(UNIVERSE);
        if (s.present[number] == (step / (STEPS / 4) % 2 == 1) || !random_below(8)) {
            toggle(&s, number);
            step++;
        }
    }
    for (uint32_t number = 0; number < UNIVERSE; number++)
        if (s.present[number])
            toggle(&s, number);
    CHECK(s.tree.levels == 0 && s.table.depth == 0);
    CHECK(s.blocks.count == s.dead + 2); /* the head, and one block of directory */
    blocks_close(&s.blocks);
    file_close(&file);
    buf_free(&s.entry);
    buf_free(&s.previous);
}

int main(void)
{
    for (size_t order = 3; order <= 5; order++)
        exercise(256, order, false, false);
    exercise(128, 0, false, false);
    exercise(256, 0, false, true);
    exercise(256, 4, false, true);
    exercise(256, 0, true, false);
    exercise(512, 0, true, true);
    return 0;
}
