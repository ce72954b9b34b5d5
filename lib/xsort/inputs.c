#include "xsort/inputs.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "format/boundary.h"
#include "format/log/joiner.h"
#include "schema/lint.h"
#include "schema/preamble.h"

/* Puts the records of this file that belong to the share in place of its stream. */
static enum status narrow_to_share(struct reader *r, uint64_t *start, struct error *err)
{
    struct input *in = &r->input;
    const uint64_t size = r->file_end - r->file_start;
    uint64_t end = r->share_end - r->file_start;

    if (!input_is_plain(in) || layout_has_parts(r->file_layout))
        return r->file_start >= r->share_start ? OK : END;
    *start = r->share_start - MIN(r->share_start, r->file_start);
    TRY(boundary_find(r->file_layout, &in->file, r->preamble.size, size, start, err));
    TRY(boundary_find(r->file_layout, &in->file, r->preamble.size, size, &end, err));
    stream_close(in->current);
    return stream_of_range(&in->current, &in->file, *start, end, err);
}

static bool is_alike(const struct layout *a, const struct layout *b)
{
    return a->log ? a->log == b->log && same_text(a->format.log_header, b->format.log_header)
                  : slice_equal(buf_slice(&a->names.text), buf_slice(&b->names.text));
}

/* Files that are alike share a layout. If there is none like `own` yet, takes that over and zeroes it. */
static enum status follow_own(struct reader *r, struct layout *own, struct error *err)
{
    const char *first = (const char *)r->layout->first_file.data;

    if (own->delimiters.terminator != r->layout->delimiters.terminator)
        return fail(err, "%s:1: the line ends differ from those of %s: one file has CR alone",
                    r->input.current->name, first);
    if (!own->log && own->delimiters.separator != r->layout->delimiters.separator)
        return fail(err, "%s:1: the separator differs from that of %s", r->input.current->name, first);

    const struct layout *alike = is_alike(r->layout, own) ? r->layout : NULL;
    for (size_t i = 0; !alike && i < BUF_COUNT(&r->other_layouts, struct layout *); i++)
        if (is_alike(BUF_ITEMS(&r->other_layouts, struct layout *)[i], own))
            alike = BUF_ITEMS(&r->other_layouts, struct layout *)[i];
    if (!alike) {
        struct layout *kept = buf_add_new(&r->other_layouts, sizeof *kept);
        if (!kept)
            return fail_memory(err);
        *kept = *own;
        *own = (struct layout){0};
        alike = kept;
    }
    reader_follow(r, alike);
    return OK;
}

static enum status enter_own_layout(struct reader *r, struct error *err)
{
    struct format format = r->layout->format;
    struct layout own;

    format.log = format.log_is_given ? format.log : NULL;

    enum status status = layout_init(&own, &format, err);
    if (status == OK && (status = layout_enter(&own, r->input.current, &r->preamble, err)) == OK)
        status = own.preamble.doubt ? lint_layout(&own, r->input.current->name, err) : OK;
    if (status == OK)
        status = follow_own(r, &own, err);
    layout_free(&own);
    return status;
}

static enum status enter_layout(struct reader *r, struct error *err)
{
    if (r->layout->log || (r->by_name && r->layout->known && syntax_is_table(r->layout->format.syntax)))
        return enter_own_layout(r, err);

    const enum status status = layout_enter(r->learning, r->input.current, &r->preamble, err);
    if (status == OK && !r->file_layout)
        reader_follow(r, r->layout);
    return status;
}

/* The tagger sees the top of the file, even if the share starts further on. */
static enum status tag_stream(struct reader *r, const void **tag, struct error *err)
{
    r->modified = file_last_written(&r->input.file);
    if (!r->tagger.tag)
        return OK;
    r->stream = r->input.current;
    r->next = (struct piece){.file = r->stream->name,
                             .file_number = r->next.file_number,
                             .line = r->preamble.lines + 1,
                             .offset = r->preamble.size};

    const enum status status = r->tagger.tag(r->tagger.context, r, tag, err);
    r->stream = NULL;
    return status;
}

static enum status enter_stream(struct reader *r, struct error *err)
{
    enum status status = enter_layout(r, err);
    uint64_t start = r->preamble.size;
    struct buf name = {0};
    const void *tag = NULL;
    struct slice rest;

    r->files_in_input += status == OK;
    if (status == OK)
        status = tag_stream(r, &tag, err);
    if (status == OK && r->share_end)
        status = narrow_to_share(r, &start, err);
    if (status == OK)
        status = joiner_push(&r->input.current, r->file_layout, NULL, err);
    if (status != OK)
        return status;

