/*
 * A query with its clauses parsed, and with what follows from those: its stages, and the files that it has to
 * open.
 *
 * Call order: prepared_open, which goes by guesses; if its request `has_guessed`, prepared_parse once the
 * files are open; prepared_close in any case.
 */
#ifndef EXEC_PREPARED_H
#define EXEC_PREPARED_H

#include "plan/folders.h"
#include "plan/query.h"
#include "plan/syntax/request.h"

/* Must not move in memory. */
struct prepared {
    struct query query;
    const struct query *given;
    struct request request;
    struct folders folders;
    struct buf paths; /* const char *: those that no test on folders rules out */
};

enum status prepared_open(struct prepared *p, const struct query *q, struct error *err);
void prepared_close(struct prepared *p);

/* May change a request before it is split. */
typedef enum status request_amender(void *context, struct request *r, struct error *err);

/* `amend` may be NULL, and gets the oracle's context. Without it, END says that the guesses were right, and
 * nothing has changed. */
enum status prepared_parse(struct prepared *p, const struct name_oracle *oracle, request_amender *amend,
                           struct error *err);

#endif
