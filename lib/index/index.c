#include "index/index.h"

#include <stdio.h>

#include "base/wire.h"
#include "format/csv/dialect.h"
#include "index/kind.h"
#include "index/outdated.h"
#include "schema/preamble.h"

#define MAX_CHUNK_SIZE GIB

/* Moves a description's fields to or from its stored form, so that they are listed only once. */
struct serializer {
    struct buf *out; /* NULL when reading */
    struct wire in;
};

static uint64_t code_number(struct serializer *c, uint64_t value, uint64_t most)
{
    if (!c->out)
        return wire_number_up_to(&c->in, most);
    wire_add_number(c->out, value);
    return value;
}

#define CODE(c, field, most) ((field) = (__typeof__(field))code_number(c, (uint64_t)(field), most))

static void code_text(struct serializer *c, const char **text)
{
    if (c->out)
        wire_add_text(c->out, *text);
    else
        *text = wire_text(&c->in);
}

static void code_recipe(struct serializer *c, struct recipe *r, struct key_settings *s)
{
    const uint64_t number = code_number(c, c->out ? r->kind->number : 0, UINT32_MAX);
    struct format *f = &r->format;

    r->kind = index_kind_find((uint32_t)number, code_number(c, c->out && r->kind->by_block, 1));
    CODE(c, r->unique, 1);
    CODE(c, r->order, MAX_ORDER);
    CODE(c, r->segment, (uint64_t)1 << 32);
    code_text(c, &r->data_name);
    CODE(c, f->syntax, SYNTAX_LOG);
    CODE(c, f->has_separator, 1);
    CODE(c, f->separator, UINT8_MAX);
    CODE(c, f->nul_terminated, 1);
    f->header = (int64_t)code_number(c, (uint64_t)f->header + 1, INT64_MAX) - 1;
    CODE(c, f->max_record, LARGEST_MAX_RECORD);
    code_text(c, &f->pattern);
    code_text(c, &f->record_start);
    code_text(c, &f->encoding);
    code_text(c, &f->expected_name);
    code_text(c, &s->time_format);
    CODE(c, s->number_format, NOTATION_SECOND);
    CODE(c, s->date_order, NOTATION_SECOND);
    CODE(c, s->strict, 1);
}

static void code_key(struct serializer *c, struct key *key)
{
    code_text(c, &key->name);
    CODE(c, key->first_field, SIZE_MAX / 16);
    CODE(c, key->first_char, SIZE_MAX / 16);
    CODE(c, key->last_char, SIZE_MAX / 16);
    CODE(c, key->modifiers, MOD_ALL);
    CODE(c, key->notation, NOTATION_SECOND);
    CODE(c, key->assumed_first, 1);
}

static void code_layout(struct serializer *c, bool *known, struct delimiters *d, struct preamble *p)
{
    CODE(c, *known, 1);
    CODE(c, d->terminator, UINT8_MAX);
    d->separator = (int16_t)((int16_t)code_number(c, (uint64_t)d->separator + 1, UINT8_MAX + 1) - 1);
    CODE(c, d->quoted, 1);
    CODE(c, p->crlf, 1);
    CODE(c, p->size, MAX_PLACE);
    CODE(c, p->lines, MAX_PLACE);
    CODE(c, p->header_at, MAX_PLACE);
    if (c->out)
        wire_add_string(c->out, buf_slice(&p->bytes));
    else
        buf_set(&p->bytes, wire_string(&c->in));
}

static void code_contents(struct serializer *c, struct contents *k)
{
    struct tree *const trees[] = {&k->entries, &k->map, &k->lines, &k->seek_points};
    uint64_t *const places[] = {&k->counts[0],   &k->counts[1],  &k->longest,   &k->reach,
                                &k->dead,        &k->end.offset, &k->end.line,  &k->resume.offset,
                                &k->resume.line, &k->hashes,     &k->stamp.size};
    uint64_t *const facts[] = {&k->stamp.inode, &k->stamp.modified[0], &k->stamp.modified[1],
                               &k->stamp.changed[0], &k->stamp.changed[1]};

    for (size_t i = 0; i < COUNT_OF(trees); i++) {
        CODE(c, trees[i]->root, MAX_PLACE);
        CODE(c, trees[i]->flat_end, MAX_PLACE);
        CODE(c, trees[i]->levels, MAX_LEVELS - 1);
    }
    CODE(c, k->table.directory, MAX_PLACE);
    CODE(c, k->table.depth, MAX_DEPTH);
    for (size_t i = 0; i < COUNT_OF(places); i++)
        CODE(c, *places[i], MAX_PLACE);
    for (size_t i = 0; i < COUNT_OF(facts); i++)
        CODE(c, *facts[i], UINT64_MAX);
    CODE(c, k->chunk_size, MAX_CHUNK_SIZE);
    CODE(c, k->access, ACCESS_FORWARD);
}

