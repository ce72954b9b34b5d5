#include "record/json.h"

#include <stdio.h>

#define LISTED_DEPTH 4
#define LISTED_SIZE 600

struct walk {
    const uint8_t *at;
    const uint8_t *end;
    uint32_t depth;
    const char *problem;
    struct slice *found;
    struct buf *all; /* struct slice: each value that is found; or NULL */
    struct buf *scratch;
};

/* A path with NULL data means that what is sought is not below here; `arrived` that it is this value. */
struct quest {
    struct slice path;
    bool arrived;
};

static bool walk_value(struct walk *w, struct quest quest);

static bool refuse(struct walk *w, const char *problem)
{
    w->problem = w->at < w->end ? problem : "the line ends too early";
    return false;
}

static void skip_space(struct walk *w)
{
    while (w->at < w->end && (is_blank(*w->at) || *w->at == '\r'))
        w->at++;
}

static bool take(struct walk *w, uint8_t c)
{
    const bool there = w->at < w->end && *w->at == c;

    w->at += there;
    return there;
}

static bool take_token(struct walk *w, uint8_t c)
{
    if (take(w, c))
        return true;
    skip_space(w);
    return take(w, c);
}

static bool take_word(struct walk *w, const char *word)
{
    const bool there = slice_starts_with(slice_between(w->at, w->end), slice_of(word));

    w->at += there ? strlen(word) : 0;
    return there;
}

static bool take_digits(struct walk *w)
{
    const uint8_t *start = w->at;

    while (w->at < w->end && is_digit(*w->at))
        w->at++;
    return w->at > start;
}

/* The value of four hex digits, or -1. */
static int32_t hex_unit(const uint8_t *p, const uint8_t *end)
{
    int32_t unit = 0;

    if (end - p < 4)
        return -1;
    for (size_t i = 0; i < 4; i++) {
        const uint8_t c = to_lower(p[i]);
        if (!is_digit(c) && (c < 'a' || c > 'f'))
            return -1;
        unit = unit * 16 + (is_digit(c) ? c - '0' : c - 'a' + 10);
    }
    return unit;
}

/* Moves to the next quote or backslash, eight bytes at a time. */
static void skip_plain_text(struct walk *w)
{
    const uint64_t ones = 0x0101010101010101;

    for (; w->at < w->end; w->at += 8) {
        const uint64_t quotes = load_le64(w->at) ^ '"' * ones;
        const uint64_t slashes = load_le64(w->at) ^ '\\' * ones;
        const uint64_t hits = (((quotes - ones) & ~quotes) | ((slashes - ones) & ~slashes)) & ones << 7;
        if (hits) {
            w->at += __builtin_ctzll(hits) / 8;
            break;
        }
    }
    w->at = MIN(w->at, w->end);
}

/* From just after the opening quote. */
static bool walk_string(struct walk *w)
{
    for (skip_plain_text(w); take(w, '\\'); skip_plain_text(w)) {
        if (w->at == w->end || !*w->at || !strchr("\"\\/bfnrtu", *w->at) ||
            (*w->at == 'u' && hex_unit(w->at + 1, w->end) < 0))
            return refuse(w, "a bad escape");
        w->at++;
    }
    return take(w, '"') || refuse(w, "an open string");
}

/* NaN and Infinity are not JSON, but Python writes them. */
static bool walk_scalar(struct walk *w)
{
    const bool negative = take(w, '-');

    if (!take_digits(w)) {
        const bool is_word =
            !negative && (take_word(w, "true") || take_word(w, "false") || take_word(w, "null"));
        return is_word || take_word(w, "NaN") || take_word(w, "Infinity") ||
               refuse(w, "a value was expected");
    }
    if (take(w, '.') && !take_digits(w))
        return refuse(w, "a bad number");
    if (!take(w, 'e') && !take(w, 'E'))
        return true;
    if (!take(w, '+'))
        take(w, '-');
    return take_digits(w) || refuse(w, "a bad number");
}

