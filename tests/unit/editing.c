/* Trees and hash tables under thousands of inserts and deletes: after each, every invariant holds and a scan
 * equals a model. */
#include "block/temp.h"
#include "check.h"
#include "index/contents.h"
#include "index/kinds/buckets.h"
#include "tree/verify.h"

#define UNIVERSE 700
#define STEPS 3000

struct subject {
    struct entry_sink comparer;
    struct index index;
    size_t order;
    bool is_hashed;
    bool has_long_keys;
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
    (s->is_hashed ? buckets_set_key : buf_set)(&s->entry, buf_slice(&key));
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
        CHECK(index_kind_named("hash")->verify(&s->index, &err) == OK);
        CHECK(index_kind_named("hash")->scan(&s->index, &s->comparer, &err) == OK);
    } else {
        CHECK(tree_verify(&s->index.blocks, s->index.contents.entries, s->order, s->has_long_keys ? 1000 : 20,
                          &err) == OK);
        CHECK(tree_scan(&s->index.blocks, s->index.contents.entries, &s->comparer, &err) == OK);
    }
    CHECK(s->seen == s->count);
}

static void toggle(struct subject *s, uint32_t number)
{
    const struct slice entry = make_entry(s, number);
    const struct index_kind *kind = index_kind_named(s->is_hashed ? "hash" : "btree");
    struct entry_sink *sink;

    CHECK(kind->open_editor(&s->index, !s->present[number], &sink, &err) == OK);
    CHECK(sink->put(sink, entry, &err) == OK && sink_finish(sink, &err) == OK);
    sink_close(sink);
    s->present[number] ^= true;
    s->count = s->present[number] ? s->count + 1 : s->count - 1;
    verify(s);
}

static void exercise(size_t block_size, size_t order, bool is_hashed, bool has_long_keys)
{
    struct subject s = {
        {compare, NULL}, .order = order, .is_hashed = is_hashed, .has_long_keys = has_long_keys};
    struct entry_sink *builder;
    struct file file;

    CHECK(temp_open(&file, ".", &err) == OK && blocks_create(&s.index.blocks, &file, block_size, &err) == OK);
    s.index.recipe.order = order;
    CHECK(buckets_open_builder(&s.index, &(struct build_context){&(struct table){.temp_dir = "."}}, &builder,
                               &err) == OK);
    CHECK(sink_finish(builder, &err) == OK);
    sink_close(builder);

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
    CHECK(s.index.contents.entries.levels == 0 && s.index.contents.table.depth == 0);
    CHECK(s.index.blocks.count == s.index.contents.dead + 2); /* the head, and one block of directory */
    blocks_close(&s.index.blocks);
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
