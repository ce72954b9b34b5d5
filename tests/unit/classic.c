/* A classic B-tree, built at every size and then under thousands of inserts and deletes: after each, every
 * invariant holds, and a cursor in either direction agrees with a model. */
#include "block/temp.h"
#include "check.h"
#include "index/contents.h"
#include "index/kind.h"

#define UNIVERSE 400
#define STEPS 2000

struct subject {
    struct index index;
    bool has_long_keys;
    bool present[UNIVERSE];
    struct buf entry;
};

static struct error err;

static struct slice make_entry(struct subject *s, uint32_t number)
{
    s->entry.size = 0;
    buf_printf(&s->entry, "%c%04u%*s", CLASS_PRESENT, number / 2,
               s->has_long_keys && number / 2 % 7 == 0 ? (int)number / 2 * 3 : 1, "");
    place_add(&s->entry, number);
    s->index.contents.longest = MAX(s->index.contents.longest, s->entry.size);
    return buf_slice(&s->entry);
}

static void verify(struct subject *s)
{
    const bool backwards = random_below(2);
    const uint32_t first = random_below(2) ? random_below(UNIVERSE) : 0;
    struct index_cursor *c;

    CHECK(s->index.recipe.kind->verify(&s->index, &err) == OK &&
          index_cursor_open(&s->index, &c, &err) == OK);

    const struct slice bound = make_entry(s, backwards ? UNIVERSE - first : first);
    buf_set(backwards ? &c->bounds.high : &c->bounds.low, bound);
    CHECK(index_cursor_seek(c, false, backwards, &err) == OK);
    for (uint32_t i = first; i < UNIVERSE; i++) {
        const uint32_t number = backwards ? UNIVERSE - 1 - i : i;
        CHECK(!s->present[number] || (index_cursor_next(c, &err) == OK && c->start == number));
    }
    CHECK(index_cursor_next(c, &err) == END);
    index_cursor_close(c);
}

static void build(struct subject *s, uint32_t count)
{
    struct entry_sink *sink;

    s->index.contents.entries = (struct tree){0};
    CHECK(s->index.recipe.kind->open_builder(&s->index, NULL, &sink, &err) == OK);
    for (uint32_t number = 0; number < UNIVERSE; number++)
        if ((s->present[number] = number < count))
            CHECK(sink->put(sink, make_entry(s, number), &err) == OK);
    CHECK(sink_finish(sink, &err) == OK);
    sink_close(sink);
    verify(s);
}

static void toggle(struct subject *s, uint32_t number)
{
    struct entry_sink *sink;

    s->present[number] ^= true;
    CHECK(s->index.recipe.kind->open_editor(&s->index, s->present[number], &sink, &err) == OK);
    CHECK(sink->put(sink, make_entry(s, number), &err) == OK && sink_finish(sink, &err) == OK);
    sink_close(sink);
    verify(s);
}

static void exercise(size_t block_size, size_t order, bool has_long_keys)
{
    struct subject s = {{.recipe = {index_kind_named("classic"), .order = order}}, has_long_keys};
    struct file file;

    CHECK(temp_open(&file, ".", &err) == OK && blocks_create(&s.index.blocks, &file, block_size, &err) == OK);
    for (uint32_t count = 0; count < UNIVERSE / 2; count++)
        build(&s, count);

    const uint64_t before = s.index.blocks.count;
    build(&s, UNIVERSE / 2);
    for (uint32_t step = 0; step < STEPS;) { /* the set swells and shrinks by turns */
        const uint32_t number = random_below(UNIVERSE);
        if (s.present[number] == (step / (STEPS / 4) % 2 == 1) || !random_below(8)) {
            toggle(&s, number);
            step++;
        }
    }
    for (uint32_t number = 0; number < UNIVERSE; number++)
        if (s.present[number])
            toggle(&s, number);
    CHECK(s.index.contents.entries.levels == 0 && s.index.blocks.count - before == s.index.contents.dead);
    blocks_close(&s.index.blocks);
    file_close(&file);
    buf_free(&s.entry);
}

int main(void)
{
    for (size_t order = 3; order <= 6; order++)
        exercise(256, order, false);
    exercise(64, 0, false);
    exercise(128, 0, false);
    exercise(256, 0, true);
    exercise(256, 4, true);
    exercise(256, 20, true);
    return 0;
}