static struct quest descend(struct slice path, struct slice step)
{
    if (!slice_starts_with(path, step) || (path.size > step.size && path.data[step.size] != '.'))
        return (struct quest){0};
    if (path.size == step.size)
        return (struct quest){.arrived = true};
    return (struct quest){slice_from(path, step.size + 1), false};
}

static bool walk_object(struct walk *w, struct slice path)
{
    if (take_token(w, '}'))
        return true;
    do {
        struct quest quest = {0};
        if (!take_token(w, '"'))
            return refuse(w, "a key was expected");
        const uint8_t *key = w->at - 1;
        if (!walk_string(w))
            return false;
        if (path.data)
            quest = descend(path, json_value(slice_between(key, w->at), w->scratch));
        if (!take_token(w, ':'))
            return refuse(w, "a colon was expected");
        if (!walk_value(w, quest))
            return false;
    } while (take_token(w, ','));
    return take(w, '}') || refuse(w, "a comma or } was expected");
}

static bool walk_array(struct walk *w, struct slice path)
{
    char digits[24];
    size_t position = 0;

    if (take_token(w, ']'))
        return true;
    do {
        struct quest quest = {0};
        if (path.size && is_digit(path.data[0])) {
            snprintf(digits, sizeof digits, "%zu", position++);
            quest = descend(path, slice_of(digits));
        } else if (path.size && w->all) {
            quest = descend(path, slice_of("*"));
        }
        if (!walk_value(w, quest))
            return false;
    } while (take_token(w, ','));
    return take(w, ']') || refuse(w, "a comma or ] was expected");
}

static bool walk_value(struct walk *w, struct quest quest)
{
    bool fine;

    skip_space(w);
    const uint8_t *start = w->at;
    if (take(w, '"')) {
        fine = walk_string(w);
    } else if (take(w, '{') || take(w, '[')) {
        if (++w->depth > JSON_MAX_DEPTH)
            return false;
        fine = *start == '{' ? walk_object(w, quest.path) : walk_array(w, quest.path);
        w->depth -= fine;
    } else {
        fine = walk_scalar(w);
    }
    if (quest.arrived)
        *w->found = slice_between(start, w->at);
    if (quest.arrived && w->all)
        buf_add(w->all, w->found, sizeof *w->found);
    return fine;
}

static enum status walk_line(struct slice line, struct slice path, struct walk w, struct error *err)
{
    w.at = line.data;
    w.end = line.data + line.size;
    skip_space(&w);
    if (w.at == w.end)
        return OK;
    if (walk_value(&w, (struct quest){path, false})) {
        skip_space(&w);
        if (w.at == w.end)
            return buf_check(w.scratch, err);
        w.problem = "text follows the value";
    }
    if (w.depth > JSON_MAX_DEPTH)
        return fail(err, "JSON nested deeper than %d levels", JSON_MAX_DEPTH);
    return fail(err, "not a line of JSON: %s at byte %td%s", w.problem, w.at - line.data + 1,
                strchr("#/`", line.data[0]) ? "; --comment PREFIX passes over lines that start so"
                : is_digit(line.data[0]) && line.size > 8
                    ? "; --log reads logs of all kinds, and --skip-bad passes over such lines"
                : line.size == 1 ? "; if the values span lines, jq -c . puts each on one"
                                 : "; --skip-bad passes over such lines");
}

enum status json_find(struct slice line, struct slice path, struct slice *value, struct buf *scratch,
                      struct error *err)
{
    *value = (struct slice){0};
    return walk_line(line, path, (struct walk){.found = value, .scratch = scratch}, err);
}

enum status json_find_all(struct slice line, struct slice path, struct buf *values, struct buf *scratch,
                          struct error *err)
{
    values->size = 0;
    TRY(walk_line(line, path, (struct walk){.found = &(struct slice){0}, values, scratch}, err));
    return buf_check(values, err);
}

