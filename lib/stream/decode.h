/* Text in other encodings, turned into UTF-8 with iconv. */
#ifndef STREAM_DECODE_H
#define STREAM_DECODE_H

#include "stream/stream.h"

/* The name of the UTF-16 or UTF-32 form that `start` is in, by its byte-order mark or its NULs; else NULL. */
const char *wide_encoding_of(struct slice start);

/* Puts a decoder on `*top`. `encoding` must outlive it. A byte that does not decode is an error. */
enum status decode_stream(struct stream **top, const char *encoding, struct error *err);

bool is_utf8(struct slice text);

/* A character cut off by the end of `text` is let pass, so that samples can be judged. */
bool is_start_of_utf8(struct slice text);

/* Stored in indexes: the numbers are fixed. */
enum charset { CHARSET_ASCII, CHARSET_UTF8, CHARSET_OTHER };

enum charset charset_of(struct slice text);

/* The same where some bad bytes among characters of UTF-8 do not count. */
enum charset charset_of_most(struct slice text);

#endif