static void code_chars(struct serializer *c, char *text, size_t room)
{
    const char *stored = text;

    code_text(c, &stored);
    if (!c->out)
        snprintf(text, room, "%s", stored ? stored : "");
}

/* What format version 2 adds. */
static void code_additions(struct serializer *c, struct index *ix, struct origin *origin)
{
    struct format *f = &ix->recipe.format;
    const uint64_t kinds = code_number(c, warnings_kinds(&ix->warnings), WARNINGS_ALL);

    for (uint32_t kind = 0; kind < WARNING_KINDS; kind++) {
        if (!(kinds >> kind & 1))
            continue;
        const uint64_t line = code_number(c, ix->warnings.first[kind].line, MAX_PLACE);
        const char *text = ix->warnings.first[kind].text;
        code_text(c, &text);
        if (!c->out && text)
            warnings_add(&ix->warnings, (enum warning_kind)kind,
                         (struct warning_place){ix->blocks.file.name, line}, "%s", text);
    }
    ix->warnings.settled |= (uint32_t)kinds;
    CODE(c, origin->version, BLOCKS_VERSION);
    code_text(c, &f->comment);
    CODE(c, f->skips_blank_rows, 1);
    CODE(c, f->skips_bad, 1);
    CODE(c, f->escape, UINT8_MAX);
    CODE(c, f->trims, 1);
    code_text(c, &f->nulls);
    for (size_t i = 0; i < keyset_count(&ix->keys); i++)
        code_chars(c, keyset_key(&ix->keys, i)->unit, sizeof keyset_key(&ix->keys, i)->unit);
    code_text(c, &ix->recipe.data_directory);
    code_text(c, &f->log);
    CODE(c, f->log_is_given, 1);
    code_text(c, &f->log_header);
}

static enum status code_calendars(struct serializer *c, struct keyset *keys, struct error *err)
{
    struct calendar *given = &keys->settings.calendar;
    const char *zone = zone_name(given->zone);

    code_text(c, &zone);
    given->year = (int32_t)code_number(c, (uint64_t)given->year + 1, LAST_YEAR + 1) - 1;
    CODE(c, given->year_first, 1);
    for (size_t i = 0; i < keyset_count(keys); i++) {
        struct calendar *own = &keyset_key(keys, i)->calendar;
        CODE(c, own->year_first, 1);
        CODE(c, own->has_order, 1);
        CODE(c, own->first_date, calendar_date(LAST_YEAR, 12, 32));
        own->is_fixed = own->first_date;
    }
    return zone && !given->zone ? zone_find(zone, &given->zone, err) : OK;
}

static void code_version_3(struct serializer *c, struct index *ix, struct delimiters *d, struct preamble *p,
                           struct origin *origin)
{
    struct format *f = &ix->recipe.format;

    CODE(c, f->keeps_all_rows, 1);
    CODE(c, f->is_ragged, 1);
    CODE(c, f->syntax_is_given, 1);
    CODE(c, f->is_unnamed, 1);
    CODE(c, f->escape_is_given, 1);
    CODE(c, f->trim_is_given, 1);
    CODE(c, d->escape, UINT8_MAX);
    CODE(c, d->trims, 1);
    CODE(c, p->width, MAX_PLACE);
    CODE(c, ix->contents.birth, UINT64_MAX);
    CODE(c, ix->recipe.append_only, 1);
    CODE(c, origin->zone, UINT64_MAX);
    code_text(c, &origin->unicode);
}

static void code_extent(struct serializer *c, struct key_extent *extent)
{
    struct extent_end *const ends[] = {&extent->least, &extent->greatest};

    for (size_t i = 0; i < COUNT_OF(ends); i++) {
        if (c->out)
            wire_add_string(c->out, extent_end_slice(ends[i]));
        else if (wire_has_more(&c->in))
            extent_end_set(ends[i], wire_string(&c->in));
    }
}

enum status index_commit(struct index *ix, bool sync, struct error *err)
{
    struct blocks *blocks = &ix->blocks;
    struct buf out = {0};
    struct serializer c = {&out};
    struct origin origin = origin_of_today(&ix->keys);
    uint64_t root;

