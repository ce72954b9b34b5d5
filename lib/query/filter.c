#include "query/filter.h"

#include <stdlib.h>

#include "base/wire.h"
#include "key/number.h"
#include "key/text.h"
#include "query/operand.h"

#define TEXT_MODIFIERS (MOD_BLANKS | MOD_DICTIONARY | MOD_FOLD | MOD_PRINTABLE)

static size_t test_count(const struct filter *f)
{
    return expr_list_count(&f->expression->tests);
}

/* The expression's columns, and after them the extra one or NULL. */
static const struct key *column_at(const struct filter *f, const struct key *extra, size_t i)
{
    return i < test_count(f)    ? &expr_list_item(&f->expression->tests, i)->column
           : i == test_count(f) ? extra
                                : NULL;
}

static bool has_all_columns(const struct filter *f, const struct key *extra, const struct layout *layout)
{
    struct error ignored;
    const struct key *key;
    size_t position;

    for (size_t i = 0;
         layout->known && layout->format.syntax != SYNTAX_JSONL && (key = column_at(f, extra, i)); i++)
        if (layout_find_column(layout, key->name, key->first_field, &position, &ignored) == FAILED)
            return false;
    return true;
}

static bool is_relevant(const struct filter *f, const struct key *extra, const struct index *ix)
{
    const struct key *key;

    for (size_t i = 0; (key = column_at(f, extra, i)); i++)
        for (size_t k = 0; k < keyset_count(&ix->keys); k++)
            if (keys_share_column(&ix->layout, key, keyset_key(&ix->keys, k)))
                return true;
    return false;
}

/* A file may be indexed in several formats. The one that has the columns counts, and among those one with a
 * useful index. */
static enum status admit_indexes(struct filter *f, const struct key *extra, struct error *err)
{
    struct source *s = f->source;
    const struct index *like = NULL;
    int best = -1;

    TRY(catalog_require_readable(&s->catalog, err));
    for (size_t i = 0; i < catalog_count(&s->catalog); i++) {
        const struct index *ix = catalog_index(&s->catalog, i);
        const int merit = has_all_columns(f, extra, &ix->layout) * 2 + is_relevant(f, extra, ix);
        if (source_accepts(s, ix) && merit > best) {
            like = ix;
            best = merit;
        }
    }
    for (size_t i = 0; like && i < catalog_count(&s->catalog); i++) {
        struct index *ix = catalog_index(&s->catalog, i);
        if (source_accepts(s, ix) && layouts_read_alike(&ix->layout, &like->layout) &&
            is_relevant(f, extra, ix))
            buf_add(&f->indexes, &ix, sizeof(struct index *));
    }
    TRY(buf_check(&f->indexes, err));
    for (size_t i = 0; i < filter_index_count(f); i++)
        TRY(source_admit(s, filter_index(f, i), err));
    return s->base ? OK : source_go_bare(s, like, err);
}

/* Of a column's keys in indexes: one with the wanted modifiers, if any are; else a typed one; else a plain
 * one; else any. */
static const struct key *find_indexed(struct filter *f, const struct key *column, enum test_kind test)
{
    const bool wants_text = test >= TEST_PREFIX;
    const struct key *found = NULL;
    int best = 0;

    for (size_t i = 0; i < filter_index_count(f); i++) {
        const struct index *ix = filter_index(f, i);
        for (size_t k = 0; (ix->recipe.kind->has_words) == (test == TEST_HAS) && k < keyset_count(&ix->keys);
             k++) {
            const struct key *key = keyset_key(&ix->keys, k);
            const uint32_t type = key->modifiers & ~(uint32_t)MOD_REVERSE;
            const int merit = column->modifiers      ? type == column->modifiers
                              : !key_is_textual(key) ? 3 * !wants_text
                                                     : 1 + !type;
            if (merit > best && keys_share_column(&ix->layout, column, key)) {
                found = key;
                best = merit;
                if (type & MOD_TIME && !f->keys.settings.time_format)
                    f->keys.settings.time_format = ix->keys.settings.time_format;
            }
        }
    }
    return found;
}

static bool compares_with_number(const struct expr *test)
{
    struct wire values = wire_of(buf_slice(&test->values));
    const struct slice value = wire_string(&values);
    struct buf out = {0};
    struct buf scratch = {0};
    const bool is_number = test->is_bare && test->test >= TEST_BELOW && test->test <= TEST_FROM &&
                           number_encode(value, READING_OPEN, &out, &scratch) != VERDICT_INVALID;

    buf_free(&out);
    buf_free(&scratch);
    return is_number;
}

