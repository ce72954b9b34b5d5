/* The first byte picks a format, or none; the rest is a log. Its columns must lie within reason, and encode.
 */
#include "format/log/joiner.h"
#include "fuzz.h"
#include "key/encoder.h"
#include "schema/preamble.h"

static struct error err;

static enum status visit(void *encoder, const struct piece *record, uint64_t lines, struct error *error)
{
    struct encoder *e = encoder;
    struct buf keys = {0};
    const enum status status = encoder_encode(e, record, record->text, &keys, error);

    CHECK(lines >= 1);
    for (size_t i = 0; status == OK && i < keyset_count(e->set); i++)
        CHECK(encoder_text(e, i).size <=
              2 * record->text.size + e->set->layout->log_header.size + strlen("NOTICE"));
    buf_free(&keys);
    return status;
}

static void read_columns(const struct layout *layout, struct reader *reader, bool infers)
{
    static const char *const names[] = {"time", "level", "message", "a", "2:time"};
    struct keyset set = {0};
    struct schema schema;
    struct encoder e;
    struct key key;

    for (size_t i = 0; i < COUNT_OF(names); i++)
        CHECK(key_parse(&key, names[i], &err) == OK && keyset_add(&set, key, &err) == OK);
    CHECK(keyset_finish(&set, &err) == OK && keyset_bind(&set, layout, &err) == OK);
    reader_follow(reader, layout);
    CHECK(encoder_open(&e, &set, &err) == OK);
    if (infers) {
        schema_infer(&schema, (struct schema_request){keyset_key(&set, 0), COUNT_OF(names), 1, &set.settings},
                     reader, &err);
        schema_free(&schema);
    } else {
        reader_visit(reader, SIZE_MAX, visit, &e, &err);
    }
    encoder_close(&e);
    keyset_free(&set);
}

/* A joiner only moves lines, and may end the last. */
static void check_joiner(const struct layout *layout, struct slice text)
{
    struct stream *s = stream_of_bytes(text);
    int64_t counts[UINT8_MAX + 1] = {0};
    struct slice joined;

    CHECK(joiner_push(&s, layout, NULL, &err) == OK && stream_peek(s, text.size + 2, &joined, &err) == OK);
    for (size_t i = 0; i < joined.size; i++)
        counts[joined.data[i]]++;
    for (size_t i = 0; i < text.size; i++)
        counts[text.data[i]]--;
    for (size_t c = 0; c < COUNT_OF(counts); c++)
        CHECK(!counts[c] || (counts[c] == 1 && c == layout->delimiters.terminator));
    stream_close(s);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const formats[] = {NULL,       "general", "json",   "logfmt",   "syslog",
                                          "cri",      "inner",   "w3c",    "docker",   "compose",
                                          "haproxy",  "elb",     "s3",     "combined", "mysql",
                                          "journald", "envoy",   "django", "untimed"};
    struct format format = FORMAT_DEFAULTS;
    struct layout layout;
    struct reader reader;

    if (!size)
        return 0;
    format.is_text = true;
    format.syntax = SYNTAX_LOG;
    format.log = formats[data[0] % COUNT_OF(formats)];
    format.log_is_given = format.log != NULL;
    format.skips_bad = data[0] & 0x40;
    CHECK(layout_init(&layout, &format, &err) == OK);

    struct stream *stream = stream_of_bytes((struct slice){data + 1, size - 1});
    reader_open_at(&reader, &layout, stream, &(struct piece){.file = "", .line = 1});
    if (layout_enter(&layout, stream, &reader.preamble, &err) == OK) {
        check_joiner(&layout, (struct slice){data + 1, size - 1});
        read_columns(&layout, &reader, data[0] & 0x80);
    }
    reader_close(&reader);
    layout_free(&layout);
    return 0;
}
