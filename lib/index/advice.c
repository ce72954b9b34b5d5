#include "index/advice.h"

#include <errno.h>
#include <inttypes.h>

void advice_add_word(struct buf *text, const char *word)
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

static void add_option(struct buf *text, const char *option, const char *argument)
{
    if (argument) {
        advice_add_word(text, option);
        advice_add_word(text, argument);
    }
}

void advice_add_keys(struct buf *text, const struct keyset *keys)
{
    struct buf key = {0};

    for (size_t i = 0; i < keyset_count(keys); i++) {
        key.size = 0;
        key_describe(keyset_key(keys, i), &key);
        add_option(text, "-k", buf_string(&key));
    }
    buf_free(&key);
}

void advice_add_format(struct buf *text, const struct format *format, const char *path)
{
    const enum syntax syntax = format->syntax;

    if (syntax != syntax_of_path(path) &&
        (syntax == SYNTAX_CSV || syntax == SYNTAX_TSV || syntax == SYNTAX_JSONL))
        buf_printf(text, " --%s", syntax_name(syntax));
    if (format->has_separator && format->separator < ' ')
        buf_printf(text, format->separator ? " -t $'\\%03o'" : " -t '\\%o'", format->separator);
    else if (format->has_separator)
        add_option(text, "-t", (const char[]){(char)format->separator, '\0'});
    if (format->nul_terminated)
        advice_add_word(text, "-z");
    if (format->header != HEADER_DEFAULT)
        buf_printf(text, " --header=%" PRId64, format->header);
    add_option(text, "--pattern", format->pattern);
    add_option(text, "--record-start", format->record_start);
    add_option(text, "--encoding", format->encoding);
}

void advice_add_file(struct buf *text, const char *path, const char *index_dir)
{
    add_option(text, "--index-dir", index_dir);
    if (*path == '-')
        advice_add_word(text, "--");
    advice_add_word(text, path);
}

void advise_sorting(const struct index *ix, const char *path, struct error *err)
{
    const struct format *format = &ix->layout.format;
    struct buf command = {0};

    if (err->code != EDOM)
        return;
    /* With this, xsort too takes a bare number for a column. */
    if (format->syntax == SYNTAX_LINES && !keyset_key(&ix->keys, 0)->modifiers && !format->has_separator)
        advice_add_word(&command, "-b");
    advice_add_format(&command, format, "");
    advice_add_keys(&command, &ix->keys);
    add_option(&command, "-o", path);
    advice_add_file(&command, path, NULL);
    error_append(err, "; choose another --kind, or sort it: xsort%s", buf_string(&command));
    buf_free(&command);
}