/* Adds the key for a column as a test uses it, unless there is one. */
static enum status add_key(struct filter *f, struct key key, const struct expr *test, size_t *number,
                           bool *is_unsettled, struct error *err)
{
    const enum test_kind kind = test ? test->test : TEST_IN;
    const struct key *indexed = kind == TEST_MATCH ? NULL : find_indexed(f, &key, kind);

    if (kind >= TEST_PREFIX && key.modifiers & ~(uint32_t)TEXT_MODIFIERS)
        return fail(err, "%.*s: ^=, ~ and HAS work on text, so the column can have no other type",
                    SLICE_SHOWN(test->text));
    if (indexed) {
        key.modifiers = indexed->modifiers & ~(uint32_t)MOD_REVERSE;
        key.reading = indexed->reading;
        key.assumed_first = indexed->assumed_first;
    }
    if (!key.modifiers && test && compares_with_number(test)) {
        key.modifiers = MOD_NUMERIC;
        indexed = NULL;
    }
    *is_unsettled |= key_is_typed(&key) && !indexed;
    for (*number = 0; *number < keyset_count(&f->keys); ++*number)
        if (filter_key_fits(f, *number, &key))
            return OK;
    if (key.name && !(key.name = strdup(key.name)))
        return fail_memory(err);
    return keyset_add(&f->keys, key, err);
}

bool filter_key_fits(const struct filter *f, size_t key, const struct key *indexed)
{
    const struct key *ours = keyset_key(&f->keys, key);

    return ours->modifiers == (indexed->modifiers & ~(uint32_t)MOD_REVERSE) &&
           keys_share_column(&f->source->base->layout, ours, indexed);
}

static int by_bytes(const void *a, const void *b)
{
    return slice_compare(*(const struct slice *)a, *(const struct slice *)b);
}

/* `texts` holds strings as in wire.h. */
static enum status add_points(struct filter *f, struct condition *c, const struct buf *texts,
                              struct error *err)
{
    struct node encoded = {0};
    struct buf points = {0};
    enum status status = OK;

    for (struct wire w = wire_of(buf_slice(texts)); status == OK && wire_has_more(&w);) {
        f->encoded.size = 0;
        if ((status = operand_encode(&f->keys, keyset_key(&f->keys, c->key), wire_string(&w), false,
                                     &f->encoded, err)) == OK)
            node_append(&encoded, buf_slice(&f->encoded));
    }
    for (size_t i = 0; i < node_count(&encoded); i++)
        buf_add(&points, (const struct slice[]){node_entry(&encoded, i)}, sizeof(struct slice));
    if (points.size)
        qsort(points.data, BUF_COUNT(&points, struct slice), sizeof(struct slice), by_bytes);
    for (size_t i = 0; i < BUF_COUNT(&points, struct slice); i++) {
        const struct slice point = BUF_ITEMS(&points, struct slice)[i];
        intervals_add(&c->values, (struct cut){point, false}, (struct cut){point, true});
    }
    if (status == OK)
        status = points.failed || texts->failed ? fail_memory(err) : node_check_memory(&encoded, err);
    node_free(&encoded);
    buf_free(&points);
    return status == OK ? intervals_check(&c->values, err) : FAILED;
}

static enum status add_words(struct filter *f, struct condition *c, struct slice text, struct error *err)
{
    struct buf words = {0};

    for (struct slice rest = text, word; (word = text_next_word(&rest)).size;)
        wire_add_string(&words, word);

    const enum status status = words.size || words.failed
                                   ? add_points(f, c, &words, err)
                                   : fail(err, "HAS needs a word, and '%.*s' has none", SLICE_SHOWN(text));
    buf_free(&words);
    return status;
}

static enum status compile(struct filter *f, struct condition *c, struct slice pattern, struct error *err)
{
    const bool folds = keyset_key(&f->keys, c->key)->modifiers & MOD_FOLD;

    buf_set(&f->encoded, slice_of(folds ? "(?i)" : ""));
    buf_add_slice(&f->encoded, pattern);
    TRY(buf_check(&f->encoded, err));
    TRY(pattern_compile(&c->pattern, buf_slice(&f->encoded), err));
    return matcher_open(&c->matcher, c->pattern, err);
}

static enum status bind_values(struct filter *f, const struct expr *test, struct error *err)
{
    struct condition *c = &f->conditions[test->number];
    const struct key *key = keyset_key(&f->keys, c->key);
    struct wire values = wire_of(buf_slice(&test->values));
    const struct slice value = wire_string(&values);

    for (values = wire_of(buf_slice(&test->values)); wire_has_more(&values);)
        TRY(source_check_encoding(f->source, wire_string(&values), err));
    switch (test->test) {
    case TEST_IN:
        return add_points(f, c, &test->values, err);
    case TEST_BELOW:
    case TEST_UP_TO:
        return operand_range(&f->keys, key, CUT_FIRST, (struct cut){value, test->test == TEST_UP_TO},
                             &c->values, err);
    case TEST_ABOVE:
    case TEST_FROM:
        return operand_range(&f->keys, key, (struct cut){value, test->test == TEST_ABOVE}, CUT_LAST,
                             &c->values, err);
    case TEST_PREFIX:
        return operand_prefix(&f->keys, key, value, &c->values, err);
    case TEST_MATCH:
        return compile(f, c, value, err);
    default:
        return add_words(f, c, value, err);
    }
}

