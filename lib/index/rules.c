#include "index/rules.h"

#include <stdio.h>

#include "index/kind.h"
#include "key/column.h"
#include "key/encoder.h"
#include "key/timestamp.h"

#define SAMPLE (64 * KIB)
#define QUICK_TO_WALK MIB
#define SLOW_TO_WALK (16 * MIB)
#define RECORDS_READ (4 * MIB)

/* Each check here returns END if it finds a difference. */
static enum status check_layout(const struct index *ix, struct table *table, struct warnings *warnings,
                                struct error *err)
{
    struct layout layout;
    struct reader reader = {0};
    enum access access;
    struct slice top;
    enum status status = layout_init(&layout, &ix->recipe.format, err);

    layout.warnings = warnings;
    if (status == OK && (status = view_enter(table, &layout, NULL, NULL, &access, &reader, err)) == FAILED &&
        !err->code)
        status = END;
    if (status == OK && !layouts_read_alike(&layout, &ix->layout))
        status = END;
    if (status == OK && reader.stream && (status = stream_peek(reader.stream, SAMPLE, &top, err)) == OK &&
        (platform_memmem(top.data, top.size, "\r\r\n", 3) ||
         (layout.preamble.size &&
          platform_memmem(layout.preamble.bytes.data, layout.preamble.bytes.size, "\r\r\n", 3))))
        status = END;
    reader_close(&reader);
    layout_free(&layout);
    return status;
}

static enum status check_key(const struct index *ix, struct slice key, struct error *err)
{
    bool differs = false;

    if (key.size > 1)
        TRY(value_reads_anew(&ix->keys, slice_from(key, 1), &differs, err));
    return differs ? END : OK;
}

/* Steps from one distinct key to the next among those whose first part did not parse. */
static enum status check_invalid_range(const struct index *ix, struct error *err)
{
    const struct index_kind *kind = ix->recipe.kind;
    const bool reverse = keyset_key(&ix->keys, 0)->modifiers & MOD_REVERSE;
    const struct slice start = {(const uint8_t[]){CLASS_PRESENT, reverse ? 0 : KEY_INVALID_BYTE}, 2};
    struct index_cursor *c;
    enum status status = index_cursor_open(ix, &c, err);

    if (status == OK)
        bounds_set(&c->bounds, (struct bounds){start, start}, true);
    while (status == OK && (status = index_cursor_seek(c, false, false, err)) == OK) {
        const enum status stepped = (kind->has_lists ? kind->next_list : kind->next)(c, err);
        if (stepped != OK) {
            status = stepped == END ? OK : FAILED;
            break;
        }
        status = c->key.size ? check_key(ix, c->key, err) : END;
        buf_set(&c->bounds.low, c->key);
        prefix_successor(&c->bounds.low);
    }
    index_cursor_close(c);
    return status;
}

struct key_walk {
    const struct index *index;
    struct buf scratch;
    bool differs;
};

static enum status check_node(void *context, const struct tree_visit *v, struct error *err)
{
    struct key_walk *w = context;

    for (size_t i = 0; !w->differs && i < node_count(v->node); i++) {
        struct entry_facts facts = {.scratch = &w->scratch};
        TRY(w->index->recipe.kind->describe(w->index, v->node, i, &facts, err));
        const enum status status = facts.has_offset || facts.count ? check_key(w->index, facts.key, err) : OK;
        TRY(status);
        w->differs = status == END;
    }
    return OK;
}

static enum status check_all_keys(const struct index *ix, const char *path, struct error *err)
{
    struct key_walk w = {ix};

    const enum status status = ix->recipe.kind->walk(ix, 0, check_node, &w, err);
    if (status == OK && !w.differs && ix->blocks.count * ix->blocks.size > SLOW_TO_WALK)
        note("%s: note: an earlier release built its index, so all of that had to be checked; mkidx --update "
             "spares that",
             path);
    buf_free(&w.scratch);
    return status == OK && w.differs ? END : status;
}

/*
 * A CR that was left over sits in a line's last column. Lines with two come from text that had CR LF, so a
 * large index on other text is spared the search.
 */
static bool may_hold_returns(const struct index *ix, const struct key *key)
{
    const struct layout *layout = &ix->layout;
    size_t position = 0;

    if (layout->format.syntax == SYNTAX_JSONL || ix->recipe.kind->has_words ||
        (!layout->preamble.crlf && ix->blocks.count * ix->blocks.size > QUICK_TO_WALK))
        return false;
    layout_find_column(layout, key->name, key->first_field, &position, &(struct error){0});
    return position + 1 >= layout->name_count;
}

/* For each built-in pattern that has been corrected: the lines that it still cuts as it did. */
static const struct {
    const char *name;
    const char *unchanged;
    const char *columns; /* those that any other line can change */
} corrected_patterns[] = {
    {"@combined", "^[^\\s,]+ [^\\s\\d]\\S* \\S+ \\[|^(?!.* \\[)", " client ident user "},
    {"@syslog",
     "^(?:<\\d+>)?(?:\\w{3} [ \\d]?\\d [\\d:.]+|\\d{4}-\\S+) (?!\\d{4} |\\d\\d:)\\S*[^\\s:] "
     "(?:[^\\s:[]+(?:\\[\\d+\\])?:|(?![a-z\\d]+\\.[a-z]+ )[^\\s[][^[]*$)|^(?![<A-Z\\d])",
     " host program pid message "},
};

