#include "format/json/json.h"

#include <stdio.h>

#include "format/json/walk.h"

#define LISTED_SIZE 600
#define PATHS_AT_ONCE 64

/* Paths, as bits. The steps to this value are the first `taken` bytes of each. */
struct quest {
    uint64_t below; /* those that go on into it */
    uint64_t here;  /* those that end at it */
    size_t taken;
};

/* What becomes of the paths that go on into a value, at its member or element `step`. */
ALWAYS_INLINE struct quest descend(const struct walk *w, struct quest outer, struct slice step)
{
    const size_t taken = outer.taken + step.size;
    struct quest inner = {.taken = taken + 1};

    for (uint64_t left = outer.below; left; left &= left - 1) {
        const struct slice name = w->paths[__builtin_ctzll(left)].name;
        if (name.size < taken || (name.size > taken && name.data[taken] != '.') ||
            !slice_starts_with(slice_from(name, outer.taken), step))
            continue;
        *(name.size == taken ? &inner.here : &inner.below) |= left & -left;
    }
    return inner;
}

static const uint8_t *take_container(struct walk *w, const uint8_t *at, struct quest quest);

ALWAYS_INLINE const uint8_t *take_value(struct walk *w, const uint8_t *at, struct quest quest)
{
    const uint8_t *start = skip_space(w, at);

    if (stands_at(w, start, '"'))
        at = take_string(w, start);
    else if (stands_at(w, start, '{') || stands_at(w, start, '['))
        at = take_container(w, start, quest);
    else
        at = take_scalar(w, start);
    for (uint64_t left = at ? quest.here : 0; left; left &= left - 1) {
        struct json_path *path = w->paths + __builtin_ctzll(left);
        path->text = slice_between(start, at);
        if (path->has_star)
            buf_add(&path->elements, &path->text, sizeof path->text);
    }
    return at;
}

/* A bit for the low six bits of the byte that each path goes on with, so that most keys are told apart at
 * once. */
ALWAYS_INLINE uint64_t initials_of(const struct walk *w, struct quest quest)
{
    uint64_t initials = 0;

    for (uint64_t left = quest.below; left; left &= left - 1) {
        const struct slice rest = slice_from(w->paths[__builtin_ctzll(left)].name, quest.taken);
        initials |= rest.size && rest.data[0] != '.' ? (uint64_t)1 << (rest.data[0] & 63) : UINT64_MAX;
    }
    return initials;
}

/* Of a key that comes twice, the later counts: the paths forget what they found under the earlier. */
NEVER_INLINE void forget_last_member(struct json_path *path)
{
    if (path->text.data > path->last_key)
        path->text = (struct slice){0};
    while (path->elements.size &&
           BUF_ITEMS(&path->elements, struct slice)[BUF_COUNT(&path->elements, struct slice) - 1].data >
               path->last_key)
        path->elements.size -= sizeof(struct slice);
}

/* `first` is the object's first key. A path can follow only one key of each length. */
ALWAYS_INLINE const uint8_t *take_member(struct walk *w, const uint8_t *first, const uint8_t *key,
                                         const uint8_t *at, struct quest inner)
{
    for (uint64_t left = inner.below | inner.here; left; left &= left - 1) {
        struct json_path *path = w->paths + __builtin_ctzll(left);
        if (UNLIKELY(path->last_key && path->last_key >= first && path->last_taken == inner.taken))
            forget_last_member(path);
    }
    at = take_value(w, at, inner);
    for (uint64_t left = inner.below | inner.here; left; left &= left - 1) {
        struct json_path *path = w->paths + __builtin_ctzll(left);
        path->last_key = key;
        path->last_taken = inner.taken;
    }
    return at;
}

/* From its first key. */
static const uint8_t *take_members(struct walk *w, const uint8_t *at, struct quest quest)
{
    const uint64_t initials = initials_of(w, quest);

    for (const uint8_t *first = at;; at = skip_space(w, at + 1)) {
        const uint8_t *key = at;
        if (!stands_at(w, at, '"'))
            return refuse(w, at, "a key was expected");
        if (!(at = take_string(w, at)))
            return NULL;

        struct quest inner = {0};
        if (UNLIKELY(w->has_escape && initials))
            inner = descend(w, quest, json_value(slice_between(key, at), w->scratch));
        else if (initials >> (key[1] & 63) & 1)
            inner = descend(w, quest, slice_between(key + 1, at - 1));
        at = skip_space(w, at);
        if (!stands_at(w, at, ':'))
            return refuse(w, at, "a colon was expected");
        if (!(at = take_member(w, first, key, at + 1, inner)))
            return NULL;
        at = skip_space(w, at);
        if (!stands_at(w, at, ','))
            return stands_at(w, at, '}') ? at + 1 : refuse(w, at, "a comma or } was expected");
    }
}

static const uint8_t *take_element(struct walk *w, const uint8_t *at, struct quest quest)
{
    return take_value(w, at, quest);
}

