#include "advice.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <unistd.h>

#include "block/directory.h"
#include "index/catalog.h"
#include "index/contents.h"
#include "index/kind.h"
#include "schema/calendar.h"

#define MOST_OPERANDS 4
#define MOST_MODELS 64 /* files that are looked at for an index to copy */

/* Each of these appends a blank first. */
static void add_word(struct buf *text, const char *word)
{
    static const char harmless[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+.,:/@=";

    if (*word && !word[strspn(word, harmless)]) {
        buf_printf(text, " %s", word);
        return;
    }
    buf_printf(text, " '");
    for (; *word; word++)
        buf_printf(text, *word == '\'' ? "'\\'%c" : "%c", *word);
    buf_add_byte(text, '\'');
}

static void add_flag(struct buf *text, const char *option, bool is_set)
{
    if (is_set)
        add_word(text, option);
}

static void add_option(struct buf *text, const char *option, const char *argument)
{
    if (argument) {
        add_word(text, option);
        add_word(text, argument);
    }
}

static void add_keys(struct buf *text, const struct keyset *keys)
{
    struct buf key = {0};

    for (size_t i = 0; i < keyset_count(keys); i++) {
        key.size = 0;
        key_describe(keyset_key(keys, i), &key);
        add_option(text, "-k", buf_string(&key));
    }
    buf_free(&key);
}

static void add_format(struct buf *text, const struct format *format, const char *path)
{
    const enum syntax syntax = format->syntax;
    struct buf null = {0};

    if (syntax != syntax_of_path(path) &&
        (syntax == SYNTAX_CSV || syntax == SYNTAX_TSV || syntax == SYNTAX_JSONL ||
         (syntax == SYNTAX_LINES && format->syntax_is_given)))
        buf_printf(text, " --%s", syntax_name(syntax));
    if (syntax == SYNTAX_LOG)
        buf_printf(text, format->log_is_given ? " --log=%s" : " --log", format->log);
    if (format->has_separator && format->separator < ' ')
        buf_printf(text, format->separator ? " -t $'\\%03o'" : " -t '\\%o'", format->separator);
    else if (format->has_separator)
        add_option(text, "-t", (const char[]){(char)format->separator, '\0'});
    add_flag(text, "-z", format->nul_terminated);
    if (format->header != HEADER_DEFAULT)
        buf_printf(text, " --header=%" PRId64, format->header);
    add_option(text, "--pattern", format->pattern);
    add_option(text, "--record-start", format->record_start);
    add_option(text, "--encoding", format->encoding);
    add_option(text, "--comment", format->comment);
    add_option(text, "--comment", format->skips_blank_rows ? "" : NULL);
    add_option(text, "--escape", format->escape ? (const char[]){(char)format->escape, '\0'} : NULL);
    add_flag(text, "--skip-bad", format->skips_bad);
    add_flag(text, format->trims ? "--trim" : "--no-trim", format->trim_is_given);
    add_flag(text, "--ragged", format->is_ragged);
    add_flag(text, "--all-rows", format->keeps_all_rows);
    for (const char *rest = format->nulls; rest && *rest;) {
        buf_set(&null, list_take(&rest, '\n'));
        add_option(text, "--null", buf_string(&null));
    }
    buf_free(&null);
}

static void add_file(struct buf *text, const char *path, const char *index_dir)
{
    add_option(text, "--index-dir", index_dir);
    add_flag(text, "--", *path == '-');
    add_word(text, path);
}

void advise_sorting(const struct index *ix, const char *path, struct error *err)
{
    const struct format *format = &ix->layout.format;
    struct buf command = {0};

    if (err->code != EDOM)
        return;
    /* With this, xsort too takes a bare number for a column. */
    if (format->syntax == SYNTAX_LINES && !keyset_key(&ix->keys, 0)->modifiers && !format->has_separator)
        add_word(&command, "-b");
    add_format(&command, format, "");
    add_keys(&command, &ix->keys);
    add_option(&command, "-o", path);
    add_file(&command, path, NULL);
    error_append(err, "; choose another --kind, or sort it: xsort%s", buf_string(&command));
    buf_free(&command);
}

/* A log's format is found without options, and its lines may well be wanted as plain fields too. */
static bool has_more_options(const struct index *old, const struct index *built, const struct format *given)
{
    return !old->layout.log && !built->layout.log && index_has_format(old, given) &&
           format_cleans_as_given(&old->recipe.format, given) &&
           !layouts_read_alike(&old->layout, &built->layout);
}

static bool stays_in_use(const struct index *old, const struct index *built, size_t count,
                         struct table *table)
{
    enum freshness freshness = CHANGED;

    for (size_t i = 0; i < count; i++)
        if (index_is_replaced_by(old, built + i))
            return false;
    (void)index_freshness(old, table, false, &freshness, &(struct error){0});
    return freshness != CHANGED;
}

void advise_format(struct catalog *catalog, const struct index *built, size_t count,
                   const struct format *given)
{
    struct buf keys = {0};
    struct buf options = {0};

    for (size_t i = 0; !options.size && i < catalog_count(catalog); i++) {
        const struct index *old = catalog_index(catalog, i);
        if (!has_more_options(old, built, given) || !stays_in_use(old, built, count, &catalog->table))
            continue;
        add_format(&options, &old->recipe.format, catalog->table.path);
        keys.size = 0;
        keyset_describe(&old->keys, &keys);
    }
    if (options.size)
        note("%s: warning: its index on %s reads it with%s, but the new one reads it in another way; give "
             "the same options to each build",
             catalog->table.path, buf_string(&keys), buf_string(&options));
    buf_free(&keys);
    buf_free(&options);
}

void advise_upkeep(const char *path, const char *index_dir, struct error *err)
{
    struct buf file = {0};

    if (err->code != EBADMSG && err->code != ESTALE)
        return;
    add_file(&file, path, index_dir);
    error_append(err, "; %s%s",
                 err->code == ESTALE ? "run: mkidx --update"
                                     : "build it again, or remove all with: mkidx --drop",
                 buf_string(&file));
    buf_free(&file);
}

static void add_settings(struct buf *text, const struct key_settings *settings)
{
    add_option(text, "--time-format", settings->time_format);
    if (settings->number_format)
        add_word(text, notation_option(&(struct key){.modifiers = MOD_NUMERIC}, settings->number_format));
    if (settings->date_order)
        add_word(text, notation_option(&(struct key){.modifiers = MOD_TIME}, settings->date_order));
    calendar_describe(&settings->calendar, text);
    add_flag(text, "--strict", settings->strict);
}

/* For a file without indexes: opens another file of the query, and returns its index on the key; or NULL. */
static const struct index *find_model(const struct query *q, struct catalog *other)
{
    for (size_t i = 0; i < MIN(q->path_count, MOST_MODELS); i++) {
        catalog_close(other);
        if (catalog_open(other, q->paths[i], q->index_dir, q->temp_dir, CATALOG_READ, &(struct error){0}) ==
            FAILED)
            continue;
        for (size_t k = 0; k < catalog_count(other); k++) {
            const struct index *ix = catalog_index(other, k);
            if (!ix->recipe.kind->has_words && !ix->recipe.kind->takes_sieves &&
                index_has_format(ix, &q->format) &&
                (!keyset_count(q->keys) || keyset_match(&ix->keys, q->keys) >= MATCH_COLUMNS))
                return ix;
        }
    }
    return NULL;
}

/* Without its zone or its reading, the new index would give the same text another meaning. A year is one
 * file's. */
static struct key_settings settings_like(struct key_settings s, const struct key_settings *model)
{
    s.time_format = s.time_format ? s.time_format : model->time_format;
    s.number_format = s.number_format ? s.number_format : model->number_format;
    s.date_order = s.date_order ? s.date_order : model->date_order;
    s.calendar.zone = s.calendar.zone ? s.calendar.zone : model->calendar.zone;
    s.calendar.year_first |= model->calendar.year_first;
    return s;
}

/* The new index is modelled on one that has the key, so that it keeps its types; or else on the first in the
 * format; or else on another file's. */
static void advise_index(const struct query *q, const struct catalog *c, struct error *err)
{
    const struct index *like = NULL;
    const struct keyset *keys = q->keys;
    struct key_settings settings = q->settings;
    struct catalog other = {0};
    struct buf text = {0};
    bool has_several = false;

    for (size_t i = 0; i < catalog_count(c); i++) {
        const struct index *ix = catalog_index(c, i);
        text.size = 0;
        keyset_describe(&ix->keys, &text);
        error_append(err, "%s%s (%s)", i ? ", " : "; it has ", buf_string(&text), ix->recipe.kind->name);
        text.size = 0;
        add_settings(&text, &ix->keys.settings);
        error_append(err, "%s%s%s", text.size ? " with" : "", buf_string(&text),
                     index_has_format(ix, &q->format) ? "" : " in another format");
        if (!index_has_format(ix, &q->format) || ix->recipe.kind->has_words || ix->recipe.kind->takes_sieves)
            continue;
        has_several |= like && keyset_match(&ix->keys, &like->keys) != MATCH_EXACT;
        if (!like || keyset_match(&ix->keys, q->keys) >= MATCH_COLUMNS)
            like = ix;
    }
    if (!catalog_count(c) && (like = find_model(q, &other)))
        settings = settings_like(settings, &like->keys.settings);
    if (like && (!keyset_count(keys) || keyset_match(&like->keys, keys) >= MATCH_COLUMNS))
        keys = &like->keys;
    text.size = 0;
    const bool takes_format =
        like && (catalog_count(c) ||
                 (!like->layout.log && syntax_of_path(c->table.path) == syntax_of_path(other.table.path)));
    add_format(&text, takes_format ? &like->recipe.format : &q->format, c->table.path);
    add_settings(&text, &settings);
    add_keys(&text, keys);
    buf_printf(&text, "%s", keyset_count(keys) ? "" : " -k KEY");
    add_file(&text, c->table.path, q->index_dir);
    if (keyset_count(q->keys) || !has_several)
        error_append(err, "; run: mkidx%s", buf_string(&text));
    catalog_close(&other);
    buf_free(&text);
}

void advise_scan(const struct query *q, const struct missed_index *missed, const char *const *operands,
                 size_t count)
{
    struct buf text = {0};

    add_format(&text, &q->format, q->format.syntax_is_given ? missed->path : "");
    add_settings(&text, &q->settings);
    add_option(&text, "-k", *missed->key ? missed->key : NULL);
    add_file(&text, count <= MOST_OPERANDS ? operands[0] : missed->path, q->index_dir);
    for (size_t i = 1; count <= MOST_OPERANDS && i < count; i++)
        add_word(&text, operands[i]);
    note("%s: note: no index narrows this query, so the whole file was scanned; this would help: mkidx%s",
         missed->path, buf_string(&text));
    buf_free(&text);
}

static bool may_index(struct catalog *c)
{
    const char *directory = buf_string(&c->directory);
    struct buf parent = {0};

    name_of_parent(directory, &parent);

    const bool may =
        !faccessat(AT_FDCWD, is_missing(directory) ? buf_string(&parent) : directory, W_OK, AT_EACCESS) ||
        errno == ENOENT;
    buf_free(&parent);
    return may;
}

void advise_query(const struct query *q, struct error *err)
{
    struct catalog catalog = {0};
    struct error ignored;

    if (err->path && err->code == ESTALE && q->path_count > 1)
        error_append(err, " (after a rotation, name all of the log's files in one update)");
    if (err->path)
        advise_upkeep(err->path, q->index_dir, err);
    if (err->path && (err->code == ESRCH || err->code == ESTALE) &&
        catalog_open(&catalog, err->path, q->index_dir, q->temp_dir, CATALOG_READ, &ignored) == OK &&
        catalog_follow_rename(&catalog, q->strays, &ignored) == OK) {
        if (err->code == ESRCH)
            advise_index(q, &catalog, err);
        if (!q->may_scan && !may_index(&catalog))
            error_append(err, "; you cannot write there, but without --no-scan the file is scanned");
    }
    catalog_close(&catalog);
}