struct record_survey {
    struct encoder encoder;
    struct matcher *unchanged; /* or NULL */
    struct buf key;
    uint32_t signs; /* of all times so far */
};

static enum status look_at_record(void *context, const struct piece *record, uint64_t lines,
                                  struct error *err)
{
    struct record_survey *s = context;

    (void)lines;
    TRY(encoder_cut(&s->encoder, record, record->text, err));
    if (s->unchanged && matcher_search(s->unchanged, s->encoder.cutter.body, err) != OK)
        return END;
    for (size_t i = 0; i < keyset_count(s->encoder.set); i++) {
        s->key.size = 0;
        TRY(encoder_encode_key(&s->encoder, record, i, &s->key, &(enum verdict){0}, err));
        s->signs |= s->encoder.scratch.time.signs;
    }
    return s->signs & TIME_READ_ANEW ? END : buf_check(&s->key, err);
}

/* The lines that a key's pattern still cuts as it did; or NULL if that is all of them. */
static const char *unchanged_lines(const struct index *ix, const struct key *key)
{
    const char *name = key_column_name(&ix->layout, key);
    char word[16];

    snprintf(word, sizeof word, " %s ", name ? name : "");
    for (size_t i = 0; i < COUNT_OF(corrected_patterns); i++)
        if (same_text(ix->recipe.format.pattern, corrected_patterns[i].name) &&
            strstr(corrected_patterns[i].columns, word))
            return corrected_patterns[i].unchanged;
    return NULL;
}

/*
 * A misread time or a shifted field leaves no trace in the index, so the data is read. A file keeps to its
 * forms of time, so the top speaks for the rest; but any line may have shifted its fields, or had a time
 * without a zone take in the next one.
 */
static enum status check_records(const struct index *ix, struct table *table, const char *unchanged,
                                 bool *is_doubtful, struct error *err)
{
    const struct view view = index_plain_view(ix, table);
    struct keyset keys = ix->keys;
    struct layout quiet = ix->layout;
    struct record_survey s = {0};
    struct pattern *pattern = NULL;
    struct reader reader;

    keys.settings.strict = false;
    keys.layout = &quiet;
    quiet.warnings = NULL;

    enum status status = view_reader(&view, view_top(&view), UINT64_MAX, &reader, err);
    reader.is_quiet = true;
    if (status == OK && unchanged &&
        (status = pattern_compile(&pattern, slice_of(unchanged), CASE_MATTERS, err)) == OK)
        status = matcher_open(&s.unchanged, pattern, err);
    if (status == OK && (status = encoder_open(&s.encoder, &keys, err)) == OK)
        status = reader_visit(&reader, RECORDS_READ, look_at_record, &s, err);
    *is_doubtful |= reader.next.offset < ix->contents.end.offset &&
                    (unchanged || (s.signs & TIME_NO_ZONE && layout_has_open_fields(&ix->layout)));
    matcher_close(s.unchanged);
    pattern_free(pattern);
    encoder_close(&s.encoder);
    buf_free(&s.key);
    reader_close(&reader);
    return status == FAILED && !err->code ? END : status;
}

static enum status check_index(const struct index *ix, struct table *table, struct warnings *warnings,
                               bool *is_doubtful, struct error *err)
{
    const struct index_kind *kind = ix->recipe.kind;
    size_t numbers_end = 0; /* after the last key that is a number or a size */
    bool has_returns = false;
    bool has_times = false;
    const char *unchanged = NULL;

    for (size_t i = 0; i < keyset_count(&ix->keys); i++) {
        const struct key *key = keyset_key(&ix->keys, i);
        if (key_has_elements(&ix->layout, key))
            return END;
        if (key->modifiers & (MOD_NUMERIC | MOD_HUMAN) && !ix->keys.settings.strict)
            numbers_end = i + 1;
        has_returns |= may_hold_returns(ix, key);
        has_times |= (key->modifiers & MOD_TIME) != 0;
        unchanged = unchanged ? unchanged : unchanged_lines(ix, key);
    }

    enum status status = check_layout(ix, table, warnings, err);
    if (status == OK && (has_times || unchanged) && ix->contents.map.levels)
        status = check_records(ix, table, unchanged, is_doubtful, err);
    if (status != OK || !ix->contents.map.levels)
        return status;

    const bool shows_keys = kind->has_record_entries || kind->has_lists;
    *is_doubtful |= ix->contents.access == ACCESS_FORWARD ||
                    (!shows_keys && (numbers_end > 1 || (has_returns && ix->layout.preamble.crlf)));
    if (shows_keys && (has_returns || numbers_end > 1 || (numbers_end && !kind->has_ranges)))
        return check_all_keys(ix, table->path, err);
    if (!numbers_end)
        return OK;

    const enum status invalid = check_invalid_range(ix, err);
    *is_doubtful |= invalid == END && !shows_keys;
    return invalid == END && !shows_keys ? OK : invalid;
}

enum status index_age(const struct index *ix, struct table *table, struct warnings *warnings,
                      enum index_age *age, struct error *err)
{
    bool is_doubtful = ix->recipe.rules > READING_RULES;
    const enum status status = ix->recipe.rules < READING_RULES && ix->layout.known
                                   ? check_index(ix, table, warnings, &is_doubtful, err)
                                   : OK;

    *age = status == END ? AGE_OUTDATED : is_doubtful ? AGE_DOUBTFUL : AGE_CURRENT;
    return status == FAILED ? FAILED : OK;
}
