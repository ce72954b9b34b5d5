/* Formats that are not read, but are known well enough to be refused by name and with advice. */
#ifndef STREAM_FOREIGN_H
#define STREAM_FOREIGN_H

#include "stream/stream.h"

/* Fails if the stream starts as 7z, rar, compress, lzip or Parquet data does. */
enum status refuse_foreign_file(struct stream *s, struct error *err);

/* Fails if this member shows that the zip called `name` is an office document. */
enum status refuse_document(const char *name, const char *path, struct stream *member, struct error *err);

#endif