enum status filter_open(struct filter *f, const struct expression *e, const struct key *extra,
                        struct source *s, struct error *err)
{
    bool is_unsettled = false;
    size_t first;

    *f = (struct filter){e, s, .keys.settings = s->settings->keys};
    f->keys.settings.distinct_invalid = f->keys.settings.only_columns = true;
    TRY(admit_indexes(f, extra, err));
    if (!s->base->layout.known)
        return OK;
    if (!(f->conditions = calloc(test_count(f) + 1, sizeof *f->conditions)))
        return fail_memory(err);
    if (extra)
        TRY(add_key(f, *extra, NULL, &first, &is_unsettled, err));
    for (size_t i = 0; i < test_count(f); i++)
        TRY(add_key(f, *column_at(f, NULL, i), expr_list_item(&e->tests, i), &f->conditions[i].key,
                    &is_unsettled, err));
    TRY(keyset_finish(&f->keys, err));
    TRY(keyset_bind(&f->keys, &s->base->layout, err));
    TRY(encoder_open(&f->encoder, &f->keys, err));
    if (is_unsettled)
        TRY(source_survey(s, &f->keys, err));
    for (size_t i = 0; i < test_count(f); i++)
        TRY(bind_values(f, expr_list_item(&e->tests, i), err));
    return OK;
}

void filter_close(struct filter *f)
{
    for (size_t i = 0; f->conditions && i < test_count(f); i++) {
        intervals_free(&f->conditions[i].values);
        matcher_close(f->conditions[i].matcher);
        pattern_free(f->conditions[i].pattern);
    }
    free(f->conditions);
    encoder_close(&f->encoder);
    keyset_free(&f->keys);
    buf_free(&f->indexes);
    buf_free(&f->encoded);
    *f = (struct filter){0};
}

static bool has_word(struct filter *f, const struct key *key, struct slice text, struct slice wanted)
{
    for (struct slice word; (word = text_next_word(&text)).size;) {
        f->encoded.size = 0;
        value_encode(&f->keys, key, word, &f->encoded, &f->encoder.scratch);
        if (slice_equal(buf_slice(&f->encoded), wanted))
            return true;
    }
    return false;
}

static enum status holds(struct filter *f, const struct expr *test, const struct piece *record,
                         struct error *err)
{
    const struct condition *c = &f->conditions[test->number];
    bool found = true;

    if (test->test == TEST_MATCH) {
        const struct slice text = encoder_text(&f->encoder, c->key);
        const enum status status = matcher_search(c->matcher, text.data ? text : slice_of(""), err);
        return status == FAILED ? piece_blame(record, f->keys.layout, record->text.data, err) : status;
    }
    if (test->test == TEST_HAS) {
        const struct slice text = encoder_text(&f->encoder, c->key);
        for (size_t i = 0; found && i < intervals_count(&c->values); i++)
            found = has_word(f, keyset_key(&f->keys, c->key), text, intervals_cut(&c->values, 2 * i).prefix);
    } else {
        f->encoded.size = 0;
        TRY(encoder_encode_key(&f->encoder, record, c->key, &f->encoded, err));
        found = intervals_hold(&c->values, buf_slice(&f->encoded));
    }
    return found ? OK : END;
}

static enum status evaluate(struct filter *f, const struct expr *e, const struct piece *record,
                            struct error *err)
{
    const enum status undecided = e->kind == EXPR_AND ? OK : END;
    enum status status = undecided;

    if (e->kind == EXPR_TEST) {
        TRY(status = holds(f, e, record, err));
        return (status == OK) != e->negated ? OK : END;
    }
    for (size_t i = 0; status == undecided && i < expr_list_count(&e->children); i++)
        status = evaluate(f, expr_list_item(&e->children, i), record, err);
    return status;
}

enum status filter_test(struct filter *f, const struct piece *record, struct error *err)
{
    TRY(encoder_cut(&f->encoder, record, record->text, err));

    const enum status status = f->expression->root ? evaluate(f, f->expression->root, record, err) : OK;
    return f->encoded.failed || f->encoder.cutter.scratch.failed ? fail_memory(err) : status;
}

enum status filter_conclude(struct filter *f, struct error *err)
{
    if (!f->encoder.set)
        return OK;
    if (tally_conclude(&f->encoder.tally, &f->keys, err) != OK)
        return FAILED;
    if (f->source->base != &f->source->bare) /* only some records were seen */
        f->encoder.tally.records = 0;
    tally_warn(&f->encoder.tally, &f->keys);
    return OK;
}