    /* Nobody has counted the lines before a share, so its own are counted from its start. */
    struct stream *s = r->input.current;
    const bool at_top = start == r->preamble.size;
    buf_printf(&name, at_top ? "%s" : "%s from byte %" PRIu64, s->name, start);
    if (!buf_reserve(&r->names, sizeof name.data) || name.failed) {
        buf_free(&name);
        return fail_memory(err);
    }
    buf_add(&r->names, &name.data, sizeof name.data);
    r->stream = s;
    r->next = (struct piece){.file = buf_string(&name),
                             .file_number = r->next.file_number + 1,
                             .line = at_top ? r->preamble.lines + 1 : 1,
                             .offset = start,
                             .tag = tag};
    TRY(stream_peek(s, 1, &rest, err));
    if (s->ended && !r->paths_left && !r->input.archive && r->next.file_number == 1) {
        r->size = rest.size;
        r->size_known = true;
    } else if (!input_is_plain(&r->input)) {
        r->size_known = false;
    }
    return OK;
}

static bool is_outside_share(struct reader *r, const char *path)
{
    struct stat info;

    if (!r->share_end || stat(path, &info))
        return false;
    r->file_start = r->file_end;
    r->file_end += (uint64_t)info.st_size;
    r->next.file_number += r->file_end <= r->share_start && info.st_size;
    return r->file_end <= r->share_start || r->file_start >= r->share_end;
}

static enum status next_file(struct reader *r, struct error *err)
{
    const struct input_options options = format_input_options(&r->layout->format);

    for (r->stream = NULL; !r->stream;) {
        const enum status status = input_next(&r->input, err);
        TRY(status);
        if (status == OK) {
            TRY(enter_stream(r, err));
            continue;
        }
        input_close(&r->input);
        if (!r->paths_left)
            return END;
        r->paths_left--;
        r->files_in_input = 0;

        const char *path = *r->paths++;
        if (!is_outside_share(r, path))
            TRY(input_open(&r->input, path, options, err));
    }
    return OK;
}

static enum status survey_path(struct reader *r, const char *path, struct error *err)
{
    const bool is_stdin = !strcmp(path, "-");
    struct stat info;

    if (is_stdin ? fstat(STDIN_FILENO, &info)
                 : stat(path, &info) || faccessat(AT_FDCWD, path, R_OK, AT_EACCESS))
        return fail_errno(err, errno, "%s: cannot read", path);
    r->size += S_ISREG(info.st_mode) ? (uint64_t)info.st_size : 0;
    r->size_known &= S_ISREG(info.st_mode) && (info.st_size || info.st_blksize > 1024); /* not in /proc */
    r->can_restart &= S_ISREG(info.st_mode) && !is_stdin;
    return OK;
}

enum status reader_open(struct reader *r, struct layout *layout, const char *const *paths, size_t count,
                        struct error *err)
{
    return reader_open_with(r, layout, paths, count, (struct reader_options){0}, err);
}

enum status reader_open_with(struct reader *r, struct layout *layout, const char *const *paths, size_t count,
                             struct reader_options options, struct error *err)
{
    const struct share share = options.share;

    *r = (struct reader){layout,
                         layout,
                         paths,
                         count,
                         options.tagger,
                         .next_file = next_file,
                         .size_known = true,
                         .by_name = options.by_name,
                         .can_restart = true};
    for (size_t i = 0; i < count; i++)
        TRY(survey_path(r, paths[i], err));
    if (share.count) {
        r->share_start = share_end(r->size, share.index - 1, share.count);
        r->share_end = share_end(r->size, share.index, share.count);
        r->size = r->share_end - r->share_start;
        if (!r->size)
            return OK;
    }
    return next_file(r, err) == FAILED ? FAILED : OK;
}

enum status inputs_preview(const struct reader *first, const char *const *paths, size_t count,
                           reader_visitor *visitor, void *context, struct error *err)
{
    enum status status = OK;
    struct stat info;

    while (count && *paths != first->paths[-1]) {
        paths++;
        count--;
    }
    for (size_t i = 1; status != FAILED && i < count; i++) {
        struct reader r;
        if (!strcmp(paths[i], "-") || stat(paths[i], &info) || !S_ISREG(info.st_mode))
            continue;
        status = reader_open_with(&r, first->learning, paths + i, 1,
                                  (struct reader_options){.by_name = first->by_name}, err);
        if (status == OK && r.stream)
            status = visitor(context, &r, err);
        reader_close(&r);
    }
    return status == FAILED ? FAILED : OK;
}