    TRY(extent_measure(ix, &ix->contents.extent, err));
    if (ix->layout.known)
        format_adopt(&ix->recipe.format, &ix->layout.format);
    code_recipe(&c, &ix->recipe, &ix->keys.settings);
    code_number(&c, keyset_count(&ix->keys), 0);
    for (size_t i = 0; i < keyset_count(&ix->keys); i++)
        code_key(&c, keyset_key(&ix->keys, i));
    code_layout(&c, &ix->layout.known, &ix->layout.delimiters, &ix->layout.preamble);
    code_contents(&c, &ix->contents);
    code_additions(&c, ix, &origin);
    (void)code_calendars(&c, &ix->keys, err); /* only reading can fail */
    code_version_3(&c, ix, &ix->layout.delimiters, &ix->layout.preamble, &origin);
    code_extent(&c, &ix->contents.extent);

    const enum status status =
        out.failed ? fail_memory(err) : blob_write(blocks, buf_slice(&out), &root, err);
    buf_free(&out);
    return status == OK ? blocks_commit(blocks, root, sync, err) : FAILED;
}

static enum status set_up(struct index *ix, struct error *err)
{
    struct format *f = &ix->recipe.format;

    f->is_text = true;
    if (f->syntax == SYNTAX_GUESS && !f->wanted && !f->has_separator && f->header == HEADER_DEFAULT)
        f->wanted = f->expected_name; /* the file was empty when the index was built */
    ix->keys.settings.only_columns = ix->keys.settings.distinct_invalid = true;
    TRY(layout_init(&ix->layout, &ix->recipe.format, err));
    ix->layout.warnings = &ix->warnings;
    TRY(keyset_finish(&ix->keys, err));
    return keyset_bind(&ix->keys, &ix->layout, err);
}

enum status index_bind_keys(struct index *ix, struct error *err)
{
    return ix->layout.log && !ix->recipe.kind->has_words ? keyset_bind(&ix->keys, &ix->layout, err) : OK;
}

enum status index_init(struct index *ix, const struct recipe *recipe, const struct key_settings *settings,
                       const struct key *keys, size_t key_count, struct error *err)
{
    *ix = (struct index){.recipe = *recipe, .keys.settings = *settings};
    ix->keys.settings.gaps = GAPS_BY_DIRECTION;
    for (size_t i = 0; i < key_count; i++) {
        struct key key = keys[i];
        if (key.modifiers & MOD_RANDOM)
            return fail(err, "a random order cannot be indexed");
        key.notation = NOTATION_OPEN;
        key.assumed_first = false;
        key.time_format = NULL;
        key.unit[0] = '\0';
        key.calendar = (struct calendar){0};
        TRY(keyset_add_copy(&ix->keys, key, err));
    }
    return set_up(ix, err);
}

enum status index_init_like(struct index *ix, const struct index *like, struct error *err)
{
    return index_init(ix, &like->recipe, &like->keys.settings, keyset_key(&like->keys, 0),
                      keyset_count(&like->keys), err);
}

static enum status read_keys(struct index *ix, struct serializer *c, struct error *err)
{
    for (uint64_t left = code_number(c, 0, UINT16_MAX); left && !c->in.failed; left--) {
        struct key key = {.is_column = true};
        code_key(c, &key);
        key.last_field = key.first_field;
        if (!key.first_char || (key_is_whole_record(&key) && ix->blocks.version < 2))
            wire_fail(&c->in);
        TRY(keyset_add_copy(&ix->keys, key, err));
    }
    return OK;
}

/* With any other line end, or one that is also the escape, a record might never end. */
static bool ends_records(uint8_t terminator, uint8_t escape)
{
    return (!terminator || terminator == '\n' || terminator == '\r') && escape != '\n' && escape != '\r';
}

static bool is_plausible(const struct index *ix, struct delimiters d, const struct preamble *preamble)
{
    const struct recipe *r = &ix->recipe;
    const struct contents *k = &ix->contents;
    const bool is_table = syntax_is_table(r->format.syntax);
    const size_t comment = r->format.comment ? strlen(r->format.comment) : 1;

    return r->kind && comment && comment <= LONGEST_COMMENT_PREFIX && keyset_count(&ix->keys) && r->segment &&
           r->data_name && ends_records(d.terminator, r->format.escape) &&
           ends_records(d.terminator, d.escape) && (!r->order || r->order >= 3) &&
           (r->format.syntax != SYNTAX_PATTERN || r->format.pattern) &&
           (uint64_t)1 << k->table.depth < ix->blocks.count * ix->blocks.size && (!d.quoted || is_table) &&
           (!d.quoted || d.separator >= 0) && preamble->header_at <= preamble->bytes.size && k->chunk_size &&
           k->resume.offset <= k->end.offset && k->resume.line <= k->end.line &&
           k->end.line <= k->end.offset + 2 && (k->access != ACCESS_PLAIN || k->end.offset <= k->stamp.size);
}

