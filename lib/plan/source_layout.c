/* The part of source.h that settles the format and the encoding that a file is read in. */
#include "format/log/log_cutter.h"
#include "plan/source.h"
#include "stream/decode.h"
#include "table/pipe.h"

/* That of the first piece which is not ASCII, within about `size` bytes. */
static enum status find_charset(const struct source *s, struct position start, size_t size,
                                enum charset *charset, struct error *err)
{
    struct buf buffer = {0};
    struct reader reader;
    struct piece piece;
    enum status status = view_reader(&s->view, start, UINT64_MAX, &reader, err);

    reader.is_quiet = true;
    while (status == OK && !*charset && reader.next.offset - start.offset < size &&
           (status = reader_read_buf(&reader, &buffer, READ_STEP, &piece, err)) == OK)
        *charset = charset_of_most(piece.text);
    reader_close(&reader);
    buf_free(&buffer);
    return status == FAILED && err->code ? FAILED : OK;
}

enum status source_check_encoding(struct source *s, struct slice value, struct error *err)
{
    const struct index *ix = s->indexed.index;
    const enum charset wanted = charset_of(value);

    if (s->has_checked_encoding || wanted == CHARSET_ASCII || !s->view.layout->known)
        return OK;

    const bool is_table = syntax_is_table(s->view.layout->format.syntax);
    enum charset found = ix ? index_charset(ix) : CHARSET_ASCII;
    s->has_checked_encoding = true;
    if (!is_table || !ix)
        TRY(find_charset(s, view_top(&s->view), is_table ? WHOLE_FILE : SCHEMA_SAMPLE, &found, err));
    else if (!found && source_has_grown(s, ix))
        TRY(find_charset(s, index_resume(ix), WHOLE_FILE, &found, err));
    if (found == CHARSET_ASCII || found == wanted)
        return OK;
    error_set(err, 0,
              "'%.*s' cannot match, because the %s is UTF-8 and the %s is not; --encoding names the file's "
              "encoding",
              SLICE_SHOWN(value), found == CHARSET_UTF8 ? "file" : "value",
              found == CHARSET_UTF8 ? "value" : "file");
    error_prepend(err, is_table ? "%s: " : "%s: warning: ", s->path);
    if (!is_table)
        note("%s", err->text);
    return is_table ? FAILED : OK;
}

static enum status learn(struct source *s, struct format format, struct error *err)
{
    layout_free(&s->layout);
    format.is_text = true;
    return view_learn(&s->view, &s->catalog.table, &format, &s->layout, err);
}

static enum status seek_separator(void *context, const struct piece *record, uint64_t lines,
                                  struct error *err)
{
    struct format *unseen = context;

    (void)lines;
    (void)err;
    unseen->has_separator = !memchr(record->text.data, unseen->separator, record->text.size);
    return unseen->has_separator ? OK : END;
}

/* Another log's format is only the last resort, and not for a table that has the query's columns. */
static enum status try_as_log(struct source *s, struct format format, struct error *err)
{
    struct format as_table = format;

    as_table.syntax = SYNTAX_CSV;
    as_table.expected_name = keyset_first_name(s->columns);
    if (!s->query->format.syntax_is_given && as_table.expected_name) {
        const enum status status = learn(s, as_table, err);
        if (status == FAILED && err->code)
            return FAILED;
        if (status == OK && s->layout.known && source_finds_columns(s, &s->layout))
            return END;
    }
    return learn(s, format, err) == OK ? OK : err->code ? FAILED : END;
}

/* Returns END if the file's name says another syntax, or if the format does not give the query's columns. */
static enum status try_format(struct source *s, struct format format, struct error *err)
{
    const enum syntax named = !s->query->format.syntax_is_given ? syntax_of_path(s->path) : SYNTAX_LINES;
    struct format unseen = {.has_separator = format.has_separator && !s->query->format.has_separator,
                            .separator = format.separator};
    enum charset charset = CHARSET_ASCII;
    struct format as_it_is = format;

    if (format.syntax == SYNTAX_LOG && named != SYNTAX_CSV && named != SYNTAX_TSV)
        return try_as_log(s, format, err);
    if ((named != SYNTAX_LINES && named != format.syntax) || s->query->format.syntax == SYNTAX_LOG)
        return END;
    as_it_is.encoding = NULL;
    if (format.encoding && !s->query->format.encoding) {
        const enum status status = learn(s, as_it_is, err);
        if (status == FAILED && err->code)
            return FAILED;
        if (status == OK && s->layout.known)
            TRY(find_charset(s, view_top(&s->view), SCHEMA_SAMPLE, &charset, err));
    }
    if (charset != CHARSET_UTF8 && learn(s, format, err) == FAILED)
        return err->code ? FAILED : END;
    if (format.syntax == SYNTAX_LINES && s->layout.known && unseen.has_separator) {
        TRY(source_sample(s, SCHEMA_SAMPLE, seek_separator, &unseen, err));
        if (unseen.has_separator)
            return END;
    }
    return source_finds_columns(s, &s->layout) ? OK : END;
}