/* From its first element. A star and a position differ in length, so one that both lead to is taken twice. */
static const uint8_t *take_elements(struct walk *w, const uint8_t *at, struct quest quest)
{
    const struct quest by_star = descend(w, quest, slice_of("*"));
    char digits[24];

    quest.below &= ~(by_star.below | by_star.here);
    for (size_t position = 0;; position++, at++) {
        if (quest.below) {
            snprintf(digits, sizeof digits, "%zu", position);
            const struct quest inner = descend(w, quest, slice_of(digits));
            if (inner.below | inner.here && !take_element(w, at, inner))
                return NULL;
        }
        if (!(at = take_element(w, at, by_star)))
            return NULL;
        at = skip_space(w, at);
        if (!stands_at(w, at, ','))
            return stands_at(w, at, ']') ? at + 1 : refuse(w, at, "a comma or ] was expected");
    }
}

static const uint8_t *take_container(struct walk *w, const uint8_t *at, struct quest quest)
{
    const bool is_object = *at == '{';

    if (++w->depth > JSON_MAX_DEPTH)
        return NULL;
    at = skip_space(w, at + 1);
    if (stands_at(w, at, is_object ? '}' : ']'))
        at++;
    else
        at = is_object ? take_members(w, at, quest) : take_elements(w, at, quest);
    w->depth -= at != NULL;
    return at;
}

static enum status walk_line(struct slice line, struct json_path *paths, uint64_t sought, struct buf *scratch,
                             struct error *err)
{
    struct walk w = walk_of(line, paths, scratch);
    const uint8_t *at = skip_space(&w, line.data);

    if (at == w.end)
        return OK;
    at = take_element(&w, at, (struct quest){sought});
    if (at && (at = skip_space(&w, at)) == w.end)
        return buf_check(scratch, err);
    if (at)
        refuse(&w, at, "text follows the value");
    if (w.depth > JSON_MAX_DEPTH)
        return fail(err, "JSON nested deeper than %d levels", JSON_MAX_DEPTH);
    return fail(err, "not a line of JSON: %s at byte %td%s", w.problem, w.problem_at - line.data + 1,
                strchr("#/`", line.data[0]) ? "; --comment PREFIX passes over lines that start so"
                : is_digit(line.data[0]) && line.size > 8
                    ? "; --log reads logs of all kinds, and --skip-bad passes over such lines"
                : line.size == 1 ? "; if the values span lines, jq -c . puts each on one"
                                 : "; --skip-bad passes over such lines");
}

/* Whether it can only be a key of the line's own object. */
static bool is_one_key(const struct json_path *path)
{
    return !path->has_star && path->name.size && !is_digit(path->name.data[0]) &&
           !memchr(path->name.data, '.', path->name.size);
}

/* Takes the next member off a valid line's object, from its brace or a comma on. Returns its end, or NULL. */
static const uint8_t *next_member(struct walk *w, const uint8_t *at, struct slice *key, struct slice *value)
{
    at = skip_space(w, at);
    if (!stands_at(w, at, '{') && !stands_at(w, at, ','))
        return NULL;

    const uint8_t *start = skip_space(w, at + 1);
    if (!stands_at(w, start, '"') || !(at = take_string(w, start)))
        return NULL;
    *key = slice_between(start, at);
    start = skip_space(w, skip_space(w, at) + 1);
    at = take_element(w, start, (struct quest){0});
    *value = slice_between(start, at ? at : start);
    return at;
}

static void look_keys_up(struct slice line, struct json_path *paths, const struct names *names,
                         struct buf *scratch)
{
    struct walk w = walk_of(line, NULL, NULL);
    struct slice key;
    struct slice value;

    for (const uint8_t *at = line.data; (at = next_member(&w, at, &key, &value));) {
        const size_t i = names_find(names, json_value(key, scratch));
        if (i != NO_NAME && is_one_key(paths + i))
            paths[i].text = value;
    }
}

/* A walk compares each key with all its paths, so where there are very many, the keys are looked up instead.
 */
enum status json_cut(struct slice line, struct json_path *paths, const struct names *names,
                     struct buf *scratch, struct error *err)
{
    const size_t count = names_count(names);

    for (size_t i = 0; i < count; i++) {
        paths[i].text = (struct slice){0};
        paths[i].elements.size = 0;
        paths[i].last_key = NULL;
    }
    for (size_t first = 0; line.size && first < count; first += PATHS_AT_ONCE) {
        uint64_t sought = count - first < PATHS_AT_ONCE ? ((uint64_t)1 << (count - first)) - 1 : UINT64_MAX;
        for (size_t i = first; count > PATHS_AT_ONCE && i < MIN(count, first + PATHS_AT_ONCE); i++)
            sought ^= (uint64_t)is_one_key(paths + i) << (i - first);
        if (sought || !first)
            TRY(walk_line(line, paths + first, sought, scratch, err));
    }
    if (line.size && count > PATHS_AT_ONCE)
        look_keys_up(line, paths, names, scratch);
    for (size_t i = 0; i < count; i++) {
        TRY(buf_check(&paths[i].elements, err));
        if (paths[i].elements.size)
            paths[i].text = *BUF_ITEMS(&paths[i].elements, struct slice);
    }
    return OK;
}