bool json_path_has_star(const char *path)
{
    for (const char *star = path; star && (star = strchr(star, '*')); star++)
        if ((star == path || star[-1] == '.') && (!star[1] || star[1] == '.'))
            return true;
    return false;
}

/* Lists the keys of the value that the walk stands at, after `prefix`. Of a list, the first element's. */
static void list_paths(struct walk w, struct buf *prefix, struct buf *paths)
{
    const size_t start = prefix->size;
    const bool is_deep = ++w.depth > LISTED_DEPTH;

    if (!is_deep && take_token(&w, '[')) {
        buf_printf(prefix, "%s*", start ? "." : "");
        list_paths(w, prefix, paths);
    } else if (is_deep || !take_token(&w, '{')) {
        buf_printf(paths, "%s%s", paths->size ? ", " : "", buf_string(prefix));
    } else {
        for (bool more = true; more && paths->size < LISTED_SIZE && take_token(&w, '"');) {
            const uint8_t *key = w.at;
            if (!walk_string(&w))
                break;
            prefix->size = start;
            buf_printf(prefix, "%s%.*s", start ? "." : "", SLICE_SHOWN(slice_between(key, w.at - 1)));
            take_token(&w, ':');
            list_paths(w, prefix, paths);
            more = walk_value(&w, (struct quest){0}) && take_token(&w, ',');
        }
    }
    prefix->size = start;
}

void json_list_paths(struct slice line, struct buf *paths)
{
    struct buf prefix = {0};

    list_paths((struct walk){line.data, line.data + line.size}, &prefix, paths);
    buf_printf(paths, "%s", paths->size < LISTED_SIZE ? "" : ", ...");
    buf_free(&prefix);
}

static void add_utf8(struct buf *out, uint32_t code)
{
    static const uint8_t leads[] = {0, 0xc0, 0xe0, 0xf0};
    const uint32_t trailing = (uint32_t)((code >= 0x80) + (code >= 0x800) + (code >= 0x10000));

    buf_add_byte(out, (uint8_t)(leads[trailing] | code >> 6 * trailing));
    for (uint32_t i = trailing; i--;)
        buf_add_byte(out, (uint8_t)(0x80 | (code >> 6 * i & 0x3f)));
}

/* From just after "\u". Returns the end of the escape, or of two if they are a surrogate pair. */
static const uint8_t *add_unicode(struct buf *out, const uint8_t *p, const uint8_t *end)
{
    const int32_t high = hex_unit(p, end);
    const int32_t low = end - p >= 10 && p[4] == '\\' && p[5] == 'u' ? hex_unit(p + 6, end) : 0;

    if (high < 0xd800 || high > 0xdbff || low < 0xdc00 || low > 0xdfff) {
        add_utf8(out, (uint32_t)high);
        return p + 4;
    }
    add_utf8(out, (uint32_t)(0x10000 + ((high - 0xd800) << 10) + low - 0xdc00));
    return p + 10;
}

struct slice json_value(struct slice text, struct buf *scratch)
{
    static const char letters[] = "bfnrt";

    if (!text.data || text.data[0] == 'n')
        return (struct slice){0};

    const bool is_string = text.data[0] == '"';
    const uint8_t *p = text.data + is_string;
    const uint8_t *end = text.data + text.size - is_string;
    if (!memchr(p, '\\', (size_t)(end - p)))
        return slice_between(p, end);
    for (scratch->size = 0; p < end;) {
        if (*p != '\\') {
            buf_add_byte(scratch, *p++);
        } else if (p[1] == 'u') {
            p = add_unicode(scratch, p + 2, end);
        } else {
            const char *letter = strchr(letters, p[1]);
            buf_add_byte(scratch, letter ? (uint8_t) "\b\f\n\r\t"[letter - letters] : p[1]);
            p += 2;
        }
    }
    return buf_slice(scratch);
}