static enum status read_description(struct index *ix, const char *data_path, struct preamble *preamble,
                                    struct error *err)
{
    struct blocks *blocks = &ix->blocks;
    struct delimiters delimiters = {0};
    struct origin origin = {1};
    bool known = false;

    TRY(blob_read(blocks, blocks->root, &ix->stored, err));

    struct serializer c = {NULL, wire_of(buf_slice(&ix->stored))};
    ix->recipe.block_size = blocks->size;
    code_recipe(&c, &ix->recipe, &ix->keys.settings);
    TRY(read_keys(ix, &c, err));
    code_layout(&c, &known, &delimiters, preamble);
    code_contents(&c, &ix->contents);
    if (blocks->version > 1) {
        code_additions(&c, ix, &origin);
        TRY(code_calendars(&c, &ix->keys, err));
    }
    delimiters.escape = ix->recipe.format.escape;
    delimiters.trims = ix->recipe.format.trims;
    ix->recipe.format.escape_is_given = delimiters.escape;
    ix->recipe.format.trim_is_given = delimiters.trims;
    if (blocks->version > 2)
        code_version_3(&c, ix, &delimiters, preamble, &origin);
    code_extent(&c, &ix->contents.extent);
    TRY(buf_check(&preamble->bytes, err));
    if (c.in.failed || (!known && ix->contents.map.levels) || !is_plausible(ix, delimiters, preamble))
        return fail_damaged(blocks, blocks->root, "is no description of an index", err);
    TRY(set_up(ix, err));
    if (known)
        TRY(layout_restore(&ix->layout, delimiters, preamble, data_path, err));
    TRY(index_bind_keys(ix, err));
    ix->outdated = why_outdated(origin, &ix->keys);
    return OK;
}

enum status index_open(struct index *ix, const char *path, const char *data_path, bool writable,
                       struct error *err)
{
    struct preamble preamble = {0};

    *ix = (struct index){0};
    TRY(blocks_open(&ix->blocks, path, writable, err));

    const enum status status = read_description(ix, data_path, &preamble, err);
    buf_free(&preamble.bytes);
    return status;
}

void index_close(struct index *ix)
{
    keyset_free(&ix->keys);
    layout_free(&ix->layout);
    warnings_free(&ix->warnings);
    blocks_close(&ix->blocks);
    buf_free(&ix->stored);
}

/* A log may also be read by a pattern, or as plain lines. */
static bool is_of_log(const struct index *ix)
{
    const struct format *f = &ix->recipe.format;
    const char *suffix = strstr(ix->recipe.data_name, ".log");

    return ix->layout.log || (f->pattern && *f->pattern == '@') ||
           (suffix && strchr(".-_", suffix[strlen(".log")]) && !syntax_is_table(f->syntax));
}

enum status index_fingerprint(const struct index *ix, struct fingerprint *fingerprint, struct error *err)
{
    const struct contents *k = &ix->contents;
    struct blocks unlogged = ix->blocks; /* the hashes count as part of the header */

    unlogged.log = NULL;
    *fingerprint =
        (struct fingerprint){k->stamp, k->chunk_size, k->birth, ix->recipe.append_only || is_of_log(ix)};
    TRY(blob_read(&unlogged, k->hashes, &fingerprint->hashes, err));
    if (fingerprint->hashes.size != divide_up(k->stamp.size, k->chunk_size) * sizeof(uint64_t))
        return fail_damaged(&unlogged, k->hashes, "should hold the data's hashes", err);
    return OK;
}

enum status index_freshness(const struct index *ix, struct table *table, bool thorough,
                            enum freshness *freshness, struct error *err)
{
    struct fingerprint old;

    *freshness = FRESH;
    if (!thorough && stamps_equal(&ix->contents.stamp, &table->stamp))
        return OK;

    enum status status = index_fingerprint(ix, &old, err);
    if (status == OK)
        status = table_compare(table, &old, thorough, NULL, freshness, err);
    buf_free(&old.hashes);
    return status;
}

enum status index_check_log_format(const struct index *ix, struct table *table, bool *differs,
                                   struct error *err)
{
    struct layout today;
    struct view view;

    *differs = false;
    if (!ix->layout.log || ix->recipe.format.log_is_given || ix->contents.end.line > LOG_LINES_JUDGED + 1)
        return OK;

    const enum status status = view_learn(&view, table, &ix->recipe.format, &today, NULL, err);
    *differs = status == OK && !layouts_read_alike(&today, &ix->layout);
    layout_free(&today);
    return status;
}