/* Returns END if no other file's format suits this one. */
static enum status borrow_format(struct source *s, const struct buf *formats, struct format *found,
                                 struct error *err)
{
    const struct declared_format *all = BUF_ITEMS(formats, struct declared_format);
    const struct declared_format *first = NULL;
    struct layout fitting = {0};
    enum status status = OK;

    for (size_t i = 0; status != FAILED && i < BUF_COUNT(formats, struct declared_format); i++) {
        if ((status = try_format(s, all[i].format, err)) == OK && !first) {
            first = all + i;
            fitting = s->layout;
            *found = first->format;
            found->encoding = fitting.format.encoding;
            s->layout = (struct layout){0};
        } else if (status == OK && !layouts_read_alike(&fitting, &s->layout)) {
            status = fail(err, "%s: it could be read like %s or like %s; index it, or give its format",
                          s->path, first->path, all[i].path);
        }
    }
    layout_free(&fitting);
    return status == FAILED ? FAILED : first ? OK : END;
}

/* The writer of a pipe may have paused above the header, or within a quoted value. */
static enum status await_columns(struct source *s, struct format format, struct error *err)
{
    enum status status = OK;

    while (status == OK && (learn(s, format, err) == FAILED || !source_finds_columns(s, &s->layout)))
        status = pipe_extend_head(&s->catalog.table, err);
    return status == FAILED ? FAILED : OK;
}

/* Such a format says nothing about names. */
static bool is_plain_lines(const struct format *format)
{
    struct format plain = FORMAT_DEFAULTS;

    plain.nul_terminated = format->nul_terminated;
    return formats_equal(format, &plain);
}

/* JSON Lines are a log only for a query that names a column of one. The skip index serves them either way. */
static bool may_be_plain_json(const struct source *s)
{
    bool is = s->like && !source_declares_format(s) && index_layout(s->like)->log &&
              layout_has_paths(index_layout(s->like)) && s->query->format.syntax != SYNTAX_LOG;

    for (size_t i = 0; is && i < keyset_count(s->columns); i++)
        is = !log_name_is_role(key_name(keyset_key(s->columns, i)));
    return is;
}

enum status source_lay_out(struct source *s, const struct buf *formats, struct error *err)
{
    const char *names =
        keys_list_names(BUF_ITEMS(&s->columns->keys, struct key), keyset_count(s->columns), &s->names);
    struct format format = s->query->format;

    TRY(buf_check(&s->names, err));
    if (s->indexed.index) {
        format.syntax = SYNTAX_JSONL;
        format.wanted = names;
        TRY(may_be_plain_json(s) ? learn(s, format, err) : OK);
        s->view = s->indexed.view;
        s->view.layout = s->layout.known && !s->layout.log ? &s->layout : s->view.layout;
        return OK;
    }
    format.expected_name = keyset_first_name(s->columns);
    format.may_lack_wanted = s->query->path_count > 1;
    format_infer(&format, s->path, names);

    const char *wanted = format.wanted;
    if (source_declares_format(s) &&
        (source_finds_columns(s, index_layout(s->like)) || !is_plain_lines(&index_recipe(s->like)->format)))
        format = index_recipe(s->like)->format;
    else if (!s->like)
        TRY(borrow_format(s, formats, &format, err));
    if (s->like && (format.syntax == SYNTAX_GUESS || format.syntax == SYNTAX_JSONL))
        format.wanted = wanted;
    if (s->like && !source_finds_columns(s, index_layout(s->like)))
        format.expected_name = keyset_first_name(s->columns);
    format_add_cleaning(&format, &s->query->format, &s->nulls);
    TRY(buf_check(&s->nulls, err));
    format.extract = s->query->format.extract;
    if (s->query->format.max_record != DEFAULT_MAX_RECORD)
        format.max_record = s->query->format.max_record;
    if (source_is_pipe(s))
        TRY(await_columns(s, format, err));
    TRY(learn(s, format, err));
    return source_is_pipe(s) || s->query->follows ? OK : view_heed_parts(&s->view, 0, err);
}
