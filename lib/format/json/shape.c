#include "format/json/shape.h"

#include "format/json/walk.h"

#define LEARN_EVERY 32 /* misses, so that lines of many shapes cost little more */

ALWAYS_INLINE const uint8_t *take_leaf(struct walk *w, const uint8_t *at)
{
    return stands_at(w, at, '"') ? take_string(w, at) : take_scalar(w, at);
}

/* In a valid line: the start of the next leaf, or the end. */
static const uint8_t *next_leaf(struct walk *w, const uint8_t *at)
{
    for (; (at = skip_space(w, at)) < w->end; at++) {
        const uint8_t *after = *at == '"' ? skip_space(w, take_string(w, at)) : at;
        if (!strchr("{}[],:", *at) && !stands_at(w, after, ':'))
            break;
        at = after;
    }
    return at;
}

/* From a valid line that has just been cut. There is no shape if a path leads to anything but one leaf. */
NEVER_INLINE void learn(struct json_shape *s, struct slice line, const struct json_path *paths, size_t count)
{
    struct walk w = walk_of(line, NULL, NULL);
    size_t parts = 0;
    size_t size = 0;

    s->part_count = 0;
    if (count > sizeof s->leaf_of_path)
        return;
    memset(s->leaf_of_path, SHAPE_LEAVES, count);
    for (const uint8_t *at = line.data, *leaf; at; at = leaf < w.end ? take_leaf(&w, leaf) : NULL) {
        const struct slice part = slice_between(at, leaf = next_leaf(&w, at));
        if (parts > SHAPE_LEAVES || size + part.size > SHAPE_TEXT)
            return;
        memcpy(s->text + size, part.data, part.size);
        size += part.size;
        for (size_t i = 0; i < count; i++)
            s->leaf_of_path[i] = paths[i].text.data == leaf ? (uint8_t)parts : s->leaf_of_path[i];
        s->part_sizes[parts++] = (uint16_t)part.size;
    }
    for (size_t i = 0; i < count; i++)
        if (paths[i].has_star || (paths[i].text.data && s->leaf_of_path[i] == SHAPE_LEAVES))
            return;
    s->part_count = (uint8_t)parts;
    s->path_count = (uint8_t)count;
}

ALWAYS_INLINE bool fits(const struct json_shape *s, struct slice line, struct slice *leaves)
{
    if (!s->part_count || !line.size)
        return false;

    struct walk w = walk_of(line, NULL, NULL);
    const uint8_t *at = line.data;
    const uint8_t *part = s->text;
    for (size_t i = 0;; i++) {
        const size_t size = s->part_sizes[i];
        if (size > (size_t)(w.end - at) || !equal_padded(at, part, size))
            return false;
        if (i + 1 == s->part_count)
            return at + size == w.end;

        const uint8_t *leaf = at + size;
        if (!(at = take_leaf(&w, leaf)))
            return false;
        if (leaves)
            leaves[i] = slice_between(leaf, at);
        part += size;
    }
}

enum status shape_cut(struct json_shape *s, struct slice line, struct json_path *paths,
                      const struct names *names, struct buf *scratch, struct error *err)
{
    const size_t count = names_count(names);
    struct slice leaves[SHAPE_LEAVES + 1];

    leaves[SHAPE_LEAVES] = (struct slice){0};
    if (count == s->path_count && fits(s, line, leaves)) {
        for (size_t i = 0; i < count; i++)
            paths[i].text = leaves[s->leaf_of_path[i]];
        return OK;
    }
    TRY(json_cut(line, paths, names, scratch, err));
    if (line.size && count && s->misses++ % LEARN_EVERY == 0)
        learn(s, line, paths, count);
    return OK;
}

bool shape_check(struct json_shape *s, struct slice line)
{
    struct buf unused = {0};
    struct slice nothing;
    struct error ignored;

    if (fits(s, line, NULL))
        return true;
    if (json_find(line, (struct slice){0}, &nothing, &unused, &ignored) == FAILED)
        return false;
    if (line.size && s->misses++ % LEARN_EVERY == 0)
        learn(s, line, NULL, 0);
    return true;
}