enum status json_cut_one(struct slice value, struct json_path *path, struct buf *scratch, struct error *err)
{
    *path = (struct json_path){path->name, path->has_star, .elements = path->elements};
    path->elements.size = 0;
    if (value.size)
        TRY(walk_line(value, path, 1, scratch, err));
    if (path->elements.size)
        path->text = *BUF_ITEMS(&path->elements, struct slice);
    return buf_check(&path->elements, err);
}

enum status json_find(struct slice line, struct slice path, struct slice *value, struct buf *scratch,
                      struct error *err)
{
    struct json_path sought = {path};
    const enum status status = line.size ? walk_line(line, &sought, path.data != NULL, scratch, err) : OK;

    *value = sought.text;
    return status;
}

bool json_path_has_star(const char *path)
{
    for (const char *star = path; star && (star = strchr(star, '*')); star++)
        if ((star == path || star[-1] == '.') && (!star[1] || star[1] == '.'))
            return true;
    return false;
}

struct leaves {
    struct walk walk;
    struct buf *path;
    json_leaf_visitor *visit;
    void *context;
};

static const uint8_t *visit_value(struct leaves *l, const uint8_t *at);

/* From its bracket or its brace. */
static const uint8_t *visit_container(struct leaves *l, const uint8_t *at)
{
    struct walk *w = &l->walk;
    const size_t start = l->path->size;
    const bool is_list = *at == '[';

    do {
        const uint8_t *key = at = skip_space(w, at + 1);
        l->path->size = start;
        buf_add(l->path, &".*"[!start], (start > 0) + (size_t)is_list);
        if (!is_list && !stands_at(w, at, '"'))
            break;
        if (!is_list && (at = take_string(w, at))) {
            buf_add_slice(l->path, json_value(slice_between(key, at), w->scratch));
            at = skip_space(w, at) + 1;
        }
        if (is_list && stands_at(w, at, ']'))
            l->visit(l->context, buf_slice(l->path), (struct slice){0});
        else
            at = at ? visit_value(l, at) : NULL;
    } while (at && stands_at(w, at = skip_space(w, at), ','));
    l->path->size = start;
    return at ? at + 1 : NULL;
}

static const uint8_t *visit_value(struct leaves *l, const uint8_t *at)
{
    const uint8_t *start = skip_space(&l->walk, at);

    if (stands_at(&l->walk, start, '[') || stands_at(&l->walk, start, '{'))
        return visit_container(l, start);
    if ((at = take_element(&l->walk, start, (struct quest){0})) && l->path->size)
        l->visit(l->context, buf_slice(l->path), slice_between(start, at));
    return at;
}

void json_visit_leaves(struct slice line, struct buf *path, json_leaf_visitor *visit, void *context)
{
    struct buf scratch = {0};

    path->size = 0;
    visit_value(&(struct leaves){walk_of(line, NULL, &scratch), path, visit, context}, line.data);
    path->failed |= scratch.failed;
    buf_free(&scratch);
}

static void add_path(void *names, struct slice path, struct slice value)
{
    (void)value;
    if (names_count(names) < JSON_MOST_PATHS && names_find(names, path) == NO_NAME)
        names_add(names, path);
}

void json_add_paths(struct slice line, struct names *paths)
{
    struct buf path = {0};

    json_visit_leaves(line, &path, add_path, paths);
    paths->text.failed |= path.failed;
    buf_free(&path);
}

void json_list_paths(struct slice line, struct buf *text)
{
    struct names paths = {0};

    json_add_paths(line, &paths);
    for (size_t i = 0; i < names_count(&paths) && text->size < LISTED_SIZE; i++)
        buf_printf(text, "%s%.*s", i ? ", " : "", SLICE_SHOWN(names_at(&paths, i)));
    buf_printf(text, "%s", text->size < LISTED_SIZE ? "" : ", ...");
    names_free(&paths);
}

bool json_list_members(struct slice line, struct buf *keys)
{
    struct walk w = walk_of(line, NULL, NULL);
    const uint8_t *at = skip_space(&w, line.data);

    if (!stands_at(&w, at, '{'))
        return at == w.end;
    for (struct slice key, value; (at = next_member(&w, at, &key, &value));)
        buf_add(keys, &key, sizeof key);
    return true;
}

struct slice json_value(struct slice text, struct buf *scratch)
{
    if (!text.data || text.data[0] == 'n')
        return (struct slice){0};

    const bool is_string = text.data[0] == '"';
    const uint8_t *p = text.data + is_string;
    const uint8_t *end = text.data + text.size - is_string;
    if (!memchr(p, '\\', (size_t)(end - p)))
        return slice_between(p, end);
    escapes_decode(slice_between(p, end), ESCAPES_OF_JSON, scratch);
    return buf_slice(scratch);
}
